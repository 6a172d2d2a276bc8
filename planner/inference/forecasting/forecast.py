"""The forecast: an ensemble of futures, and its quantiles by region and week."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from planner.domain import ReferralRules, Situation
from planner.domain.series import WEEK
from planner.domain.wards import groups_of
from planner.epidemic import wards
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import with_changes
from planner.epidemic.futures import Futures
from planner.inference.census import Intake, estimate_intake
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
from planner.inference.forecasting.census_notes import census_notes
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
    law = _fatality_law(situation, fit)
    intake = estimate_intake(situation, expit(law[0]))
    for part, paths in zip(draw_slices(draws), draw_paths(situation, fit, draws), strict=True):
        report_progress(_("Drawing futures"), part.start / draws)
        infections[part], fatality[part] = paths.infections, _draw_fatality(law, paths.sampler)
        futures = _wrap(situation, fit, intake, infections[part], fatality[part])
        if referral and situation.settings.referral_in_use == "no":
            infections[part] = with_changes(futures, referral=referral).infections
        futures = with_referral(situation, futures, referral)
        cases = paths.reported_cases(infections[part])
        deaths = paths.reported(futures.deaths())
        beds = draw_beds_needed(futures, intake, paths.sampler)
        outcomes.append(Outcomes.of(situation, cases, deaths, *beds, futures.patients_today))

    counted = span([region.cases.intervals for region in situation.regions])
    weeks_known = ((situation.as_of - counted[0]).days + 1) // WEEK if counted else 1
    observed_ends = week_ends(situation.as_of, 1 - min(weeks_known, OBSERVED_WEEKS), 0)
    *rows, total = summarise(situation, outcomes, observed_ends)
    regions, groups = rows[: len(situation.regions)], rows[len(situation.regions) :]
    chances = _chances_of_flare(situation, fit, outcomes)
    regions = [
        replace(row, chance_of_flare=chance, group=region.place.group)
        for row, chance, region in zip(regions, chances, situation.regions, strict=True)
    ]
    futures = _wrap(situation, fit, intake, infections, fatality)
    return Forecast(
        as_of=situation.as_of,
        week_ends=week_ends(situation.as_of, 1, situation.settings.weeks),
        observed_week_ends=observed_ends,
        regions=tuple(regions),
        total=total,
        sufficiency=situation.settings.sufficiency,
        futures=with_referral(situation, futures, referral),
        notes=(
            *forecast_notes(situation, fit),
            *census_notes(situation, intake),
            *care_notes(situation, rules),
        ),
        groups=tuple(groups),
        intake=intake,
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
    futures = _wrap(
        situation, fit, estimate_intake(situation, fatality[0]), infections, fatality, delays
    )
    return replace(futures, beds=np.array(np.inf), admitted_share=np.ones(1))


def _fatality_law(situation: Situation, fit: Fit) -> Floats:
    """(3, region): the centre of the logit of alpha, its spread and its drift.

    It is today's alpha within its interval, or the preset's if that is implausible.
    """
    centre, sd, drift = law = np.zeros((3, len(fit.regions)))
    for index, region in enumerate(fit.regions):
        alpha, interval = region.alpha, region.alpha_interval
        if region.today and has_implausible_alpha(region):
            alpha, interval = situation.settings.fatality, None
        elif region.today and PLAUSIBLE_ALPHA[0] <= region.today.alpha <= PLAUSIBLE_ALPHA[1]:
            alpha, interval = region.today.alpha, region.today.alpha_interval
        centre[index] = logit(alpha)
        if interval:
            sd[index] = (logit(interval.high) - logit(interval.low)) / (2 * ndtri(TAILS[1]))
            drift[index] = FATALITY_DRIFT_SD
    return law


def _draw_fatality(law: Floats, sampler: Sampler) -> Floats:
    centre, sd, drift = law
    return expit(centre + sd * sampler.normal() + drift * sampler.normal(common=True))


def _chances_of_flare(
    situation: Situation, fit: Fit, parts: Sequence["Outcomes"]
) -> list[float | None]:
    """None for a region that is not quiet, and for the paper's curve, which knows no flares."""
    if fit.track is None:
        return [None] * len(situation.regions)
    cases = np.concatenate(
        [part.cases[:, : len(situation.regions), :FLARE_WEEKS] for part in parts]
    )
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
    intake: Intake,
    infections: Floats,
    fatality: Floats,
    delays: np.ndarray | None = None,
) -> Futures:
    history_days = history_days_needed(situation.settings)
    if fit.method == "likelihood":
        return as_futures(situation, infections, history_days, fatality, delays, intake)
    delays = last_delays(fit) if delays is None else delays
    futures = as_futures(situation, infections, history_days, fatality, delays, intake)
    return replace(futures, mixing=None)


