"""Daily paths of true infection, from the renewal equation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from planner.domain import Situation
from planner.domain.series import WEEK
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints, convolve
from planner.inference.fitting.estimates import Fit
from planner.inference.fitting.fit import has_implausible_alpha
from planner.inference.fitting.parameters import TAILS
from planner.inference.fitting.weekly import gather, span, without_backlogs
from planner.inference.forecasting.care import draw_slices, history_days_needed, susceptible
from planner.inference.forecasting.mixing import mixing_matrix
from planner.inference.forecasting.model_averaging import pool_models
from planner.inference.forecasting.observation import exposed_counts
from planner.inference.forecasting.sampler import Sampler, region_ranks
from planner.inference.forecasting.state_space import Regime, draw_reports
from planner.inference.forecasting.ward_effect import ward_effect

LEAST_OWN_SHARE = 0.1  # Of a region's infections, however many arrive from elsewhere.


@dataclass(frozen=True, eq=False)
class Paths:
    """One batch of draws, with all that the renewal equation needs to run them.

    Attributes:
        history: (draw, region, history day). True infections up to the as-of date.
        fatality: (draw, region).
        transmission_rate: (draw, region, future day). Beta.
        delays: (region, 1). The fit's last tau, which beta goes with.
        susceptible: (draw, region).
        regime: How noisy each draw's reports are. None for the paper's curve.
        sampler: The batch's own source of noise.
    """

    situation: Situation
    history: Floats
    fatality: Floats
    transmission_rate: Floats
    delays: Ints
    mixing: Floats | None
    susceptible: Floats
    regime: Regime | None
    sampler: Sampler

    def infections(self, delays: Ints | None = None) -> Floats:
        """The history and the future, at the fit's last tau unless another path is given."""
        return renewal.renew(
            self.history,
            self.transmission_rate.shape[-1],
            self.situation.settings.disease,
            self.fatality,
            self.transmission_rate,
            self.delays if delays is None else delays,
            mixing=self.mixing,
            susceptible=self.susceptible if np.isfinite(self.susceptible).any() else None,
        )

    def reported(self, daily: Floats) -> Floats:
        """Noisy weekly reports of true daily events, whose last days are the future ones."""
        settings = self.situation.settings
        future = daily[..., -WEEK * settings.weeks :]
        expected = settings.reported_share * future.reshape(*future.shape[:-1], -1, WEEK).sum(-1)
        return draw_reports(expected, self.regime, self.sampler)

    def reported_cases(self, infections: Floats) -> Floats:
        """(draw, region, week). Noise never takes their sum past the people who are left."""
        reports = self.reported(infections[..., : -self.situation.settings.disease.onset_lag_days])
        most = np.floor(susceptible(self.situation))[:, None]
        return np.diff(np.minimum(np.cumsum(reports, axis=-1), most), axis=-1, prepend=0)


def draw_paths(situation: Situation, fit: Fit, draws: int) -> Iterator[Paths]:
    """Independent batches of draws. The same seed gives the same batches."""
    source = _curve_paths if fit.method == "least-squares" else _drifting_paths
    return source(situation, fit, draws)


def last_delays(fit: Fit) -> Ints:
    return np.array([[region.periods[-1].tau] for region in fit.regions])


def _curve_paths(situation: Situation, fit: Fit, draws: int) -> Iterator[Paths]:
    """The paper's forecast: the fitted curve, carried on. Every draw is the same."""
    settings = situation.settings
    days = history_days_needed(settings)
    curves = [region.infections for region in fit.regions if region.infections is not None]
    history = np.array([np.pad(curve, (days, 0), "edge")[-days:] for curve in curves])
    alpha, beta = np.array([(region.alpha, region.beta) for region in fit.regions]).T
    for sampler in _seeded_batches(situation, draws):
        shape = (sampler.draws, len(alpha))
        capped, left = _within_population(situation, history / settings.reported_share)
        yield Paths(
            situation,
            np.broadcast_to(capped, (*shape, days)),
            np.broadcast_to(alpha, shape),
            np.broadcast_to(beta[:, None], (*shape, WEEK * settings.weeks)),
            last_delays(fit),
            None,
            left,
            None,
            sampler,
        )


