"""From sheets to each region's series.

joining         the tables, their rows, and one report for each value  (long_form, line_list)
period          the cut at --as-of, before any value is looked at
measures        which reports are cases, and which deaths
regions         which names are one region, and which are none
values          numbers, repeated dates, and sums over groups
basis, spacing  new or cumulative, and the days that a count covers
late_reports    how complete the last counts are
sense           whether the result can be true
"""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from planner.domain.series import Series
from planner.io.cells.vocabulary import is_total
from planner.io.choices import column_setting
from planner.io.files.sheets import Sheet, quoted
from planner.io.side_files.places import locations_beside
from planner.io.tables.false_regions import check_regions, hidden_totals, regrouped, settle_na
from planner.io.tables.joining import gather_reports
from planner.io.tables.long_form import Reports
from planner.io.tables.measures import Chosen, choose_measures
from planner.io.tables.new_or_cumulative import check_totals, settle_basis
from planner.io.tables.options import (
    COLUMN_ROLES,
    Counts,
    Findings,
    Location,
    ReadOptions,
    RegionCounts,
    quoted_list,
    refusal,
)
from planner.io.tables.period import WEEK, within_period
from planner.io.tables.regions import Area, misspellings, name_regions, wanted_areas
from planner.io.tables.repeats import (
    add_up,
    divide_into_parts,
    read_values,
    split_by_unread_column,
    without_repeats,
)
from planner.io.tables.series_notes import remark_on_others, remark_on_regions
from planner.io.tables.spacing import (
    absent_means_zero,
    as_series,
    converted,
    spacing_of,
    step_of,
    with_arrivals,
    with_completeness,
    with_zeros,
)
from planner.io.tables.timing import day_of
from planner.support.errors import InputError, Problem
from planner.support.i18n import Setting, _, format_list
from planner.support.names import name_key
from planner.support.progress import report_progress


def read_counts(sheets: Sequence[Sheet], options: ReadOptions | None = None) -> Counts:
    """Reads a table of any shape. An InputError lists all that was found wrong with it."""
    options, findings = options or ReadOptions(), Findings()
    _check_roles(options)
    try:
        return _read(sheets, options, findings)
    except InputError as error:
        if not set(error.problems) & set(findings.problems):
            findings.problems += error.problems
            findings.stop_at_problems()
        raise


def _check_roles(options: ReadOptions) -> None:
    for role, title in options.columns:
        if role.strip().lower() not in COLUMN_ROLES:
            cause = _("{role} is not a role.", role=quoted(role))
            mend = _("Choose from: {names}.", names=", ".join(COLUMN_ROLES))
            raise InputError(Problem(column_setting(role, title), cause, mend))


