"""Infers which of a table's measures are its cases and its deaths, and why the others are not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from math import inf

import numpy as np
import pandas as pd

from planner.io.cells.measures import (
    FEVERS,
    Measure,
    age_range,
    could_name_region,
    describe,
    diseases_in,
)
from planner.io.cells.numbers import is_unknown
from planner.io.cells.vocabulary import has, is_total
from planner.io.choices import (
    MOST_CHOICES,
    Remark,
    as_role,
    column_choices,
    column_setting,
    doubt,
    quoted_list,
    refusal,
    stop_to_ask,
    warning,
    without,
)
from planner.io.files.sheets import letters, quoted
from planner.io.tables.apply import Reports
from planner.io.tables.evidence import Evidence, Labels
from planner.io.tables.header import is_year
from planner.io.tables.joining import names_a_file
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import header_key, mapped
from planner.io.tables.timing import day_of
from planner.support.errors import Choice, InputError
from planner.support.i18n import N_, Message, Setting, _


@dataclass(frozen=True)
class Measures:
    """The labels of each role, in ranks. Those of a rank add up; later ranks fill its gaps.

    `given` are those that the user named, and `unused` says why each other label is not read.
    """

    ranks: dict[str, list[Labels]]
    meanings: dict[str, Measure]
    given: Labels
    unused: dict[str, Message]
    in_doubt: bool = False  # The values must not decide the form of the cases.
    remarks: tuple[Remark, ...] = ()

    @property
    def roles(self) -> dict[str, str]:
        return {x: role for role, ranked in self.ranks.items() for each in ranked for x in each}


def with_given_labels(reports: Reports, options: ReadOptions) -> tuple[Reports, dict[str, Labels]]:
    """The labels that --column names, by their own words or by their column's header."""
    frame, given = reports.frame, {"cases": Labels(), "deaths": Labels()}
    for role, chosen in given.items():
        for title in (title for title in options.headers_for(role) if not names_a_file(title)):
            labels, columns = list(frame["label"].unique()), [t.find(title) for t in reports.tables]
            named = [label for label in labels if header_key(label) == header_key(title)]
            if named and not any(columns):
                chosen += [title] if title in named else named
                continue
            column = next(filter(None, columns), None)
            column = column or reports.tables[0].require(title, column_setting(role, title), labels)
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
    return replace(reports, frame=frame), given


def infer_measures(reports: Reports, given: dict[str, Labels], options: ReadOptions) -> Measures:
    known = ~mapped(reports.frame["cell"].to_numpy(), is_unknown, bool)
    if not (filled := reports.frame.loc[known, "label"].value_counts(sort=False).to_dict()):
        raise refusal(reports.place(), _("It holds no counts."), _("Fill in the cases."))
    seen, named = Evidence(reports, filled, options), given["cases"] + given["deaths"]
    free = [label for label in filled if label not in named]
    cases = given["cases"] or _cases(seen, free)
    deaths = given["deaths"] or _deaths(seen, [x for x in free if x not in cases], cases)
    ranks, remarks = {"cases": [cases], "deaths": [deaths] if deaths else []}, list[Remark]()
    rest = [label for label in free if label not in cases + deaths]
    for role, ranked in ranks.items():
        if ranked and not given[role]:
            _check_rivals(seen, role, ranked[0], rest)
            for labels, remark in _fallbacks(seen, role, ranked[0], rest):
                ranked.append(labels)
                remarks.append(remark)
            rest = [label for label in rest if not any(label in each for each in ranked)]
    rest = list(filter(None, rest))
    remarks += _doubts(seen, cases, rest if not given["cases"] else [])
    remarks += _later_reports(seen, [x for each in ranks["cases"] for x in each], rest)
    if not deaths and (dead := _possible_deaths(seen, cases, rest)):
        text = _("No deaths are read, as it is not clear that any column holds them all.")
        none = as_role(_("As it is"), "cases", *cases)
        remarks.append(doubt("deaths_not_read", text, none, *column_choices("deaths", dead[:3])))
    beside = {"deaths": deaths or cases}
    unused = {x: _reason(seen, x, beside.get(describe(x).kind, cases)) for x in rest}
    meanings = {label: seen.meaning(label) for label in (*filled, *named)}
    in_doubt = not given["cases"] and any(map(seen.is_in_doubt, cases))
    return Measures(ranks, meanings, named, unused, in_doubt, tuple(remarks))


