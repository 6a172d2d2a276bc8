"""A model calibrated to each region's counts: cases and bed demand under each strategy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.domain import ModelSettings, Outbreak, Situation
from planner.epidemic.arrays import Floats
from planner.epidemic.wards import Pathway
from planner.inference.forecasting import week_ends
from planner.scenarios.analysis.system import ParameterValues, System, compiled
from planner.scenarios.calibration import WINDOW_DAYS, Calibration, calibrate, recent_weeks
from planner.scenarios.choices import SLOWING, Configuration, configure, find_model
from planner.scenarios.declaration import Model, Setting
from planner.scenarios.measures import Measure
from planner.scenarios.wording import vaccine_notes
from planner.support import i18n
from planner.support.errors import Note
from planner.support.i18n import N_, _, format_list, verbatim
from planner.support.progress import tracked
from planner.support.stopping import stoppable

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
        return self.model.position(self.model.today)

    @property
    def main(self) -> int:
        return self.model.position(self.model.main)

    @property
    def first_day_of_change(self) -> date:
        return self.outbreak.as_of + timedelta(days=self.measures[0].start_days + 1)

    @property
    def window_start(self) -> date:
        return self.outbreak.as_of - timedelta(days=WINDOW_DAYS - 1)

    @property
    def week_ends(self) -> tuple[date, ...]:
        return week_ends(self.outbreak.as_of, 1, self.outbreak.settings.weeks)

    @property
    def largest_first(self) -> tuple[RegionStudy, ...]:
        """The regions, by their coming cases if the response stays as it is."""
        return tuple(sorted(self.regions, key=lambda region: -region.cases[self.today].sum()))

    @property
    def active(self) -> tuple[RegionStudy, ...]:
        """The regions with recent cases, the largest first."""
        return tuple(each for each in self.largest_first if each.calibration.weeks.counts.any())

    @property
    def share_followed(self) -> float:
        """The share of the recent cases that is in regions whose counts the model follows."""
        found = [region.calibration for region in self.regions]
        followed = sum(each.weeks.counts.sum() for each in found if each.verdict == "follows")
        return float(followed and followed / sum(each.weeks.counts.sum() for each in found))


def by_week(daily: Floats) -> Floats:
    """Splits the last axis into (week, day of the week)."""
    return daily.reshape(*daily.shape[:-1], -1, 7)


def weekly_cases(regions: Sequence[RegionStudy]) -> Floats:
    """Reported cases in the regions together, by (strategy, week)."""
    return by_week(np.sum([region.cases for region in regions], axis=0)).sum(axis=-1)


def weekly_beds(regions: Sequence[RegionStudy]) -> Floats:
    """Beds needed in the regions together on each week's busiest day, by (strategy, week)."""
    return by_week(np.sum([region.beds_needed for region in regions], axis=0)).max(axis=-1)


@stoppable()
def study_outbreak(
    name: str, outbreak: Outbreak, overrides: Mapping[str, float] | None = None
) -> OutbreakStudy:
    """Calibrates the model `name` to each region alone, and runs each strategy from today."""
    model = find_model(name, verbatim("planner scenario"))
    configuration = configure(model, Setting.CALIBRATED, overrides or {})
    days = 7 * outbreak.settings.weeks
    measures = tuple(Measure(configuration, strategy, days) for strategy in model.strategies)
    regions = _study_regions(outbreak.situation, configuration, measures)
    efficacy = measures[model.position(model.main)].assumed_efficacy
    vaccine = vaccine_notes(model.name, efficacy, outbreak.settings.pathogen)
    notes = (*vaccine, *_notes(regions, model.position(model.today)))
    return OutbreakStudy(outbreak, configuration, measures, regions, notes)


def _study_regions(
    situation: Situation, configuration: Configuration, measures: Sequence[Measure]
) -> tuple[RegionStudy, ...]:
    system, share = compiled(configuration.model), situation.settings.reported_share
    fits, runs = [], []
    for region in tracked(situation.regions, _("Calibrating the model to each region")):
        weeks = recent_weeks(region.cases, situation.as_of)
        people = region.place.population or _assumed_population(weeks.counts.sum() / share)
        found = calibrate(system, configuration.values(people), people, weeks, share)
        fits.append((region.name, people, region.place.population is None, found))
        runs.append([_onsets(system, found, measure) for measure in measures])
    onsets = np.array(runs)
    beds = _beds_needed(onsets, measures, situation.settings)[..., WINDOW_DAYS:]
    return tuple(
        RegionStudy(*fit, cases[0, :WINDOW_DAYS], cases[:, WINDOW_DAYS:], needed)
        for fit, cases, needed in zip(fits, share * onsets, beds, strict=True)
    )


def _onsets(system: System, found: Calibration, measure: Measure) -> Floats:
    """True cases on each day of the window, and then on each day under `measure`."""
    days = measure.days
    if found.reproduction_number is None:
        return np.zeros(WINDOW_DAYS + days)
    values = _slowing(system.model, found.values, found.reproduction_number, days)
    run = system.simulate(found.run.states[:, -1], measure.schedule, values, days, days)
    return np.concatenate([np.diff(found.run.cases), np.diff(run.cases)])


def _slowing(
    model: Model, values: ParameterValues, reproduction: float, days: int
) -> dict[str, float | Floats]:
    """The fitted values, with transmission drifting day by day toward R = 1 under today's controls.

    Growth and decline seldom last. Carried on unchanged for months, a small flare-up would
    swallow a region.
    """
    lasting = (1 - values[SLOWING.name]) ** ((np.arange(days) + 0.5) / 7)
    drift = reproduction ** (lasting - 1)
    return {**values, **{name: values[name] * drift for name in model.transmission}}


def _assumed_population(recent_cases: float) -> int:
    blocks = np.ceil(recent_cases / _CASES_PER_ASSUMED_HEAD / ASSUMED_POPULATION)
    return ASSUMED_POPULATION * max(int(blocks), 1)


def _beds_needed(onsets: Floats, measures: Sequence[Measure], settings: ModelSettings) -> Floats:
    """By the ward settings, as in a forecast: the papers' own stays are far too short.

    Both arrays are (region, strategy, day).
    """
    usual, day = settings.seek_delay_days, np.arange(onsets.shape[-1]) - WINDOW_DAYS
    delays = [np.where(day >= m.start_days, m.seek_delay_days(usual), usual) for m in measures]
    pathway = Pathway.assumed(settings.ward, settings.disease, settings.fatality)
    return pathway.beds_needed(onsets, delays)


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
            "{places}.",
            places=i18n.Setting("places"),
            regions=format_list(names),
            people=ASSUMED_POPULATION,
            share=_CASES_PER_ASSUMED_HEAD,
        )
        yield Note("population_assumed", text)


def _explodes(region: RegionStudy, today: int) -> bool:
    busiest = by_week(region.cases[today]).sum(axis=-1).max()
    return bool(busiest > _IMPLAUSIBLE_GROWTH * max(region.fitted_cases[-7:].sum(), 1))
