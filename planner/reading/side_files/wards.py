"""What must hold of wards, whether they come from the sheet Wards or from a list."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from planner.outbreak.records import DatedWard
from planner.reading.findings import Findings
from planner.reading.workbook.read import Row
from planner.support.errors import Problem
from planner.support.i18n import _, format_list


def check_wards(
    rows: Sequence[Row], places: Mapping[str, Row], as_of: date, rewound: bool, findings: Findings
) -> tuple[DatedWard, ...]:
    """The wards of `rows`. `places` are the rows of the sheet Regions, by region.

    Where --as-of has `rewound` the workbook, its Beds today may be those of any later day.
    """
    wards: tuple[DatedWard, ...] = tuple(row.record for row in rows)
    for row, ward in zip(rows, wards, strict=True):
        if ward.opened and ward.closed and ward.closed < ward.opened:
            cause = _(
                "The ward closes on {closed}, before it opens on {opened}.",
                closed=ward.closed,
                opened=ward.opened,
            )
            findings.problems.append(Problem(row.place("closed"), cause, _("Correct one of them.")))
    for region, place in places.items():
        own = [ward for ward in wards if ward.region == region]
        if own and "beds" in place.record.model_fields_set:
            findings.problems += _disagreement(region, place, own, as_of, rewound)
    copies = Counter((ward.name, ward) for ward in wards if ward.name)
    if twice := [name for (name, _ward), times in copies.items() if times > 1]:
        text = _(
            "These wards are listed twice, and counted twice: {names}.", names=format_list(twice)
        )
        findings.warn("wards_repeated", text)
    return wards


def _disagreement(
    region: str, place: Row, wards: Sequence[DatedWard], as_of: date, rewound: bool
) -> Iterable[Problem]:
    changes = [day for ward in wards for day in (ward.opened, ward.closed) if day and day > as_of]
    days = [as_of, *changes] if rewound else [as_of]
    beds = [sum(ward.beds for ward in wards if ward.is_open(day)) for day in days]
    if place.record.beds not in beds:
        cause = _(
            "Beds today is {given} for {region}, but its wards have {listed} open on {day}.",
            given=place.record.beds,
            region=region,
            listed=beds[0],
            day=as_of,
        )
        yield Problem(place.place("beds"), cause, _("Leave this cell blank, or correct the wards."))
