"""From the files and the user's arguments to an `Outbreak`, or to the readings to choose from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from planner.domain import Outbreak, Region, Source
from planner.domain.records import Funding
from planner.domain.settings import Settings
from planner.domain.unaffected import with_unaffected_regions
from planner.domain.wards import with_bed_notes
from planner.io.arguments import Arguments
from planner.io.cells.declared import contradictions
from planner.io.files.loading import (
    Inputs,
    checksum,
    input_files,
    load_files,
    load_sheets,
    shown_name,
)
from planner.io.questions import read_or_ask
from planner.io.side_files.joining import join_side_inputs
from planner.io.tables.options import ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.late_reports import with_late_reports
from planner.io.workbook.linking import Linker
from planner.io.workbook.provenance import export_columns, export_flags, with_kept_warnings
from planner.io.workbook.read import Contents, is_planning_workbook, read_workbook
from planner.support.errors import InputError, Problem
from planner.support.i18n import N_, Setting, _, calling_regions, format_list, verbatim


def read_outbreak(inputs: Inputs, arguments: Arguments | None = None) -> Outbreak:
    """Reads a planning workbook, or bare tables as one. An InputError lists all that is wrong."""
    files, arguments = input_files(inputs), arguments or Arguments()
    contents = read_contents(files, arguments.options)
    settings = Settings(**{**contents.settings, **arguments.settings})
    with calling_regions(settings.region_word):
        return _assembled(files, arguments, contents, settings)


def read_contents(files: Sequence[Path], options: ReadOptions) -> Contents:
    loaded = load_files(files, options)
    if len(loaded) == 1:
        return read_workbook(loaded[0], options)
    if workbooks := [sheets[0].file for sheets in loaded if is_planning_workbook(sheets)]:
        cause = _("It is a planning workbook, which cannot be read together with other files.")
        mend = _("Give it alone, or give only the tables of counts.")
        raise InputError(Problem(verbatim(name), cause, mend) for name in workbooks)
    return Contents(options, tuple(sheet for sheets in loaded for sheet in sheets))


def _assembled(
    files: Sequence[Path], arguments: Arguments, contents: Contents, settings: Settings
) -> Outbreak:
    contents.problems += contradictions(settings, {**contents.places, **arguments.places})
    if not contents.counts:
        raise InputError(contents.problems)
    try:
        counts = read_or_ask(
            contents.counts, contents.options, arguments.options, bool(contents.rows)
        )
        counts = with_late_reports(
            counts, contents, keep_shares=bool(arguments.options.completeness)
        )
        linker = Linker(
            contents, counts, load_sheets(arguments.locations) if arguments.locations else ()
        )
    except InputError as error:
        raise InputError([*error.problems, *contents.problems]) from error

    regions, resources = linker.regions(), linker.resources()
    contents.problems += _more_cases_than_people(regions)
    spread, scenarios = linker.spread(), linker.records(layout.SCENARIOS, "region")
    if arguments.tranches:
        resources = replace(resources, tranches=arguments.tranches)
    if arguments.budget is not None:
        budget = Funding(date=counts.as_of + timedelta(days=1), amount=arguments.budget)
        resources = replace(resources, funds=(budget,))
    name, tables = format_list(map(shown_name, files), most=3), counts.tables + linker.listed.tables
    source = Source(
        name,
        checksum(files),
        counts.reading,
        export_flags(contents),
        tables=tables,
        columns=export_columns(contents, counts),
    )
    notes = (*counts.notes, *linker.listed.notes, *contents.notes)
    outbreak = Outbreak(
        counts.as_of, regions, settings, resources, spread, scenarios, source, notes
    )
    outbreak = with_kept_warnings(
        join_side_inputs(outbreak, linker, arguments), contents, counts, arguments
    )
    return with_bed_notes(with_unaffected_regions(outbreak))


def _more_cases_than_people(regions: Iterable[Region]) -> Iterator[Problem]:
    mend = N_(
        "Check that the population is not in thousands, and that running totals were not read as "
        "new cases: see {counts}."
    )
    for region in regions:
        if (people := region.place.population) and (cases := region.cases.total) > people:
            cause = _("It has {cases} cases, but only {people} people.", cases=cases, people=people)
            yield Problem(verbatim(region.name), cause, _(mend, counts=Setting("counts")))
