"""Daily paths of true infection: draws from the state-space model, or the paper's curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.domain import Situation
from planner.domain.series import WEEK
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.inference.fitting.estimates import Fit
from planner.inference.forecasting.care import draw_slices, history_days_needed, susceptible
from planner.inference.forecasting.ward_effect import ward_effect
from planner.inference.sampler import Sampler, region_ranks
from planner.inference.state_space import Regime, advance, draw_reports, draw_shocks
from planner.inference.track import Track

NOWCAST_WEEKS = 2  # Today's level rests mostly on the counts of so many.


@dataclass(frozen=True, eq=False)
class Paths:
    """One batch of draws.

    Attributes:
        infections: (draw, region, history day + future day). True ones, reported or not.
        regime: How noisy each draw's reports are. None for the paper's curve.
        sampler: The batch's own source of noise.
    """

    situation: Situation
    infections: Floats
    regime: Regime | None
    sampler: Sampler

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
    if fit.track is None:
        return curve_paths(situation, fit, draws, last_delays(fit))
    return model_paths(situation, fit.track, draws)


def last_delays(fit: Fit) -> Ints:
    return np.array([[region.periods[-1].tau] for region in fit.regions])


def curve_paths(situation: Situation, fit: Fit, draws: int, delays: Ints) -> Iterator[Paths]:
    """The paper's forecast: the fitted curve, carried on under tau. Every draw is the same."""
    settings, people = situation.settings, susceptible(situation)
    days, lag = history_days_needed(settings), settings.disease.onset_lag_days
    curves = [region.infections for region in fit.regions if region.infections is not None]
    history = np.array([np.pad(curve, (days, 0), "edge")[-days:] for curve in curves])
    history /= settings.reported_share
    incubating = history[:, -lag:].sum(axis=-1)
    kept = np.minimum(incubating, people)
    history[:, -lag:] *= (kept / np.maximum(incubating, 1e-300))[:, None]
    alpha, beta = np.array([(region.alpha, region.beta) for region in fit.regions]).T
    left = people - kept if np.isfinite(people).any() else None
    infections = renewal.renew(
        history,
        WEEK * settings.weeks,
        settings.disease,
        alpha,
        beta[:, None],
        delays,
        susceptible=left,
    )
    for sampler in _seeded_batches(situation, draws):
        yield Paths(situation, np.tile(infections, (sampler.draws, 1, 1)), None, sampler)


def model_paths(situation: Situation, track: Track, draws: int) -> Iterator[Paths]:
    """Runs the model on from its last week. An infection is dated back from its onset."""
    settings, today, people = situation.settings, track.today, susceptible(situation)
    lag, history = settings.disease.onset_lag_days, history_days_needed(settings)
    # The day of each infection's onset, where day 0 is the first after the last report.
    onset_days = np.arange(-history, WEEK * settings.weeks) + lag
    onset_days += (situation.as_of - track.last_day).days
    weeks, earlier = onset_days[-1] // WEEK + 1, max(-(onset_days[0] // WEEK), 1)
    past = np.pad(track.levels, ((0, 0), (earlier, 0)), "edge")[:, -earlier:-1]
    wards = ward_effect(situation, track.first_day, track.last_day, weeks).coming_change
    # The nowcast errs alike in all regions, so its error does not average out in their total.
    nowcast_sd = np.sqrt(track.reports.doubt[:, -NOWCAST_WEEKS:]).mean(axis=1)
    scale = any(region.cases.total > 0 for region in situation.regions) / settings.reported_share
    for sampler in _seeded_batches(situation, draws):
        state, regime = today.draw(sampler)
        drawn = [*np.broadcast_to(past.T[:, None], (earlier - 1, *state.level.shape)), state.level]
        for shocks in draw_shocks(sampler, weeks):
            state = advance(state, regime, today.leaving, shocks)
            drawn.append(state.level)
        levels = scale * np.stack(drawn, axis=-1)
        change = sampler.uniform(common=True)[..., None] * wards
        change += (nowcast_sd * sampler.normal(common=True))[..., None]
        levels[..., earlier - 1 :] *= np.exp(change)
        infections = np.ascontiguousarray(_daily(levels)[..., onset_days + WEEK * earlier])
        _deplete(infections[..., history - lag :], people)
        yield Paths(situation, infections, regime, sampler)


def _seeded_batches(situation: Situation, draws: int) -> Iterator[Sampler]:
    ranks = region_ranks(situation)
    for part in draw_slices(draws):
        random = np.random.default_rng([situation.settings.seed, part.start])
        yield Sampler(random, part.stop - part.start, ranks)


def _daily(weekly: Floats) -> Floats:
    """Shares each week's cases among its days, along the line through the weeks on either side."""
    padded = np.concatenate([weekly[..., :1], weekly, weekly[..., -1:]], axis=-1)
    before, after = padded[..., :-2], padded[..., 2:]
    slope = weekly * (after - before) / np.maximum(before / 2 + weekly + after / 2, 1e-300)
    days = (np.arange(WEEK) - WEEK // 2) / WEEK
    return ((weekly[..., None] + slope[..., None] * days) / WEEK).reshape(*weekly.shape[:-1], -1)


def _deplete(infections: Floats, people: Floats) -> None:
    """In place: where the population is known, infections fall in step as it is used up."""
    known = np.isfinite(people)
    size = np.maximum(people[known], 1e-9)[:, None]
    exposures = infections[:, known] / size
    infections[:, known] = -size * np.exp(exposures - exposures.cumsum(-1)) * np.expm1(-exposures)
