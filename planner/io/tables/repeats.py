"""Several rows for one region and date: parts that add up, one report twice, or a correction."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.io.cells.measures import describe
from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import is_total, says
from planner.io.choices import choice, question, value_choices
from planner.io.files.sheets import MOST_PEOPLE, CellError, cell_text, quoted
from planner.io.tables.long_form import Reports
from planner.io.tables.new_or_cumulative import movement
from planner.io.tables.options import MOST_PROBLEMS, Findings, ReadOptions, quoted_list
from planner.io.tables.regions import Area
from planner.io.tables.table import Column, Objects, distinct, mapped
from planner.io.tables.timing import day_of
from planner.support.i18n import Setting, _, format_list
from planner.support.names import name_key

SERIES = ["area", "deaths", "partition", "part"]
_PART_KEY = ["area", "deaths", "measure", "day"]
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
    if reports.splits and frame.duplicated(_PART_KEY).any():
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
            days = rows.groupby(_PART_KEY)[["source", "value"]].nunique()
            shortest = rows.drop_duplicates([*_PART_KEY, "source"]).groupby("source").size().min()
            shared = days[days["source"] > 1]
            if 2 * len(shared) > shortest and (shared["value"] > 1).any():
                separate[inside] = frame["source"].to_numpy()[inside]
    return separate


def _blank_totals(frame: pd.DataFrame, blank: np.ndarray) -> np.ndarray:
    """A blank group is "not stated", unless its counts are the sums of the other groups."""
    if not blank.any() or blank.all():
        return np.zeros(len(frame), dtype=bool)
    sums = [frame[rows].groupby(_PART_KEY)["value"].sum() for rows in (blank, ~blank)]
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


_KEY = [*SERIES, "day"]
_FEWEST_CLASHES = 3
_FEW_KINDS = 5


def split_by_unread_column(reports: Reports) -> Reports:
    """For --rows add: the column that tells the rows apart, such as a facility, becomes a group.

    A facility that misses a report then keeps its last total.
    """
    frame, key = reports.frame, ["area", "measure", "day", *reports.splits]
    duplicates = frame[frame.duplicated(key, keep=False)]
    column = _separating_column(reports, duplicates, key) if len(duplicates) else None
    if column is None or not _names_kinds(column) or column.says("remark"):
        return reports
    split = f"by {column.title}"
    marks = _marks(reports, frame, column.title)
    return replace(reports, frame=frame.assign(**{split: marks}), splits=(*reports.splits, split))


def without_repeats(
    reports: Reports,
    areas: Sequence[Area],
    wanted: Sequence[int],
    options: ReadOptions,
    findings: Findings,
) -> Reports:
    """Keeps the later of two entries for a date: the upper one if the newest dates come first."""
    repeated = reports.frame.duplicated(_KEY, keep=False)
    if not repeated.any():
        return reports
    if options.rows == "add":
        reports = _added_up(reports, findings)
        repeated = reports.frame.duplicated(_KEY, keep=False)
    frame = reports.frame
    duplicates = frame[repeated & frame["area"].isin(wanted)].dropna(subset="value")
    duplicates = duplicates.assign(file=pd.factorize(reports.files)[0][duplicates["table"]])
    within = duplicates[duplicates.duplicated([*_KEY, "file"], keep=False)]
    clashing = within[within.groupby([*_KEY, "file"])["value"].transform("nunique") > 1]
    if len(clashing) and not options.rows:
        _check_hidden_groups(reports, within, clashing, wanted, findings)
    if len(clashing):
        text = _(
            "Some dates have two different counts, and the later entry is used: {reports}. If "
            "they are parts of one count, use {rows}.",
            rows=Setting("rows", "add"),
            reports=_listed(clashing, areas),
        )
        findings.warn("repeated_dates", text)
    _check_files(
        reports, duplicates.drop_duplicates([*_KEY, "file"], keep="last"), areas, options, findings
    )
    if len(
        same := duplicates[duplicates.groupby(_KEY)["value"].transform("nunique") == 1].pipe(_twice)
    ):
        text = _(
            "Some counts are given twice, and are used once: {reports}.",
            reports=_listed(same, areas),
        )
        findings.note("repeated_rows", text)
    steps = frame.groupby([*SERIES, "table"])["day"].diff()
    ordered = frame[::-1] if (steps < 0).sum() > (steps > 0).sum() else frame
    ordered = ordered.iloc[np.lexsort((ordered["table"], ordered["value"].notna()))]
    return reports.with_frame(ordered.drop_duplicates(_KEY, keep="last"))


def _twice(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.duplicated(_KEY, keep=False)]


def _added_up(reports: Reports, findings: Findings) -> Reports:
    """Where a column names the facilities, one that two files give is not added to itself."""
    named = any(not says(split, "split") for split in reports.splits)
    key = [*_KEY, "table"] if named else _KEY
    frame = reports.frame
    frame = frame.assign(value=frame.groupby(key)["value"].transform("sum", min_count=1))
    findings.say(_("Rows with one region and date are added up."))
    return reports.with_frame(frame.drop_duplicates(key))


def _check_files(
    reports: Reports,
    duplicates: pd.DataFrame,
    areas: Sequence[Area],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """`duplicates` has one row for each file. A clash that changes a total stops the reading."""
    clashing = duplicates[duplicates.groupby(_KEY)["value"].transform("nunique") > 1]
    if clashing.empty:
        return
    cumulative = _are_totals(reports, clashing["label"].unique(), options)
    known = reports.frame.dropna(subset="value")
    last_day = clashing["area"].map(known.groupby("area")["day"].max())
    passing = options.rows == "last" or (cumulative and (clashing["day"] < last_day).all())
    latest = clashing.sort_values("day", kind="stable").iloc[-1]
    pair = clashing[(clashing[_KEY] == latest[_KEY]).all(axis=1)].drop_duplicates(
        "value", keep="last"
    )
    cause = _(
        "{first} gives {one} for {report}, but {second} gives {other}. Counts on which files "
        "differ: {clashes}.",
        first=reports.place(pair.index[-2], cell=False),
        one=pair["value"].iloc[-2],
        report=_listed(pair, areas),
        second=reports.place(pair.index[-1], cell=False),
        other=pair["value"].iloc[-1],
        clashes=len(clashing.drop_duplicates(_KEY)),
    )
    files = format_list(dict.fromkeys(reports.files[clashing["table"]]))
    if passing:
        text = _("{clash} The later file is used, among {files}.", clash=cause, files=files)
        findings.warn("files_differ", text)
        return
    choices = [choice(_("The later file corrects the earlier"), rows="last")]
    choices += [] if options.rows else [choice(_("The rows add up"), rows="add")]
    findings.problems.append(question(files, cause, choices))


def _are_totals(reports: Reports, labels: Iterable[str], options: ReadOptions) -> bool:
    bases = {options.counts or describe(label).basis for label in labels}
    if None in bases:
        moves = movement(reports.frame.drop_duplicates(_KEY, keep="last"))
        bases = bases - {None} | {moves.verdict}
    return bases == {"cumulative"}


def _listed(rows: pd.DataFrame, areas: Sequence[Area]) -> str:
    places = rows.drop_duplicates(["area", "day"]).sort_values(
        ["day", "area"], ascending=[False, True]
    )
    return dated_list([(areas[a].name, d) for a, d in places[["area", "day"]].to_numpy()])


def dated_list(reports: Sequence[tuple[str, int]], most: int = 4) -> str:
    shown = [_("{region} on {day}", region=name, day=day_of(day)) for name, day in reports[:most]]
    return format_list(shown + [""] * (len(reports) - len(shown)), most)


def _check_hidden_groups(
    reports: Reports,
    duplicates: pd.DataFrame,
    clashing: pd.DataFrame,
    wanted: Sequence[int],
    findings: Findings,
) -> None:
    """Repeats are no corrections if they are frequent, or differ in something unread."""
    frame = reports.frame
    dates = frame[frame["area"].isin(wanted) & (frame["value"] != 0)].dropna(subset="value")
    dates = dates.drop_duplicates(_KEY).groupby("area").size()
    clashes = clashing.drop_duplicates(_KEY).groupby("area").size()
    days = clashing.groupby("area")["day"].nunique()
    share = clashes.sum() / dates.sum()
    frequent = clashes.sum() >= _FEWEST_CLASHES and share >= 0.3
    frequent |= ((days >= _FEWEST_CLASHES) & (2 * clashes >= dates[clashes.index])).any()
    lost = len(clashing) - clashes.sum()
    frequent |= lost >= _FEWEST_CLASHES and lost >= dates.sum()
    column = _separating_column(reports, duplicates, _KEY)
    telling = column and _names_kinds(column) and share >= (0.1 if column.says("remark") else 0.02)
    if column and clashes.sum() == 1 and (column.says("remark") or len(column.values) > _FEW_KINDS):
        telling = False
    if not (frequent or telling):
        return
    place = reports.place(clashing.index[clashing.duplicated(_KEY)][0], cell=False)
    choices = [choice(_("The rows add up"), rows="add")]
    if column and column.holds_text:
        cause = _(
            "Rows with one region and date give different counts, and differ under {title}.",
            title=quoted(column.title),
        )
        choices += value_choices(
            column.title, filter(None, _marks(reports, clashing, column.title))
        )
        choices = choices[1:] + choices[:1] if column.says("remark") else choices
    else:
        cause = _("Many rows have the same region and date as another, but a different count.")
        choices.append(choice(_("The later row corrects the earlier"), rows="last"))
    findings.problems.append(question(place, cause, choices))


def _names_kinds(column: Column) -> bool:
    """Whether it holds names that recur, as sources and facilities do and remarks do not."""
    recurring = 2 * len(column.values) <= len(column.cells) or not column.says("remark")
    return column.holds_text and column.filled_share > 0.8 and recurring


def _separating_column(reports: Reports, duplicates: pd.DataFrame, key: list[str]) -> Column | None:
    """The unread column with the fewest values that tells the duplicates apart."""
    index = duplicates["table"].iloc[0]
    counted = set(reports.frame.loc[reports.frame["table"] == index, "column"].unique())
    columns = [
        c for c in reports.tables[index].columns if c.index not in counted and not c.heading_date
    ]
    columns.sort(key=lambda column: (not column.holds_text, len(column.values)))

    def separates(column: Column) -> bool:
        marked = duplicates[key].assign(mark=_marks(reports, duplicates, column.title))
        return bool(marked.duplicated().mean() < 0.05)

    return next(filter(separates, columns), None)


def _marks(reports: Reports, rows: pd.DataFrame, title: str) -> Objects:
    """What each row's table holds for it under a header; blank where it has no such column."""
    marks = np.full(len(rows), "", dtype=object)
    for index, own in rows.groupby("table").indices.items():
        if column := reports.tables[index].find(title):
            marks[own] = mapped(column.cells[rows["at"].to_numpy()[own]], cell_text)
    return marks