def apply_measures(reports: Reports, measures: Measures) -> Reports:
    """Keeps the cases and the deaths, and adds the columns `deaths`, `measure` and `rank`."""
    rank = {x: -at for each in measures.ranks.values() for at, xs in enumerate(each) for x in xs}
    parts = {x: x if x in measures.given else measures.meanings[x] for x in rank}
    numbers = {part: number for number, part in enumerate(parts.values())}
    reports = reports.keeping(reports.frame["label"].isin(rank), "other_measures")
    codes, labels = pd.factorize(reports.frame["label"])
    reports = reports.assign(
        deaths=np.array([measures.roles[label] == "deaths" for label in labels], bool)[codes],
        measure=np.array([numbers[parts[label]] for label in labels], dtype=int)[codes],
        rank=np.array([rank[label] for label in labels], dtype=np.int8)[codes],
    )
    if not reports.line_list and reports.schemas[0].shape != "wide by date":
        _check_columns_differ(reports)
    return reports.noting(measures.remarks)


def _cases(seen: Evidence, labels: Labels) -> Labels:
    usable, counts = seen.where(labels, lambda m: not m.other), seen.options.counts
    found = seen.where(usable, lambda m: m.kind == "cases")
    bare = seen.where(usable, lambda m: not m.kind and not m.extra and not m.origin)
    if not (found or bare):
        if others := seen.where(labels, lambda m: m.kind != "deaths"):
            choices = _choices("cases", sorted(others, key=lambda label: describe(label).other))
            raise stop_to_ask(seen.reports.place(), _("Nothing in it is headed as cases."), choices)
        cause = _("It holds deaths and no cases: {titles}.", titles=quoted_list(labels))
        mend = _("Give the table of cases with it, or add a column headed Cases.")
        raise refusal(seen.reports.place(), cause, mend)
    fevers = [label for label in found if diseases_in(label) & FEVERS]
    found = _well_filled(seen, seen.where(found or bare, lambda m: not m.extra) or fevers or found)
    dead = {seen.meaning(x).basis for x in seen.where(usable, lambda m: m.kind == "deaths")}
    order = [counts or "cumulative", None, "cumulative", "new"]
    bases = sorted({seen.meaning(label).basis for label in found}, key=order.index)
    like_deaths = not counts and bases[0] not in dead and bases[1:2] == [None] and None in dead
    basis = None if like_deaths else bases[0]
    return _whole(seen, seen.where(found, lambda m: m.basis == basis), "cases")


def _deaths(seen: Evidence, labels: Labels, cases: Labels) -> Labels:
    like, diseases = seen.meaning(cases[0]), diseases_in(cases[0])
    found = seen.where(labels, lambda m: m.kind == "deaths" and not m.other)
    found = [x for x in found if not diseases or diseases_in(x) <= diseases]
    if diseases and any(map(diseases_in, found)):
        found = [label for label in found if diseases_in(label) == diseases]
    shared = max((len(seen.meaning(label).extra & like.extra) for label in found), default=0)
    found = seen.where(
        found, lambda m: len(m.extra & like.extra) == shared and (shared or not m.extra)
    )
    if not found:
        return []
    found, order = _well_filled(seen, found), [like.basis, None, "cumulative", "new"]
    basis = min((seen.meaning(label).basis for label in found), key=order.index)
    found, classes = seen.where(found, lambda m: m.basis == basis), _classes(cases)
    alike = seen.where(found, lambda m: m.classes and m.classes <= classes)
    whole = (
        [] if alike and _classes(alike) == classes else seen.where(found, lambda m: not m.classes)
    )
    return _whole(seen, whole or alike or found, "deaths")


def _classes(labels: Labels) -> frozenset[str]:
    return frozenset().union(*(describe(label).classes for label in labels))


