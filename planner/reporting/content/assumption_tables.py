"""The settings that a result rests on, as every report lists them."""

from collections.abc import Collection
from datetime import date

from planner.domain.assumptions import Assumption, assumptions
from planner.domain.settings import DAYS, MONEY, SHARE, Settings
from planner.reporting.document import Block, Section
from planner.reporting.formats import format_given, shorten
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import N_, _, format_date, format_list, ngettext

# The settings' choices, as a reader who never typed them would say them.
_CHOICES = {
    ("objective", "cases"): N_("Fewest cases"),
    ("objective", "deaths"): N_("Fewest deaths"),
    ("objective", "unmet"): N_("Fewest days without a bed"),
    ("objective", "occupancy"): N_("Least crowded wards"),
    ("close_idle_wards", "yes"): N_("Yes"),
    ("close_idle_wards", "no"): N_("No"),
    ("referral_in_use", "yes"): N_("Yes"),
    ("referral_in_use", "no"): N_("No"),
    ("method", "likelihood"): N_("Overdispersed likelihood"),
    ("method", "least-squares"): N_("Least squares"),
    ("solver", "cuts"): N_("Usual search"),
    ("solver", "thorough"): N_("Thorough search"),
    ("solver", "global"): N_("Global search"),
    ("pathogen", "paper"): N_("Ebola, as in Evans and Mammadov"),
    ("pathogen", "zaire"): N_("Ebola Zaire"),
    ("pathogen", "sudan"): N_("Ebola Sudan"),
    ("pathogen", "bundibugyo"): N_("Ebola Bundibugyo"),
    ("pathogen", "marburg"): N_("Marburg"),
}
_OF_WORDING = ("title", "region_word")


def _switched_off(settings: Settings) -> set[str]:
    """The settings that others have switched off."""
    idle = set()
    if not settings.risk_weight:
        idle.add("risk_tail")
    if settings.referral_km is None and settings.referral_hours is None:
        idle |= {
            name for name in Settings.model_fields if name.startswith(("referral", "transfer"))
        }
    if settings.move_days is None:
        idle.add("move_cost_per_bed")
    if settings.discharge_day is not None:
        idle |= {name for name in Settings.model_fields if name.startswith(("stay_d", "stay_s"))}
    return idle


def assumptions_section(settings: Settings, idle: Collection[str]) -> Section:
    return Section(_("Assumptions"), assumptions_table(settings, {*idle, *_switched_off(settings)}))


def assumptions_data(settings: Settings) -> dict[str, object]:
    listed = assumptions(settings)
    return {
        "assumptions": [
            {"name": a.name, "value": a.value, "source": a.source, "set_by_user": a.set_by_user}
            for a in listed
        ],
        "defaults_used": [a.name for a in listed if not a.set_by_user],
    }


def assumptions_table(settings: Settings, idle: Collection[str] = ()) -> tuple[Block, Block]:
    """Every setting for the workbook, and for the page all but the `idle`, which played no part."""
    listed = assumptions(settings)
    setting, value = Column("setting", _("Setting")), Column("value", _("Value"))
    source = Column("source", _("Source"))
    by_user = Column("set_by_user", _("Set by you"))
    page = Table(
        "assumptions",
        "",
        (setting, value, source),
        tuple(
            (a.label, _in_words(a, settings.currency), a.source)
            for a in listed
            if a.name not in idle and a.value not in (None, "", ()) and a.name not in _OF_WORDING
        ),
        note=_(
            "A value that you did not set is only a starting point: replace it with your own "
            "where you have one. The workbook lists every setting, with the name to use for it."
        ),
        only="pdf",
    )
    sheet = Table(
        "assumptions",
        _("Every setting, with its source"),
        (
            setting,
            Column("value", _("Value"), "any"),
            Column("unit", _("Unit")),
            source,
            by_user,
            Column("name", _("Name for --set")),
        ),
        tuple((a.label, _as_cell(a), a.unit, a.source, a.set_by_user, a.name) for a in listed),
        sheet=_("Assumptions"),
        only="workbook",
    )
    return page, sheet


def _as_cell(assumption: Assumption) -> Cell:
    value = assumption.value
    return ", ".join(map(date.isoformat, value)) if isinstance(value, tuple) else value


def _in_words(assumption: Assumption, currency: str) -> str:
    value = assumption.value
    if isinstance(value, tuple):
        return format_list(map(format_date, value), most=12)
    if not isinstance(value, int | float):
        choice = _CHOICES.get((assumption.name, str(value)))
        return _(choice) if choice else shorten(str(value), 80)
    if assumption.unit == _(SHARE):
        return _("{number}%", number=format_given(round(100 * value, 2)))
    if assumption.unit == _(MONEY):
        return f"{format_given(value)}\u00a0{currency}".strip()
    if assumption.name == "seed":
        return str(value)
    return _with_unit(round(value, 2), assumption.unit).replace(" ", "\u00a0")


def _with_unit(value: float, unit: str) -> str:
    times: dict[str, str] = {
        _("seconds"): ngettext("{n} second", "{n} seconds", value),
        _("hours"): ngettext("{n} hour", "{n} hours", value),
        _(DAYS): ngettext("{n} day", "{n} days", value),
        _("weeks"): ngettext("{n} week", "{n} weeks", value),
    }
    if unit in times:
        return times[unit]
    if value < 2 and unit != _("km"):  # Beds or people: the plural would be wrong.
        return format_given(value)
    return f"{format_given(value)} {unit}".strip()
