"""How a report and the page name the inputs that a remedy asks for. The terminal has flags."""

from typing import NamedTuple, get_args

from planner.domain.fields import specs
from planner.domain.schema import MEANINGS, ROLES
from planner.domain.settings import CostSettings, ReadingSettings, Settings
from planner.support.flags import as_flag
from planner.support.i18n import N_, _, current_language, format_list, late
from planner.support.region_words import RegionWord, noun

# The choices that drop-downs show in the user's language. The others are names or codes.
TRANSLATED_CHOICES = (
    N_("new"), N_("cumulative"), N_("zero"), N_("unknown"), N_("start"), N_("end"), N_("cases"),
    N_("deaths"), N_("unmet"), N_("occupancy"), N_("likelihood"), N_("least-squares"), N_("cuts"),
    N_("paper"), N_("yes"), N_("no"), N_("minutes"), N_("hours"), N_("not begun"), N_("building"),
    N_("thorough"),
    N_("open"), N_("cancelled"), N_("seconds"), *ROLES, *MEANINGS,
)  # fmt: skip
READING_FORM = N_("Say how to read them")
_ENTRIES, _FILES, _NEXT_WEEK = N_("Beds and money"), N_("Fill from a file"), N_("Next week")


class _Other(NamedTuple):
    """An input that no workbook holds. `path` leads to it on the page, if the page has it."""

    label: str
    path: tuple[str, ...] = (READING_FORM,)


_SETTINGS = {spec.name: spec for spec in (*specs(ReadingSettings), *specs(Settings))}
_SHEETS = {"new_beds": N_("Beds"), "budget": N_("Funds"), "scenarios": N_("Scenarios")}
_OTHERS = {
    "start": _Other(N_("First date to read")),
    "regions": _Other(N_("Region to keep")),
    "only": _Other(N_("Rows to keep")),
    "columns": _Other(N_("Role of a column")),
    "values": _Other(N_("Meaning of a value")),
    "aliases": _Other(N_("Read one name as another")),
    "rows": _Other(N_("Repeated rows")),
    "sheet": _Other(N_("Sheet")),
    "encoding": _Other(N_("Encoding")),
    "decimal": _Other(N_("Decimal mark")),
    "wards": _Other(N_("Wards"), (_ENTRIES, _FILES)),
    "occupancy": _Other(N_("Occupancy"), ()),
    "places": _Other(N_("Places"), (_ENTRIES, _FILES)),
    "travel": _Other(N_("Travel"), (_ENTRIES, _FILES)),
    "previous": _Other(N_("1. Bring in the new counts"), (_NEXT_WEEK,)),
    "status": _Other(N_("Status"), (_NEXT_WEEK,)),
    "require": _Other(N_("Fewest new beds"), (N_("What if"),)),
    "force": _Other(N_("The export is right: take it"), ()),
    "boundaries": _Other(N_("Outlines"), ()),
}


@late
def shown_choice(choice: str) -> str:
    """One of a setting's choices, as the workbook and the page offer it."""
    if choice in get_args(RegionWord):
        return noun(choice, current_language()).singular
    return _(choice) if choice in TRANSLATED_CHOICES else choice


def label_of(name: str) -> str:
    return _(_SHEETS.get(name) or (_SETTINGS.get(name) or _OTHERS[name]).label)


def in_reports(name: str, value: object) -> str:
    """The sheet and its row. For what no workbook holds, the place on the page, and the flag."""
    if name in _SHEETS:
        return _("the sheet {sheet}", sheet=label_of(name))
    if name in _SETTINGS:
        return _field(name, value, _("sheet {sheet}", sheet=_(_sheet_of(name))))
    flag = as_flag(name, value)
    if name not in _OTHERS:
        return flag
    if not (path := _OTHERS[name].path):
        return _field(name, value, flag)
    return _field(name, value, _("on the page: {path}; or {flag}", path=_path(*path), flag=flag))


def on_the_page(name: str, value: object, *, reading: bool = False) -> str:
    """The field or the button. While `reading`, the files are at hand to be read another way."""
    if name in ("new_beds", "budget"):
        return _field(name, None, _(_ENTRIES))
    if reading and (name in ReadingSettings.model_fields or name == "travel_unit"):
        return _field(name, value, _(READING_FORM))
    if name in _SETTINGS:
        return _field(name, value, _path(_ENTRIES, _sheet_of(name)))
    if name in _OTHERS:
        return _field(name, value, _path(*_OTHERS[name].path))
    return in_reports(name, value)


def _sheet_of(setting: str) -> str:
    return N_("Costs") if setting in CostSettings.model_fields else N_("Settings")


def _path(*steps: str) -> str:
    return " › ".join(map(_, steps))


def _field(name: str, value: object, where: str) -> str:
    text = _("“{label}”", label=label_of(name))
    if isinstance(value, str | tuple):
        texts = [value] if isinstance(value, str) else value
        is_choice = name in _SETTINGS and _SETTINGS[name].choices
        value = format_list(
            _("“{label}”", label=shown_choice(t) if is_choice else t) for t in texts
        )
    if value is not None:
        text = _("{field} set to {value}", field=text, value=value)
    return f"{text} ({where})" if where else text
