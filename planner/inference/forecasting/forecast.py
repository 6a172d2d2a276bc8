"""The forecast: an ensemble of futures, and its quantiles by region and week."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from planner.domain import ReferralRules, Situation
from planner.domain.series import WEEK
from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import bed_profiles, referred_beds, with_changes
from planner.epidemic.futures import Futures
from planner.inference.fitting.estimates import Fit
from planner.inference.fitting.fit import PLAUSIBLE_ALPHA, has_implausible_alpha
from planner.inference.fitting.parameters import TAILS
from planner.inference.forecasting.care import (
    as_futures,
    draw_slices,
    history_days_needed,
    referral_of,
    with_referral,
)
from planner.inference.forecasting.caveats import care_notes, forecast_notes
from planner.inference.forecasting.forecasts import (
    FLARE_CASES,
    FLARE_WEEKS,
    QUANTILES,
    QUIET_WEEKS,
    Bands,
    Forecast,
    RegionForecast,
)
from planner.inference.forecasting.paths import (
    Paths,
    curve_paths,
    draw_paths,
    last_delays,
    model_paths,
)
from planner.inference.observation import week_ends, weekly_counts
from planner.inference.sampler import Sampler
from planner.inference.weekly import span
from planner.support.i18n import _
from planner.support.progress import report_progress

FEWEST_DEFAULT_DRAWS = 1000  # With fewer, the outer quantiles change visibly with the seed.
OBSERVED_WEEKS = 16
FATALITY_DRIFT_SD = 0.2  # Assumed. How far the logit of alpha may yet move, in all regions alike.


def forecast_outbreak(
    situation: Situation, fit: Fit, rules: ReferralRules, draws: int | None = None
) -> Forecast:
    """Forecasts `settings.weeks` weeks of the response going on as usual, in the wards as they are.

    Referral that is yet to begin lowers the cases from tomorrow. Draws are independent, so any
    part of them is an ensemble in its own right.
    """
    draws = draws or max(situation.settings.draws, FEWEST_DEFAULT_DRAWS)
    infections, fatality = _room_for(situation, draws)
    outcomes, referral = [], referral_of(situation, rules)
    for part, paths in zip(draw_slices(draws), draw_paths(situation, fit, draws), strict=True):
        report_progress(_("Drawing futures"), part.start / draws)
        infections[part], fatality[part] = paths.infections, _draw_fatality(fit, paths)
        futures = _wrap(situation, fit, infections[part], fatality[part])
        if referral and situation.settings.referral_in_use == "no":
            infections[part] = with_changes(futures, referral=referral).infections
        futures = with_referral(situation, futures, referral)
        cases = paths.reported_cases(infections[part])
        deaths = paths.reported(futures.deaths())
        beds = draw_beds_needed(situation, futures, paths.sampler)
        outcomes.append(Outcomes.of(situation, cases, deaths, beds, futures.patients_today))

    counted = span([region.cases.intervals for region in situation.regions])
    weeks_known = ((situation.as_of - counted[0]).days + 1) // WEEK if counted else 1
    observed_ends = week_ends(situation.as_of, 1 - min(weeks_known, OBSERVED_WEEKS), 0)
    *regions, total = summarise(situation, outcomes, observed_ends)
    chances = _chances_of_flare(situation, fit, outcomes)
    regions = [replace(r, chance_of_flare=c) for r, c in zip(regions, chances, strict=True)]
    return Forecast(
        as_of=situation.as_of,
        week_ends=week_ends(situation.as_of, 1, situation.settings.weeks),
        observed_week_ends=observed_ends,
        regions=tuple(regions),
        total=total,
        sufficiency=situation.settings.sufficiency,
        futures=with_referral(situation, _wrap(situation, fit, infections, fatality), referral),
        notes=(*forecast_notes(situation, fit), *care_notes(situation, rules)),
    )


def reported_cases(batches: Iterable[Paths]) -> Floats:
    """(draw, region, week). The forecast's reported cases, and nothing else."""
    return np.concatenate([paths.reported_cases(paths.infections) for paths in batches])


