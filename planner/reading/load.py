"""From the files and the user's arguments to an `Outbreak`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from planner.outbreak import Outbreak, Source
from planner.outbreak.bed_notes import with_bed_notes
from planner.outbreak.records import Funding
from planner.outbreak.settings import Settings
from planner.reading.arguments import Arguments
from planner.reading.cells.declared import contradictions
from planner.reading.counted import Counts, Places
from planner.reading.counts import read_counts
from planner.reading.files.inputs import Inputs, checksum, input_files, load_files
from planner.reading.files.loading import load_sheets, shown_name
from planner.reading.options import ReadOptions
from planner.reading.places import read_places
from planner.reading.sense.populations import more_cases_than_people
from planner.reading.side_files.joining import join_side_inputs
from planner.reading.trial_readings import with_totals
from planner.reading.workbook import layout
from planner.reading.workbook.export_flags import export_flags
from planner.reading.workbook.kept_warnings import with_kept_warnings
from planner.reading.workbook.linking import Linker
from planner.reading.workbook.read import Contents, is_planning_workbook, read_workbook
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, calling_regions, format_list


def read_outbreak(inputs: Inputs, arguments: Arguments | None = None) -> Outbreak:
    """Reads a planning workbook, or bare tables as one. An InputError lists all that is wrong."""
    files, arguments = input_files(inputs), arguments or Arguments()
    try:
        return _read(files, arguments)
    except InputError as error:
        if not any(problem.choices for problem in error.problems):
            raise

        def counts_with(options: ReadOptions) -> Counts:
            contents = _contents(files, options)
            if not contents.counts:
                raise InputError(contents.problems)
            return read_counts(contents.counts, contents.options)

        size = sum(file.stat().st_size for file in files if file.is_file())
        raise with_totals(error, arguments.options, counts_with, size) from None


def _contents(files: Sequence[Path], options: ReadOptions) -> Contents:
    loaded = load_files(files, options)
    if len(loaded) == 1:
        return read_workbook(loaded[0], options)
    if workbooks := [sheets[0].file for sheets in loaded if is_planning_workbook(sheets)]:
        cause = _("It is a planning workbook, which cannot be read together with other files.")
        mend = _("Give it alone, or give only the tables of counts.")
        raise InputError(Problem(name, cause, mend) for name in workbooks)
    return Contents(options, tuple(sheet for sheets in loaded for sheet in sheets))


def _read(files: Sequence[Path], arguments: Arguments) -> Outbreak:
    contents = _contents(files, arguments.options)
    settings = Settings(**{**contents.settings, **arguments.settings})
    with calling_regions(settings.region_word):
        return _assembled(files, arguments, contents, settings)


def _assembled(
    files: Sequence[Path], arguments: Arguments, contents: Contents, settings: Settings
) -> Outbreak:
    contents.problems += contradictions(settings, {**contents.places, **arguments.places})
    if not contents.counts:
        raise InputError(contents.problems)
    try:
        counts = read_counts(contents.counts, contents.options)
        linker = Linker(contents, counts)
        places = Places({})
        if arguments.locations:
            sheets = load_sheets(arguments.locations)
            other_names = {region.name: region.other_names for region in counts.regions}
            places = read_places(sheets, list(linker.names.values()), contents.options, other_names)
    except InputError as error:
        raise InputError([*error.problems, *contents.problems]) from error

    regions, resources = linker.regions(places.locations), linker.resources()
    contents.problems += more_cases_than_people(regions)
    spread, scenarios = linker.spread(), linker.records(layout.SCENARIOS, "region")
    if arguments.tranches:
        resources = replace(resources, tranches=arguments.tranches)
    if arguments.budget is not None:
        budget = Funding(date=counts.as_of + timedelta(days=1), amount=arguments.budget)
        resources = replace(resources, funds=(budget,))
    name = format_list(map(shown_name, files), most=3)
    source = Source(name, checksum(files), counts.reading, export_flags(contents))
    notes = (*counts.notes, *places.notes, *contents.notes)
    outbreak = Outbreak(
        counts.as_of, regions, settings, resources, spread, scenarios, source, notes
    )
    outbreak = join_side_inputs(outbreak, linker, arguments)
    if contents.problems:
        raise InputError(contents.problems)
    return with_bed_notes(with_kept_warnings(outbreak, contents, counts, arguments))
