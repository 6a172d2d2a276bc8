"""Reads `--require`: the regions that must have new beds, and how many."""

from collections.abc import Iterable, Mapping

from planner.outbreak import Outbreak
from planner.outbreak.records import MOST_BEDS
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_list
from planner.support.names import name_key, suggest

RequiredBeds = Mapping[str, int | str] | Iterable[tuple[str, int | str]]


def read_required(given: RequiredBeds, outbreak: Outbreak) -> dict[str, int]:
    """The beds by region, under the outbreak's own spelling of each name."""
    known = {name_key(name): name for name in outbreak.names}
    beds: dict[str, int] = {}
    problems = []
    for name, count in given.items() if isinstance(given, Mapping) else given:
        region, digits = known.get(name_key(str(name))), str(count).strip().removesuffix(".0")
        if region is None:
            cause = _("No region planned for is called “{name}”.", name=name)
            mend = _("Choose among {names}.", names=format_list(outbreak.names, 20))
            if near := suggest(str(name), outbreak.names, closeness=0.6):
                mend = _("Did you mean “{name}”?", name=near)
        elif not (digits.isdecimal() and len(digits) < 10 and 1 <= int(digits) <= MOST_BEDS):
            cause = _("“{value}” is not a number of beds.", value=count)
            mend = _("Give a whole number from 1 to {most}.", most=MOST_BEDS)
        elif beds.setdefault(region, int(digits)) != int(digits):
            cause = _("{region} is given two numbers of beds.", region=region)
            mend = _("Keep one of them.")
        else:
            continue
        problems.append(Problem("--require", cause, mend))
    if problems:
        raise InputError(problems)
    return beds
