"""Infers the form of each measure: new in each period, or cumulative."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.domain.schema import CountKind
from planner.io.cells.measures import Measure
from planner.io.cells.vocabulary import has, words
from planner.io.choices import (
    Remark,
    choice,
    column_setting,
    doubt,
    refusal,
    stop_at_problems,
    stop_to_ask,
)
from planner.io.tables.apply import Reports
from planner.io.tables.evidence import STEEP
from planner.io.tables.measures import Measures
from planner.io.tables.options import ReadOptions
from planner.io.tables.regions import Area
from planner.io.tables.timing import day_of
from planner.support.errors import Choice, Note, Total
from planner.support.i18n import N_, Message, Setting, _, sentences

# Shares of the changes from one report to the next that are falls.
RARE_FALLS, COMMON_FALLS = 0.12, 0.33
STEADY = 0.25  # standard deviations. New counts usually move by 0.67 or more, by chance alone.
SMOOTH = 0.03  # New counts that move by less than this share would be steadier than chance allows.
AMPLE_CHANGES = 40
# New counts fall a third of the time or more, so they seldom rise so many times and never fall.
TELLING_RISES, CERTAIN_RISES = 5, 10
_SAID = {
    "new": N_("The counts are new in each period."),
    "cumulative": N_("The counts are cumulative."),
}
_LABELS = {"new": N_("New in each period"), "cumulative": N_("Running totals")}


@dataclass(frozen=True)
class Movement:
    """How the values move from one report to the next, over all regions together."""

    rises: int
    falls: int
    steep_falls: int
    successive_falls: int
    usual_change: float
    all_zero: bool
    usual_deviation: float

    @property
    def changes(self) -> int:
        return self.rises + self.falls

    @property
    def verdict(self) -> CountKind | None:
        if not (changes := self.changes):
            return "new" if self.all_zero else None
        share = self.falls / changes
        if self.usual_change < SMOOTH and self.steep_falls <= 0.05 * changes and share < 0.5:
            return "cumulative"
        declining = self.successive_falls >= 2 and 2 * self.successive_falls >= self.falls
        if share <= RARE_FALLS and not declining:
            return "cumulative"
        if self.falls > 1 and (share >= COMMON_FALLS or declining):
            return "new"
        ragged = changes >= AMPLE_CHANGES and self.usual_change >= 0.1
        return "new" if ragged or self.steep_falls >= max(3, RARE_FALLS * changes) else None

    @property
    def verdict_on_totals(self) -> CountKind | None:
        """Under a header that says "total", only falls as large as chance's show new counts."""
        steady = self.usual_deviation < STEADY and not self.steep_falls
        if self.all_zero:
            return "new"
        if self.verdict == "cumulative" or (steady and self.rises > self.falls):
            return "cumulative"
        if self.verdict is None:
            return "cumulative" if self.falls < 3 and self.rises >= self.falls else None
        sharp = self.steep_falls >= RARE_FALLS * self.changes
        noisy = self.usual_deviation >= 2 * STEADY and self.falls >= COMMON_FALLS * self.changes
        return "new" if sharp or noisy else None

    @property
    def ample(self) -> bool:
        regular = self.usual_change < 0.1 or self.falls < 0.02 * self.changes
        return self.changes >= AMPLE_CHANGES and regular


def movement(frame: pd.DataFrame) -> Movement:
    """Classes are added up first, since a case that is confirmed leaves the probable ones."""
    rows = frame.dropna(subset="value")
    series = ["area", "deaths", "partition", "group"]
    if rows["measure"].nunique() > 1:
        rows = rows.groupby([*series, "day"])["value"].agg(value="sum", parts="size").reset_index()
        rows = rows[rows["parts"] == rows.groupby(series)["parts"].transform("max")]
    rows = rows.sort_values([*series, "day"])
    before = rows.groupby(series)["value"].shift().to_numpy()
    values = rows["value"].to_numpy()
    steps = values - before
    falls, moved = steps < 0, np.abs(steps) > 0
    relative = np.abs(steps[moved]) / np.maximum(np.abs(values), np.abs(before))[moved]
    deviations = np.abs(steps[moved]) / np.sqrt(np.abs(values) + np.abs(before))[moved]
    return Movement(
        int((steps > 0).sum()),
        int(falls.sum()),
        int((steps < -STEEP * np.abs(before)).sum()),
        int((falls[1:] & falls[:-1]).sum()),
        float(np.median(relative)) if len(relative) else 0.0,
        not values.any(),
        float(np.median(deviations)) if len(deviations) else 0.0,
    )


@dataclass(frozen=True)
class Forms:
    cases: CountKind
    deaths: CountKind
    remarks: tuple[Remark, ...] = ()


