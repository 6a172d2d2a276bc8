"""Sets the model's constants: `python -m benchmarks.forecast_priors [--rounds N] [NAME=VALUE]...`.

It lowers the weighted interval score of forecasts of 1 to 12 weeks, by Gauss-Newton steps from the
constants in planner/inference/priors.py, and prints those that it ends with. With no rounds it only
scores. NAME=VALUE holds one constant at a value, to show what a part of the model is worth.

No epidemic that the replays hold out is used here, nor the simulator's reporting seeds. One pass of
the filter serves all the dates of an epidemic, so slips and backlogs are cleaned with hindsight:
the figures to report are those of the other benchmarks.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import cache

import numpy as np
from scipy.special import expit, logit
from scipy.stats import norm

import planner
from benchmarks.fit_batches import Course, daily_reports
from benchmarks.forecast_outbreaks import outbreak_of, smouldering_outbreak
from benchmarks.replay_epidemics import DISTRICTS, EPIDEMICS
from benchmarks.simulator.outbreaks import SEEDS, draw_outbreak
from benchmarks.simulator.reports import gather
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.inference.filtering import follow
from planner.inference.forecasting import QUANTILES, week_ends, weekly_counts
from planner.inference.forecasting.backtest import flat_baseline, is_active, weighted_interval_score
from planner.inference.mixing import Spread, spread_of
from planner.inference.observation import ExposedCounts, exposed_counts
from planner.inference.priors import PRIORS, Priors, Trend
from planner.inference.sampler import Sampler
from planner.inference.state_space import Regime, advance, draw_shocks, unit_gamma
from planner.inference.weekly import span

DRAWS, WEEKS, NEAR_WEEKS = 100, 12, 4
LEVELS = np.array(QUANTILES)[:, None]
SHARES = ("persistence", "forgetting", "memory", "odd_chance")  # Searched on the logit scale.
GROWTHS, GROWTH_UNIT = ("long_run_growth", "first_growth"), 0.05
PROBE, DAMPING, STRIDES = 0.25, 2e-3, (0.7, 1.5, 2.5, 4)
PULL = 4e-4  # Towards the starting values, so that a constant moves only as far as it pays.


@dataclass(frozen=True, eq=False)
class Trial:
    """One epidemic's forecasts, from the weeks `origins` and for `weeks` ahead.

    `followed` and `weights` are (origin, region, week), with all regions together as a last row.
    """

    name: str
    reports: ExposedCounts
    spread: Spread
    origins: range
    weeks: int
    followed: Floats
    weights: Floats
    near: Floats
    near_say: float
    small: np.ndarray

    @classmethod
    def of(cls, name: str, outbreak: Outbreak, origins: range, weeks: int, say: Floats) -> "Trial":
        """`say` weighs three scores: the back-test's, every region's, and that of the total."""
        cases = [region.cases for region in outbreak.regions]
        first, last = span([each.believed for each in cases]) or (outbreak.as_of,) * 2
        reports = exposed_counts(cases, first, last)
        counts = weekly_counts(outbreak, week_ends(last, 1 - reports.counts.shape[1], weeks))
        counts = np.vstack([counts, np.nansum(counts, axis=0)])
        counts[-1, -weeks:] = np.nan
        followed = np.array([counts[:, at + 1 : at + 1 + weeks] for at in origins])
        pasts = [counts[:, max(at - 8, 0) : at + 1] for at in origins]
        known, near = ~np.isnan(followed), np.zeros(followed.shape)
        baseline = 0.0
        for row, past in enumerate(pasts):
            for region in np.flatnonzero(is_active(past[:-1])):
                near[row, region, :NEAR_WEEKS] = known[row, region, :NEAR_WEEKS]
                flat = flat_baseline(past[region], NEAR_WEEKS)
                errors = weighted_interval_score(flat, followed[row, region, :NEAR_WEEKS])
                baseline += np.nansum(errors)
        near /= baseline
        # On the square-root scale, with small regions raised, every size has a say.
        followed = np.nan_to_num(followed)
        recent = np.nan_to_num([past[:, -2:] for past in pasts]).mean(axis=2, keepdims=True)
        weights = known * (recent + 2) ** -0.3
        errors = weights * np.abs(_root(followed) - _root(recent))
        weights[:, :-1] *= say[1] / errors[:, :-1].sum()
        weights[:, -1] *= say[2] / errors[:, -1].sum()
        month = np.nan_to_num([past[:, -4:] for past in pasts]).sum(axis=2, keepdims=True)
        small = known & (month >= 1) & (month < 10) & (np.arange(weeks) // 4 == 1)
        spread = spread_of(outbreak.situation)
        return cls(name, reports, spread, origins, weeks, followed, weights, near, say[0], small)

    def quantiles(self, priors: Priors) -> Floats:
        """(quantile, forecast). Reports are gamma, not Poisson, which keeps the score smooth."""
        weekly = follow(self.reports, self.spread, 0 * self.reports.counts, Regime.grid(priors))
        drawn = []
        for week, posterior in zip(range(self.origins[-1] + 1), weekly, strict=False):
            if week in self.origins:
                sampler = Sampler(
                    np.random.default_rng(week), DRAWS, np.arange(len(self.spread.cases))
                )
                (state, regime), reports = posterior.draw(sampler), []
                for shocks in _shocks(week % 8, len(sampler.ranks))[: self.weeks]:
                    state = advance(state, regime, posterior.leaving, shocks[:4])
                    variance = regime.report_variance(state.level) + 1 / state.level
                    variance += (shocks[6] < priors.odd_chance) * priors.odd_variance
                    reports.append(state.level * unit_gamma(variance, *shocks[4:6]))
                drawn.append(np.transpose(reports))
        draws = np.moveaxis(drawn, 2, -1)
        draws = np.sort(np.concatenate([draws, draws.sum(axis=1, keepdims=True)], axis=1), axis=-1)
        ranks = DRAWS * LEVELS[:, 0] - 0.5
        between = draws[..., np.floor(ranks).astype(int)] + draws[..., np.ceil(ranks).astype(int)]
        return between.reshape(-1, len(LEVELS)).T / 2


def _root(cases: Floats) -> Floats:
    return np.sqrt(cases + 0.5)


@cache
def _shocks(seed: int, regions: int) -> Floats:
    sampler = Sampler(np.random.default_rng([1, seed]), DRAWS, np.arange(regions))
    of_reports = draw_shocks(sampler, WEEKS)[:, 2:], draw_shocks(sampler, WEEKS)[:, 3:]
    return np.concatenate([draw_shocks(sampler, WEEKS), *of_reports], axis=1)


def _simulated(seed: int) -> Outbreak:
    world = draw_outbreak(SEEDS["development"] + seed).future(0)
    world.run_to(world.day + 7 * WEEKS)
    known = gather(world)
    places = [
        {"population": int(people), "latitude": north, "longitude": east}
        for people, north, east in zip(
            known.population, known.latitude, known.longitude, strict=True
        )
    ]
    return outbreak_of(known.cases[1:].T, places=places)


def _lasting(reproduction_number: float, shock_sd: float, reports: str) -> Outbreak:
    """Regions whose R holds for months, as it did in none of the real epidemics."""
    random = np.random.default_rng(0)
    courses = [Course([reproduction_number], 36, cases) for cases in (3, 10, 30, 80) * 2]
    return outbreak_of(np.array([daily_reports(random, one, shock_sd, reports) for one in courses]))


@cache
def trials() -> list[Trial]:
    return list(_trials())


def _trials() -> Iterator[Trial]:
    sierra_leone, guinea, liberia, mpox, nigeria = (e for e in EPIDEMICS if not e.held_out)
    for name, outbreak, origins, weeks, say in (
        ("All districts", planner.read(DISTRICTS), range(10, 84, 2), NEAR_WEEKS, (4, 0.3, 0)),
        (sierra_leone.name, sierra_leone.read(), range(22, 74, 3), WEEKS, (0.3, 1, 0.25)),
        (guinea.name, guinea.read(), range(12, 76, 5), WEEKS, (0.3, 1, 0.25)),
        (liberia.name, liberia.read(), range(23, 56, 3), WEEKS, (0.2, 0.6, 0.15)),
        (mpox.name, mpox.read(), range(5, 21), 8, (0.7, 0.3, 0)),
        (nigeria.name, nigeria.read(), range(3, 28, 3), WEEKS, (0.3, 0.8, 0.15)),
        ("Level", _lasting(1.0, 0.15, "waiting"), range(6, 24, 4), WEEKS, (0.15, 0.3, 0.03)),
        ("Rising", _lasting(1.25, 0.1, "waiting"), range(3, 16, 3), 8, (0.15, 0.3, 0.03)),
        ("Smouldering", smouldering_outbreak(1), range(8, 52, 5), NEAR_WEEKS, (0.3, 0.1, 0)),
        *(
            (f"Simulated {n}", _simulated(n), range(4, 17, 4), WEEKS, (0.1, 0.25, 0.05))
            for n in range(5)
        ),
    ):
        yield Trial.of(name, outbreak, origins, weeks, np.array(say))


def constants(priors: Priors) -> dict[str, float]:
    named = asdict(priors)
    trends = enumerate(named.pop("trends"))
    return named | {f"{name}.{at}": value for at, one in trends for name, value in one.items()}


def priors_of(named: dict[str, float]) -> Priors:
    trends = tuple(
        Trend(*(named[f"{name}.{at}"] for name in asdict(trend)))
        for at, trend in enumerate(PRIORS.trends)
    )
    return replace(PRIORS, trends=trends, **{k: v for k, v in named.items() if "." not in k})


def moved(name: str, value: float, step: float) -> float:
    if name in GROWTHS:
        return value + GROWTH_UNIT * step
    if any(word in name for word in SHARES):
        return float(expit(logit(value) + step))
    return value * float(np.exp(step))


def all_quantiles(named: dict[str, float]) -> Floats:
    return np.hstack([trial.quantiles(priors_of(named)) for trial in trials()]).astype(np.float32)


def print_scores(quantiles: Floats) -> None:
    ends = np.cumsum([trial.followed.size for trial in trials()])
    for trial, own in zip(trials(), np.split(quantiles, ends[:-1], axis=1), strict=True):
        followed, near = trial.followed.ravel(), trial.near.ravel()
        scores = weighted_interval_score(own, followed)
        of_roots = weighted_interval_score(_root(own), _root(followed))
        small = trial.small.ravel()
        held = (own[1].round() <= followed) & (followed <= own[-2].round())
        above = (followed > own[-2].round())[small]
        print(
            f"{trial.name}: score {trial.weights.ravel() @ of_roots:.4f}; relative WIS "
            f"{near @ scores:.3f}; 90% ranges hold {held[near > 0].mean():.1%}; in small regions, "
            f"{above.sum()} of {len(above)} counts pass the 95% quantile"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("held", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--rounds", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    held = {name: float(value) for name, value in (one.split("=") for one in options.held)}
    start = constants(PRIORS) | held
    free = [name for name in start if name not in held]
    followed = np.concatenate([trial.followed.ravel() for trial in trials()])
    weights = np.concatenate([trial.weights.ravel() for trial in trials()])
    near = np.concatenate([trial.near_say * trial.near.ravel() for trial in trials()])

    def at(steps: Floats) -> dict[str, float]:
        return start | {n: moved(n, start[n], s) for n, s in zip(free, steps, strict=True)}

    def loss(steps: Floats, quantiles: Floats) -> float:
        of_roots = weights @ weighted_interval_score(_root(quantiles), _root(followed))
        return of_roots + near @ weighted_interval_score(quantiles, followed) + PULL * steps @ steps

    steps, quantiles = np.zeros(len(free)), all_quantiles(start)
    with ProcessPoolExecutor(options.jobs) as pool:
        for turn in range(options.rounds):
            probe = PROBE * (-1) ** turn
            probed = pool.map(all_quantiles, map(at, steps + probe * np.eye(len(free))))
            slopes = np.array([(one - quantiles).ravel() / probe for one in probed])
            # The quantile loss bends in step with the density of what follows, at each quantile.
            density = norm.pdf(norm.ppf(LEVELS)) * 2.6 / (quantiles[-3] - quantiles[2] + 1)
            unit = (2 * near + weights / _root(quantiles)) / len(LEVELS)
            gradient = (
                slopes @ (unit * ((followed < quantiles) - LEVELS)).ravel() + 2 * PULL * steps
            )
            bend = (slopes * (unit * density).ravel().astype(np.float32)) @ slopes.T
            direction = np.linalg.solve(bend + DAMPING * np.eye(len(free)), gradient)
            tried = [steps - stride * direction for stride in STRIDES]
            found = zip(tried, pool.map(all_quantiles, map(at, tried)), strict=True)
            steps, quantiles = min([(steps, quantiles), *found], key=lambda pair: loss(*pair))
            print(f"Round {turn + 1}: {loss(steps, quantiles):.4f}", flush=True)
    print_scores(quantiles)
    print(f"Score: {loss(0 * steps, quantiles):.4f}")
    print({name: float(f"{value:.3g}") for name, value in at(steps).items()})


if __name__ == "__main__":
    main()
