"""From the files and the user's arguments to an `Outbreak`, or to the readings to choose from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from planner.domain import Outbreak, Region, Source
from planner.domain.records import Funding
from planner.domain.settings import Settings
from planner.domain.unaffected import with_unaffected_regions
from planner.domain.wards import with_bed_notes
from planner.io.arguments import Arguments
from planner.io.cells.declared import contradictions
from planner.io.choices import PAIRED
from planner.io.files.loading import (
    Inputs,
    checksum,
    input_files,
    load_files,
    load_sheets,
    shown_name,
)
from planner.io.side_files.joining import join_side_inputs
from planner.io.side_files.places import read_places
from planner.io.tables.counts import read_counts
from planner.io.tables.options import Counts, Places, ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.linking import Linker
from planner.io.workbook.provenance import export_flags, with_kept_warnings
from planner.io.workbook.read import Contents, is_planning_workbook, read_workbook
from planner.support.errors import Choice, InputError, Problem, Total
from planner.support.i18n import Setting, _, calling_regions, format_list, verbatim

MOST_TRIALS = 8
MOST_BYTES_TRIED = 10_000_000  # in all the trials together, which keeps a refusal to seconds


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
        raise InputError(Problem(verbatim(name), cause, mend) for name in workbooks)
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
    outbreak = join_side_inputs(outbreak, linker, arguments, places.others)
    if contents.problems:
        raise InputError(contents.problems)
    outbreak = with_kept_warnings(outbreak, contents, counts, arguments)
    return with_bed_notes(with_unaffected_regions(outbreak))


def with_totals(
    error: InputError, given: ReadOptions, read: Callable[[ReadOptions], Counts], size: int
) -> InputError:
    """The error with its choices completed. `size` is that of the input, in bytes."""
    left = min(MOST_TRIALS, MOST_BYTES_TRIED // max(size, 1))
    tried: dict[str, Choice] = {}
    problems: list[Problem] = []
    for problem in error.problems:
        fresh = [_beside(each, given) for each in problem.choices if each.flags not in tried]
        affordable = len(fresh) <= left
        left -= len(fresh) * affordable
        tried |= {each.flags: _tried(each, given, read) if affordable else each for each in fresh}
        problems.append(replace(problem, choices=tuple(tried[c.flags] for c in problem.choices)))
    return InputError(problems)


def _beside(choice: Choice, given: ReadOptions) -> Choice:
    """The choice, with the pairs that were given already."""
    pairs = {n: [*getattr(given, n), *choice.options[n]] for n in PAIRED if n in choice.options}
    return replace(choice, options=choice.options | pairs)


def _tried(choice: Choice, given: ReadOptions, read: Callable[[ReadOptions], Counts]) -> Choice:
    changes = {name: _typed(name, value) for name, value in choice.options.items()}
    try:
        counts = read(replace(given, **changes))
    except InputError:
        return choice
    totals = (
        Total(r.name, r.cases.total, r.deaths.total if r.deaths else None) for r in counts.regions
    )
    return replace(choice, totals=tuple(totals), as_of=counts.as_of.isoformat())


def _typed(name: str, value: Any) -> Any:
    if name in ("as_of", "start"):
        return date.fromisoformat(value)
    return tuple(value) if name in PAIRED else value


def more_cases_than_people(regions: Iterable[Region]) -> list[Problem]:
    mend = _(
        "Check that the population is not in thousands, and that running totals were not read as "
        "new cases: see {counts}.",
        counts=Setting("counts"),
    )
    return [
        Problem(
            verbatim(region.name),
            _(
                "It has {cases} cases, but only {people} people.",
                cases=region.cases.total,
                people=people,
            ),
            mend,
        )
        for region in regions
        if (people := region.place.population) and region.cases.total > people
    ]
