"""The example rows of the sheet Supplies. They show its form, and follow no published norm."""

from dataclasses import replace

from planner.domain.outbreak import Resources
from planner.domain.records import SupplyItem
from planner.support.i18n import N_, _, translations

_MARK = N_("illustrative")


def example_supplies() -> tuple[SupplyItem, ...]:
    def row(item: str, unit: str, **rates: float) -> SupplyItem:
        return SupplyItem(item=f"{item} ({_(_MARK)})", unit=unit, **rates)

    return (
        row(_("Doctors"), _("people"), per_bed=0.1),
        row(_("Nurses"), _("people"), per_bed=0.9),
        row(_("Hygienists and support staff"), _("people"), per_bed=2),
        row(_("Protective equipment"), _("sets"), per_patient_day=7),
        row(_("Laboratory tests"), _("tests"), per_admission=2),
    )


def in_users_language(example: Resources) -> Resources:
    """A bundled example's resources, with its supplies and its facility types translated."""
    names = {"Treatment unit": _("Treatment unit"), "Care centre": _("Care centre")}
    return replace(
        example,
        supplies=example_supplies() if example.supplies else (),
        facilities=tuple(f.model_copy(update={"name": names[f.name]}) for f in example.facilities),
        proposal=tuple(
            one.model_copy(update={"facility": one.facility and names[one.facility]})
            for one in example.proposal
        ),
    )


def without_mark(item: str) -> str:
    """An item's name, less the template's mark in any language. A name with no mark is kept."""
    for mark in translations(_MARK):
        if item.endswith(f" ({mark})"):
            return item.removesuffix(f" ({mark})")
    return item
