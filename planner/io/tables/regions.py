"""From the names as written to regions: one for each place, however it is spelt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import has_only, is_nowhere, is_total, opposed
from planner.io.choices import Remark, choice, column_setting, did_you_mean, doubt, refusal
from planner.io.files.sheets import MOST_REGIONS, quoted
from planner.io.tables.apply import Reports
from planner.io.tables.options import Pairs, ReadOptions
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Setting, _, format_list
from planner.support.names import name_key, near_matches

_MARKS = "*†‡¹²³ "
_JOINERS = re.compile(r"\s*(?:[,;/+&]|\band\b|\bet\b)\s*", flags=re.IGNORECASE)

_FEWEST_CASES = 5


@dataclass(frozen=True)
class Area:
    """Whatever a row is counted under.

    Attributes:
        kind: "region"; or "total", "nowhere", "joint" (several regions in one cell) or "other".
        other_names: The name without its country, and any other name or code in the table.
    """

    name: str
    kind: str = "region"
    parent: str = ""
    country: str = ""
    other_names: frozenset[str] = frozenset()

    @property
    def within(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.parent, self.country)))


@dataclass(frozen=True)
class _Spelling:
    written: str
    name: str  # after aliases
    parent: str
    country: str
    others: frozenset[str]
    reports: int
    first_day: int
    last_day: int


def name_regions(
    reports: Reports, cumulative: bool, options: ReadOptions
) -> tuple[Reports, list[Area]]:
    """Adds the column `area`, a position in the list, and `source`, the name before aliases."""
    respelt = _misspellings(reports, options) if cumulative and not reports.line_list else ()
    aliases = {name_key(old): new for old, new in (*options.aliases, *respelt)}
    groups = reports.frame.groupby(["name", "parent", "country"], sort=False)
    seen = groups["day"].agg(["size", "min", "max"]).join(groups[["table", "at"]].first())
    spellings, by_name = list[_Spelling](), defaultdict[str, list[int]](list)
    for key, size, first, last, table, at in seen.itertuples():
        name, parent, country = (text.rstrip(_MARKS) for text in key)
        fields = reports.schemas[table].having("other name")
        others = frozenset(reports.tables[table][field].texts[at] for field in fields) - {""}
        used, parent = _aliased(name, aliases), _aliased(parent, aliases)
        by_name[name_key(used)].append(len(spellings))
        spellings.append(_Spelling(name, used, parent, country, others, size, first, last))
    if len(by_name) > MOST_REGIONS + 100:
        _check_number(len(by_name), reports)

    apart: dict[int, str] = {}
    for same in by_name.values():
        apart.update(
            zip(same, _parents([spellings[at] for at in same], reports.line_list), strict=True)
        )
    members: dict[tuple[str, str], list[int]] = defaultdict(list)
    for at, spelling in enumerate(spellings):
        members[name_key(spelling.name), name_key(apart[at])].append(at)
    areas, area_of = [], np.zeros(len(spellings), dtype=int)
    for position, same in enumerate(members.values()):
        area_of[same], own = position, [spellings[at] for at in same]
        areas.append(_area(own, apart[same[-1]], aliases, reports.line_list, options))
    keys = {name_key(area.name) for area in areas if area.kind == "region"}
    areas = [replace(area, kind="joint") if _is_joint(area, keys) else area for area in areas]
    if len(areas) == 1 and areas[0].kind != "region":
        areas = [Area(_("Outbreak area"))]
    _check_number(sum(area.kind == "region" for area in areas), reports)
    group = groups.ngroup().to_numpy()
    sources = pd.factorize(np.array([name_key(each.written) for each in spellings]))[0]
    written = [dict.fromkeys(spellings[at].written for at in same) for same in members.values()]
    remarks = _on_spellings([" = ".join(names) for names in written if len(names) > 1], respelt)
    return reports.assign(area=area_of[group], source=sources[group]).noting(remarks), areas


def _on_spellings(merged: list[str], respelt: Pairs) -> Iterator[Remark]:
    if merged:
        text = _("These spellings are read as one region: {names}.", names=format_list(merged))
        yield Note("spellings_merged", text)
    if respelt:
        text = _(
            "These names are alike, never report together, and have totals that follow on, so "
            "each pair is read as one region: {pairs}.",
            pairs=format_list(" = ".join(pair) for pair in respelt),
        )
        apart = choice(_("Keep them apart"), aliases=[(old, old) for old, _new in respelt])
        yield doubt(
            "misspellings_merged", text, choice(_("One region"), aliases=list(respelt)), apart
        )


def _check_number(regions: int, reports: Reports) -> None:
    if regions > MOST_REGIONS:
        cause = _(
            "It has {regions} regions; the limit is {most}.", regions=regions, most=MOST_REGIONS
        )
        mend = _(
            "Name a column of larger regions with {columns}, or use {only}.",
            columns=column_setting("region"),
            only=Setting("only"),
        )
        raise refusal(reports.place(), cause, mend)


def wanted_areas(areas: list[Area], options: ReadOptions) -> list[int]:
    """The positions of the regions that --region keeps; without it, of all."""
    regions = [at for at, area in enumerate(areas) if area.kind in ("region", "joint")]
    if not options.regions:
        return [at for at in regions if areas[at].kind == "region"]
    aliases = {name_key(old): new for old, new in options.aliases}
    wanted, problems = set(), []
    for name in options.regions:
        key = name_key(_aliased(name, aliases))
        found = [at for at in regions if name_key(areas[at].name) == key]
        found = found or [at for at in regions if key in map(name_key, areas[at].other_names)]
        wanted.update(found)
        if not found:
            cause = _("The counts have no region called {name}.", name=quoted(name))
            mend = did_you_mean(name, [areas[at].name for at in regions])
            problems.append(Problem(Setting("regions", name), cause, mend))
    if problems:
        raise InputError(problems)
    return sorted(wanted)


def _aliased(name: str, aliases: dict[str, str]) -> str:
    """Follows a chain of aliases to its end, or once round if it is a loop."""
    seen = set()
    while (key := name_key(name)) in aliases and key not in seen:
        seen.add(key)
        name = aliases[key]
    return name


def _parents(spellings: list[_Spelling], line_list: bool) -> list[str]:
    """What tells apart places of one name; blanks if they are one place.

    Provinces do so only if they report at the same time, since provinces are renamed and split.
    """
    if len(spellings) == 1:
        return [""]
    countries = [spelling.country for spelling in spellings]
    clash = any(
        name_key(one.parent) != name_key(other.parent)
        and one.parent and other.parent
        and name_key(one.country) == name_key(other.country)
        and (line_list or max(one.first_day, other.first_day) <= min(one.last_day, other.last_day))
        for one, other in combinations(spellings[:200], 2)
    )  # fmt: skip
    if clash or is_total(spellings[0].name) or not spellings[0].name:
        return [spelling.parent or spelling.country for spelling in spellings]
    return countries if len(set(map(name_key, countries)) - {""}) > 1 else [""] * len(spellings)


def _area(
    spellings: list[_Spelling],
    apart: str,
    aliases: dict[str, str],
    listed: bool,
    options: ReadOptions,
) -> Area:
    """A line list holds no totals, so there "Total Corner" is a place."""
    uses: Counter[str] = Counter()
    for spelling in spellings:
        uses[spelling.name] += spelling.reports
    chosen, last = set(aliases.values()), spellings[-1]
    name = max(uses, key=lambda n: (n in chosen, not n.isupper() and not n.islower(), uses[n]))
    total = is_total(name) and (not listed or has_only(name, "total", "whole", "with whole"))
    kind = "total" if total else "nowhere" if is_nowhere(name) else "region"
    if kind == "nowhere" and (sums := list(filter(is_total, (last.parent, last.country)))):
        kind, name, apart = "total", sums[0], ""
    others = frozenset({name, *(each.written for each in spellings)}) | spellings[0].others
    name = f"{name} ({apart})".strip() if apart else name
    return Area(
        name, options.meaning_of(name, "region", "total") or kind, last.parent, last.country, others
    )


def _is_joint(area: Area, regions: set[str]) -> bool:
    """A cell such as "Macenta and Kissidougou" would count those regions twice."""
    parts = [part for part in _JOINERS.split(area.name.strip("() ")) if part]
    listed = sum(name_key(part) in regions for part in parts)
    worded = bool(re.search(r" (and|et) ", area.name))
    return area.kind == "region" and len(parts) > 1 and listed + worded > 1


def alike_names(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that may be one place. North East is not North West."""
    return [pair for pair in near_matches(names) if not opposed(*pair)]