def draw_beds_needed(futures: Futures, intake: Intake, sampler: Sampler) -> tuple[Floats, Floats]:
    """The whole beds that each region's own patients need, and those of them that are suspects'.

    Both are (draw, region, future day).
    """
    expected = unknown = futures.beds_needed()
    if (counted := intake.shows_need | intake.exceeds_beds).any():
        patients = futures.patients_today * counted
        known = wards.remaining_patients(patients, futures.bed_profiles(), futures.days)
        unknown = np.maximum(expected - known, 0)
    # Patients come one by one, so their number has a Poisson spread, which lasts about a stay.
    spread = np.stack([sampler.normal() for _week in range(futures.days // WEEK)], axis=-1)
    needed = np.maximum(expected + spread.repeat(WEEK, axis=-1) * np.sqrt(unknown), 0).round()
    return needed, np.round(needed * futures.suspect_share(expected))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What each draw comes to. After the regions come the groups, and then all together.

    Attributes:
        cases, deaths: (draw, region, week), as reported.
        beds, suspects: (draw, region, week). Needed on the week's busiest day.
        days_covered: (draw, region). Days until need first passes the beds; infinity if never.
        patients_today: (draw, region).
    """

    cases: Floats
    deaths: Floats
    beds: Floats
    suspects: Floats
    days_covered: Floats
    patients_today: Floats

    @classmethod
    def of(
        cls,
        situation: Situation,
        cases: Floats,
        deaths: Floats,
        daily_beds: Floats,
        daily_suspects: Floats,
        patients: Floats,
    ) -> "Outcomes":
        with_sums = partial(_with_sums, situation)
        needed, suspects = with_sums(daily_beds), with_sums(daily_suspects)
        short = needed > with_sums(situation.beds(1, needed.shape[-1]).T[None])
        weeks = needed.reshape(*needed.shape[:2], -1, WEEK)
        busiest = weeks.argmax(axis=-1) + WEEK * np.arange(weeks.shape[-2])
        return cls(
            with_sums(cases),
            with_sums(deaths),
            np.take_along_axis(needed, busiest, axis=-1),
            np.take_along_axis(suspects, busiest, axis=-1),
            np.where(short.any(axis=-1), short.argmax(axis=-1), np.inf),
            with_sums(patients),
        )


def summarise(
    situation: Situation, parts: Sequence[Outcomes], observed_ends: Sequence[date]
) -> Iterator[RegionForecast]:
    """Each region's forecast, then each group's, and then that of all together."""
    sufficiency = situation.settings.sufficiency
    observed_cases, observed_deaths = (
        _with_sums(situation, weekly_counts(situation, observed_ends, measure)[None])[0]
        for measure in ("cases", "deaths")
    )
    beds_today = _with_sums(situation, situation.beds(0, 0))[0]
    for row, name in enumerate([*situation.names, *groups_of(situation), _("All regions")]):
        cases, deaths, beds, suspects, days_covered, patients = (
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
            beds_for_suspects=Bands(count_quantiles(suspects)),
            beds_for_confirmed=Bands(count_quantiles(beds - suspects)),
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


def _with_sums(situation: Situation, values: Floats) -> Floats:
    """`values` by (draw, region), and then by group, and for all together."""
    sums = [values[:, members].sum(axis=1) for members in groups_of(situation).values()]
    return np.concatenate([values, np.stack([*sums, values.sum(axis=1)], axis=1)], axis=1)
