"""Names that are no regions: totals that do not call themselves so, dates, numbers, blanks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from planner.domain.series import Series
from planner.epidemic.arrays import Floats
from planner.io.cells.dates import interpret
from planner.io.cells.measures import describe
from planner.io.cells.numbers import is_number, is_unknown
from planner.io.cells.vocabulary import LANGUAGES, has, words
from planner.io.choices import (
    Remark,
    as_meaning,
    choice,
    column_choices,
    column_setting,
    doubt,
    question,
    quoted_list,
    warning,
    without,
)
from planner.io.files.sheets import quoted
from planner.io.tables.apply import Reports
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of
from planner.io.tables.regions import Area
from planner.support.errors import Problem
from planner.support.i18n import N_, Message, Setting, _
from planner.support.names import name_key

NEARLY_ALL = 0.8
FEWEST_CASES = 20  # With fewer, one region may equal the sum of two others by chance.
_TELLING_DATES = 60  # Parts are sought on the dates with most cases, and then checked on all.
_MOST_CANDIDATES = 300  # Among more, the search is slow and seldom finds the parts.
_MOST_CHANCE = 1e-4
_SHORT_NAMES = ("DRC", "RDC", "DR Congo", "RD Congo", "Democratic Republic of the Congo", "Congo")
_WORLD, _UNIONS = "001", ("EU", "EZ", "UN")

_MANY_NAMES = 5
_LONGEST_CODE = 3
_LONG_RUN = 5  # No region's count rises by exactly one so many times in a row, and never otherwise.


@dataclass(frozen=True)
class _Seen:
    """The areas as the rules so far have left them."""

    reports: Reports
    areas: Sequence[Area]
    cases: Mapping[int, Series]
    options: ReadOptions

    def of_kind(self, *kinds: str) -> list[int]:
        return [at for at in self.cases if self.areas[at].kind in kinds]

    def names(self, positions: Sequence[int]) -> list[str]:
        return [self.areas[at].name for at in positions]

    def set_aside(self, kind: str, text: Message, positions: Sequence[int]) -> Remark:
        names = self.names(positions)
        planned = as_meaning(_("Plan for them"), "region", *names)
        return doubt(kind, text, as_meaning(_("As it is"), "total", *names), planned)


Verdict = tuple[Sequence[int], str, Remark | None]  # Some areas, their true kind, and why.


def without_false_regions(
    reports: Reports, areas: Sequence[Area], cases: Mapping[int, Series], options: ReadOptions
) -> tuple[list[Area], list[Remark]]:
    """Regions that the user named are taken on trust."""
    named = {name_key(name) for name in (*options.regions, *(text for _as, text in options.values))}
    rules = [_blanks] + [_totals] * (not reports.line_list)
    rules += [] if options.regions else [_regrouped, _no_places, _beyond_total, _unassigned]
    found, remarks = list(areas), list[Remark]()
    for rule in rules:
        for positions, kind, remark in list(rule(_Seen(reports, found, cases, options))):
            doubted = [at for at in positions if name_key(found[at].name) not in named]
            remarks += [remark] if remark and (doubted or not positions) else []
            for at in doubted:
                found[at] = replace(found[at], kind=kind)
    return found, remarks


def _totals(seen: _Seen) -> Iterator[Verdict]:
    found = _hidden_totals(seen.areas, seen.cases)
    given = set(map(name_key, seen.options.regions))
    regions = [at for at in found if seen.areas[at].kind == "region"]
    if regions := [at for at in regions if name_key(seen.areas[at].name) not in given]:
        text = N_(
            "The counts of {names} are the sum of other rows, so they are left out as totals."
        )
        text = _(text, names=quoted_list(seen.names(regions)))
        yield regions, "total", seen.set_aside("hidden_totals", text, regions)
    yield [at for at in found if at not in regions], "total", None
    known = {name_key(name) for area in seen.areas for name in (area.name, *area.within)}
    largest = max((seen.cases[at].total for at in seen.of_kind("region")), default=0)
    for at in seen.of_kind("total"):
        name = seen.areas[at].name.partition(" (")[0]
        rest = " ".join(word for word in words(name) if not has(word, "total", "fillers"))
        if 0 < seen.cases[at].total < largest and not (_is_of_all(name) or name_key(rest) in known):
            text = _("{name} is taken for a total by its name, and is left out.", name=quoted(name))
            yield [at], "total", seen.set_aside("total_by_name", text, [at])


def _hidden_totals(areas: Sequence[Area], cases: Mapping[int, Series]) -> list[int]:
    """The areas whose counts are the sum of others'."""
    regions = [at for at in cases if areas[at].kind == "region"]
    totals = {at: cases[at].total for at in regions}
    codes = {at: _territory(areas[at].name) for at in regions}
    countries = [at for at in regions if codes[at]]
    # Beside countries, a continent or the world is a total even if some countries are not listed.
    found = [at for at in countries if codes[at].isdigit()] * any(map(str.isalpha, codes.values()))
    for at in (at for at in cases if at not in found.copy()):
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