def _misspellings(reports: Reports, options: ReadOptions) -> Pairs:
    """Aliases for names alike that never report together, and whose totals follow on."""
    if len(reports.tables) == 1 and not reports.wide_by_region:
        return ()
    frame = reports.frame[~reports.frame["deaths"] & reports.frame["cell"].notna()]
    aliased = {name_key(name) for pair in options.aliases for name in pair}
    names = {name_key(name): name for name in frame["name"].unique()}
    found = []
    for pair in alike_names(name for key, name in names.items() if key not in aliased):
        totals = [_totals(frame[frame["name"] == name], options) for name in pair]
        if _follow_on(*totals):
            first, last = sorted((0, 1), key=lambda at: totals[at].index.max())
            found.append((pair[first], pair[last]))
    return tuple(found)


def _totals(rows: pd.DataFrame, options: ReadOptions) -> pd.Series:
    """By day, from the measures of the highest rank that it has."""
    values = read_numbers(rows["cell"].tolist(), options.decimal, whole=True).values
    rows = rows.assign(value=np.array(values, dtype=float)).dropna(subset="value")
    return rows.groupby(["day", "rank"])["value"].sum().groupby("day").last()


def _follow_on(one: pd.Series, other: pd.Series) -> bool:
    if one.empty or other.empty or len(one.index.intersection(other.index)):
        return False
    joined = pd.concat([one, other]).sort_index()
    turns = np.flatnonzero(np.diff(joined.index.isin(one.index)))
    before, after = joined.to_numpy()[turns], joined.to_numpy()[turns + 1]
    close = (after >= 0.9 * before) & (after <= 2 * before + _FEWEST_CASES)
    return bool(close[-1] and close.mean() >= 0.75 and before.max() >= _FEWEST_CASES)
