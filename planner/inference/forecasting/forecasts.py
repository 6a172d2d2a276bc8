"""What a forecast and its back-test find."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.inference.census import Intake
from planner.support.errors import Note

QUANTILES = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
# A region is quiet if it had fewer than so many cases in the last weeks, and flares if it has that
# many in the coming ones.
FLARE_CASES, QUIET_WEEKS, FLARE_WEEKS = 10, 4, 8


@dataclass(frozen=True, eq=False)
class Bands:
    """A weekly quantity. `values` is (quantile, week), in the order of `QUANTILES`."""

    values: Floats

    def at(self, quantile: float) -> Floats:
        return self.values[QUANTILES.index(quantile)]

    @property
    def median(self) -> Floats:
        return self.at(0.5)


@dataclass(frozen=True, eq=False)
class RegionForecast:
    """The coming weeks in one region, in a group or in all together, if care stays as it is today.

    Attributes:
        cases: New reported cases in each week, with the noise of reporting.
        deaths: New deaths among reported cases in each week, likewise.
        beds_needed: Those that its own patients would fill on each week's busiest day, wherever
            they find one. It counts today's patients, unreported cases and non-cases.
        beds_for_suspects, beds_for_confirmed: Its two parts, on that day.
        total_cases: (quantile,). New reported cases over all the weeks.
        total_deaths: (quantile,). Likewise for deaths.
        beds_sufficient: (week,). The beds that are enough in that week, with probability
            `Forecast.sufficiency`.
        beds_sufficient_throughout: The beds that are enough on every day, with that probability.
        beds_run_out: The first day by which need has more likely than not passed the beds,
            with the wards that are due to open or close.
            None if that is not within the forecast.
        chance_beds_run_out: The probability that need passes those beds on some day.
        patients_today: Beds in use on the as-of date, as given or as estimated.
        observed_cases: Reported cases in each of `Forecast.observed_week_ends`. NaN is unknown.
        observed_deaths: Likewise for deaths.
        chance_of_flare: In a quiet region, the probability of a flare. None elsewhere.
    """

    name: str
    cases: Bands
    deaths: Bands
    beds_needed: Bands
    beds_for_suspects: Bands
    beds_for_confirmed: Bands
    total_cases: Floats
    total_deaths: Floats
    beds_sufficient: Floats
    beds_sufficient_throughout: int
    beds_today: int
    beds_run_out: date | None
    chance_beds_run_out: float
    patients_today: float
    observed_cases: Floats
    observed_deaths: Floats
    chance_of_flare: float | None = None
    group: str | None = None


@dataclass(frozen=True, eq=False)
class Forecast:
    """The ensemble of futures, and its summary by region, by group and for all (`total`)."""

    as_of: date
    week_ends: tuple[date, ...]
    observed_week_ends: tuple[date, ...]
    regions: tuple[RegionForecast, ...]
    total: RegionForecast
    sufficiency: float
    futures: Futures
    intake: Intake
    notes: tuple[Note, ...] = ()
    groups: tuple[RegionForecast, ...] = ()

    @property
    def quiet_regions(self) -> list[RegionForecast]:
        """Those most likely to flare first."""
        quiet = [region for region in self.regions if region.chance_of_flare is not None]
        return sorted(quiet, key=lambda region: -(region.chance_of_flare or 0))


@dataclass(frozen=True)
class Score:
    """How a set of forecasts, each of one region and week, fared against what was then reported.

    `wis` is the mean weighted interval score, in cases: lower is better. The coverages are the
    shares of reports that fell within the central 50% and 90% ranges, ends included.
    """

    forecasts: int
    wis: float
    baseline_wis: float
    coverage_50: float
    coverage_90: float

    @property
    def relative_wis(self) -> float | None:
        """Below 1, the forecast beat the flat baseline. None if the baseline made no error."""
        return self.wis / self.baseline_wis if self.baseline_wis > 0 else None


@dataclass(frozen=True, eq=False)
class ScoredForecast:
    """One past forecast of one region and week. `quantiles` follows `QUANTILES`."""

    origin: date
    region: str
    weeks_ahead: int
    observed: float
    quantiles: Floats
    wis: float
    baseline_wis: float


Verdict = Literal["better", "no_better", "too_short"]


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts made at past dates from the counts then known, scored against what followed.

    `by_horizon` is keyed by weeks ahead and `by_region` by name; both hold only what could be
    scored, and `overall` is None if nothing could. `sentence` gives the verdict in plain words.
    """

    origins: tuple[date, ...]
    overall: Score | None
    by_horizon: dict[int, Score]
    by_region: dict[str, Score]
    verdict: Verdict
    sentence: str
    scored: tuple[ScoredForecast, ...] = ()
    notes: tuple[Note, ...] = ()