def _drifting_paths(situation: Situation, fit: Fit, draws: int) -> Iterator[Paths]:
    """Draws smooth levels, and finds the beta with which the renewal equation follows them."""
    settings, mixing, delays = situation.settings, mixing_matrix(situation), last_delays(fit)
    lag, history_days = settings.disease.onset_lag_days, history_days_needed(settings)
    cases = [region.cases for region in situation.regions]
    start, last_report = span([each.believed for each in cases]) or (situation.as_of,) * 2
    weekly_mixing = _weekly(mixing, generation_days=lag + (settings.unisolated_days - 1) / 2)
    reports = gather([without_backlogs(each.intervals) for each in cases], start, last_report)

    # The day of each infection's onset, in weeks from the middle of the last reported week.
    days = np.arange(1 - history_days, WEEK * settings.weeks + 1)
    onset_weeks = (days + lag + (situation.as_of - last_report).days + WEEK // 2) / WEEK
    weeks = int(onset_weeks[-1]) + 1
    wards = ward_effect(situation, reports, weeks)
    exposed = exposed_counts(cases, start, last_report)
    pool = pool_models(exposed, weekly_mixing, wards.past_growth, weeks, region_ranks(situation))
    any_cases = any(region.cases.total > 0 for region in situation.regions)
    scale = any_cases / WEEK / settings.reported_share
    for sampler in _seeded_batches(situation, draws):
        fatality = _draw_fatality(fit, settings.fatality, sampler)
        levels, regime = pool.draw(sampler)
        levels = levels + sampler.uniform(common=True)[..., None] * wards.coming_change
        target = np.exp(_daily(pool.trend.past_levels[:, :-1], levels, onset_weeks))
        history, left = _within_population(situation, scale * target[..., :history_days])
        rate = _rate_to_follow(situation, target, fatality, delays, mixing)
        yield Paths(situation, history, fatality, rate, delays, mixing, left, regime, sampler)


def _seeded_batches(situation: Situation, draws: int) -> Iterator[Sampler]:
    ranks = region_ranks(situation)
    for part in draw_slices(draws):
        random = np.random.default_rng([situation.settings.seed, part.start])
        yield Sampler(random, part.stop - part.start, ranks)


def _weekly(mixing: Floats | None, generation_days: float) -> Floats | None:
    """The mixing of one week, which holds only part of a generation."""
    if mixing is None:
        return None
    share = min(WEEK / generation_days, 1)
    return share * mixing + (1 - share) * np.eye(len(mixing))


def _draw_fatality(fit: Fit, preset: float, sampler: Sampler) -> Floats:
    """Alpha within its interval. One that is implausible gives way to the preset's."""
    centre, sd = np.full(len(fit.regions), logit(preset)), np.zeros(len(fit.regions))
    for index, region in enumerate(fit.regions):
        if (interval := region.alpha_interval) and not has_implausible_alpha(region):
            centre[index] = logit(region.alpha)
            sd[index] = (logit(interval.high) - logit(interval.low)) / (2 * ndtri(TAILS[1]))
    return expit(centre + sd * sampler.normal())


def _daily(past: Floats, coming: Floats, weeks: Floats) -> Floats:
    """Interpolates weekly log levels at `weeks`, which count from the first of `coming`."""
    knots = np.concatenate([np.broadcast_to(past, (len(coming), *past.shape)), coming], axis=-1)
    distance = np.maximum(weeks + past.shape[-1], 0) - np.arange(knots.shape[-1])[:, None]
    return knots @ np.maximum(1 - np.abs(distance), 0)


def _rate_to_follow(
    situation: Situation, target: Floats, fatality: Floats, delays: Ints, mixing: Floats | None
) -> Floats:
    """Beta on each future day: the infections that a region must cause, over its pool."""
    disease, days = situation.settings.disease, WEEK * situation.settings.weeks
    longest, lag = int(delays.max()), disease.onset_lag_days
    at_large = disease.survival(fatality, longest) * (np.arange(longest) < delays)
    pool = convolve(target[..., :-lag], at_large, first=target.shape[-1] - lag - days)
    wanted = target[..., -days:]
    net_arrivals = 0.0 if mixing is None else mixing.T @ wanted - wanted
    return np.maximum(wanted - net_arrivals, LEAST_OWN_SHARE * wanted) / pool


def _within_population(situation: Situation, history: Floats) -> tuple[Floats, Floats]:
    """Caps those who are infected but not yet ill, and says how many people are then left."""
    lag, people = situation.settings.disease.onset_lag_days, susceptible(situation)
    incubating = history[..., -lag:].sum(axis=-1)
    kept = np.minimum(incubating, people)
    capped = history.copy()
    capped[..., -lag:] *= (kept / np.maximum(incubating, 1e-300))[..., None]
    return capped, people - kept
