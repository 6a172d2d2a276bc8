"""The wards' census, the groups by which it may come, and what is doubtful about today's beds."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from planner.domain import Observations, Outbreak
from planner.domain.records import Occupancy
from planner.support.errors import Note
from planner.support.i18n import Setting, _, format_list

FRESH_DAYS = 3  # A census so recent gives today's patients.
_KINDS = ("no_beds_given", "more_patients_than_beds")


def groups_of(observed: Observations) -> dict[str, tuple[int, ...]]:
    """The positions of each group's regions. A region with no group is in none."""
    groups: dict[str, tuple[int, ...]] = {}
    for at, region in enumerate(observed.regions):
        if group := region.place.group:
            groups[group] = (*groups.get(group, ()), at)
    return groups


def members_by_name(observed: Observations) -> dict[str, tuple[int, ...]]:
    """The regions that each name stands for. A region has the first claim to its name."""
    return groups_of(observed) | {name: (at,) for at, name in enumerate(observed.names)}


def census_of(observed: Observations) -> tuple[Occupancy, ...]:
    """The reports of occupancy, and Patients today as one more where they have none for today."""
    today = {row.region for row in observed.occupancy if row.date == observed.as_of}
    return observed.occupancy + tuple(
        Occupancy(date=observed.as_of, region=region.name, patients=region.place.patients)
        for region in observed.regions
        if region.place.patients is not None and region.name not in today
    )


def with_bed_notes(outbreak: Outbreak) -> Outbreak:
    """The warnings that its beds call for now, in place of any earlier ones."""
    others = (note for note in outbreak.notes if note.kind not in _KINDS)
    return replace(outbreak, notes=(*others, *_bed_notes(outbreak)))


def _bed_notes(outbreak: Outbreak) -> Iterable[Note]:
    regions = outbreak.regions
    unknown = [region.name for region in regions if "beds" not in region.place.model_fields_set]
    if len(unknown) == len(regions):
        text = _(
            "Today's beds were not given, so every region starts with no beds. To give them, fill "
            "in the sheet Wards of a planning workbook, or use {wards}.",
            wards=Setting("wards"),
        )
        yield Note("no_beds_given", text, warning=True)
    elif unknown:
        text = _(
            "Today's beds were not given for {names}, so they start with no beds. If they have "
            "any, list them in the sheet Wards or with {wards}.",
            wards=Setting("wards"),
            names=format_list(unknown),
        )
        yield Note("no_beds_given", text, warning=True)
    members, fresh = members_by_name(outbreak), outbreak.as_of - timedelta(FRESH_DAYS)
    today = sorted(
        (r for r in census_of(outbreak) if fresh <= r.date <= outbreak.as_of), key=lambda r: r.date
    )
    if crowded := [
        name
        for name, patients in {row.region: row.patients for row in today}.items()
        if patients > sum(regions[at].place.beds for at in members[name])
    ]:
        text = _("There are more patients today than beds in {names}.", names=format_list(crowded))
        yield Note("more_patients_than_beds", text, warning=True)
