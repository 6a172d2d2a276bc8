"""The number in each report, and one report for each region, date and group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.reading.cells.numbers import read_numbers
from planner.reading.cells.vocabulary import is_total
from planner.reading.cleaning.regions import Area
from planner.reading.columns.table import Column, distinct, mapped
from planner.reading.columns.timing import day_of
from planner.reading.files.sheets import CellError, cell_text, quoted
from planner.reading.files.size_limits import MOST_PEOPLE
from planner.reading.findings import MOST_PROBLEMS, Findings, flag, quoted_list
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.errors import Problem
from planner.support.i18n import _, format_list
from planner.support.names import name_key

SERIES = ["area", "deaths", "partition", "part"]
_KEY = ["area", "deaths", "measure", "day"]
_FEWEST_CLASHES = 3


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
    """Adds the columns `part` and `partition`.

    The parts of one partition add up to the region: men and women, or confirmed and probable. Rows
    for "both sexes" are another partition, and the higher its number the less is left to add.
    """
    frame = reports.frame
    keys = {"measure": frame["measure"].to_numpy(), "source": _separate_sources(frame)}
    partition = np.zeros(len(frame), dtype=np.int64)
    if reports.splits and frame.duplicated(_KEY).any():
        for bit, split in enumerate(reports.splits):
            labels = frame[split].to_numpy(dtype=object)
            whole = mapped(labels, is_total, bool) | _blank_totals(frame, labels == "")
            keys[split] = np.where(whole, "", mapped(labels, name_key))
            partition += whole * ((1 << len(reports.splits)) + (1 << bit))
        titles = quoted_list(split.removeprefix("by ") for split in reports.splits)
        findings.say(_("Rows are added up over {titles}.", titles=titles))
    part = pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()
    return reports.with_frame(frame.assign(part=part, partition=partition))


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


def without_repeats(
    reports: Reports, areas: Sequence[Area], wanted: Sequence[int], findings: Findings
) -> Reports:
    """Keeps the later of two entries for a date: the upper one if the newest dates come first."""
    frame, key = reports.frame, [*SERIES, "day"]
    repeated = frame.duplicated(key, keep=False)
    if not repeated.any():
        return reports
    rivals = frame[repeated & frame["area"].isin(wanted)].dropna(subset="value")
    entries = rivals.groupby(key)["value"].agg(["size", "nunique"])
    clashes = entries[entries["nunique"] > 1]
    if len(clashes) >= _FEWEST_CLASHES:
        dates = len(frame[frame["area"].isin(wanted) & (frame["value"] != 0)].drop_duplicates(key))
        _check_hidden_groups(reports, rivals, len(clashes) / dates, findings)
    if len(clashes):
        text = _(
            "Some dates have two different counts, and the later entry is used: {reports}.",
            reports=_listed(clashes, areas),
        )
        findings.warn("repeated_dates", text)
    if len(same := entries[(entries["size"] > 1) & (entries["nunique"] == 1)]):
        text = _(
            "Some counts are given twice, and are used once: {reports}.",
            reports=_listed(same, areas),
        )
        findings.note("repeated_rows", text)
    steps = frame.groupby(SERIES)["day"].diff()
    ordered = frame[::-1] if (steps < 0).sum() > (steps > 0).sum() else frame
    ordered = ordered.iloc[np.argsort(ordered["value"].notna().to_numpy(), kind="stable")]
    return reports.with_frame(ordered.drop_duplicates(key, keep="last"))


def _listed(entries: pd.DataFrame, areas: Sequence[Area]) -> str:
    places = entries.reset_index().drop_duplicates(["area", "day"])
    latest_first = places.sort_values("day", ascending=False, kind="stable")
    return dated_list([(areas[a].name, d) for a, d in latest_first[["area", "day"]].to_numpy()])


def dated_list(reports: Sequence[tuple[str, int]], most: int = 4) -> str:
    shown = [_("{region} on {day}", region=name, day=day_of(day)) for name, day in reports[:most]]
    return format_list(shown + [""] * (len(reports) - len(shown)), most)


def _check_hidden_groups(
    reports: Reports, rivals: pd.DataFrame, share: float, findings: Findings
) -> None:
    """Frequent repeats are not corrections: the rows differ in something that was not read."""
    key = [*SERIES, "day"]
    rivals = rivals[rivals["table"] == rivals["table"].iloc[0]]
    table = reports.tables[rivals["table"].iloc[0]]
    counted = set(reports.frame["column"].unique())

    def separates(column: Column) -> bool:
        marked = rivals[key].assign(mark=column.keys[rivals["at"]])
        return bool(marked.duplicated().mean() < 0.05)

    columns = [c for c in table.columns if c.index not in counted and not c.heading_date]
    columns.sort(key=lambda column: (not column.holds_text, len(set(column.keys))))
    column = next(filter(separates, columns), None)
    telling = column and column.holds_text and not column.says("remark")
    if share < (0.02 if telling else 0.3):
        return
    cause = _("Many rows have the same region and date as another, but a different count.")
    mend = _("Keep one row for each region and date, or add a column that tells them apart.")
    if column:
        example = cell_text(column.cells[rivals["at"].iloc[0]])
        mend = _(
            "To add them up, add {split}. To keep one kind, add for example {only}.",
            split=flag("--column", f"split={column.title}"),
            only=flag("--only", f"{column.title}={example}"),
        )
    place = reports.place(rivals.index[rivals.duplicated(key)][0], cell=False)
    findings.problems.append(Problem(place, cause, mend))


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