def infer_forms(
    reports: Reports,
    areas: Sequence[Area],
    wanted: Sequence[int],
    measures: Measures,
    options: ReadOptions,
) -> Forms:
    if reports.line_list:
        if options.counts == "cumulative":
            cause = _("The table has no column of counts, so it is read as one row for each case.")
            mend = _("Leave that out, or use {column}.", column=column_setting("cases"))
            raise refusal(Setting("counts", "cumulative"), cause, mend)
        return Forms("new", "new")
    regions = {at for at, area in enumerate(areas) if area.kind == "region"} | set(wanted)
    frame = reports.frame.select_dtypes(include=["number", "bool"])
    frame = frame[frame["area"].isin(regions)]
    cases, *deaths = (measures.meanings[each[0][0]] for each in measures.ranks.values() if each)
    moves, doubts = movement(frame[~frame["deaths"]]), list[Remark]()
    form = options.counts or cases.basis or _titled(reports, moves)
    if form is None:
        form = _inferred(reports, moves, cases.total, measures.in_doubt)
        if not moves.ample if form == "cumulative" else 0 < moves.falls < 5:
            text = _("The counts fall at times, so they were taken as new cases.")
            if form == "cumulative":
                text = _("The counts seldom or never fall, so they were taken as cumulative.")
            doubts.append(_with_totals(text, form, frame[frame["area"].isin(wanted)], areas))
    elif moves.verdict not in (None, form) and moves.changes >= AMPLE_CHANGES / 2:
        text = _("The counts are read as cumulative, but they often fall.")
        if form == "new":
            text = _("The counts are read as new cases, but they hardly ever fall.")
        doubts.append(doubt("basis_in_doubt", text, *_choices("counts", form)))
    of_deaths = options.death_counts or form
    if deaths and not options.death_counts:
        own = movement(frame[frame["deaths"]])
        of_deaths, doubted = _of_deaths(cases, deaths[0], form, moves, own, options)
        text = _("The deaths only rise, unlike the cases, so they look cumulative.")
        if form == "cumulative":
            text = _("The deaths often fall, unlike the cases, so they look like new counts.")
        doubts += [doubt("deaths_basis", text, *_choices("death_counts", of_deaths))] * doubted
    if deaths and of_deaths != form:
        doubts.append(_("The deaths are counted the other way, and were converted to match."))
    return Forms(form, of_deaths, (_(_SAID[form]), *doubts))


def _of_deaths(
    cases: Measure,
    deaths: Measure,
    form: CountKind,
    moves: Movement,
    own: Movement,
    options: ReadOptions,
) -> tuple[CountKind, bool]:
    """The form of the deaths, and whether it is in doubt."""
    if deaths.basis != cases.basis or (form == "new" and deaths.total and not cases.total):
        return (deaths.basis if deaths.basis != cases.basis else None) or own.verdict or form, False
    free = not (options.counts or deaths.basis)
    if form == "new" and moves.verdict == "new" and own.rises >= TELLING_RISES and not own.falls:
        certain = own.rises >= CERTAIN_RISES
        return "cumulative" if free and certain else form, certain or not deaths.basis
    falling = own.steep_falls >= max(3, own.changes / 4)
    if form == "cumulative" and falling and not moves.steep_falls:
        return "new" if free and not deaths.total else form, True
    return form, False


def _choices(option: str, taken: CountKind) -> list[Choice]:
    forms = sorted(_LABELS, key=lambda form: form != taken)
    return [choice(_(_LABELS[form]), **{option: form}) for form in forms]


def _with_totals(
    text: Message, form: CountKind, frame: pd.DataFrame, areas: Sequence[Area]
) -> Note:
    """Both readings, each with the cases that it gives."""
    rows = frame[~frame["deaths"]].dropna(subset="value").sort_values("day")
    parts = rows.groupby(["area", "partition", "part"])["value"]
    choices = []
    for each in _choices("counts", form):
        sums = parts.sum() if each.options["counts"] == "new" else parts.last()
        cases = sums.groupby(["area", "partition"]).sum().groupby("area").last()
        totals = tuple(Total(areas[at].name, float(total)) for at, total in cases.items())
        choices.append(replace(each, totals=totals, as_of=str(day_of(frame["day"].max()))))
    taken, other = (sum(total.cases for total in each.totals) for each in choices)
    both = _(
        "That gives {taken:.0f} cases, and the other reading {other:.0f}.", taken=taken, other=other
    )
    return doubt("basis_inferred", sentences(text, both), *choices)


def _titled(reports: Reports, moves: Movement) -> CountKind | None:
    """What the title says, if it says one thing only. A "daily report" may be either."""
    title = f"{reports.tables[0].sheet.name} {reports.tables[0].header.title}"
    new = bool({"new", "nouveaux", "novos", "nuevos"}.intersection(words(title)))
    if new == has(title, "cumulative") or not has(title, "cases", "cumulative"):
        return None
    said: CountKind = "new" if new else "cumulative"
    return said if moves.verdict in (None, said) or (new and not moves.ample) else None


def _inferred(reports: Reports, moves: Movement, total: bool, in_doubt: bool) -> CountKind:
    negative = (reports.frame["value"] < 0).any()
    form = moves.verdict_on_totals if total and not negative else moves.verdict
    steady = moves.usual_deviation < STEADY and not moves.steep_falls and not moves.all_zero
    if form is None or (form == "new" and (steady or in_doubt)):
        stop_at_problems(reports.remarks)
        cause = _("Neither the headers nor the numbers show whether the counts are cumulative.")
        raise stop_to_ask(reports.place(), cause, _choices("counts", "new"))
    return form
