"""The parts that every report has: where it came from, its notes, and its assumptions."""

from collections.abc import Collection, Iterable
from dataclasses import fields, is_dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from planner.errors import Note
from planner.i18n import N_, _, format_date, format_list, ngettext
from planner.inputs.assumptions import Assumption, assumptions
from planner.inputs.outbreak import Outbreak
from planner.inputs.settings import MONEY, SHARE, Settings
from planner.reporting.charts import Panel, Values
from planner.reporting.document import Block, Bullets, Document, Paragraph, Provenance, Section
from planner.reporting.formats import format_given, shorten
from planner.reporting.tables import Cell, Column, Table
from planner.version import __version__

MOST_PANELS = 16  # Half a page of small multiples.
LONGEST_FRONT_NAME = 44  # Page one shortens longer names, which later pages give whole.
MOST_DETAIL_ROWS = 70  # About two pages. Longer lists of detail are left to the workbook.
_MOST_TERMINAL_ROWS = 14
_SHORT_CHECKSUM = 12
_TALLEST_BAND = 4.0  # Times the highest central value.
_LEAST_TOP = 5.0
_MOST_TERMINAL_NOTES = 6

# The settings' choices, as a reader who never typed them would say them.
_CHOICES = {
    ("objective", "cases"): N_("Fewest cases"),
    ("objective", "deaths"): N_("Fewest deaths"),
    ("objective", "unmet"): N_("Fewest days without a bed"),
    ("objective", "occupancy"): N_("Least crowded wards"),
    ("method", "likelihood"): N_("Overdispersed likelihood"),
    ("method", "least-squares"): N_("Least squares"),
    ("solver", "cuts"): N_("Cutting planes"),
    ("solver", "global"): N_("Global search"),
    ("pathogen", "paper"): N_("Ebola, as in Evans and Mammadov"),
    ("pathogen", "zaire"): N_("Ebola Zaire"),
    ("pathogen", "sudan"): N_("Ebola Sudan"),
    ("pathogen", "bundibugyo"): N_("Ebola Bundibugyo"),
    ("pathogen", "marburg"): N_("Marburg"),
}


def provenance(outbreak: Outbreak) -> Provenance:
    return Provenance(outbreak.settings.seed, outbreak.source.name, outbreak.source.checksum)


def outbreak_document(
    outbreak: Outbreak, title: str, sections: Iterable[Section], period: str = ""
) -> Document:
    """A document about an outbreak. `period` says which dates it looks ahead to."""
    scope = ngettext(
        "{n} region, with counts up to {day}",
        "{n} regions, with counts up to {day}",
        len(outbreak.regions),
        day=outbreak.as_of,
    )
    subtitle = " · ".join(filter(None, [period, scope]))
    label = outbreak.settings.title
    return Document(title, subtitle, tuple(sections), provenance(outbreak), label)


def headline(document: Document) -> Paragraph:
    """The first line in the terminal."""
    parts = (document.title, document.label, document.subtitle)
    return Paragraph(" · ".join(filter(None, parts)), "small")


def terminal_footer(outbreak: Outbreak) -> Paragraph:
    checksum = outbreak.source.checksum[:_SHORT_CHECKSUM]
    parts = (f"planner {__version__}", _("seed {seed:d}", seed=outbreak.settings.seed))
    return Paragraph(" · ".join([*parts, *([f"SHA-256 {checksum}"] if checksum else [])]), "small")


def for_terminal(table: Table, *keys: str) -> Table:
    """The few columns and rows of `table` that suit a window 80 characters wide."""
    return replace(table.keeping(*keys), note="", most_rows=_MOST_TERMINAL_ROWS)


def horizon(as_of: date, weeks: int) -> str:
    return ngettext(
        "The week from {first} to {last}",
        "The {n} weeks from {first} to {last}",
        weeks,
        first=as_of + timedelta(days=1),
        last=as_of + timedelta(weeks=weeks),
    )


