"""Which of a table's measures are its cases and its deaths, and why the others are not."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.io.cells.measures import Measure, describe, diseases_in
from planner.io.cells.numbers import is_unknown
from planner.io.cells.vocabulary import SUBSETS, is_total, words
from planner.io.choices import column_setting
from planner.io.files.sheets import letters, quoted
from planner.io.tables.ambiguous_columns import check_rival_columns, check_rival_labels
from planner.io.tables.evidence import Evidence, Labels
from planner.io.tables.long_form import Reports
from planner.io.tables.options import Findings, ReadOptions, quoted_list, refusal
from planner.io.tables.preferences import Preferences, fallback_columns
from planner.io.tables.table import header_key, mapped
from planner.io.tables.timing import day_of
from planner.support.i18n import Setting, _


@dataclass(frozen=True)
class Chosen:
    """What the labels say of the cases and the deaths. `in_doubt`: the values must not decide."""

    cases: Measure
    deaths: Measure | None = None
    in_doubt: bool = False


def choose_measures(
    reports: Reports, options: ReadOptions, findings: Findings
) -> tuple[Reports, Chosen]:
    """Keeps the reports of cases and deaths, and adds the columns `deaths`, `measure` and `rank`.

    The measures of one rank add up. Those of a lower rank serve where a higher gives no value.
    """
    frame = reports.frame
    if reports.line_list:
        frame = frame.assign(deaths=frame["label"] == "deaths")
        return reports.with_frame(frame), Chosen(Measure("cases", "new"))
    frame, given = _given(reports, options)
    reports = reports.with_frame(frame)
    known = ~mapped(frame["cell"].to_numpy(), is_unknown, bool)
    filled = frame[known].groupby("label", sort=False).size().to_dict()
    if not filled:
        findings.stop_at_problems()
        raise refusal(reports.place(), _("It holds no counts."), _("Fill in the cases."))
    evidence = Evidence(reports, list(filled), options)
    preferred = Preferences(evidence, filled)
    named = given["cases"] + given["deaths"]
    free = [label for label in filled if label not in named]
    cases = given["cases"] or preferred.cases(free)
    deaths = given["deaths"] or preferred.deaths([x for x in free if x not in cases], cases)
    ranks = {"cases": [cases], "deaths": [deaths]}
    for role, ranked in ranks.items():
        rest = [x for x in free if not any(x in each for r in ranks.values() for each in r)]
        if ranked[0] and not given[role]:
            check_rival_labels(evidence, role, ranked[0], rest)
            ranked += fallback_columns(preferred, role, ranked[0], rest, findings)
    account_for_the_rest(evidence, ranks["cases"], ranks["deaths"], bool(given["cases"]), findings)

    rank = {x: -at for ranked in ranks.values() for at, each in enumerate(ranked) for x in each}
    parts = {label: label if label in named else evidence.meaning(label) for label in rank}
    numbers = {part: number for number, part in enumerate(parts.values())}
    frame = frame[frame["label"].isin(parts)]
    codes, labels = pd.factorize(frame["label"])
    frame = frame.assign(
        deaths=labels.isin([label for each in ranks["deaths"] for label in each])[codes],
        measure=np.array([numbers[parts[label]] for label in labels], dtype=int)[codes],
        rank=np.array([rank[label] for label in labels], dtype=np.int8)[codes],
    )
    reports = reports.with_frame(frame)
    check_rival_columns(reports)
    return reports, Chosen(
        evidence.meaning(cases[0]),
        evidence.meaning(deaths[0]) if deaths else None,
        not given["cases"] and any(map(evidence.is_in_doubt, cases)),
    )


def _given(reports: Reports, options: ReadOptions) -> tuple[pd.DataFrame, dict[str, Labels]]:
    """The labels that --column names, by their own words or by their column's header."""
    frame = reports.frame
    labels = list(frame["label"].unique())
    given: dict[str, Labels] = {"cases": [], "deaths": []}
    for role, chosen in given.items():
        for title in options.headers_for(role):
            columns = [table.find(title) for table in reports.tables]
            named = [label for label in labels if label == title]
            named = named or [label for label in labels if header_key(label) == header_key(title)]
            if named and not any(columns):
                chosen += named
                continue
            column = next(filter(None, columns), None) or reports.tables[0].require(
                title, column_setting(role, title), labels
            )
            indexes = np.array([each.index if each else np.nan for each in columns])
            inside = frame["column"] == indexes[frame["table"]]
            within = list(frame.loc[inside, "label"].unique())
            if len(within) == 1:  # Otherwise the rows say what it counts.
                label = within[0] if describe(within[0]).kind else column.title
                if (frame.loc[~inside, "label"] == label).any() and not reports.wide_by_region:
                    label = f"{label} ({letters(column.index)})"
                frame = frame.assign(label=frame["label"].mask(inside, label))
                chosen.append(label)
    if both := set(given["cases"]) & set(given["deaths"]):
        cause = _("{titles} cannot be both the cases and the deaths.", titles=quoted_list(both))
        raise refusal(Setting("columns"), cause, _("Leave one out."))
    return frame, given


