"""The readings between which the user must choose, as flags and as options."""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.support.errors import Choice, Problem
from planner.support.flags import as_flag
from planner.support.i18n import Message, Setting, _, joined, naming_settings

MOST_CHOICES = 8
PAIRED = ("columns", "only", "aliases")


def column_setting(role: str, header: str | None = None) -> Setting:
    return Setting("columns", joined("=", [role, header or _("HEADER")]))


def choice(label: str, **options: Any) -> Choice:
    """`options` are those of `planner.read`: text, or a list of pairs."""
    with naming_settings(as_flag):
        return Choice(label, str(as_settings(options)), options)


def as_settings(options: Mapping[str, Any]) -> Message:
    settings = (
        Setting(name, tuple(map("=".join, value)) if name in PAIRED else value)
        for name, value in options.items()
    )
    return joined(" ", settings)


def column_choices(role: str, titles: Iterable[str]) -> list[Choice]:
    return [choice(title, columns=[(role, title)]) for title in dict.fromkeys(titles)]


def value_choices(title: str, values: Iterable[str]) -> list[Choice]:
    return [choice(value, only=[(title, value)]) for value in dict.fromkeys(values)]


def question(
    place: Message, cause: Message, choices: Iterable[Choice], mend: Message | None = None
) -> Problem:
    """A problem that any of the choices mends. Without a `mend`, it lists their settings."""
    offered = tuple(choices)[:MOST_CHOICES]
    settings = [as_settings(each.options) for each in offered]
    if not mend and len(settings) == 1:
        mend = _("Use {setting}.", setting=settings[0])
    mend = mend or _("Use one of these: {settings}.", settings=joined(" | ", settings))
    return Problem(place, cause, mend, offered)