def _well_filled(seen: Evidence, labels: Labels) -> Labels:
    """A total that is seldom given must not displace the counts that are."""
    most = max(seen.filled[label] for label in labels)
    parts = seen.where(labels, lambda m: m.classes or any(m.group))
    return [label for label in labels if 2 * seen.filled[label] >= most or label in parts]


def _whole(seen: Evidence, labels: Labels, role: str) -> Labels:
    """The label that covers everyone, or else parts that do so without overlapping."""
    labels = seen.where(labels, lambda m: not any(m.group)) or labels
    labels = seen.where(labels, lambda m: not m.ages and not m.origin) or labels
    labels = seen.where(labels, lambda m: not m.ages) or labels
    labels = seen.where(labels, lambda m: not m.classes) or labels
    classes = {describe(label).classes for label in labels}
    labels = seen.where(labels, lambda m: not any(m.classes < other for other in classes))
    labels = seen.where(labels, lambda m: m.classes != {"suspected"}) or labels
    said = {(m.classes, m.group) for m in map(seen.meaning, labels) if not m.total}
    totals = seen.where(
        labels, lambda m: m.total and m.basis == "cumulative" and (m.classes, m.group) in said
    )
    labels = [label for label in labels if label not in totals]
    measures = set(map(seen.meaning, labels))
    overlapping = sum(map(len, {m.classes for m in measures})) > len(_classes(labels))
    groups = {(measure.classes, measure.group) for measure in measures}
    if overlapping or len(groups) < len(measures) or len({m.extra for m in measures}) > 1:
        raise _undecided(seen.reports, role, labels)
    return labels


def _choices(role: str, titles: Sequence[str]) -> list[Choice]:
    """Each alone, and all added up, unless they are of different diseases."""
    choices = column_choices(role, titles)
    if 1 < len(choices) < MOST_CHOICES and len(set(map(diseases_in, titles))) == 1:
        choices.append(as_role(_("All added up"), role, *(each.label for each in choices)))
    return choices


def _undecided(reports: Reports, role: str, titles: Sequence[str]) -> InputError:
    cause = _("More than one column or measure could give the cases.")
    if role == "deaths":
        cause = _("More than one column or measure could give the deaths.")
    return stop_to_ask(reports.place(), cause, _choices(role, titles))


def _check_rivals(seen: Evidence, role: str, chosen: Labels, rest: Labels) -> None:
    """Asks where a label of the `rest` could as well be meant, or the chosen are only a part."""
    for one, other in combinations(chosen, 2):
        if seen.meaning(one) == seen.meaning(other) and seen.differ(one, other):
            raise _undecided(seen.reports, role, [one, other])
    if rivals := [label for label in rest if _is_rival(seen, role, chosen, label)]:
        raise _undecided(seen.reports, role, chosen + rivals)
    if not _cover_everyone(chosen):
        cause = _("{titles} may not count everyone, or not just once.", titles=quoted_list(chosen))
        needless = role == "deaths" and all(map(seen.reports.tables[0].find, chosen))
        choices = [without(*chosen)] * needless + _choices(role, chosen)
        raise stop_to_ask(seen.reports.place(), cause, choices)
    if rest and not describe(chosen[0]).kind:
        values = seen.values(chosen)
        if (values[values > 0] % 1 > 0).mean() > 0.5:  # They are rates.
            raise _undecided(seen.reports, role, chosen + rest)


def _is_rival(seen: Evidence, role: str, chosen: Labels, label: str) -> bool:
    """Whether a label that was not understood may be a missing part, or a better whole."""
    like, measure, subset = seen.meaning(chosen[0]), seen.meaning(label), has(label, "community")
    grouped = any(measure.group) and not measure.kind and role == "cases"
    if not (measure.kind == role or grouped) or measure.basis not in (like.basis, None):
        return False
    if (measure.other and not subset) or diseases_in(label) - diseases_in(chosen[0]):
        return False
    if like.extra and not diseases_in(chosen[0]):
        return not like.extra <= measure.extra and not measure.classes - like.classes
    if any(like.group):
        return bool(measure.extra and not subset) or (grouped and not _cover_everyone(chosen))
    if measure.other or like.classes or measure.classes or diseases_in(chosen[0]):
        return False
    of_a_year = any(map(is_year, measure.extra))
    if measure.basis != like.basis or of_a_year or not (measure.extra or measure.total):
        return False
    whole, other = seen.side_by_side(chosen, [label])
    larger = len(whole) > 0 and (other > whole).mean() > 0.3
    return bool(larger and not seen.accumulates(label, chosen[0]))