def futures_under_delays(
    situation: Situation, fit: Fit, isolation_delay_days: ArrayLike, draws: int
) -> Futures:
    """The paper's fitted curve, if every case is isolated after tau days. All draws are the same.

    Tau broadcasts to (region, future day).
    """
    shape = (len(situation.regions), WEEK * situation.settings.weeks)
    delays = np.broadcast_to(np.asarray(isolation_delay_days, dtype=np.int64), shape)
    infections, fatality = _room_for(situation, draws)
    infections[:] = next(curve_paths(situation, fit, 1, delays)).infections
    fatality[:] = [region.alpha for region in fit.regions]
    futures = _wrap(situation, fit, infections, fatality, delays)
    return replace(futures, beds=np.array(np.inf), admitted_share=np.ones(1))


def _draw_fatality(fit: Fit, paths: Paths) -> Floats:
    """(draw, region). Today's alpha within its interval, or the preset's if it is implausible."""
    centre, sd, drift = np.zeros((3, len(fit.regions)))
    for index, region in enumerate(fit.regions):
        alpha, interval = region.alpha, region.alpha_interval
        if region.today and has_implausible_alpha(region):
            alpha, interval = paths.situation.settings.fatality, None
        elif region.today and PLAUSIBLE_ALPHA[0] <= region.today.alpha <= PLAUSIBLE_ALPHA[1]:
            alpha, interval = region.today.alpha, region.today.alpha_interval
        centre[index] = logit(alpha)
        if interval:
            sd[index] = (logit(interval.high) - logit(interval.low)) / (2 * ndtri(TAILS[1]))
            drift[index] = FATALITY_DRIFT_SD
    return expit(centre + sd * paths.sampler.normal() + drift * paths.sampler.normal(common=True))


def _chances_of_flare(
    situation: Situation, fit: Fit, parts: Sequence["Outcomes"]
) -> list[float | None]:
    """None for a region that is not quiet, and for the paper's curve, which knows no flares."""
    if fit.track is None:
        return [None] * len(situation.regions)
    cases = np.concatenate([part.cases[:, :-1, :FLARE_WEEKS] for part in parts])
    if situation.settings.weeks < FLARE_WEEKS:
        longer = replace(situation, settings=replace(situation.settings, weeks=FLARE_WEEKS))
        cases = reported_cases(model_paths(longer, fit.track, len(cases)))
    chances = (cases.sum(axis=-1) >= FLARE_CASES).mean(axis=0)
    quiet = situation.recent_cases(WEEK * QUIET_WEEKS).round() < FLARE_CASES
    return [float(c) if is_quiet else None for c, is_quiet in zip(chances, quiet, strict=True)]


def _room_for(situation: Situation, draws: int) -> tuple[Floats, Floats]:
    """Empty arrays for the infections and the fatality, so that batches need no joining."""
    days = history_days_needed(situation.settings) + WEEK * situation.settings.weeks
    shape = (draws, len(situation.regions))
    return np.empty((*shape, days)), np.empty(shape)


def _wrap(
    situation: Situation,
    fit: Fit,
    infections: Floats,
    fatality: Floats,
    delays: np.ndarray | None = None,
) -> Futures:
    history_days = history_days_needed(situation.settings)
    if fit.method == "likelihood":
        return as_futures(situation, infections, history_days, fatality, delays)
    delays = last_delays(fit) if delays is None else delays
    return replace(as_futures(situation, infections, history_days, fatality, delays), mixing=None)


