"""The paper's curve: cumulative cases and deaths from a constant level of earlier infection."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.outbreak.series import Series

ALPHA_BOUNDS = (0.001, 0.999)
# The search for log beta starts where the average R is 1, and halves its step ten times.
_STEPS = 0.5 / 2 ** np.arange(11)


@dataclass(frozen=True, eq=False)
class Totals:
    """Running totals of the reports, each of which covers `first_days[k]` to `last_days[k]`."""

    first_days: Ints
    last_days: Ints
    values: Floats

    @classmethod
    def of(cls, series: Series | None, start: date) -> "Totals":
        """Counted from `start`, which is day 0. As in the paper, revisions stay as reported."""
        if series is None:
            return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        if series.cumulative:
            known = ~np.isnan(series.values)
            dates = series.dates[known]
            first, last, counts = dates[:-1] + 1, dates[1:], np.diff(series.values[known])
        else:
            reported = series.intervals
            first, last, counts = reported.first_days, reported.last_days, reported.counts
        begins, ends = ((days - np.datetime64(start)).astype(int) for days in (first, last))
        kept = begins >= 0
        return cls(begins[kept], ends[kept], np.cumsum(counts[kept]))

    def from_daily(self, daily: Floats) -> Floats:
        """The same totals of a modelled series, shaped (..., day)."""
        running = np.cumsum(daily, axis=-1)
        covered = running[..., self.last_days] - (running - daily)[..., self.first_days]
        return np.cumsum(covered, axis=-1)


@dataclass(frozen=True, eq=False)
class Curve:
    """One region's least-squares problem. A path of tau is (..., day), from day 0 to as-of."""

    cases: Totals
    deaths: Totals
    disease: Disease
    preset_alpha: float

    @property
    def earlier_days(self) -> int:
        """The days of constant infection before day 0: all that can still be felt after it."""
        return self.disease.onset_lag_days + len(self.disease.death_kernel)

    def infections(self, alpha: Floats, beta: Floats, delays: Ints) -> Floats:
        """Daily infections, the earlier days included, for an earlier level of 1."""
        history = np.ones(self.earlier_days)
        return renewal.renew(
            history, delays.shape[-1], self.disease, alpha, beta[..., None], delays
        )

    def search(self, paths: Ints) -> tuple[Floats, Floats, Floats]:
        """The least sum of squares for each path of tau, with the alpha and beta that give it.

        The level and alpha only scale the two totals, so they follow from beta. Alpha's slight
        effect on transmission lags one step behind, and `polish` settles it.
        """
        alpha = np.full(len(paths), self.preset_alpha)
        mean_days = renewal.infectious_days(
            self.disease, self.preset_alpha, np.arange(paths.max() + 1)
        )
        log_beta = -np.log(mean_days[paths]).mean(axis=-1)
        rows = np.arange(len(paths))
        for step in _STEPS:
            trials = log_beta + np.array([0, -step, step])[:, None]
            with np.errstate(all="ignore"):  # A wild trial may overflow, and so be passed over.
                cases, dying = self._totals(alpha, np.exp(trials), paths)
                level = _scale(cases, self.cases.values)
                alphas = self._alpha(level[..., None] * dying)
                squares = (self._residuals(cases, dying, alphas)[0] ** 2).sum(axis=-1)
            squares = np.nan_to_num(squares, nan=np.inf, posinf=np.inf)
            best = squares.argmin(axis=0)
            log_beta = trials[best, rows]
            alpha = np.nan_to_num(alphas[best, rows], nan=self.preset_alpha)
        return squares[best, rows], alpha, np.exp(log_beta)

    def polish(self, alpha: float, beta: float, path: Ints) -> tuple[float, float, float]:
        """The exact alpha, beta and earlier level for one path, from a start that is close."""

        def fit(values: Floats) -> tuple[Floats, Floats]:
            fatality = np.asarray(values[1] if len(values) > 1 else alpha)
            return self._residuals(*self._totals(fatality, np.asarray(values[0]), path), fatality)

        free = 2 if len(self.deaths.values) else 1
        bounds = np.array([(beta / 1.1, beta * 1.1), ALPHA_BOUNDS])[:free].T
        from scipy.optimize import least_squares  # Slow to load, and few fits need it.

        found = least_squares(lambda values: fit(values)[0], [beta, alpha][:free], bounds=bounds).x
        return float([*found, alpha][1]), float(found[0]), float(fit(found)[1])

    def _totals(self, alpha: Floats, beta: Floats, delays: Ints) -> tuple[Floats, Floats]:
        """Cumulative cases, and cumulative deaths if all died, for an earlier level of 1."""
        infections = self.infections(alpha, beta, delays)
        cases = renewal.onsets(infections, self.disease)[..., self.earlier_days :]
        if not len(self.deaths.values):
            return self.cases.from_daily(cases), cases[..., :0]
        dying = renewal.deaths(infections, self.disease, 1.0)[..., self.earlier_days :]
        return self.cases.from_daily(cases), self.deaths.from_daily(dying)

    def _alpha(self, dying: Floats) -> Floats:
        if not len(self.deaths.values):
            return np.full(dying.shape[:-1], self.preset_alpha)
        return np.clip(_scale(dying, self.deaths.values), *ALPHA_BOUNDS)

    def _residuals(self, cases: Floats, dying: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        """The residuals at the best earlier level, and that level."""
        modelled = np.concatenate([cases, alpha[..., None] * dying], axis=-1)
        reported = np.concatenate([self.cases.values, self.deaths.values])
        level = _scale(modelled, reported)
        return level[..., None] * modelled - reported, level


def _scale(modelled: Floats, reported: Floats) -> Floats:
    """The factor, never negative, that brings a modelled series closest to the reported one."""
    return np.maximum(modelled @ reported, 0) / np.maximum((modelled**2).sum(axis=-1), 1e-300)
