"""Names that are no regions: dates, running numbers, blanks, and what a total leaves out."""

from collections.abc import Mapping, Sequence

import numpy as np

from planner.outbreak.series import Series
from planner.reading.cells.date_forms import interpret
from planner.reading.cells.measures import describe
from planner.reading.cells.numbers import is_number, is_unknown
from planner.reading.cells.vocabulary import words
from planner.reading.choices import choice, column_choices, question
from planner.reading.cleaning.regions import Area
from planner.reading.cleaning.totals import FEWEST_CASES, aligned
from planner.reading.columns.geography import level_of
from planner.reading.files.sheets import quoted
from planner.reading.findings import Findings
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _

_MANY_NAMES = 5
_LONGEST_CODE = 3
_LONG_RUN = 5  # No region's count rises by exactly one so many times in a row, and never otherwise.


def settle_na(
    reports: Reports, areas: Sequence[Area], options: ReadOptions, findings: Findings
) -> None:
    """ "NA" is Namibia among codes, but R writes it for a blank. The other cells tell which."""
    marked = [area for area in areas if area.kind == "region" and area.name == "NA"]
    if (
        not marked
        or reports.wide_by_region
        or "NA" in options.regions
        or "NA" in dict(options.aliases)
    ):
        return
    names = [area.name for area in areas if area.kind == "region" and area not in marked]
    if any(len(name) <= _LONGEST_CODE and name.isupper() for name in names):
        return
    marks = {
        value
        for table in reports.tables
        for column in table.columns
        if not level_of(column)
        and all(column.index != g.region.index for g in reports.geographies if g.region)
        for value in column.values
        if len(value) <= _LONGEST_CODE and value.isalpha() and is_unknown(value)
    }
    if "NA" in marks or (marks and len(names) >= _MANY_NAMES):
        for area in marked:
            area.kind = "nowhere"
        text = _(
            '"NA" marks blanks in this file, so it is no region. If it is one, add --alias NA=NA.'
        )
    else:
        text = _(
            '"NA" is read as the name of a region. If it marks a blank, add --alias NA=Unknown.'
        )
    findings.warn("na_region", text)


def check_regions(
    reports: Reports,
    areas: Sequence[Area],
    cases: Mapping[int, Series],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """Regions that the user named are taken on trust."""
    if options.regions:
        return
    regions = [at for at in cases if areas[at].kind == "region"]
    uneven = any(np.diff(cases[at].values, 2).any() for at in regions)
    for at in regions:
        name = areas[at].name
        if reports.geographies[0].region and not is_number(name) and interpret(name):
            cause = _("The region {name} is a date.", name=quoted(name))
            mend = _("Correct the row, or name the column of regions with --column region=HEADER.")
            row = reports.frame.index[reports.frame["area"] == at][0]
            findings.problems.append(question(reports.place(row, cell=False), cause, [], mend))
        elif reports.wide_by_region and uneven and _follows_the_calendar(cases[at]):
            reason = _(
                "{name} only counts the days or the reports, so it is no region.", name=quoted(name)
            )
            _set_aside(areas[at], reason, findings)
    if reports.wide_by_region:
        _check_against_total(reports, areas, cases, findings)
    _check_assigned(reports, areas, cases, options, findings)


def _set_aside(area: Area, reason: str, findings: Findings) -> None:
    area.kind = "other"
    text = _("{reason} If it is one, name the regions with --region.", reason=reason)
    findings.warn("not_a_region", text)


def _follows_the_calendar(cases: Series) -> bool:
    steps, gaps = np.diff(cases.values), np.diff(cases.dates).astype(int)
    return len(steps) >= _LONG_RUN and bool((steps == gaps).all() or (steps == 1).all())


def _check_against_total(
    reports: Reports, areas: Sequence[Area], cases: Mapping[int, Series], findings: Findings
) -> None:
    """A total column says which of the other columns are regions."""
    totals = [at for at in cases if areas[at].kind == "total"]
    parts = [at for at in cases if areas[at].kind in ("region", "nowhere")]
    if len(totals) != 1 or len(parts) < 2 or cases[totals[0]].total < FEWEST_CASES:
        return
    total, *rows = aligned([cases[at] for at in totals + parts])
    values, total = np.array(rows)[:, total > 0], total[total > 0]
    excess, name = values.sum(axis=0) - total, quoted(areas[totals[0]].name)
    if len(total) < 3 or (excess > 0).mean() < 0.8:
        return
    if len(odd := np.flatnonzero((values == excess).all(axis=1))) == 1 and len(parts) > 2:
        area = areas[parts[odd[0]]]
        reason = _(
            "{total} is the sum of all but {name}, which is therefore no region.",
            total=name,
            name=quoted(area.name),
        )
        _set_aside(area, reason, findings)
    elif np.median(excess / total) > 0.25 and _is_of_all(areas[totals[0]].name):
        cause = _(
            "The columns that were taken for regions add up to far more than {total}.", total=name
        )
        mend = _(
            "Name the regions with --region, or leave a column out with --column ignore=HEADER."
        )
        largest = sorted(parts, key=lambda at: -cases[at].total)[:3]
        titles = [
            areas[at].name for at in (*totals, *largest) if reports.tables[0].find(areas[at].name)
        ]
        choices = [choice(_("Without {title}", title=t), columns=[("ignore", t)]) for t in titles]
        findings.problems.append(question(reports.place(), cause, choices, mend))


def _is_of_all(name: str) -> bool:
    """True of "Total cases" and "National"; false of "Total Ituri"."""
    return len(words(name)) == 1 or not describe(name).extra - {"grand", "general", "national"}


def _check_assigned(
    reports: Reports,
    areas: Sequence[Area],
    cases: Mapping[int, Series],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """A plan for a minority of the cases is not a plan for the outbreak."""
    column = reports.geographies[0].region
    lost, kept = (
        sum(series.total for at, series in cases.items() if areas[at].kind == kind)
        for kind in ("nowhere", "region")
    )
    if column and lost > kept > 0 and not options.headers_for("region"):
        cause = _(
            "Most cases have no region under {title}: {cases} of {all}.",
            title=quoted(column.title),
            cases=lost,
            all=lost + kept,
        )
        titles = [column.title, *(c.title for c in reports.tables[0].columns if level_of(c))]
        findings.problems.append(question(reports.place(), cause, column_choices("region", titles)))
