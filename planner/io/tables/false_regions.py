"""Names that are no regions: totals that do not call themselves so, dates, numbers, blanks."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from planner.domain.series import Series
from planner.epidemic.arrays import Floats
from planner.io.cells.dates import interpret
from planner.io.cells.measures import describe
from planner.io.cells.numbers import is_number, is_unknown
from planner.io.cells.vocabulary import words
from planner.io.choices import choice, column_choices, column_setting, question
from planner.io.files.sheets import quoted
from planner.io.tables.layout import level_of
from planner.io.tables.long_form import Reports
from planner.io.tables.options import Findings, ReadOptions
from planner.io.tables.regions import Area
from planner.support.i18n import Message, Setting, _, languages
from planner.support.names import name_key

NEARLY_ALL = 0.8
FEWEST_CASES = 20  # With fewer, one region may equal the sum of two others by chance.
_TELLING_DATES = 60  # Parts are sought on the dates with most cases, and then checked on all.
_MOST_CANDIDATES = 300  # Among more, the search is slow and seldom finds the parts.
_MOST_CHANCE = 1e-4
_SHORT_NAMES = ("DRC", "RDC", "DR Congo", "RD Congo", "Democratic Republic of the Congo", "Congo")

_MANY_NAMES = 5
_LONGEST_CODE = 3
_LONG_RUN = 5  # No region's count rises by exactly one so many times in a row, and never otherwise.


def hidden_totals(areas: Sequence[Area], cases: Mapping[int, Series]) -> list[int]:
    """The areas whose counts are the sum of others'."""
    regions = [at for at in cases if areas[at].kind == "region"]
    totals = {at: cases[at].total for at in regions}
    countries = [at for at in regions if name_key(areas[at].name) in _countries()]
    found = []
    for at in cases:
        area = areas[at]
        inside = None
        if not area.name or area.name.startswith("("):
            inside = [r for r in regions if set(area.within) <= set(areas[r].within)]
        elif at in totals and name_key(area.name) in map(name_key, area.within):
            key = name_key(area.name)
            inside = [r for r in regions if r != at and key in map(name_key, areas[r].within)]
            inside = inside if _matches(cases[at], [cases[r] for r in inside]) else None
        elif countries == [at] and len(regions) > 2:
            inside = [r for r in regions if r != at]
        summed = sum(totals[r] for r in inside or ())
        if summed and NEARLY_ALL * summed <= cases[at].total <= summed / NEARLY_ALL**2:
            found.append(at)
    others = [at for at in regions if at not in found]
    return found + [others[at] for at in _exact_sums([cases[at] for at in others])]


@cache
def _countries() -> frozenset[str]:
    from babel import Locale

    names = [name for code in languages() for name in Locale(code).territories.values()]
    return frozenset(map(name_key, (*names, *_SHORT_NAMES, "République démocratique du Congo")))


def _matches(whole: Series, parts: Sequence[Series]) -> bool:
    """A district may bear its province's name, so the counts must agree closely."""
    return abs(whole.total - sum(part.total for part in parts)) <= 0.02 * whole.total


def aligned(series: Sequence[Series]) -> Floats:
    """The values as (series, date), with zero where one gives none."""
    dates = np.unique(np.concatenate([each.dates for each in series]))
    values = np.zeros((len(series), len(dates)))
    for row, each in zip(values, series, strict=True):
        row[np.searchsorted(dates, each.dates)] = np.nan_to_num(each.values)
    return values


def regrouped(areas: Sequence[Area], cases: Mapping[int, Series]) -> list[tuple[int, list[int]]]:
    """Each region that others divide and are named after, as Western Area Urban and Rural are.

    Its running total must take up from theirs, or hand over to them.
    """
    names = {
        at: f" {' '.join(words(areas[at].name))} " for at in cases if areas[at].kind == "region"
    }
    names = {at: name for at, name in names.items() if cases[at].cumulative}
    found = []
    for at, name in names.items():
        parts = [other for other, longer in names.items() if name != longer and name in longer]
        if len(parts) > 1 and _takes_turns(cases[at], [cases[other] for other in parts]):
            found.append((at, parts))
    return found


def _takes_turns(whole: Series, parts: Sequence[Series]) -> bool:
    dates = np.unique(np.concatenate([part.dates for part in parts]))
    if whole.total < FEWEST_CASES or np.isin(whole.dates, dates).mean() > 0.5:
        return False
    before, after = dates[dates < whole.dates[0]][-1:], dates[dates > whole.dates[-1]][:1]
    joins = [(day, whole.values[0]) for day in before] + [(day, whole.total) for day in after]
    sums = [(sum(part.until(day.item()).total for part in parts), own) for day, own in joins]
    return any(NEARLY_ALL**2 * own <= summed <= own / NEARLY_ALL**2 for summed, own in sums)


