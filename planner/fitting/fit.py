"""Fits an outbreak by the method that its settings name."""

import math
from dataclasses import replace

import numpy as np

from planner.fitting.checks import fit_notes, is_poor
from planner.fitting.estimates import Fit
from planner.fitting.least_squares import fit_by_least_squares
from planner.fitting.likelihood import fit_by_likelihood
from planner.fitting.weekly import WEEK, lengths, span
from planner.outbreak import Outbreak
from planner.support.errors import InputError, Problem
from planner.support.i18n import _
from planner.support.progress import report_progress, tracked

# The paper's range lets R vary by a factor of 1.6, which suits countries. Districts flare up and
# die down faster, so the default method allows a factor of about 4.
DEFAULT_DELAY_DAYS = {"least-squares": (3, 5), "likelihood": (2, 10)}
FEWEST_DAYS = WEEK


def fit_outbreak(outbreak: Outbreak) -> Fit:
    """Alpha, beta and piecewise tau for every region."""
    shortest, longest = _delay_range(outbreak)
    cases = [region.cases.intervals for region in outbreak.regions]
    counted = span(cases + [each.deaths.intervals for each in outbreak.regions if each.deaths])
    if counted is None or max(lengths(each).sum() for each in cases) < FEWEST_DAYS:
        raise InputError(
            Problem(
                _("Counts up to {day}", day=outbreak.as_of),
                _("No region has a full week of new cases to fit."),
                _("Give a longer history, or a later --as-of date."),
            )
        )
    delays, activity = np.arange(shortest, longest + 1), _("Fitting the model")
    if outbreak.settings.method == "least-squares":
        regions = [
            fit_by_least_squares(outbreak, region, delays)
            for region in tracked(outbreak.regions, activity)
        ]
    else:
        report_progress(activity)
        regions = fit_by_likelihood(outbreak, delays, *counted)
    judged = tuple(replace(region, poor_fit=is_poor(region.cases)) for region in regions)
    fit = Fit(outbreak.settings.method, outbreak.as_of, judged, shortest, longest)
    return replace(fit, notes=fit_notes(outbreak, fit))


def _delay_range(outbreak: Outbreak) -> tuple[int, int]:
    """The user's bounds on tau. A blank one makes room for the other, and for measured delays."""
    settings = outbreak.settings
    given = settings.shortest_delay_days, settings.longest_delay_days
    wanted: list[float | None] = [*DEFAULT_DELAY_DAYS[settings.method], *given]
    if settings.method == "likelihood":
        wanted += [region.place.measured_delay_days for region in outbreak.regions]
    shortest = given[0] or math.floor(min(filter(None, wanted)))
    longest = given[1] or math.ceil(max(filter(None, wanted)))
    if shortest > longest:
        raise InputError(
            Problem(
                "shortest_delay_days",
                _("The shortest delay to isolation is longer than the longest."),
                _(
                    "Lower it, or raise the longest with --set longest_delay_days={days:d}.",
                    days=shortest,
                ),
            )
        )
    return shortest, longest