def _cover_everyone(labels: Labels) -> bool:
    groups = zip(*(describe(label).group for label in labels), strict=True)
    sexes, ages, origins = (set(values) - {""} for values in groups)
    if (len(sexes) == 1 and " " not in next(iter(sexes))) or origins == {"imported"}:
        return False
    bounds = sorted(map(age_range, ages))
    joined = all(0 <= after[0] - before[1] <= 1 for before, after in pairwise(bounds))
    return not bounds or (joined and bounds[0][0] == 0 and bounds[-1][1] == inf)


def _check_columns_differ(reports: Reports) -> None:
    """Two columns that are headed alike cannot be told apart."""
    keys = ["table", "at", "name", "parent", "measure"]
    if reports.frame.groupby("measure")["column"].nunique().max() == 1:
        return
    filled = reports.frame[reports.frame["cell"].notna()]
    twice = filled[
        filled.duplicated(keys, keep=False) & ~mapped(filled["name"].to_numpy(), is_total, bool)
    ]
    if twice.empty:
        return
    first = twice.iloc[0]
    if reports.wide_by_region:
        cause = _("More than one column is headed {name}.", name=quoted(first["name"]))
        raise refusal(reports.place(), cause, _("Rename or delete one of them."))
    indexes = twice.loc[(twice[keys] == first[keys]).all(axis=1), "column"].tolist()
    titles = [c.title for c in reports.tables[first["table"]].columns if c.index in indexes]
    titles = titles if len(set(titles)) == len(titles) else list(map(letters, indexes))
    raise _undecided(reports, "deaths" if first["deaths"] else "cases", titles)


def _fallbacks(
    seen: Evidence, role: str, chosen: Labels, rest: Labels
) -> Iterator[tuple[Labels, Remark]]:
    """Sets of labels that each add up to what `chosen` counts, the best first."""
    like, diseases = seen.meaning(chosen[0]), diseases_in(chosen[0])
    rest = seen.where(rest, lambda m: m.kind == role and not m.other and m.extra == like.extra)
    if not (rest := [label for label in rest if not diseases or diseases_in(label) <= diseases]):
        return
    given, whole = seen.values(chosen).notna(), quoted_list(chosen)
    classes = seen.where(
        rest, lambda m: len(m.classes) == 1 and (m.basis, m.group) == (like.basis, like.group)
    )
    sets = (classes, seen.where(classes, lambda m: "suspected" not in m.classes))
    if parts := next((each for each in sets if each and seen.agree(chosen, each)), []):
        if (seen.values(parts).notna() & ~given).any():
            text = N_(
                "Where {whole} is not given, {parts} are added up, as they add up to it elsewhere."
            )
            yield parts, _(text, whole=whole, parts=quoted_list(parts))
        given |= seen.values(parts).notna()
    while renamed := [
        x for x in rest if x not in parts and not (seen.grid[x].notna() & given).any()
    ]:
        other = _cases(seen, renamed) if role == "cases" else _deaths(seen, renamed, chosen)
        if not other or not _is_renaming(seen, role, chosen, other):
            return
        text = N_(
            "Some reports give {other} in place of {chosen}. They are read as one measure: check "
            "that they count the same."
        )
        yield other, warning("measure_renamed", _(text, other=quoted_list(other), chosen=whole))
        given |= seen.values(other).notna()


def _is_renaming(seen: Evidence, role: str, chosen: Labels, other: Labels) -> bool:
    """Of labels that no report gives together. Stops if only other files give the other."""
    before, after = _classes(chosen), _classes(other)
    bases = {seen.meaning(labels[0]).basis for labels in (chosen, other)} - {None}
    if after == {"suspected"} != before or any(describe(other[0]).group):
        return False
    if len(bases) < 2:
        return before == after or not (before and after) or "confirmed" in before & after
    frame, files = seen.reports.frame, seen.reports.files
    one, two = (set(files[frame.loc[frame["label"].isin(x), "table"]]) for x in (chosen, other))
    if role == "cases" and one.isdisjoint(two):
        text = N_(
            "It gives {other}, but {file} gives {chosen}. New counts and running totals cannot be "
            "joined."
        )
        cause = _(text, other=quoted_list(other), file=min(one), chosen=quoted_list(chosen))
        raise stop_to_ask(min(two), cause, column_choices(role, chosen + other))
    return False


