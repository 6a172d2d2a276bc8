"""The charts of a calibrated model: its fit to the counts, and each strategy from today on."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from planner.epidemic.arrays import Floats
from planner.forecasting import week_ends, weekly_counts
from planner.reporting.charts import Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.scenario.outbreak_tables import measure_title
from planner.reporting.formats import sentences
from planner.scenarios.calibration import WINDOW_DAYS
from planner.scenarios.outbreak_study import (
    OutbreakStudy,
    RegionStudy,
    by_week,
    weekly_beds,
    weekly_cases,
)
from planner.support.i18n import _


def overview_chart(study: OutbreakStudy) -> Chart:
    regions, fitted = study.regions, _fitted(study, study.regions)
    ends = _past_week_ends(study)
    counted = weekly_counts(study.outbreak, ends)[
        [r.calibration.weeks.counts.any() for r in regions]
    ]
    reported = Trace(_("Reported"), ends, counted.sum(axis=0), "points", "data")
    panels = (
        _panel(study, _("Cases per week"), weekly_cases(regions), reported, fitted),
        _panel(study, _("Beds needed"), weekly_beds(regions)),
    )
    shown = panels if _charted(study) else ()
    return Chart(_("All regions together"), shown, note=_uncharted_note(study))


def fit_chart(study: OutbreakStudy) -> Chart:
    panels = tuple(
        Panel((_reported(study, region), _fitted(study, [region])), region.name)
        for region in _charted(study)
    )
    note = framing.selection_note(len(panels), len(study.regions))
    return Chart(
        _("Recent cases, reported and fitted"), panels, y_label=_("Cases per week"), note=note
    )


def region_charts(study: OutbreakStudy) -> tuple[Chart, Chart]:
    shown = _charted(study)
    selection = sentences(
        framing.selection_note(len(shown), len(study.regions)), _uncharted_note(study)
    )
    beds_today = {region.name: region.place.beds for region in study.outbreak.regions}
    cases, beds = [], []
    for region in shown:
        past = _reported(study, region), _fitted(study, [region])
        cases.append(_panel(study, region.name, weekly_cases([region]), *past))
        rule = [Rule(_("Beds today"), y=beds_today[region.name])] if beds_today[region.name] else []
        beds.append(_panel(study, region.name, weekly_beds([region]), *rule))
    return (
        Chart(
            _("Reported cases in each region"),
            tuple(cases),
            y_label=_("Cases per week"),
            note=selection,
        ),
        Chart(
            _("Beds needed on each week's busiest day"),
            tuple(beds),
            y_label=_("Beds"),
            note=selection,
        ),
    )


def _charted(study: OutbreakStudy) -> tuple[RegionStudy, ...]:
    return study.active[: framing.MOST_PANELS]


def _reported(study: OutbreakStudy, region: RegionStudy) -> Trace:
    """Each report as cases per week, placed as a week with the same middle would be."""
    weeks = region.calibration.weeks
    days = [study.window_start + timedelta(days=int(d)) for d in (weeks.first + weeks.end + 5) // 2]
    rates = 7 * weeks.counts / (weeks.end - weeks.first)
    return Trace(_("Reported"), days, rates, "points", "data")


def _fitted(study: OutbreakStudy, regions: Sequence[RegionStudy]) -> Trace:
    weekly = by_week(np.sum([region.fitted_cases for region in regions], axis=0)).sum(axis=-1)
    return Trace(_("Fitted"), _past_week_ends(study), weekly, tone="muted")


def _past_week_ends(study: OutbreakStudy) -> tuple[date, ...]:
    return week_ends(study.outbreak.as_of, 1 - WINDOW_DAYS // 7, 0)


def _panel(study: OutbreakStudy, title: str, weekly: Floats, *others: Layer) -> Panel:
    lone = len(study.week_ends) == 1
    traces = (
        Trace(measure_title(study, measure), study.week_ends, values, "points" if lone else "line")
        for measure, values in zip(study.measures, weekly, strict=True)
        if not measure.gives_up_a_control
    )
    return Panel((*others, *traces), title)


def _uncharted_note(study: OutbreakStudy) -> str:
    """Their growth would flatten the strategies that anybody would choose between."""
    if any(measure.gives_up_a_control for measure in study.measures):
        return _("Strategies that give up part of today's response are in the tables only.")
    return ""
