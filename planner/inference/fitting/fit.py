"""Fits an outbreak by the method that its settings name, and says where the fit is poor."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.domain import Situation
from planner.domain.series import WEEK
from planner.inference.fitting.estimates import Fit, FittedCounts, RegionFit
from planner.inference.fitting.least_squares import fit_by_least_squares, periods_tried_together
from planner.inference.fitting.likelihood import fit_by_likelihood
from planner.inference.observation import week_ends
from planner.inference.track import Track, track_outbreak
from planner.inference.weekly import lengths
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Setting, _, format_date, format_list
from planner.support.progress import report_progress, tracked

# The paper's range lets R vary by a factor of 1.6, which suits countries. Districts flare up and
# die down faster, so the default method allows a factor of about 4.
DEFAULT_DELAY_DAYS = {"least-squares": (3, 5), "likelihood": (2, 10)}
FEWEST_DAYS = WEEK

# Outside this range, deaths or cases are more likely missing from the counts than truly so.
PLAUSIBLE_ALPHA = (0.15, 0.95)
FEW_CASES = 20
NOTABLE_DRIFT = 0.05  # In alpha.
RECENT_BACKLOG_WEEKS = 4  # An older backlog hardly bears on the forecast.
POOR_FIT_ERROR = 0.4  # Of all cases, the share that the fit misplaces beyond chance.


def fit_outbreak(situation: Situation) -> Fit:
    """Alpha, beta and piecewise tau for every region."""
    shortest, longest = _delay_range(situation)
    if max(lengths(region.cases.intervals).sum() for region in situation.regions) < FEWEST_DAYS:
        raise InputError(
            Problem(
                _("Counts up to {day}", day=situation.as_of),
                _("No region has a full week of new cases to fit."),
                _("Give a longer history, or a later date for {as_of}.", as_of=Setting("as_of")),
            )
        )
    delays, activity = np.arange(shortest, longest + 1), _("Fitting the model")
    if situation.settings.method == "least-squares":
        track = None
        regions = [
            fit_by_least_squares(situation, region, delays)
            for region in tracked(situation.regions, activity)
        ]
    else:
        report_progress(activity)
        track = track_outbreak(situation)
        regions = fit_by_likelihood(situation, track, delays)
    judged = tuple(replace(region, poor_fit=is_poor(region.cases)) for region in regions)
    fit = Fit(situation.settings.method, situation.as_of, judged, shortest, longest, track=track)
    return replace(fit, notes=fit_notes(situation, fit))


def _delay_range(situation: Situation) -> tuple[int, int]:
    """The user's bounds on tau. A blank one makes room for the other, and for measured delays."""
    settings = situation.settings
    given = settings.shortest_delay_days, settings.longest_delay_days
    wanted: list[float | None] = [*DEFAULT_DELAY_DAYS[settings.method], *given]
    if settings.method == "likelihood":
        wanted += [region.place.measured_delay_days for region in situation.regions]
    shortest = given[0] or math.floor(min(filter(None, wanted)))
    longest = given[1] or math.ceil(max(filter(None, wanted)))
    if shortest > longest:
        raise InputError(
            Problem(
                Setting("shortest_delay_days"),
                _("The shortest delay to isolation is longer than the longest."),
                _(
                    "Lower it, or use {longest}.",
                    longest=Setting("longest_delay_days", shortest),
                ),
            )
        )
    return shortest, longest


def is_poor(cases: FittedCounts) -> bool:
    """Whether the fit misses the weekly counts by much more than Poisson chance would."""
    total = cases.observed.sum()
    by_chance = np.sqrt(2 / np.pi * cases.observed).sum()
    missed = np.abs(cases.observed - cases.fitted).sum() - by_chance
    return bool(total >= FEW_CASES and missed > POOR_FIT_ERROR * total)


def has_implausible_alpha(region: RegionFit) -> bool:
    low, high = PLAUSIBLE_ALPHA
    return not region.alpha_from_preset and not low <= region.alpha <= high


def fit_notes(situation: Situation, fit: Fit) -> tuple[Note, ...]:
    by_method = _least_squares_notes if fit.method == "least-squares" else _likelihood_notes
    return (*_common_notes(situation, fit), *by_method(situation, fit))


