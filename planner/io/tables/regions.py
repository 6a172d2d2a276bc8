"""From the names as written to regions: one for each place, however it is spelt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import is_nowhere, is_total
from planner.io.choices import column_setting
from planner.io.files.sheets import MOST_REGIONS, quoted
from planner.io.tables.long_form import Reports, texts
from planner.io.tables.options import Findings, Pairs, ReadOptions, refusal
from planner.io.tables.table import did_you_mean
from planner.support.errors import Problem
from planner.support.i18n import Setting, _, format_list, joined
from planner.support.names import name_key, near_matches

_MARKS = "*†‡¹²³ "
_JOINERS = re.compile(r"\s*(?:[,;/+&]|\band\b|\bet\b)\s*", flags=re.IGNORECASE)

_FEWEST_CASES = 5


@dataclass
class Area:
    """Whatever a row is counted under.

    Attributes:
        kind: "region"; or "total", "nowhere", "joint" (several regions in one cell) or "other".
        within: The province and the country, where they are given.
        other_names: The name without its country, and any other name or code in the table.
    """

    name: str
    kind: str = "region"
    within: tuple[str, ...] = ()
    other_names: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class _Spelling:
    written: str
    name: str  # after aliases
    province: str
    country: str
    reports: int
    first_day: int
    last_day: int


def name_regions(
    reports: Reports, options: ReadOptions, findings: Findings
) -> tuple[Reports, list[Area]]:
    """Adds the column `area`, a position in the list, and `source`, the name before aliases."""
    groups = reports.frame.groupby(["name", "province", "country"], sort=False)
    aliases = {name_key(old): new for old, new in options.aliases}
    spellings = []
    for key, *seen in groups["day"].agg(["size", "min", "max"]).itertuples():
        name, province, country = (text.rstrip(_MARKS) for text in key)
        spellings.append(_Spelling(name, _aliased(name, aliases), province, country, *seen))
    by_name: dict[str, list[int]] = defaultdict(list)
    for at, spelling in enumerate(spellings):
        by_name[name_key(spelling.name)].append(at)
    if len(by_name) > MOST_REGIONS + 100:
        _check_number(len(by_name), reports)

    members: dict[tuple[str, str], list[_Spelling]] = {}
    parents = {
        at: parent
        for positions in by_name.values()
        for at, parent in zip(
            positions, _parents([spellings[at] for at in positions], reports.line_list), strict=True
        )
    }
    identities = [(name_key(each.name), name_key(parents[at])) for at, each in enumerate(spellings)]
    shown = dict(zip(identities, (parents[at] for at in range(len(spellings))), strict=True))
    for identity, spelling in zip(identities, spellings, strict=True):
        members.setdefault(identity, []).append(spelling)
    areas = [_area(group, shown[identity], aliases) for identity, group in members.items()]
    _mark_joint(areas)
    if not any(area.kind == "region" for area in areas) and len(areas) == 1:
        areas = [Area(_("Outbreak area"))]
    _check_number(sum(area.kind == "region" for area in areas), reports)

    positions = {identity: at for at, identity in enumerate(members)}
    group = groups.ngroup().to_numpy()
    frame = reports.frame.assign(
        area=np.array([positions[identity] for identity in identities])[group],
        source=pd.factorize(np.array([name_key(each.written) for each in spellings]))[0][group],
    )
    reports = reports.with_frame(frame)
    _add_synonyms(reports, areas)
    _note_spellings(members.values(), findings)
    return reports, areas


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


def wanted_areas(areas: list[Area], options: ReadOptions, findings: Findings) -> list[int]:
    """The positions of the regions that --region keeps; without it, of all."""
    regions = [at for at, area in enumerate(areas) if area.kind in ("region", "joint")]
    if not options.regions:
        return [at for at in regions if areas[at].kind == "region"]
    aliases = {name_key(old): new for old, new in options.aliases}
    wanted = set()
    for name in options.regions:
        key = name_key(_aliased(name, aliases))
        found = [at for at in regions if name_key(areas[at].name) == key]
        found = found or [at for at in regions if key in map(name_key, areas[at].other_names)]
        wanted.update(found)
        if not found:
            cause = _("The counts have no region called {name}.", name=quoted(name))
            mend = did_you_mean(name, [areas[at].name for at in regions])
            findings.problems.append(Problem(Setting("regions", name), cause, mend))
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
        name_key(one.province) != name_key(other.province)
        and one.province and other.province
        and name_key(one.country) == name_key(other.country)
        and (line_list or max(one.first_day, other.first_day) <= min(one.last_day, other.last_day))
        for one, other in combinations(spellings[:200], 2)
    )  # fmt: skip
    if clash or is_total(spellings[0].name) or not spellings[0].name:
        return [spelling.province or spelling.country for spelling in spellings]
    return countries if len(set(map(name_key, countries)) - {""}) > 1 else [""] * len(spellings)


def _area(spellings: list[_Spelling], parent: str, aliases: dict[str, str]) -> Area:
    uses: Counter[str] = Counter()
    for spelling in spellings:
        uses[spelling.name] += spelling.reports
    chosen = set(aliases.values())
    name = max(uses, key=lambda n: (n in chosen, not n.isupper() and not n.islower(), uses[n]))
    within = tuple(filter(None, (spellings[-1].province, spellings[-1].country)))
    kind = "total" if is_total(name) else "nowhere" if is_nowhere(name) else "region"
    if kind == "nowhere" and any(map(is_total, within)):
        kind, name, parent = "total", next(filter(is_total, within)), ""
    other_names = {spelling.written for spelling in spellings} | {name}
    return Area(f"{name} ({parent})".strip() if parent else name, kind, within, other_names)


def _mark_joint(areas: list[Area]) -> None:
    """A cell such as "Macenta and Kissidougou" would count those regions twice."""
    keys = {name_key(area.name) for area in areas if area.kind == "region"}
    for area in areas:
        parts = [part for part in _JOINERS.split(area.name.strip("() ")) if part]
        listed = sum(name_key(part) in keys for part in parts)
        worded = bool(re.search(r" (and|et) ", area.name))
        if area.kind == "region" and len(parts) > 1 and listed + worded > 1:
            area.kind = "joint"


def _add_synonyms(reports: Reports, areas: list[Area]) -> None:
    firsts = reports.frame.drop_duplicates("area")
    for table, geography in enumerate(reports.geographies):
        rows = firsts[firsts["table"] == table]
        for column in geography.synonyms:
            for area, name in zip(rows["area"], texts(column)[rows["at"]], strict=True):
                areas[area].other_names.update(filter(None, [name]))


def _note_spellings(groups: Iterable[list[_Spelling]], findings: Findings) -> None:
    written = (dict.fromkeys(spelling.written for spelling in group) for group in groups)
    if merged := [" = ".join(names) for names in written if len(names) > 1]:
        text = _("These spellings are read as one region: {names}.", names=format_list(merged))
        findings.note("spellings_merged", text)


def misspellings(reports: Reports, options: ReadOptions, findings: Findings) -> Pairs:
    """Aliases for names alike that never report together, and whose totals follow on."""
    if len(reports.tables) == 1 and not reports.wide_by_region:
        return ()
    frame = reports.frame[~reports.frame["deaths"] & reports.frame["cell"].notna()]
    aliased = {name_key(name) for pair in options.aliases for name in pair}
    names = {name_key(name): name for name in frame["name"].unique()}
    found = []
    for pair in near_matches(name for key, name in names.items() if key not in aliased):
        totals = [_totals(frame[frame["name"] == name], options) for name in pair]
        if _follow_on(*totals):
            first, last = sorted((0, 1), key=lambda at: totals[at].index.max())
            found.append((pair[first], pair[last]))
    if found:
        text = _(
            "These names are alike, never report together, and have totals that follow on, so "
            "each pair is read as one region: {pairs}. To keep one apart, use {aliases}.",
            aliases=Setting("aliases", joined("=", [_("NAME")] * 2)),
            pairs=format_list(" = ".join(pair) for pair in found),
        )
        findings.warn("misspellings_merged", text)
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
