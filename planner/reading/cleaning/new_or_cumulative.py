"""Whether counts are new in each period or cumulative."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.reading.cells import vocabulary as known
from planner.reading.cells.measures import describe
from planner.reading.cleaning.repeats import SERIES
from planner.reading.findings import MOST_PROBLEMS, Findings, refusal
from planner.reading.options import CountKind, ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.reading.shapes.measure_choice import Choice
from planner.support.errors import Problem
from planner.support.i18n import _

# Shares of the changes from one report to the next that are falls.
RARE_FALLS, COMMON_FALLS = 0.12, 0.33
STEEP = 0.2  # of the value before the fall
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
    def ample(self) -> bool:
        changes = self.rises + self.falls
        return changes >= AMPLE_CHANGES and (self.usual_change < 0.1 or self.falls < 0.02 * changes)


def movement(frame: pd.DataFrame) -> Movement:
    rows = frame.dropna(subset="value").sort_values([*SERIES, "day"])
    before = rows.groupby(SERIES)["value"].shift().to_numpy()
    values = rows["value"].to_numpy()
    steps = values - before
    falls, moved = steps < 0, np.abs(steps) > 0
    relative = np.abs(steps[moved]) / np.maximum(np.abs(values), np.abs(before))[moved]
    return Movement(
        int((steps > 0).sum()),
        int(falls.sum()),
        int((steps < -STEEP * np.abs(before)).sum()),
        int((falls[1:] & falls[:-1]).sum()),
        float(np.median(relative)) if len(relative) else 0.0,
        not values.any(),
    )


def settle_basis(
    reports: Reports,
    regions: Sequence[int],
    choice: Choice,
    options: ReadOptions,
    findings: Findings,
) -> tuple[bool, bool]:
    """Whether the cases are cumulative, and whether the deaths are."""
    frame = reports.frame[reports.frame["area"].isin(regions)]
    moves = movement(frame[~frame["deaths"]])
    cases = describe(choice.cases[0])
    basis = options.counts or cases.basis or _titled(reports)
    if basis is None:
        basis = _inferred(reports, moves, cases.total, findings)
    elif moves.verdict not in (None, basis) and moves.rises + moves.falls >= AMPLE_CHANGES / 2:
        findings.warn("basis_in_doubt", _doubt(basis))
    sentences = {
        "new": _("The counts are new in each period."),
        "cumulative": _("The counts are cumulative."),
    }
    findings.say(sentences[basis])
    of_deaths = basis
    if choice.deaths and (deaths := describe(choice.deaths[0])).basis != cases.basis:
        of_deaths = deaths.basis or movement(frame[frame["deaths"]]).verdict or basis
    elif choice.deaths and basis == "new" and deaths.total and not cases.total:
        of_deaths = movement(frame[frame["deaths"]]).verdict or basis
    if of_deaths != basis:
        findings.say(_("The deaths are counted the other way, and were converted to match."))
    return basis == "cumulative", of_deaths == "cumulative"


def check_totals(reports: Reports, totals: pd.DataFrame, findings: Findings) -> None:
    for report in totals.index[totals["value"] < 0][: MOST_PROBLEMS + 1]:
        cause = _("A cumulative count cannot be negative.")
        mend = _("Correct it, or add --counts new if the counts are not cumulative.")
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


def _inferred(reports: Reports, moves: Movement, total: bool, findings: Findings) -> CountKind:
    negative = (reports.frame["value"] < 0).any()
    basis = moves.verdict or ("cumulative" if total and not negative and moves.falls < 3 else None)
    if basis is None:
        findings.stop_at_problems()
        raise refusal(
            reports.place(),
            _("Neither the headers nor the numbers show whether the counts are cumulative."),
            _("Add --counts new or --counts cumulative."),
        )
    if basis == "cumulative" and not moves.ample:
        text = _(
            "The counts seldom or never fall, so they were taken as cumulative. If they are new "
            "cases in a growing outbreak, add --counts new."
        )
        findings.warn("basis_inferred", text)
    elif basis == "new" and 0 < moves.falls < 5:
        text = _(
            "The counts fall at times, so they were taken as new cases. If they are totals that "
            "were revised, add --counts cumulative."
        )
        findings.warn("basis_inferred", text)
    return basis


def _doubt(basis: CountKind) -> str:
    if basis == "new":
        return _(
            "The counts are read as new cases, but they hardly ever fall. If they are running "
            "totals, add --counts cumulative."
        )
    return _(
        "The counts are read as cumulative, but they often fall. If they are new cases, add "
        "--counts new."
    )
