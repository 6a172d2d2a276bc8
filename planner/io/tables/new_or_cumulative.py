"""Whether counts are new in each period or cumulative."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.io.cells import vocabulary as known
from planner.io.choices import choice, question
from planner.io.tables.evidence import STEEP
from planner.io.tables.long_form import Reports
from planner.io.tables.measures import Chosen
from planner.io.tables.options import MOST_PROBLEMS, CountKind, Findings, ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, Setting, _

# Shares of the changes from one report to the next that are falls.
RARE_FALLS, COMMON_FALLS = 0.12, 0.33
STEADY = 0.25  # standard deviations. New counts usually move by 0.67 or more, by chance alone.
SMOOTH = 0.03  # New counts that move by less than this share would be steadier than chance allows.
AMPLE_CHANGES = 40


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
    def verdict(self) -> CountKind | None:
        changes = self.rises + self.falls
        if not changes:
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
        sharp = self.steep_falls >= RARE_FALLS * (self.rises + self.falls)
        noisy = self.usual_deviation >= 2 * STEADY and self.falls >= COMMON_FALLS * (
            self.rises + self.falls
        )
        return "new" if sharp or noisy else None

    @property
    def ample(self) -> bool:
        changes = self.rises + self.falls
        return changes >= AMPLE_CHANGES and (self.usual_change < 0.1 or self.falls < 0.02 * changes)


def movement(frame: pd.DataFrame) -> Movement:
    """Classes are added up first, since a case that is confirmed leaves the probable ones."""
    rows, series = frame.dropna(subset="value"), ["area", "deaths", "partition", "group"]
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


def settle_basis(
    reports: Reports,
    regions: Sequence[int],
    chosen: Chosen,
    options: ReadOptions,
    findings: Findings,
) -> tuple[bool, bool]:
    """Whether the cases are cumulative, and whether the deaths are."""
    frame = reports.frame[reports.frame["area"].isin(regions)]
    moves = movement(frame[~frame["deaths"]])
    cases = chosen.cases
    basis = options.counts or cases.basis or _titled(reports)
    if basis is None:
        basis = _inferred(reports, moves, chosen, findings)
    elif moves.verdict not in (None, basis) and moves.rises + moves.falls >= AMPLE_CHANGES / 2:
        findings.warn("basis_in_doubt", _doubt(basis))
    sentences = {
        "new": _("The counts are new in each period."),
        "cumulative": _("The counts are cumulative."),
    }
    findings.say(sentences[basis])
    of_deaths = basis
    if (deaths := chosen.deaths) and deaths.basis != cases.basis:
        of_deaths = deaths.basis or movement(frame[frame["deaths"]]).verdict or basis
    elif deaths and basis == "new" and deaths.total and not cases.total:
        of_deaths = movement(frame[frame["deaths"]]).verdict or basis
    if of_deaths != basis:
        findings.say(_("The deaths are counted the other way, and were converted to match."))
    return basis == "cumulative", of_deaths == "cumulative"


def check_totals(reports: Reports, totals: pd.DataFrame, findings: Findings) -> None:
    for report in totals.index[totals["value"] < 0][: MOST_PROBLEMS + 1]:
        cause = _("A cumulative count cannot be negative.")
        mend = _(
            "Correct it, or use {counts} if the counts are not cumulative.",
            counts=Setting("counts", "new"),
        )
        findings.problems.append(Problem(reports.place(report), cause, mend))


def _titled(reports: Reports) -> CountKind | None:
    """What the title says, if it says one thing only. A "daily report" may be either."""
    table = reports.tables[0]
    found = set(known.words(f"{table.sheet.name} {table.header.title}"))
    new, cumulative = found & {"new", "nouveaux"}, found & known.CUMULATIVE
    if bool(new) == bool(cumulative) or not found & (known.CASES | known.CUMULATIVE):
        return None
    frame = reports.frame
    said: CountKind = "new" if new else "cumulative"
    moves = movement(frame[~frame["deaths"]])
    return said if moves.verdict in (None, said) or (new and not moves.ample) else None


def _inferred(reports: Reports, moves: Movement, chosen: Chosen, findings: Findings) -> CountKind:
    negative = (reports.frame["value"] < 0).any()
    basis = moves.verdict_on_totals if chosen.cases.total and not negative else moves.verdict
    steady = moves.usual_deviation < STEADY and not moves.steep_falls and not moves.all_zero
    if basis == "new" and (steady or chosen.in_doubt):
        basis = None
    if basis is None:
        findings.stop_at_problems()
        cause = _("Neither the headers nor the numbers show whether the counts are cumulative.")
        choices = [
            choice(_("New in each period"), counts="new"),
            choice(_("Running totals"), counts="cumulative"),
        ]
        mend = _(
            "Use {new} or {cumulative}.",
            new=Setting("counts", "new"),
            cumulative=Setting("counts", "cumulative"),
        )
        raise InputError(question(reports.place(), cause, choices, mend))
    if basis == "cumulative" and not moves.ample:
        text = _(
            "The counts seldom or never fall, so they were taken as cumulative. If they are new "
            "cases in a growing outbreak, use {counts}.",
            counts=Setting("counts", "new"),
        )
        findings.warn("basis_inferred", text)
    elif basis == "new" and 0 < moves.falls < 5:
        text = _(
            "The counts fall at times, so they were taken as new cases. If they are totals that "
            "were revised, use {counts}.",
            counts=Setting("counts", "cumulative"),
        )
        findings.warn("basis_inferred", text)
    return basis


def _doubt(basis: CountKind) -> Message:
    if basis == "new":
        return _(
            "The counts are read as new cases, but they hardly ever fall. If they are running "
            "totals, use {counts}.",
            counts=Setting("counts", "cumulative"),
        )
    return _(
        "The counts are read as cumulative, but they often fall. If they are new cases, use "
        "{counts}.",
        counts=Setting("counts", "new"),
    )