def _exact_sums(series: Sequence[Series]) -> list[int]:
    """The series that equal the sum of others on every date."""
    if len(series) < 3:
        return []
    values = aligned(series)
    found: list[int] = []
    kept = np.arange(len(series))
    while len(kept) > 2:
        sums = _heading_sums(values[kept])
        sums = sums or [len(kept) - 1 - at for at in _heading_sums(values[kept[::-1]])]
        sums = sums or _sum_of_all(values[kept]) or _scattered_sums(values[kept])
        if not sums:
            break
        found += kept[sums].tolist()
        kept = np.delete(kept, sums)
    return found


def _heading_sums(values: Floats) -> list[int]:
    """Rows that sum the rows after them. Once one does, a row may sum a single other."""
    running = np.concatenate([[0], np.abs(values).sum(axis=1).cumsum()])
    ends = np.searchsorted(running, 2 * running[1:] - running[:-1])
    sums, copies = [], []
    for at, end in enumerate(ends):
        parts = values[at + 1 : end]
        whole = end < len(running) and running[end] == 2 * running[at + 1] - running[at]
        if whole and len(parts) and np.array_equal(parts.sum(axis=0), values[at]):
            if _beyond_chance(values[at], parts):
                sums.append(at)
            elif len(parts) == 1 and values[at].sum() >= FEWEST_CASES:
                copies.append(at)
    return sorted(sums + copies) if sums else []


def _sum_of_all(values: Floats) -> list[int]:
    largest = int(values.sum(axis=1).argmax())
    parts = np.delete(values, largest, axis=0)
    exact = np.array_equal(parts.sum(axis=0), values[largest])
    return [largest] if exact and _beyond_chance(values[largest], parts) else []


def _scattered_sums(values: Floats) -> list[int]:
    """Rows that sum rows anywhere else, as districts do in an alphabetical list with their clinics.

    Once one does, a row may copy another.
    """
    sizes, leaves, sums, copies = values.sum(axis=1), list[int](), [], []
    if np.linalg.matrix_rank(values) == np.count_nonzero(sizes):
        return []
    telling = values[:, np.argsort(-values.sum(axis=0), kind="stable")[:_TELLING_DATES]]
    for at in [int(at) for at in np.argsort(sizes, kind="stable") if sizes[at] > 0]:
        inside = np.array(leaves, dtype=int)[(telling[leaves] <= telling[at]).all(axis=1)]
        parts = inside[_parts_of(telling[at], telling[inside])]
        exact = sizes[at] >= FEWEST_CASES and np.array_equal(values[parts].sum(axis=0), values[at])
        if not (exact and _is_no_coincidence(values[at], len(parts), len(inside))):
            leaves.append(at)
        elif len(parts) == 1:
            copies.append(at)
        elif _beyond_chance(values[at], values[parts]):
            sums.append(at)
    return sorted(sums + copies) if sums else []


def _parts_of(whole: Floats, rows: Floats) -> list[int]:
    """The rows that come nearest to making up `whole`, by non-negative least squares."""
    if not 0 < len(rows) <= _MOST_CANDIDATES or (rows.sum(axis=0) < whole).any():
        return []
    from scipy.optimize import nnls

    try:
        return np.flatnonzero(nnls(rows.T, whole)[0] > 0.5).tolist()
    except RuntimeError:  # It did not converge.
        return []


def _is_no_coincidence(whole: Floats, parts: int, candidates: int) -> bool:
    """Among many small series, some add up to another by chance.

    A Poisson count of mean m hits a given number at most once in sqrt(2 pi m). Running totals tell
    only as much as their steps do.
    """
    news = np.minimum(np.abs(whole), np.abs(np.diff(whole, prepend=0)))
    surprise = np.log(2 * np.pi * news[news >= 1]).sum() / 2
    return bool(math.log(math.comb(candidates, parts)) - surprise < math.log(_MOST_CHANCE))


def _beyond_chance(whole: Floats, parts: Floats) -> bool:
    """Straight lines and multiples of one curve add up too easily to prove anything."""
    if whole.sum() < FEWEST_CASES or len(np.unique(whole)) < 4 or not np.diff(whole, 2).any():
        return False
    return bool(np.linalg.matrix_rank(parts[:50]) > 1)


def settle_na(
    reports: Reports, areas: Sequence[Area], options: ReadOptions, findings: Findings
) -> None:
    """ "NA" is Namibia among codes, but R writes it for a blank. The other cells tell which."""
    marked = [area for area in areas if area.kind == "region" and area.name == "NA"]
    if (
        not marked
        or reports.wide_by_region
        or "NA" in options.regions
        or "NA" in dict(options.aliases)
    ):
        return
    names = [area.name for area in areas if area.kind == "region" and area not in marked]
    if any(len(name) <= _LONGEST_CODE and name.isupper() for name in names):
        return
    marks = {
        value
        for table in reports.tables
        for column in table.columns
        if not level_of(column)
        and all(column.index != g.region.index for g in reports.geographies if g.region)
        for value in column.values
        if len(value) <= _LONGEST_CODE and value.isalpha() and is_unknown(value)
    }
    if "NA" in marks or (marks and len(names) >= _MANY_NAMES):
        for area in marked:
            area.kind = "nowhere"
        text = _(
            '"NA" marks blanks in this file, so it is no region. If it is one, use {aliases}.',
            aliases=Setting("aliases", "NA=NA"),
        )
    else:
        text = _(
            '"NA" is read as the name of a region. If it marks a blank, use {aliases}.',
            aliases=Setting("aliases", "NA=Unknown"),
        )
    findings.warn("na_region", text)