def _territory(name: str) -> str:
    """Its code: two letters for a country, and digits for a part of the world."""
    code = _territories().get(name_key(name), "")
    grouped = has(name, "groups of countries") and len(words(name)) <= 3
    return _WORLD if grouped or code in _UNIONS else code


@cache
def _territories() -> dict[str, str]:
    from babel import Locale

    named = {n: code for each in LANGUAGES for code, n in Locale(each).territories.items()}
    named |= dict.fromkeys((*_SHORT_NAMES, "République démocratique du Congo"), "CD")
    named |= dict.fromkeys(("West Africa", "East Africa", "Central Africa"), _WORLD)
    return {name_key(name): code for name, code in named.items()}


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


def _regrouped(seen: _Seen) -> Iterator[Verdict]:
    """A region that others divide and are named after, as Western Area Urban and Rural are.

    Its running total must take up from theirs, or hand over. Whichever reported last is kept.
    """
    cases = seen.cases
    regions = [at for at in seen.of_kind("region") if cases[at].cumulative]
    names = {at: f" {' '.join(words(seen.areas[at].name))} " for at in regions}
    for at, name in names.items():
        parts = [other for other, longer in names.items() if name != longer and name in longer]
        if len(parts) > 1 and _takes_turns(cases[at], [cases[other] for other in parts]):
            dropped = (
                [at] if any(cases[p].dates[-1] >= cases[at].dates[-1] for p in parts) else parts
            )
            text = _(
                "Some reports give {whole} and others its parts, {parts}. So that no case counts "
                "twice, these are left out: {names}.",
                whole=quoted(seen.areas[at].name),
                parts=quoted_list(seen.names(parts)),
                names=quoted_list(seen.names(dropped)),
            )
            yield dropped, "other", warning("regrouped_regions", text)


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
        tries = math.comb(len(inside), len(parts))  # Among many, some add up by chance.
        if not (exact and math.log(tries) - surprise(values[at]) < math.log(_MOST_CHANCE)):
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


def surprise(counts: Floats) -> float:
    """Minus the log of the chance that another series hits just these counts.

    A Poisson count of mean m hits a given number at most once in sqrt(2 pi m). Running totals tell
    only as much as their steps do.
    """
    news = np.minimum(np.abs(counts), np.abs(np.diff(counts, prepend=0)))
    return float(np.log(2 * np.pi * news[news >= 1]).sum() / 2)


def _beyond_chance(whole: Floats, parts: Floats) -> bool:
    """Straight lines and multiples of one curve add up too easily to prove anything."""
    if whole.sum() < FEWEST_CASES or len(np.unique(whole)) < 4 or not np.diff(whole, 2).any():
        return False
    return bool(np.linalg.matrix_rank(parts[:50]) > 1)


def _blanks(seen: _Seen) -> Iterator[Verdict]:
    """ "NA" is Namibia among codes, but R writes it for a blank. The other cells tell which."""
    reports, names = seen.reports, seen.names(seen.of_kind("region"))
    marked = [at for at in seen.of_kind("region") if seen.areas[at].name == "NA"]
    if not marked or reports.wide_by_region or "NA" in dict(seen.options.aliases):
        return
    if any(len(name) <= _LONGEST_CODE and name.isupper() and name != "NA" for name in names):
        return
    marks = {
        value
        for table, schema in zip(reports.tables, reports.schemas, strict=True)
        for column in table.without([field.index for field in schema.having("region")]).columns
        for value in ([] if level_of(column) else column.values)
        if len(value) <= _LONGEST_CODE and value.isalpha() and is_unknown(value)
    }
    blank = choice(_("It marks a blank"), aliases=[("NA", "Unknown")])
    name = choice(_("It is a name"), aliases=[("NA", "NA")])
    if "NA" in marks or (marks and len(names) - len(marked) >= _MANY_NAMES):
        text = _('"NA" marks blanks in this file, so it is no region.')
        yield marked, "nowhere", doubt("na_region", text, blank, name)
    else:
        text = _('"NA" is read as the name of a place.')
        yield marked, "region", doubt("na_region", text, name, blank)