def selection_note(shown: int, regions: int) -> str:
    """Says that each panel has its own scale, and how many regions have no panel."""
    if shown < regions:
        return _(
            "The {shown} main regions of {regions} are charted, each on its own scale.",
            shown=shown,
            regions=regions,
        )
    return _("Each chart has its own scale.") if shown > 1 else ""


def readable_top(central: Values, upper: Values) -> float | None:
    """Where to cut a panel, if the `upper` edge of its band would flatten the `central` values."""
    top = _TALLEST_BAND * max(float(np.nanmax(central)), _LEAST_TOP)
    return top if np.nanmax(upper) > top else None


def cut_note(panels: Iterable[Panel]) -> str:
    cut = any(panel.top for panel in panels)
    return _("A range that reaches the top of its chart goes on beyond it.") if cut else ""


def range_note() -> str:
    return _("Modelled figures are medians, with the range that holds nine futures in ten.")


def medians_note() -> str:
    return _("The medians of regions do not add up to the median of all together.")


def region_column() -> Column:
    return Column("region", _("Region"))


def distinct(*groups: Iterable[Note]) -> tuple[Note, ...]:
    """The notes of several stages, each once: a stage may pass on those of an earlier one."""
    return tuple(dict.fromkeys(note for group in groups for note in group))


def note_lists(notes: Collection[Note]) -> tuple[Bullets, Bullets]:
    return (
        Bullets(tuple(note.text for note in notes if note.warning), _("Warnings")),
        Bullets(tuple(note.text for note in notes if not note.warning), _("Notes")),
    )


def notes_section(notes: Collection[Note], reading: tuple[str, ...] = ()) -> Section:
    return Section(
        _("The data and their limits"),
        (*note_lists(notes), Bullets(reading, _("How the input was read"))),
    )


def warnings_pointer(notes: Collection[Note]) -> str:
    """Tells the reader of page one that there are warnings further on."""
    count = sum(note.warning for note in notes)
    text = ngettext(
        "Before acting, read the warning under “{section}”.",
        "Before acting, read the {n} warnings under “{section}”.",
        count,
        section=_("The data and their limits"),
    )
    return text if count else ""


def terminal_warnings(notes: Collection[Note]) -> Bullets:
    warnings = [note.text for note in notes if note.warning]
    if len(warnings) > _MOST_TERMINAL_NOTES:
        more = len(warnings) - _MOST_TERMINAL_NOTES + 1
        warnings[-more:] = [_("{n} more warnings are in the report.", n=more)]
    return Bullets(tuple(warnings), _("Warnings"))


def notes_data(notes: Collection[Note]) -> dict[str, object]:
    return {
        "notes": [note.text for note in notes],
        "note_details": [{"kind": n.kind, "warning": n.warning, "text": n.text} for n in notes],
    }


def _switched_off(settings: Settings) -> set[str]:
    """The settings that others have switched off."""
    idle = set()
    if not settings.risk_weight:
        idle.add("risk_tail")
    if not settings.negative_share:
        idle.add("stay_negative_days")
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
        (setting, value, source, by_user),
        tuple(
            (a.label, _in_words(a, settings.currency), a.source, a.set_by_user)
            for a in listed
            if a.name not in idle and a.value not in (None, "", ()) and a.name != "title"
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
    # The units are plural, and the label makes the meaning of a lone 1 plain.
    unit = assumption.unit if value >= 2 else ""
    return f"{format_given(round(value, 2))}\u00a0{unit}".strip()


def record(result: Any, leave: Collection[str] = ()) -> dict[str, object]:
    """A result's fields for JSON, under their own names, with the results within it likewise."""

    def converted(value: Any) -> object:
        if isinstance(value, tuple):
            return [converted(item) for item in value]
        return record(value) if is_dataclass(value) else value

    return {
        f.name: converted(getattr(result, f.name)) for f in fields(result) if f.name not in leave
    }
