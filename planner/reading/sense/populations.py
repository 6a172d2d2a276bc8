"""A region cannot have more cases than people."""

from collections.abc import Iterable

from planner.outbreak import Region
from planner.support.errors import Problem
from planner.support.i18n import _


def more_cases_than_people(regions: Iterable[Region]) -> list[Problem]:
    mend = _(
        "Check that the population is not in thousands, and that running totals were not read as "
        "new cases (--counts)."
    )
    return [
        Problem(
            region.name,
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
