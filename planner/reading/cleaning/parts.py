"""The number in each report, and the parts that add up to a region: classes, ages, sexes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.reading.cells.numbers import read_numbers
from planner.reading.cells.vocabulary import is_total
from planner.reading.columns.table import distinct, mapped
from planner.reading.files.sheets import CellError, quoted
from planner.reading.files.size_limits import MOST_PEOPLE
from planner.reading.findings import MOST_PROBLEMS, Findings, quoted_list
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _
from planner.support.names import name_key

SERIES = ["area", "deaths", "partition", "part"]
_KEY = ["area", "deaths", "measure", "day"]
_RANK = 1 << 40  # A measure's rank outweighs any number of groups.


def read_values(
    reports: Reports, wanted: Sequence[int], options: ReadOptions, findings: Findings
) -> Reports:
    """Adds the column `value`, NaN where it is unknown. Only `wanted` regions can be at fault."""
    frame = reports.frame
    codes, cells = distinct(frame["cell"].to_numpy(dtype=object))
    column = read_numbers(cells, options.decimal, whole=True)
    values, faults = np.array(column.values, dtype=float), dict(column.faults)
    for code in np.flatnonzero(np.abs(values) > MOST_PEOPLE).tolist():
        cause = _("{value} is too large to be a count.", value=quoted(cells[code]))
        faults[code], values[code] = CellError(cause, _("Correct it.")), np.nan
    matters = frame["area"].isin(wanted).to_numpy()
    for at in np.flatnonzero(matters & np.isin(codes, list(faults)))[: MOST_PROBLEMS + 1]:
        findings.problems.append(faults[codes[at]].at(reports.place(frame.index[at])))
    if (fractions := np.flatnonzero(matters & (values[codes] % 1 > 0))).size:
        text = _(
            "Some counts are not whole numbers, such as {value} at {place}. Check that they are "
            "counts, and not rates.",
            value=quoted(cells[codes[fractions[0]]]),
            place=reports.place(frame.index[fractions[0]]),
        )
        findings.warn("fractional_counts", text)
    return reports.with_frame(frame.assign(value=values[codes]))


def divide_into_parts(reports: Reports, findings: Findings) -> Reports:
    """Adds the columns `part` and `partition`, and `group`: a part, whatever its measure.

    The parts of one partition add up to the region: men and women, or confirmed and probable. Rows
    for "both sexes" are another partition, and the higher its number the less is left to add.
    """
    frame = reports.frame
    keys = {"source": _separate_sources(frame)}
    partition = frame["rank"].to_numpy(dtype=np.int64) * _RANK
    if reports.splits and frame.duplicated(_KEY).any():
        for bit, split in enumerate(reports.splits):
            labels = frame[split].to_numpy(dtype=object)
            whole = mapped(labels, is_total, bool) | _blank_totals(frame, labels == "")
            keys[split] = np.where(whole, "", mapped(labels, name_key))
            partition += whole * ((1 << len(reports.splits)) + (1 << bit))
        titles = quoted_list(split.removeprefix("by ") for split in reports.splits)
        findings.say(_("Rows are added up over {titles}.", titles=titles))
    group = pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()
    part = group * (frame["measure"].max() + 1) + frame["measure"].to_numpy()
    return reports.with_frame(frame.assign(part=part, partition=partition, group=group))


def _separate_sources(frame: pd.DataFrame) -> np.ndarray:
    """Names joined by an alias are added up if they report different counts side by side."""
    separate = np.zeros(len(frame), dtype=np.int64)
    for area, sources in frame.groupby("area")["source"].nunique().items():
        if sources > 1:
            inside = (frame["area"] == area).to_numpy()
            rows = frame[inside].dropna(subset="value")
            days = rows.groupby(_KEY)[["source", "value"]].nunique()
            shortest = rows.drop_duplicates([*_KEY, "source"]).groupby("source").size().min()
            shared = days[days["source"] > 1]
            if 2 * len(shared) > shortest and (shared["value"] > 1).any():
                separate[inside] = frame["source"].to_numpy()[inside]
    return separate


def _blank_totals(frame: pd.DataFrame, blank: np.ndarray) -> np.ndarray:
    """A blank group is "not stated", unless its counts are the sums of the other groups."""
    if not blank.any() or blank.all():
        return np.zeros(len(frame), dtype=bool)
    sums = [frame[rows].groupby(_KEY)["value"].sum() for rows in (blank, ~blank)]
    own, others = sums[0].align(sums[1], join="inner")
    return blank & bool(others.sum() > 0 and ((own == others)[others > 0]).mean() > 0.8)


def add_up(frame: pd.DataFrame, cumulative: bool) -> pd.DataFrame:
    """One value for each area and day, in order, with `partial` where a part gave none.

    A part's cumulative total stands until its next report, so a gap is never a fall.
    """
    frame = frame.sort_values([*SERIES, "day"])
    known = frame.dropna(subset="value")
    steps = known["value"]
    if cumulative:
        steps = known.groupby(SERIES)["value"].diff().fillna(steps)
    frame = frame.assign(step=steps, opens=~known.duplicated(SERIES))
    days = frame.groupby(["area", "partition", "day"])
    sums = days["step"].sum(min_count=1).to_frame("value")
    started = days["opens"].sum().astype(int).groupby(["area", "partition"]).cumsum()
    expected = started if cumulative else days.size()
    sums["partial"] = days["step"].count().between(1, expected - 1)
    if cumulative:
        sums["value"] = sums.groupby(["area", "partition"])["value"].cumsum().round(9)
    sums = sums.reset_index().assign(known=lambda rows: rows["value"].notna())
    sums = sums.sort_values(["area", "day", "known", "partition"])
    return sums.drop_duplicates(["area", "day"], keep="last")[["area", "day", "value", "partial"]]