def _no_places(seen: _Seen) -> Iterator[Verdict]:
    reports, regions = seen.reports, seen.of_kind("region")
    uneven = any(np.diff(seen.cases[at].values, 2).any() for at in regions)
    for at, name in zip(regions, seen.names(regions), strict=True):
        steps, gaps = np.diff(seen.cases[at].values), np.diff(seen.cases[at].dates).astype(int)
        counter = len(steps) >= _LONG_RUN and ((steps == gaps).all() or (steps == 1).all())
        if reports.schemas[0].having("region") and not is_number(name) and interpret(name):
            cause = _("The region {name} is a date.", name=quoted(name))
            flag = column_setting("region")
            mend = _("Correct the row, or name the column of regions with {columns}.", columns=flag)
            row = reports.frame.index[reports.frame["area"] == at][0]
            yield [at], "other", Problem(reports.place(row, cell=False), cause, mend)
        elif reports.wide_by_region and uneven and counter:
            text = _(
                "{name} only counts the days or the reports, so it is no region.", name=quoted(name)
            )
            yield [at], "other", seen.set_aside("not_a_region", text, [at])


def _beyond_total(seen: _Seen) -> Iterator[Verdict]:
    """A total column says which of the other columns are regions."""
    totals, parts, cases = seen.of_kind("total"), seen.of_kind("region", "nowhere"), seen.cases
    if not seen.reports.wide_by_region or len(totals) != 1 or len(parts) < 2:
        return
    total, *rows = aligned([cases[at] for at in totals + parts])
    values, total = np.array(rows)[:, total > 0], total[total > 0]
    excess, (name,) = values.sum(axis=0) - total, seen.names(totals)
    if cases[totals[0]].total < FEWEST_CASES or len(total) < 3 or (excess > 0).mean() < 0.8:
        return
    odd = [parts[at] for at in np.flatnonzero((values == excess).all(axis=1))]
    if len(odd) == 1 and len(parts) > 2:
        text = N_("{total} is the sum of all but {name}, which is therefore no region.")
        text = _(text, total=quoted(name), name=quoted_list(seen.names(odd)))
        yield odd, "other", seen.set_aside("not_a_region", text, odd)
    elif np.median(excess / total) > 0.25 and _is_of_all(name):
        cause = _(
            "The columns that were taken for regions add up to far more than {total}.",
            total=quoted(name),
        )
        text = N_("Name the regions with {regions}, or leave a column out with {columns}.")
        mend = _(text, regions=Setting("regions"), columns=column_setting("ignore"))
        largest = seen.names(totals + sorted(parts, key=lambda at: -cases[at].total)[:3])
        choices = map(without, filter(seen.reports.tables[0].find, largest))
        yield [], "", question(seen.reports.place(), cause, choices, mend)


def _is_of_all(name: str) -> bool:
    """True of "Total cases" and "National"; false of "Total Ituri"."""
    return len(words(name)) == 1 or not describe(name).extra - {"grand", "general", "national"}


def _unassigned(seen: _Seen) -> Iterator[Verdict]:
    """A plan for a minority of the cases is not a plan for the outbreak."""
    titles = [field.header for field in seen.reports.schemas[0].having("region")]
    lost, kept = (
        sum(seen.cases[at].total for at in seen.of_kind(k)) for k in ("nowhere", "region")
    )
    if titles and lost > kept > 0 and not seen.options.headers_for("region"):
        text = N_("Most cases have no region under {title}: {cases} of {all}.")
        cause = _(text, title=quoted(titles[0]), cases=lost, all=lost + kept)
        titles += [column.title for column in seen.reports.tables[0].columns if level_of(column)]
        yield [], "", question(seen.reports.place(), cause, column_choices("region", titles))
