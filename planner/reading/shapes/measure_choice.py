"""Which of a table's measures are its cases, and which its deaths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from planner.reading.cells.measures import Measure, describe
from planner.reading.cells.numbers import is_unknown
from planner.reading.cells.vocabulary import is_total
from planner.reading.columns.table import header_key, mapped
from planner.reading.files.sheets import letters, quoted
from planner.reading.findings import Findings, add_one_of, flag, quoted_list, refusal
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.errors import InputError
from planner.support.i18n import _

Labels = list[str]


@dataclass(frozen=True)
class Choice:
    """The labels whose values add up to the cases, and to the deaths."""

    cases: Labels
    deaths: Labels


def choose_measures(
    reports: Reports, options: ReadOptions, findings: Findings
) -> tuple[Reports, Choice]:
    """Keeps the reports of cases and deaths, and adds the columns `deaths` and `measure`."""
    frame = reports.frame
    if reports.line_list:
        return reports.with_frame(frame.assign(deaths=frame["label"] == "deaths")), Choice([], [])
    frame, given = _given(reports, options)
    known = ~mapped(frame["cell"].to_numpy(), is_unknown, bool)
    filled = frame[known].groupby("label", sort=False).size().to_dict()
    if not filled:
        findings.stop_at_problems()
        raise refusal(reports.place(), _("It holds no counts."), _("Fill in the cases."))
    chooser = _Chooser(reports, filled, options)
    free = [label for label in filled if label not in given["cases"] + given["deaths"]]
    cases = given["cases"] or chooser.cases(free)
    deaths = given["deaths"] or chooser.deaths([x for x in free if x not in cases], cases)
    choice = Choice(cases, deaths)
    _explain(choice, [label for label in filled if label not in cases + deaths], given, findings)

    parts: dict[str, object] = {label: describe(label) for label in cases + deaths}
    parts |= {label: label for label in given["cases"] + given["deaths"]}
    numbers = {part: number for number, part in enumerate(parts.values())}
    frame = frame[frame["label"].isin(parts)]
    labels = frame["label"].to_numpy()
    frame = frame.assign(
        deaths=frame["label"].isin(deaths),
        measure=mapped(labels, lambda label: numbers[parts[label]], int),
    )
    _check_rival_columns(reports.with_frame(frame))
    return reports.with_frame(frame), choice


def _given(reports: Reports, options: ReadOptions) -> tuple[pd.DataFrame, dict[str, Labels]]:
    """The labels that --column names, by their own words or by their column's header."""
    frame, table = reports.frame, reports.tables[0]
    labels = list(frame["label"].unique())
    given: dict[str, Labels] = {"cases": [], "deaths": []}
    for role, chosen in given.items():
        for title in options.headers_for(role):
            named = [label for label in labels if header_key(label) == header_key(title)]
            if named and not table.find(title):
                chosen += named
                continue
            column = table.require(title, flag("--column", f"{role}={title}"), labels)
            inside = frame["column"] == column.index
            within = list(frame.loc[inside, "label"].unique())
            if len(within) == 1:  # Otherwise the rows say what it counts.
                label = within[0] if describe(within[0]).kind else column.title
                if (frame.loc[~inside, "label"] == label).any() and not reports.wide_by_region:
                    label = f"{label} ({letters(column.index)})"
                frame = frame.assign(label=frame["label"].mask(inside, label))
                chosen.append(label)
    if both := set(given["cases"]) & set(given["deaths"]):
        cause = _("{titles} cannot be both the cases and the deaths.", titles=quoted_list(both))
        raise refusal("--column", cause, _("Leave one out."))
    return frame, given


