"""A model calibrated to each region's counts: cases and bed demand under each strategy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.epidemic import wards
from planner.epidemic.arrays import Floats
from planner.errors import Note
from planner.i18n import N_, _, format_list
from planner.inputs.outbreak import Outbreak, Region
from planner.inputs.settings import Settings
from planner.progress import tracked
from planner.scenarios.calibration import WINDOW_DAYS, Calibration, calibrate, recent_weeks
from planner.scenarios.choices import SLOWING, Configuration, configure, find_model
from planner.scenarios.declaration import Model, Setting
from planner.scenarios.measures import Measure
from planner.scenarios.system import compiled

# Large enough that running out of susceptible people plays little part, as in real outbreaks.
ASSUMED_POPULATION = 500_000
_CASES_PER_ASSUMED_HEAD = 0.01  # A region with many cases is taken to be larger still.
_IMPLAUSIBLE_GROWTH = 20  # Times the cases of the last week of counts, in a later week.

_VERDICT_NOTES = {
    "poor": N_(
        "The model cannot follow the recent counts of {regions}: no steady rate of transmission "
        "explains them. Do not rely on its figures there."
    ),
    "too_few": N_("There are too few recent counts to show a trend in {regions}."),
    "no_reports": N_("There are no recent reports from {regions}, so no cases are shown there."),
    "no_cases": N_(
        "No recent cases were reported in {regions}. The model brings none in from elsewhere, so "
        "it shows none there; the risk is not zero."
    ),
}


@dataclass(frozen=True, eq=False)
class RegionStudy:
    """Arrays are by day; `cases` and `beds_needed` are (strategy, future day).

    `fitted_cases` covers the calibration window. Cases are those that would be reported, while
    beds count unreported and suspected cases too.
    """

    name: str
    population: int
    population_assumed: bool
    calibration: Calibration
    fitted_cases: Floats
    cases: Floats
    beds_needed: Floats


@dataclass(frozen=True, eq=False)
class OutbreakStudy:
    """One measure for each of the model's strategies, in order, and each region under them."""

    outbreak: Outbreak
    configuration: Configuration
    measures: tuple[Measure, ...]
    regions: tuple[RegionStudy, ...]
    notes: tuple[Note, ...]

    @property
    def model(self) -> Model:
        return self.configuration.model

    @property
    def today(self) -> int:
        """The position of the strategy that carries on as today."""
        return [measure.strategy.name for measure in self.measures].index(self.model.today)

    @property
    def window_start(self) -> date:
        return self.outbreak.as_of - timedelta(days=WINDOW_DAYS - 1)

    @property
    def week_ends(self) -> tuple[date, ...]:
        weeks = range(1, self.outbreak.settings.weeks + 1)
        return tuple(self.outbreak.as_of + timedelta(weeks=week) for week in weeks)


def by_week(daily: Floats) -> Floats:
    """Splits the last axis into (week, day of the week)."""
    return daily.reshape(*daily.shape[:-1], -1, 7)


def study_outbreak(
    name: str, outbreak: Outbreak, overrides: Mapping[str, float] | None = None
) -> OutbreakStudy:
    """Calibrates the model `name` to each region alone, and runs each strategy from today."""
    model = find_model(name, "planner scenario")
    configuration = configure(model, Setting.CALIBRATED, overrides or {})
    days = 7 * outbreak.settings.weeks
    measures = tuple(Measure(configuration, strategy, days) for strategy in model.strategies)
    regions = tuple(
        _study_region(region, outbreak, measures)
        for region in tracked(outbreak.regions, _("Calibrating the model to each region"))
    )
    today = model.strategies.index(model.strategy(model.today))
    return OutbreakStudy(outbreak, configuration, measures, regions, tuple(_notes(regions, today)))


def _study_region(region: Region, outbreak: Outbreak, measures: Sequence[Measure]) -> RegionStudy:
    settings, configuration = outbreak.settings, measures[0].configuration
    system, share = compiled(configuration.model), settings.reported_share
    weeks = recent_weeks(region.cases, outbreak.as_of)
    population = region.place.population or _assumed_population(weeks.counts.sum() / share)
    found = calibrate(system, configuration.values(population), population, weeks, share)
    past = np.diff(found.run.cases)
    values = _slowing(configuration.model, found, measures[0].days)
    cases, beds = [], []
    for measure in measures:
        state, days = found.run.states[:, -1], measure.days
        onsets = np.diff(system.simulate(state, measure.schedule, values, days, days).cases)
        cases.append(share * onsets)
        beds.append(_beds_needed(past, onsets, measure, settings))
    assumed = region.place.population is None
    return RegionStudy(
        region.name, population, assumed, found, share * past, np.array(cases), np.array(beds)
    )


def _slowing(model: Model, found: Calibration, days: int) -> dict[str, float | Floats]:
    """The fitted values, with transmission drifting day by day toward R = 1 under today's controls.

    Growth and decline seldom last. Carried on unchanged for months, a small flare-up would
    swallow a region.
    """
    lasting = (1 - found.values[SLOWING.name]) ** ((np.arange(days) + 0.5) / 7)
    drift = (found.reproduction_number or 1.0) ** (lasting - 1)
    return {**found.values, **{name: found.values[name] * drift for name in model.transmission}}


def _assumed_population(recent_cases: float) -> int:
    blocks = np.ceil(recent_cases / _CASES_PER_ASSUMED_HEAD / ASSUMED_POPULATION)
    return ASSUMED_POPULATION * max(int(blocks), 1)


def _beds_needed(past: Floats, coming: Floats, measure: Measure, settings: Settings) -> Floats:
    """By the ward settings, as in a forecast. The papers' own stays are under a week."""
    onsets = np.concatenate([past, coming])
    started = np.arange(len(onsets)) >= len(past) + measure.start_days
    usual = settings.seek_delay_days
    delays = np.where(started, measure.seek_delay_days(usual), usual)
    needed = wards.beds_needed(onsets, settings.ward, settings.disease, settings.fatality, delays)
    return needed[len(past) :]


def _notes(regions: Sequence[RegionStudy], today: int) -> Iterator[Note]:
    for verdict, text in _VERDICT_NOTES.items():
        if names := [each.name for each in regions if each.calibration.verdict == verdict]:
            warning = verdict != "no_cases"
            yield Note(f"calibration_{verdict}", _(text, regions=format_list(names)), warning)
    if names := [each.name for each in regions if _explodes(each, today)]:
        text = _(
            "Weekly cases grow more than {times}-fold in {regions}. Real outbreaks seldom keep "
            "that up: compare the strategies there, but do not take the numbers as a forecast.",
            times=_IMPLAUSIBLE_GROWTH,
            regions=format_list(names),
        )
        yield Note("explosive_growth", text, warning=True)
    if names := [each.name for each in regions if each.population_assumed]:
        text = _(
            "The population of {regions} is unknown. It is taken as {people}, or as more where "
            "recent cases would pass {share:.0%} of that. Give it in the workbook, or with "
            "--places.",
            regions=format_list(names),
            people=ASSUMED_POPULATION,
            share=_CASES_PER_ASSUMED_HEAD,
        )
        yield Note("population_assumed", text)


def _explodes(region: RegionStudy, today: int) -> bool:
    busiest = by_week(region.cases[today]).sum(axis=-1).max()
    return bool(busiest > _IMPLAUSIBLE_GROWTH * max(region.fitted_cases[-7:].sum(), 1))