def _reason(seen: Evidence, label: str, chosen: Labels) -> Message:
    measure, subset = seen.meaning(label), has(label, "workers", "community")
    if diseases_in(label) - diseases_in(chosen[0]) and (measure.extra or diseases_in(chosen[0])):
        return _("it is of another disease")
    if not measure.kind or (measure.other and not subset):
        return _("it is neither cases nor deaths")
    if subset or any(measure.group) or measure.classes:
        return _("it is of one class or group")
    if measure.basis != seen.meaning(chosen[0]).basis:
        return _("it is counted over another period")
    return _("another measure fits better")


def _possible_deaths(seen: Evidence, cases: Labels, unused: Labels) -> Labels:
    """Those that speak of deaths; or else unknown words over fewer people than the cases."""

    def is_fewer(label: str) -> bool:
        whole, part = seen.side_by_side(cases, [label])
        return bool(
            0 < part.sum() < whole.sum() and (part <= whole).mean() > 0.9 and not (part % 1).any()
        )

    unknown = seen.where(unused, lambda m: m.extra and not (m.kind or m.other or any(m.group)))
    unknown = [label for label in unknown if could_name_region(label)]
    return seen.where(unused, lambda m: m.kind == "deaths") or list(filter(is_fewer, unknown))


def _doubts(seen: Evidence, cases: Labels, unused: Labels) -> Iterator[Remark]:
    """Beside one class of case, the others that the user may wish to count."""
    like, taken = seen.meaning(cases[0]), as_role(_("As it is"), "cases", *cases)
    if len(like.classes) != 1:
        return

    def offer(kind: str, text: Message, more: Labels) -> Remark:
        own, others = (max(0.0, seen.values(labels).sum()) for labels in (cases, more))
        added = as_role(_("Count them"), "cases", *cases, *more)
        return doubt(kind, text, taken, added, share=others / max(1, own + others))

    if more := seen.where(unused, lambda m: m == replace(like, classes=frozenset({"suspected"}))):
        text = _("Suspected cases are not counted, since many prove negative.")
        yield offer("suspected_left_out", text, more)
    classless = replace(like, classes=frozenset())
    more = seen.where(unused, lambda m: m.extra and replace(m, extra=like.extra) == classless)
    if more := [label for label in more if not diseases_in(label)]:
        titles = quoted_list(more)
        text = _("{titles} may be cases of another class, and are not counted.", titles=titles)
        yield offer("cases_left_out", text, more)


def _later_reports(seen: Evidence, cases: Labels, unused: Labels) -> Iterator[Remark]:
    """Other counts of cases may go on after the chosen ones stop, or be all that a region has."""
    extra = describe(cases[0]).extra
    others = seen.where(unused, lambda m: m.kind == "cases" and m.extra <= extra and not m.other)
    if not (others := [x for x in others if diseases_in(x) <= diseases_in(cases[0])]):
        return
    last = seen.values(cases).dropna().reset_index().groupby("key")["day"].max()
    cells = seen.grid.loc[(seen.grid[others] > 0).any(axis=1), others].reset_index()
    lost = cells[
        (cells["day"] > cells["key"].map(last).fillna(0)) & ~cells["key"].map(is_total).astype(bool)
    ]
    if len(lost):
        others.sort(key=lambda label: seen.meaning(label).basis == "new")
        text = _(
            "Reports that give no {chosen} are not used, though they are the latest of their "
            "region: {reports}, up to {day}. To read what they give, use for example {setting}.",
            chosen=quoted(cases[0]),
            reports=len(lost),
            day=day_of(lost["day"].max()),
            setting=column_setting("cases", next(x for x in others if (lost[x] > 0).any())),
        )
        yield warning("later_reports_not_used", text)
