"""Gives each series what is known of its incomplete days: from a line list, or from the user."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.epidemic.arrays import Days
from planner.outbreak.lateness import Arrivals, Completeness, estimate_completeness
from planner.outbreak.series import Series
from planner.reading.cells.completeness import how_to_write, parse_completeness
from planner.reading.cleaning.spacing import as_days
from planner.reading.columns.timing import NO_DAY
from planner.reading.findings import Findings, refusal
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _


def with_arrivals(series: dict[int, Series], reports: Reports, deaths: bool) -> dict[int, Series]:
    """The series by area, each with the days on which its cases or deaths became known."""
    frame = reports.frame
    if "known" not in frame:
        return series
    frame = frame[(frame["deaths"] == deaths) & (frame["known"] > NO_DAY)]

    def arrivals(rows: pd.DataFrame) -> Arrivals:
        return Arrivals(as_days(rows["day"].to_numpy()), as_days(rows["known"].to_numpy()))

    return {
        area: replace(each, arrivals=arrivals(frame[frame["area"] == area]))
        for area, each in series.items()
    }


def with_completeness(
    cases: dict[int, Series], reports: Reports, options: ReadOptions, findings: Findings
) -> dict[int, Series]:
    """What the user says comes first, and then what the delays of all regions together show."""
    dates = np.unique(np.concatenate([each.dates for each in cases.values()]))
    found = _stated(dates, options, findings)
    if found is None:
        arrivals = [each.arrivals for each in cases.values() if each.arrivals]
        found = estimate_completeness(arrivals, dates[-1].item())
    if found is None and reports.by_onset:
        text = _(
            "Cases are dated by onset. Those who fell ill in the last week or two may not be "
            "listed yet, so a recent fall may not be real. Add each case's own date of report, "
            "or say how complete those weeks are with --completeness."
        )
        findings.warn("recent_onsets", text)
    if found is not None and (late := dates[found.on(dates) < 1]).size:
        findings.say(
            _(
                "The counts from {first} to {last} are taken as incomplete, the last holding "
                "{share:.0%} of its cases. Totals are shown as reported; the fit and the forecast "
                "allow for the cases still to come.",
                first=late[0].item(),
                last=late[-1].item(),
                share=found.on(late)[-1],
            )
        )
    return {area: replace(each, completeness=found) for area, each in cases.items()}


def _stated(dates: Days, options: ReadOptions, findings: Findings) -> Completeness | None:
    if not options.completeness:
        return None
    stated = parse_completeness(options.completeness)
    used = stated.dates >= dates[0]
    if options.as_of:
        used &= stated.dates <= np.datetime64(options.as_of)
    if (strays := np.setdiff1d(stated.dates[used], dates)).size:
        cause = _(
            "No count ends on {day}. The last ends on {last}.",
            day=strays[-1].item(),
            last=dates[-1].item(),
        )
        raise refusal(options.completeness_place, cause, how_to_write())
    if stated.dates[-1] < dates[-1]:
        text = _(
            "{place}: the shares stop at {day} and the counts go on to {last}, so the shares are "
            "out of date and were not used. Give today's shares up to {last}, or delete them.",
            place=options.completeness_place,
            day=stated.dates[-1].item(),
            last=dates[-1].item(),
        )
        findings.warn("old_completeness", text)
        return None
    return stated
