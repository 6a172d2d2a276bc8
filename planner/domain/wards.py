"""What is doubtful about today's beds."""

from collections.abc import Iterable
from dataclasses import replace

from planner.domain import Outbreak, Region
from planner.support.errors import Note
from planner.support.i18n import Setting, _, format_list

_KINDS = ("no_beds_given", "more_patients_than_beds")


def with_bed_notes(outbreak: Outbreak) -> Outbreak:
    """The warnings that its beds call for now, in place of any earlier ones."""
    others = (note for note in outbreak.notes if note.kind not in _KINDS)
    return replace(outbreak, notes=(*others, *_bed_notes(outbreak.regions)))


def _bed_notes(regions: tuple[Region, ...]) -> Iterable[Note]:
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
    if crowded := [r.name for r in regions if (r.place.patients or 0) > r.place.beds]:
        text = _("There are more patients today than beds in {names}.", names=format_list(crowded))
        yield Note("more_patients_than_beds", text, warning=True)
