"""A name that some reports misspell, which would count its running total twice."""

import numpy as np
import pandas as pd

from planner.reading.cells.numbers import read_numbers
from planner.reading.findings import Findings
from planner.reading.options import Pairs, ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _, format_list
from planner.support.names import name_key, near_matches

_FEWEST_CASES = 5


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
            "These names are alike, never report together, and have totals that follow on, so each "
            "pair is read as one region: {pairs}. To keep one apart, add --alias NAME=NAME.",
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
