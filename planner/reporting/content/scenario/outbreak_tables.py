"""The tables of a calibrated model: by strategy, by region and by week."""

from planner.reporting.content import framing
from planner.reporting.content.scenario.parts import strategy_column, strategy_term
from planner.reporting.tables import Column, Table, Term
from planner.scenarios.calibration import WINDOW_DAYS
from planner.scenarios.measures import Measure
from planner.scenarios.outbreak_study import OutbreakStudy, weekly_beds, weekly_cases
from planner.support.i18n import N_, _

_VERDICTS = {
    "follows": N_("Follows the counts"),
    "poor": N_("Cannot follow them"),
    "too_few": N_("Too few counts"),
    "no_cases": N_("No recent cases"),
    "no_reports": N_("No recent reports"),
}


def measure_title(study: OutbreakStudy, measure: Measure) -> str:
    title = _(measure.strategy.title)
    return _("{title} (as today)", title=title) if measure is study.measures[study.today] else title


def totals_table(study: OutbreakStudy) -> Table:
    cases, beds = weekly_cases(study.regions).sum(axis=-1), weekly_beds(study.regions).max(axis=-1)
    today = cases[study.today]
    return Table(
        "strategies",
        _("What each strategy achieves"),
        (
            strategy_column(),
            Column("name", _("Name")),
            Column("cases", _("Reported cases"), "estimate"),
            Column("share_of_today", _("Against today's response"), "percent"),
            Column("peak_beds", _("Most beds needed at once"), "estimate"),
        ),
        tuple(
            (
                Term(measure.strategy.name, measure_title(study, measure)),
                measure.strategy.name,
                float(cases[index]),
                float(cases[index] / today) if today else None,
                float(beds[index]),
            )
            for index, measure in enumerate(study.measures)
        ),
        sheet=_("Strategies"),
    )


def calibration_table(study: OutbreakStudy) -> Table:
    return Table(
        "calibration",
        _("How well the model follows each region"),
        (
            framing.region_column(),
            Column("reported", _("Recent cases"), "count"),
            Column("reproduction_number", _("Reproduction number"), "number", 2),
            Column("misplaced", _("Misfit"), "percent"),
            Column("verdict", _("Verdict")),
            Column("population", _("Population"), "count"),
            Column("population_assumed", _("Population assumed")),
        ),
        tuple(
            (
                region.name,
                float(region.calibration.weeks.counts.sum()),
                region.calibration.reproduction_number,
                region.calibration.misplaced,
                Term(region.calibration.verdict, _(_VERDICTS[region.calibration.verdict])),
                region.population,
                region.population_assumed,
            )
            for region in study.largest_first
        ),
        note=_(
            "The model is fitted to the last {days} days. The misfit is the sum of the gaps "
            "between reported and fitted cases, averaged over pairs of weeks, as a share of the "
            "reported ones.",
            days=WINDOW_DAYS,
        ),
        sheet=_("Calibration"),
    )


def region_tables(study: OutbreakStudy) -> tuple[Table, Table, Table]:
    regions = study.largest_first
    weekly = {region.name: (weekly_cases([region]), weekly_beds([region])) for region in regions}
    columns = (
        framing.region_column(),
        *(Column(m.strategy.name, measure_title(study, m), "estimate") for m in study.measures),
    )
    cases = tuple((name, *pair[0].sum(axis=-1).tolist()) for name, pair in weekly.items())
    beds = tuple((name, *pair[1].max(axis=-1).tolist()) for name, pair in weekly.items())
    return (
        Table("cases", _("Reported cases in the whole period"), columns, cases, sheet=_("Cases")),
        Table("beds", _("Most beds needed at once"), columns, beds, sheet=_("Beds needed")),
        Table(
            "weekly",
            _("Each region and strategy, week by week"),
            (
                framing.region_column(),
                strategy_column(),
                Column("week_end", _("Week ending"), "date"),
                Column("cases", _("Reported cases"), "estimate"),
                Column("beds_needed", _("Beds needed"), "estimate"),
            ),
            tuple(
                (name, strategy_term(measure.strategy), end, *(float(a[index, week]) for a in pair))
                for name, pair in weekly.items()
                for index, measure in enumerate(study.measures)
                for week, end in enumerate(study.week_ends)
            ),
            sheet=_("Weeks"),
            only="workbook",
        ),
    )