def draw_beds_needed(situation: Situation, futures: Futures, sampler: Sampler) -> Floats:
    """Whole beds in use on each (draw, region, future day), if all who seek one get one.

    Where today's patients were counted, they stand in for the admissions up to today, and leave
    gradually. Elsewhere the need includes those who are ill today and found no bed. With
    referral, patients count where they find one. A region's delay to seeking a bed must be the
    same in all draws and on all days.
    """
    history, days = futures.history_days, futures.days
    counted = np.array([region.place.patients is not None for region in situation.regions])
    onsets = renewal.onsets(futures.infections, futures.disease)
    delays = futures.seek_delay_days[0, :, 0]
    onsets *= ~counted[:, None] | (np.arange(history + days) + delays[:, None] >= history)
    modelled = wards.beds_needed(
        onsets, futures.ward, futures.disease, futures.fatality, delays[:, None], history
    )
    modelled += referred_beds(replace(futures, guests_today=futures.guests_today * ~counted))
    np.maximum(modelled, 0, out=modelled)
    # Patients come one by one, so their number has a Poisson spread, which lasts about a stay.
    spread = np.stack([sampler.normal() for _week in range(days // WEEK)], -1).repeat(WEEK, axis=-1)
    needed: Floats = np.maximum(modelled + spread * np.sqrt(modelled), 0)
    if counted.any():
        profiles = bed_profiles(futures)[:, counted]
        patients = futures.patients_today[:, counted]
        needed[:, counted] += wards.remaining_patients(patients, profiles, days)
    return np.round(needed)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What each draw comes to. The last row of the region axis is all regions together.

    Attributes:
        cases, deaths: (draw, region, week), as reported.
        beds: (draw, region, week). Needed on the week's busiest day.
        days_covered: (draw, region). Days until need first passes the beds; infinity if never.
        patients_today: (draw, region).
    """

    cases: Floats
    deaths: Floats
    beds: Floats
    days_covered: Floats
    patients_today: Floats

    @classmethod
    def of(
        cls,
        situation: Situation,
        cases: Floats,
        deaths: Floats,
        daily_beds: Floats,
        patients: Floats,
    ) -> "Outcomes":
        needed = _with_total(daily_beds)
        short = needed > _with_total(situation.beds(1, needed.shape[-1]).T[None])
        return cls(
            _with_total(cases),
            _with_total(deaths),
            needed.reshape(*needed.shape[:2], -1, WEEK).max(axis=-1),
            np.where(short.any(axis=-1), short.argmax(axis=-1), np.inf),
            _with_total(patients),
        )


def summarise(
    situation: Situation, parts: Sequence[Outcomes], observed_ends: Sequence[date]
) -> Iterator[RegionForecast]:
    """Each region's forecast, then that of all together."""
    sufficiency = situation.settings.sufficiency
    observed_cases, observed_deaths = (
        _with_total(weekly_counts(situation, observed_ends, measure)[None])[0]
        for measure in ("cases", "deaths")
    )
    beds_today = _with_total(situation.beds(0, 0))[0]
    for row, name in enumerate([*situation.names, _("All regions")]):
        cases, deaths, beds, days_covered, patients = (
            np.concatenate([getattr(part, field.name)[:, row] for part in parts])
            for field in fields(Outcomes)
        )
        covered = np.sort(days_covered)[len(days_covered) // 2]
        runs_out = situation.as_of + timedelta(days=covered + 1) if np.isfinite(covered) else None
        yield RegionForecast(
            name=name,
            cases=Bands(count_quantiles(cases)),
            deaths=Bands(count_quantiles(deaths)),
            beds_needed=Bands(count_quantiles(beds)),
            total_cases=count_quantiles(cases.sum(axis=-1)),
            total_deaths=count_quantiles(deaths.sum(axis=-1)),
            beds_sufficient=count_quantiles(beds, sufficiency),
            beds_sufficient_throughout=int(count_quantiles(beds.max(axis=-1), sufficiency)),
            beds_today=int(beds_today[row]),
            beds_run_out=runs_out,
            chance_beds_run_out=float(np.isfinite(days_covered).mean()),
            patients_today=float(np.median(patients)),
            observed_cases=observed_cases[row],
            observed_deaths=observed_deaths[row],
        )


def count_quantiles(draws: Floats, levels: float | Sequence[float] = QUANTILES) -> Floats:
    """Quantiles over the first axis. Each is one of the draws, so whole numbers stay whole."""
    return np.quantile(draws, levels, axis=0, method="inverted_cdf")


def _with_total(values: Floats) -> Floats:
    return np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)