def account_for_the_rest(
    evidence: Evidence,
    cases: list[Labels],
    deaths: list[Labels],
    cases_given: bool,
    findings: Findings,
) -> None:
    """`cases` and `deaths` hold the chosen labels, then their fallbacks."""
    if any(cases[0]):
        findings.say(_("Cases are taken from {titles}.", titles=quoted_list(cases[0])))
    else:
        findings.say(_("The numbers are taken to be cases."))
    if deaths[0]:
        findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(deaths[0])))
    used = [label for labels in cases + deaths for label in labels]
    unused = [label for label in evidence.labels if label and label not in used]
    reasons: dict[str, Labels] = defaultdict(list)
    for label in unused:
        chosen = deaths[0] if evidence.meaning(label).kind == "deaths" else cases[0]
        reasons[_reason(evidence, label, chosen or cases[0])].append(label)
    for reason, labels in reasons.items():
        findings.say(_("Not used, {reason}: {titles}.", reason=reason, titles=quoted_list(labels)))
    if not cases_given:
        _warn_of_classes(evidence, cases[0], unused, findings)
    _warn_of_gaps(evidence, cases, unused, findings)
    if not deaths[0] and (dead := [x for x in unused if evidence.meaning(x).kind == "deaths"]):
        text = _(
            "No deaths are read, as it is not clear that any column holds them all. To use one, "
            "use for example {setting}.",
            setting=column_setting("deaths", dead[0]),
        )
        findings.warn("deaths_not_read", text)


def _reason(evidence: Evidence, label: str, chosen: Labels) -> str:
    measure, like = evidence.meaning(label), evidence.meaning(chosen[0])
    subset = not SUBSETS.isdisjoint(words(label))
    if diseases_in(label) - diseases_in(chosen[0]) and (measure.extra or diseases_in(chosen[0])):
        return _("being of another disease")
    if not measure.kind or (measure.other and not subset):
        return _("being neither cases nor deaths")
    if subset or any(measure.group) or measure.classes:
        return _("being of one class or group")
    if measure.basis != like.basis:
        return _("being counted over another period")
    return _("as another measure fits better")


def _warn_of_classes(evidence: Evidence, cases: Labels, unused: Labels, findings: Findings) -> None:
    like = evidence.meaning(cases[0])
    if len(like.classes) != 1:
        return

    def counting(others: Labels) -> Setting:
        return Setting("columns", tuple(f"cases={label}" for label in (*cases, *others)))

    suspects = replace(like, classes=frozenset({"suspected"}))
    if suspected := [label for label in unused if evidence.meaning(label) == suspects]:
        text = _(
            "Suspected cases are not counted, since many prove negative. To count them, use "
            "{settings}.",
            settings=counting(suspected),
        )
        findings.warn("suspected_left_out", text)
    classless = replace(like, classes=frozenset())
    if unknown := [
        label
        for label in unused
        if (m := evidence.meaning(label)).extra and not diseases_in(label)
        if replace(m, extra=like.extra) == classless
    ]:
        text = _(
            "{titles} may be cases of another class, and are not counted. To count them, use "
            "{settings}.",
            titles=quoted_list(unknown),
            settings=counting(unknown),
        )
        findings.warn("cases_left_out", text)


def _warn_of_gaps(
    evidence: Evidence, cases: list[Labels], unused: Labels, findings: Findings
) -> None:
    """Other counts of cases may go on after the chosen ones stop, or be all that a region has."""
    like = evidence.meaning(cases[0][0])
    others = [
        label
        for label in unused
        if (m := evidence.meaning(label)).kind == "cases" and m.extra <= like.extra and not m.other
        if diseases_in(label) <= diseases_in(cases[0][0])
    ]
    if not others:
        return
    given = evidence.values([label for labels in cases for label in labels]).dropna().reset_index()
    counts = evidence.grid[others]
    cells = counts[(counts > 0).any(axis=1)].reset_index()
    last = cells["key"].map(given.groupby("key")["day"].max()).fillna(0)
    lost = cells[(cells["day"] > last) & ~cells["key"].map(is_total).astype(bool)]
    if len(lost):
        others.sort(key=lambda label: evidence.meaning(label).basis == "new")
        label = next(label for label in others if (lost[label] > 0).any())
        text = _(
            "Reports that give no {chosen} are not used, though they are the latest of their "
            "region: {reports}, up to {day}. To read what they give, use for example {setting}.",
            chosen=quoted(cases[0][0]),
            reports=len(lost),
            day=day_of(lost["day"].max()),
            setting=column_setting("cases", label),
        )
        findings.warn("later_reports_not_used", text)
