"""Several rows for one region and date: parts that add up, one report twice, or a correction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.io.cells.measures import describe
from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import is_total, says
from planner.io.choices import (
    MOST_PROBLEMS,
    Remark,
    as_role,
    choice,
    doubt,
    question,
    quoted_list,
    warning,
)
from planner.io.files.sheets import MOST_PEOPLE, CellError, quoted
from planner.io.tables.apply import Reports
from planner.io.tables.forms import movement
from planner.io.tables.options import ReadOptions
from planner.io.tables.regions import Area
from planner.io.tables.table import Column, Objects, distinct, mapped
from planner.io.tables.timing import day_of
from planner.support.errors import Note
from planner.support.i18n import N_, Message, _, format_list
from planner.support.names import name_key

SERIES = ["area", "deaths", "partition", "part"]
_KEY, _PART_KEY = [*SERIES, "day"], ["area", "deaths", "measure", "day"]
_RANK = 1 << 40  # A measure's rank outweighs any number of groups.
_FEWEST_CLASHES, _FEW_KINDS = 3, 5


def with_values(
    reports: Reports, areas: Sequence[Area], wanted: Sequence[int], options: ReadOptions
) -> Reports:
    """One `value` for each part of an area on each day, NaN where it is unknown."""
    reports = _numbers(reports, wanted, options)
    if options.rows == "add":
        reports = _split_by_unread_column(reports)
    reports = _in_parts(reports)
    if not reports.frame.duplicated(_KEY).any():
        return reports
    frame = reports.frame
    if options.rows == "add":  # A facility that two files name is not added to itself.
        key = _KEY + ["table"] * any(not says(split, "split") for split in reports.splits)
        sums = frame.groupby(key)["value"].transform("sum", min_count=1)
        reports = reports.assign(value=sums).noting(
            [_("Rows with one region and date are added up.")]
        )
        frame = reports.frame.drop_duplicates(key)
    reports = reports.noting(_on_repeats(replace(reports, frame=frame), areas, wanted, options))
    steps = frame.groupby([*SERIES, "table"])["day"].diff()
    # The later of two entries is kept: the upper one if the newest dates come first.
    ordered = frame[::-1] if (steps < 0).sum() > (steps > 0).sum() else frame
    ordered = ordered.iloc[np.lexsort((ordered["table"], ordered["value"].notna()))]
    kept = reports.frame.index.to_series().isin(ordered.drop_duplicates(_KEY, keep="last").index)
    if options.rows == "add":  # The rows that were added in stay in use, with the same sum.
        kept = kept.groupby([reports.frame[each] for each in key]).transform("any")
    return reports.keeping(kept, "repeated")


def each_once(reports: Reports, options: ReadOptions) -> Reports:
    """Rows that were added up all hold their sum, which must be read from only one of them."""
    added = options.rows == "add" and not reports.line_list
    return replace(reports, frame=reports.frame.drop_duplicates(_KEY)) if added else reports


def _numbers(reports: Reports, wanted: Sequence[int], options: ReadOptions) -> Reports:
    """Only `wanted` regions can be at fault."""
    frame, remarks = reports.frame, list[Remark]()
    codes, cells = distinct(frame["cell"].to_numpy(dtype=object))
    column = read_numbers(cells, options.decimal, whole=True)
    values, faults = np.array(column.values, dtype=float), dict(column.faults)
    for code in np.flatnonzero(np.abs(values) > MOST_PEOPLE).tolist():
        cause = _("{value} is too large to be a count.", value=quoted(cells[code]))
        faults[code], values[code] = CellError(cause, _("Correct it.")), np.nan
    matters = frame["area"].isin(wanted).to_numpy()
    for at in np.flatnonzero(matters & np.isin(codes, list(faults)))[: MOST_PROBLEMS + 1]:
        remarks.append(faults[codes[at]].at(reports.place(frame.index[at])))
    for at in np.flatnonzero(matters & (values[codes] % 1 > 0))[:1]:
        text = N_(
            "Some counts are not whole numbers, such as {value} at {place}. Check that they are "
            "counts, and not rates."
        )
        text = _(text, value=quoted(cells[codes[at]]), place=reports.place(frame.index[at]))
        remarks.append(warning("fractional_counts", text))
    return reports.assign(value=values[codes]).noting(remarks)


def _in_parts(reports: Reports) -> Reports:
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
        reports = reports.noting([_("Rows are added up over {titles}.", titles=titles)])
    group = pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()
    part = group * (frame["measure"].max() + 1) + frame["measure"].to_numpy()
    return reports.assign(part=part, partition=partition, group=group)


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
    frame = frame[[*_KEY, "value"]].sort_values(_KEY)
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


def _split_by_unread_column(reports: Reports) -> Reports:
    """For --rows add: the column that tells the rows apart, such as a facility, becomes a group.

    A facility that misses a report then keeps its last total.
    """
    frame, key = reports.frame, ["area", "measure", "day", *reports.splits]
    duplicates = frame[frame.duplicated(key, keep=False)]
    column = _separating_column(reports, duplicates, key) if len(duplicates) else None
    if column is None or not _names_kinds(column) or column.says("remark"):
        return reports
    split, marks = f"by {column.title}", _marks(reports, frame, column.title)
    return replace(reports, frame=frame.assign(**{split: marks}), splits=(*reports.splits, split))


def _on_repeats(
    reports: Reports, areas: Sequence[Area], wanted: Sequence[int], options: ReadOptions
) -> Iterator[Remark]:
    frame, key = reports.frame, [*_KEY, "file"]
    twice = frame[frame.duplicated(_KEY, keep=False) & frame["area"].isin(wanted)].dropna(
        subset="value"
    )
    twice = twice.assign(file=pd.factorize(reports.files)[0][twice["table"]])
    within = twice[twice.duplicated(key, keep=False)]
    if len(clashing := within[within.groupby(key)["value"].transform("nunique") > 1]):
        yield from () if options.rows else _hidden_groups(reports, within, clashing, wanted)
        text = N_("Some dates have two different counts, and the later entry is used: {reports}.")
        last = choice(_("The later row corrects the earlier"), rows="last")
        added = choice(_("The rows add up"), rows="add")
        text, share = _(text, reports=_listed(clashing, areas)), len(clashing) / len(frame)
        yield doubt("repeated_dates", text, last, added, share=share)
    by_file = twice.drop_duplicates(key, keep="last")
    if len(clashing := by_file[by_file.groupby(_KEY)["value"].transform("nunique") > 1]):
        yield _files_differ(reports, clashing, areas, options)
    same = twice[twice.groupby(_KEY)["value"].transform("nunique") == 1]
    if len(same := same[same.duplicated(_KEY, keep=False)]):
        text = N_("Some counts are given twice, and are used once: {reports}.")
        yield Note("repeated_rows", _(text, reports=_listed(same, areas)))


def _files_differ(
    reports: Reports, clashing: pd.DataFrame, areas: Sequence[Area], options: ReadOptions
) -> Remark:
    """`clashing` has one row for each file. A clash that changes a total stops the reading."""
    bases = {options.counts or describe(label).basis for label in clashing["label"].unique()}
    if None in bases:
        moves = movement(reports.frame.drop_duplicates(_KEY, keep="last"))
        bases = bases - {None} | {moves.verdict}
    last_days = reports.frame.dropna(subset="value").groupby("area")["day"].max()
    last_day = clashing["area"].map(last_days)
    latest = clashing.sort_values("day", kind="stable").iloc[-1]
    pair = clashing[(clashing[_KEY] == latest[_KEY]).all(axis=1)]
    pair = pair.drop_duplicates("value", keep="last")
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
    files = list(dict.fromkeys(reports.files[clashing["table"]]))
    choices = [choice(_("The later file corrects the earlier"), rows="last")]
    choices += [] if options.rows else [choice(_("The rows add up"), rows="add")]
    unlabelled = len(files) == 2 and not any(describe(x).kind for x in clashing["label"].unique())
    if unlabelled and not options.rows:  # The one with the smaller numbers may hold the deaths.
        smaller = reports.files[clashing.groupby("table")["value"].sum().idxmin()]
        choices.insert(0, as_role(_("{file} holds the deaths", file=smaller), "deaths", smaller))
    if options.rows == "last" or (bases == {"cumulative"} and (clashing["day"] < last_day).all()):
        text = _(
            "{clash} The later file is used, among {files}.", clash=cause, files=format_list(files)
        )
        return warning("files_differ", text, len(clashing) / len(reports.frame))
    return question(format_list(files), cause, choices)


def _listed(rows: pd.DataFrame, areas: Sequence[Area]) -> Message:
    places = rows.drop_duplicates(["area", "day"]).sort_values(
        ["day", "area"], ascending=[False, True]
    )
    return dated_list([(areas[a].name, d) for a, d in places[["area", "day"]].to_numpy()])


def dated_list(reports: Sequence[tuple[str, int]], most: int = 4) -> Message:
    shown = [_("{region} on {day}", region=name, day=day_of(day)) for name, day in reports[:most]]
    return format_list(shown + [""] * (len(reports) - len(shown)), most)


def _hidden_groups(
    reports: Reports, duplicates: pd.DataFrame, clashing: pd.DataFrame, wanted: Sequence[int]
) -> Iterator[Remark]:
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
        marks = dict.fromkeys(filter(None, _marks(reports, clashing, column.title)))
        choices += [choice(mark, only=[(column.title, mark)]) for mark in marks]
        if column.says("remark"):
            choices = choices[1:] + choices[:1]
        elif not reports.schemas[0].having("region"):
            choices.insert(1, as_role(_("They are regions"), "region", column.title))
    else:
        cause = _("Many rows have the same region and date as another, but a different count.")
        choices.append(choice(_("The later row corrects the earlier"), rows="last"))
    yield question(place, cause, choices)


def _names_kinds(column: Column) -> bool:
    """Whether it holds names that recur, as sources and facilities do and remarks do not."""
    recurring = 2 * len(column.values) <= len(column.cells) or not column.says("remark")
    return column.holds_text and column.filled_share > 0.8 and recurring


def _separating_column(reports: Reports, duplicates: pd.DataFrame, key: list[str]) -> Column | None:
    """The unread column with the fewest values that tells the duplicates apart."""
    index = duplicates["table"].iloc[0]
    counted = set(reports.frame.loc[reports.frame["table"] == index, "column"].unique())
    columns = [c for c in reports.tables[index].without(counted).columns if not c.heading_date]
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
            marks[own] = column.texts[rows["at"].to_numpy()[own]]
    return marks