def _common_notes(situation: Situation, fit: Fit) -> Iterator[Note]:
    if names := [region.name for region in fit.regions if region.poor_fit]:
        text = _(
            "The model follows the reported cases poorly in {regions}. Reports may come in "
            "batches there, or transmission may change faster than the model allows.",
            regions=format_list(names),
        )
        yield Note("poor_fit", text, warning=True)
    if odd := [region for region in fit.regions if has_implausible_alpha(region)]:
        listed = (_("{region} ({share:.0%})", region=each.name, share=each.alpha) for each in odd)
        text = _(
            "The share of cases who die comes out implausible in {regions}. Deaths or cases are "
            "probably missing from the counts.",
            regions=format_list(listed),
        )
        yield Note("implausible_alpha", text, warning=True)
    if names := [region.name for region in fit.regions if region.alpha_from_preset]:
        text = _(
            "The counts do not show the share of cases who die in {regions}. It is taken from the "
            "pathogen's settings: {share:.0%}.",
            regions=format_list(names),
            share=situation.settings.fatality,
        )
        yield Note("alpha_from_preset", text)
    starts = {period.start for region in fit.regions for period in region.periods}
    first = min(starts)
    if unused := sorted(
        day for day in set(situation.settings.periods) - starts if abs((day - first).days) > 1
    ):
        text = _(
            "These dates of a change in isolation lie outside the counts, and were not used: "
            "{dates}.",
            dates=format_list(map(format_date, unused)),
        )
        yield Note("unused_periods", text, warning=True)


def _likelihood_notes(situation: Situation, fit: Fit) -> Iterator[Note]:
    if names := _with_few_cases(fit):
        text = _(
            "There are fewer than {cases} cases to fit in {regions}. The estimates there rest "
            "mostly on other regions and on starting values.",
            cases=FEW_CASES,
            regions=format_list(names),
        )
        yield Note("few_cases", text)
    if fit.track:
        yield from _about_backlogs(situation, fit.track)
    drifted = [
        (region.alpha, region.today.alpha, region.cases.observed.sum() + 1e-9)
        for region in fit.regions
        if region.today and region.today.alpha_interval
    ]
    if drifted:
        *alphas, cases = np.transpose(drifted)
        overall, today = np.average(alphas, axis=1, weights=cases)
        if abs(today - overall) >= NOTABLE_DRIFT:
            text = _(
                "The share of cases who die has lately been {today:.0%}, against {overall:.0%} "
                "over all the counts. The forecast of deaths follows the recent share.",
                today=today,
                overall=overall,
            )
            yield Note("fatality_drift", text)


def _about_backlogs(situation: Situation, track: Track) -> Iterator[Note]:
    cut = track.reports.backlogs
    if not cut.any():
        return
    ends = week_ends(track.last_day, 1 - cut.shape[1], 0)
    text = _(
        "Some counts are so far above those around them that they look like a backlog of older "
        "cases: {reports}. Their excess is spread back over the weeks before, as far as those fell "
        "short, and does not count as a rise. If one is a real surge, the forecast is too low.",
        reports=format_list(
            _("{region} in the week to {day}", region=situation.names[region], day=ends[week])
            for week, region in sorted(np.argwhere(cut.T).tolist(), key=lambda at: -at[0])
        ),
    )
    recent = track.levels[:, -1]
    share = float(recent @ cut[:, -RECENT_BACKLOG_WEEKS:].any(axis=1) / recent.sum())
    yield Note("backlog", text, warning=True, share=share)


def _least_squares_notes(situation: Situation, fit: Fit) -> Iterator[Note]:
    if names := _with_few_cases(fit):
        text = _(
            "There are fewer than {cases} cases to fit in {regions}: too few for least squares "
            "to give estimates that mean anything.",
            cases=FEW_CASES,
            regions=format_list(names),
        )
        yield Note("few_cases", text, warning=True)
    choices = fit.longest_delay_days - fit.shortest_delay_days + 1
    most = periods_tried_together(choices)
    if choices > 1 and any(len(region.periods) > most for region in fit.regions):
        text = _(
            "There are too many combinations of delays to try them all, so a better fit may "
            "exist. Fewer periods or a narrower range of delays would settle it."
        )
        yield Note("partial_search", text, warning=True)
    if any(region.place.measured_delay_days for region in situation.regions):
        yield Note("measured_delay_unused", _("Least squares does not use measured delays."))


def _with_few_cases(fit: Fit) -> list[str]:
    return [region.name for region in fit.regions if region.cases.observed.sum() < FEW_CASES]