def check_regions(
    reports: Reports,
    areas: Sequence[Area],
    cases: Mapping[int, Series],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """Regions that the user named are taken on trust."""
    if options.regions:
        return
    regions = [at for at in cases if areas[at].kind == "region"]
    uneven = any(np.diff(cases[at].values, 2).any() for at in regions)
    for at in regions:
        name = areas[at].name
        if reports.geographies[0].region and not is_number(name) and interpret(name):
            cause = _("The region {name} is a date.", name=quoted(name))
            mend = _(
                "Correct the row, or name the column of regions with {columns}.",
                columns=column_setting("region"),
            )
            row = reports.frame.index[reports.frame["area"] == at][0]
            findings.problems.append(question(reports.place(row, cell=False), cause, [], mend))
        elif reports.wide_by_region and uneven and _follows_the_calendar(cases[at]):
            reason = _(
                "{name} only counts the days or the reports, so it is no region.", name=quoted(name)
            )
            _set_aside(areas[at], reason, findings)
    if reports.wide_by_region:
        _check_against_total(reports, areas, cases, findings)
    _check_assigned(reports, areas, cases, options, findings)


def _set_aside(area: Area, reason: Message, findings: Findings) -> None:
    area.kind = "other"
    text = _(
        "{reason} If it is one, name the regions with {regions}.",
        regions=Setting("regions"),
        reason=reason,
    )
    findings.warn("not_a_region", text)


def _follows_the_calendar(cases: Series) -> bool:
    steps, gaps = np.diff(cases.values), np.diff(cases.dates).astype(int)
    return len(steps) >= _LONG_RUN and bool((steps == gaps).all() or (steps == 1).all())


def _check_against_total(
    reports: Reports, areas: Sequence[Area], cases: Mapping[int, Series], findings: Findings
) -> None:
    """A total column says which of the other columns are regions."""
    totals = [at for at in cases if areas[at].kind == "total"]
    parts = [at for at in cases if areas[at].kind in ("region", "nowhere")]
    if len(totals) != 1 or len(parts) < 2 or cases[totals[0]].total < FEWEST_CASES:
        return
    total, *rows = aligned([cases[at] for at in totals + parts])
    values, total = np.array(rows)[:, total > 0], total[total > 0]
    excess, name = values.sum(axis=0) - total, quoted(areas[totals[0]].name)
    if len(total) < 3 or (excess > 0).mean() < 0.8:
        return
    if len(odd := np.flatnonzero((values == excess).all(axis=1))) == 1 and len(parts) > 2:
        area = areas[parts[odd[0]]]
        reason = _(
            "{total} is the sum of all but {name}, which is therefore no region.",
            total=name,
            name=quoted(area.name),
        )
        _set_aside(area, reason, findings)
    elif np.median(excess / total) > 0.25 and _is_of_all(areas[totals[0]].name):
        cause = _(
            "The columns that were taken for regions add up to far more than {total}.", total=name
        )
        mend = _(
            "Name the regions with {regions}, or leave a column out with {columns}.",
            regions=Setting("regions"),
            columns=column_setting("ignore"),
        )
        largest = sorted(parts, key=lambda at: -cases[at].total)[:3]
        titles = [
            areas[at].name for at in (*totals, *largest) if reports.tables[0].find(areas[at].name)
        ]
        choices = [choice(_("Without {title}", title=t), columns=[("ignore", t)]) for t in titles]
        findings.problems.append(question(reports.place(), cause, choices, mend))


def _is_of_all(name: str) -> bool:
    """True of "Total cases" and "National"; false of "Total Ituri"."""
    return len(words(name)) == 1 or not describe(name).extra - {"grand", "general", "national"}


def _check_assigned(
    reports: Reports,
    areas: Sequence[Area],
    cases: Mapping[int, Series],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """A plan for a minority of the cases is not a plan for the outbreak."""
    column = reports.geographies[0].region
    lost, kept = (
        sum(series.total for at, series in cases.items() if areas[at].kind == kind)
        for kind in ("nowhere", "region")
    )
    if column and lost > kept > 0 and not options.headers_for("region"):
        cause = _(
            "Most cases have no region under {title}: {cases} of {all}.",
            title=quoted(column.title),
            cases=lost,
            all=lost + kept,
        )
        titles = [column.title, *(c.title for c in reports.tables[0].columns if level_of(c))]
        findings.problems.append(question(reports.place(), cause, column_choices("region", titles)))
