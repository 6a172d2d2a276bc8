"""The notes and warnings of every report."""

from collections.abc import Collection, Iterable

from planner.reporting.document import Bullets, Section
from planner.support.errors import Note
from planner.support.i18n import _, ngettext

_MOST_TERMINAL_NOTES = 6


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