def _read(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> Counts:
    report_progress(_("Reading the counts"))
    reports = within_period(gather_reports(sheets, options, findings), options, findings)
    reports, chosen = choose_measures(reports, options, findings)
    if (options.counts or chosen.cases.basis) == "cumulative" and not reports.line_list:
        aliases = misspellings(reports, options, findings)
        options = replace(options, aliases=(*options.aliases, *aliases))
    reports, areas = name_regions(reports, options, findings)
    settle_na(reports, areas, options, findings)
    wanted = wanted_areas(areas, options, findings)
    if reports.line_list:
        cumulative = False
        cases, deaths = _tallied(reports, options, findings)
    else:
        cumulative, cases, deaths = _counted(reports, areas, wanted, chosen, options, findings)
    findings.stop_at_problems()
    if cases["value"].isna().all():
        raise _no_cases(reports)

    spacing = spacing_of(cases, reports.periods)
    case_series = as_series(cases, cumulative, spacing)
    death_series = as_series(deaths, cumulative, spacing_of(deaths, reports.periods))
    case_series = with_arrivals(case_series, reports, deaths=False)
    death_series = with_arrivals(death_series, reports, deaths=True)
    case_series = with_completeness(case_series, reports, options, findings)
    _set_hidden_totals_aside(areas, case_series, options, findings)
    _set_regrouped_aside(areas, case_series, options, findings)
    check_regions(reports, areas, case_series, options, findings)
    findings.stop_at_problems()
    kept = [at for at in wanted if at in case_series and areas[at].kind not in ("total", "other")]
    if not kept:
        raise _no_cases(reports)
    locations = locations_beside(reports, options)
    regions = tuple(
        RegionCounts(
            areas[at].name,
            case_series[at],
            death_series.get(at),
            **asdict(locations.get(at, Location())),
            other_names=tuple(sorted(areas[at].other_names - {areas[at].name})),
        )
        for at in kept
    )
    days = cases.loc[cases["area"].isin(kept) & cases["value"].notna(), "day"]
    findings.say(spacing.sentence(day_of(days.min()), day_of(days.max())))
    last_death = deaths.loc[deaths["area"].isin(kept) & deaths["value"].notna(), "day"]
    as_of = options.as_of or day_of(pd.concat([days, last_death]).max())
    if silent := [areas[at].name for at in wanted if at not in case_series]:
        text = _("Left out, since no count of cases is given: {names}.", names=format_list(silent))
        findings.warn("regions_without_reports", text)
    remark_on_others(areas, case_series, reports, findings)
    remark_on_regions(regions, as_of, findings)
    left_out = _left_out(reports, areas, regions)
    return Counts(
        regions, as_of, cumulative, tuple(findings.reading), tuple(findings.notes), left_out
    )


def _no_cases(reports: Reports) -> InputError:
    cause = _("It gives no count of cases for any region.")
    return refusal(
        reports.place(), cause, _("Fill in the cases, or check the options for reading.")
    )


def _tallied(
    reports: Reports, options: ReadOptions, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cases and deaths of a line list on every day, zeros included."""
    if options.counts == "cumulative":
        cause = _("The table has no column of counts, so it is read as one row for each case.")
        mend = _("Leave that out, or use {column}.", column=column_setting("cases"))
        findings.problems.append(Problem(Setting("counts", "cumulative"), cause, mend))
    frame = reports.frame
    days, areas = _calendar(frame, WEEK if reports.periods else 1, options), frame["area"].unique()
    cases, deaths = (
        rows.groupby(["area", "day"]).size().astype(float).reset_index(name="value")
        for rows in (frame[~frame["deaths"]], frame[frame["deaths"]])
    )
    return with_zeros(cases, areas, days), with_zeros(deaths, areas, days) if len(
        deaths
    ) else deaths


def _counted(
    reports: Reports,
    areas: Sequence[Area],
    wanted: Sequence[int],
    chosen: Chosen,
    options: ReadOptions,
    findings: Findings,
) -> tuple[bool, pd.DataFrame, pd.DataFrame]:
    """Whether the counts are cumulative, and the cases and deaths by area and day."""
    reports = read_values(reports, wanted, options, findings)
    if options.rows == "add":
        reports = split_by_unread_column(reports)
    reports = divide_into_parts(reports, findings)
    reports = without_repeats(reports, areas, wanted, options, findings)
    regions = sorted({at for at, area in enumerate(areas) if area.kind == "region"} | set(wanted))
    cumulative, deaths_cumulative = settle_basis(reports, regions, chosen, options, findings)
    frame = reports.frame
    totals = np.where(frame["deaths"], deaths_cumulative, cumulative)
    check_totals(reports, frame[totals & frame["area"].isin(wanted)], findings)
    cases = add_up(frame[~frame["deaths"]], cumulative)
    deaths = add_up(frame[frame["deaths"]], deaths_cumulative)
    if len(partial := cases.loc[cases["partial"] & cases["area"].isin(wanted), "area"].unique()):
        text = _(
            "Some of the parts that are added up are missing in {names}. A missing total keeps "
            "its last value, and a missing new count adds nothing.",
            names=format_list(areas[at].name for at in partial),
        )
        findings.warn("missing_parts", text)
    if deaths_cumulative != cumulative:
        deaths = converted(deaths, cumulative)
    if not cumulative and absent_means_zero(cases[cases["area"].isin(regions)], options, findings):
        days = _calendar(frame, step_of(frame), options)
        reporting = cases.dropna(subset="value")["area"].unique()
        cases = with_zeros(cases, reporting, days)
        deaths = with_zeros(deaths, reporting, days) if len(deaths) else deaths
    return cumulative, cases, deaths


def _calendar(frame: pd.DataFrame, step: int, options: ReadOptions) -> np.ndarray:
    """The dates that have a zero where they have no row. Only --absent zero runs past the last."""
    until = options.as_of.toordinal() if options.as_of and options.absent == "zero" else 0
    first, last = frame["day"].min(), int(frame.filter(["day", "known"]).max().max())
    return np.arange(first, max(last, min(until, last + 366)) + 1, step)


def _set_hidden_totals_aside(
    areas: Sequence[Area], cases: dict[int, Series], options: ReadOptions, findings: Findings
) -> None:
    named = set(map(name_key, options.regions))
    found = [
        areas[at] for at in hidden_totals(areas, cases) if name_key(areas[at].name) not in named
    ]
    if names := [area.name for area in found if area.kind == "region"]:
        text = _(
            "The counts of {names} are the sum of other rows, so they are left out as totals. To "
            "plan for one, name the regions with {regions}.",
            regions=Setting("regions"),
            names=quoted_list(names),
        )
        findings.warn("hidden_totals", text)
    for area in found:
        area.kind = "total"


def _set_regrouped_aside(
    areas: Sequence[Area], cases: dict[int, Series], options: ReadOptions, findings: Findings
) -> None:
    """Of a region and its parts, the one that reported last is planned for."""
    for whole, parts in [] if options.regions else regrouped(areas, cases):
        divided = any(cases[at].dates[-1] >= cases[whole].dates[-1] for at in parts)
        dropped = [whole] if divided else parts
        text = _(
            "Some reports give {whole} and others its parts, {parts}. So that no case counts "
            "twice, these are left out: {names}.",
            whole=quoted(areas[whole].name),
            parts=quoted_list(areas[at].name for at in parts),
            names=quoted_list(areas[at].name for at in dropped),
        )
        findings.warn("regrouped_regions", text)
        for at in dropped:
            areas[at].kind = "other"


def _left_out(
    reports: Reports, areas: Sequence[Area], regions: Sequence[RegionCounts]
) -> tuple[str, ...]:
    kept = {name_key(name) for region in regions for name in (region.name, *region.other_names)}
    names = reports.all_names | {area.name for area in areas}
    return tuple(sorted(n for n in names if n and name_key(n) not in kept and not is_total(n)))