@dataclass(frozen=True)
class _Chooser:
    """Narrows labels down by one preference after another. `filled` counts each one's values."""

    reports: Reports
    filled: dict[str, int]
    options: ReadOptions

    def cases(self, labels: Labels) -> Labels:
        usable = [label for label in labels if not describe(label).other]
        found = _where(usable, lambda measure: measure.kind == "cases")
        bare = _where(usable, lambda measure: not measure.kind and not measure.extra)
        if not (found or bare):
            cause = _("Nothing in it is headed as cases.")
            choices = [f"cases={label}" for label in labels if describe(label).kind != "deaths"]
            mend = add_one_of("--column", choices) if choices else _("Add a column headed Cases.")
            raise refusal(self.reports.place(), cause, mend)
        found = self._well_filled(_prefer(found or bare, lambda measure: not measure.extra))
        dead = {describe(label).basis for label in usable if describe(label).kind == "deaths"}
        order = [self.options.counts or "cumulative", None, "cumulative", "new"]
        bases = sorted({describe(label).basis for label in found}, key=order.index)
        if not self.options.counts and bases[0] not in dead and bases[1:2] == [None]:
            bases = bases[1:] if None in dead else bases
        return self._whole(_where(found, lambda measure: measure.basis == bases[0]), "cases")

    def deaths(self, labels: Labels, cases: Labels) -> Labels:
        like = describe(cases[0])
        classes = frozenset().union(*(describe(label).classes for label in cases))
        found = _where(labels, lambda m: m.kind == "deaths" and not m.other)
        if like.extra:
            shared = max((len(describe(label).extra & like.extra) for label in found), default=0)
            found = _where(found, lambda m: len(m.extra & like.extra) == shared)
        found = _where(found, lambda m: not m.extra or bool(m.extra & like.extra))
        if not found:
            return []
        found = self._well_filled(found)
        order = [like.basis, None, "cumulative", "new"]
        basis = min((describe(label).basis for label in found), key=order.index)
        found = _where(found, lambda m: m.basis == basis)
        found = _prefer(found, lambda m: bool(m.classes) and m.classes <= classes)
        return self._whole(found, "deaths")

    def _well_filled(self, labels: Labels) -> Labels:
        """A total that is seldom given must not displace the counts that are."""
        most = max(self.filled[label] for label in labels)
        return [x for x in labels if 2 * self.filled[x] >= most or _is_part(describe(x))]

    def _whole(self, labels: Labels, role: str) -> Labels:
        """The label that covers everyone, or else parts that do so without overlapping."""
        labels = _prefer(labels, lambda m: not m.sex and not m.ages)
        labels = _prefer(labels, lambda m: not m.ages)
        labels = _prefer(labels, lambda m: not m.classes)
        classes = {describe(label).classes for label in labels}
        labels = _where(labels, lambda m: not any(m.classes < other for other in classes))
        labels = _prefer(labels, lambda m: m.classes != {"suspected"})
        measures = {describe(label) for label in labels}
        classes = {measure.classes for measure in measures}
        overlapping = sum(map(len, classes)) > len(frozenset().union(*classes))
        groups = {(measure.classes, measure.sex, measure.ages) for measure in measures}
        if overlapping or len(groups) < len(measures) or len({m.extra for m in measures}) > 1:
            raise _undecided(self.reports, role, labels)
        return labels


def _is_part(measure: Measure) -> bool:
    return bool(measure.classes or measure.sex or measure.ages)


def _where(labels: Labels, test: Callable[[Measure], bool]) -> Labels:
    return [label for label in labels if test(describe(label))]


def _prefer(labels: Labels, test: Callable[[Measure], bool]) -> Labels:
    return _where(labels, test) or labels


def _undecided(reports: Reports, role: str, titles: Sequence[str]) -> InputError:
    causes = {
        "cases": _("More than one column or measure could give the cases."),
        "deaths": _("More than one column or measure could give the deaths."),
    }
    choices = add_one_of("--column", (f"{role}={title}" for title in titles))
    mend = _("{advice} Repeat the flag to add several up.", advice=choices)
    return refusal(reports.place(), causes[role], mend)


def _check_rival_columns(reports: Reports) -> None:
    """Two columns of a long table that are headed alike cannot be told apart."""
    if any(column.heading_date for column in reports.tables[0].columns):
        return
    keys = ["table", "at", "name", "province", "measure"]
    filled = reports.frame[reports.frame["cell"].notna()]
    if filled.groupby("measure")["column"].nunique().max() == 1:
        return
    rivals = filled[
        filled.duplicated(keys, keep=False) & ~mapped(filled["name"].to_numpy(), is_total, bool)
    ]
    if len(rivals):
        first = rivals.iloc[0]
        indexes = rivals.loc[(rivals[keys] == first[keys]).all(axis=1), "column"].tolist()
        titles = [c.title for c in reports.tables[first["table"]].columns if c.index in indexes]
        if len(set(titles)) < len(titles):
            titles = list(map(letters, indexes))
        if not reports.wide_by_region:
            raise _undecided(reports, "deaths" if first["deaths"] else "cases", titles)
        cause = _("More than one column is headed {name}.", name=quoted(first["name"]))
        raise refusal(reports.place(), cause, _("Rename or delete one of them."))


def _explain(choice: Choice, unused: Labels, given: dict[str, Labels], findings: Findings) -> None:
    if any(choice.cases):
        findings.say(_("Cases are taken from {titles}.", titles=quoted_list(choice.cases)))
    else:
        findings.say(_("The numbers are taken to be cases."))
    if choice.deaths:
        findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(choice.deaths)))
    if unused := [label for label in unused if label]:
        findings.say(_("Not used: {titles}.", titles=quoted_list(unused)))
    like = describe(choice.cases[0])
    suspected = _where(unused, replace(like, classes=frozenset({"suspected"})).__eq__)
    if suspected and len(like.classes) == 1 and not given["cases"]:
        flags = (flag("--column", f"cases={label}") for label in (*choice.cases, *suspected))
        text = _(
            "Suspected cases are not counted, since many prove negative. To count them, add "
            "{flags}.",
            flags=" ".join(flags),
        )
        findings.warn("suspected_left_out", text)
    if not choice.deaths and (dead := _where(unused, lambda m: m.kind == "deaths")):
        text = _(
            "No deaths are read, as it is not clear that any column holds them all. To use one, "
            "add for example {flag}.",
            flag=flag("--column", f"deaths={dead[0]}"),
        )
        findings.warn("deaths_not_read", text)
