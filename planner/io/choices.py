"""The readings between which the user must choose, as flags and as options."""

import re
from collections.abc import Iterable
from typing import Any

from planner.support.errors import Choice, Problem
from planner.support.i18n import _

MOST_CHOICES = 8
PAIRED = {"columns": "--column", "only": "--only", "aliases": "--alias"}


def flag(name: str, value: str) -> str:
    """A flag as it can be pasted, in the quotation marks that every shell accepts."""
    if re.fullmatch(r"[\w=.-]+", value):
        return f"{name} {value}"
    return name + ' "' + value.replace('"', '\\"') + '"'


def choice(label: str, **options: Any) -> Choice:
    """`options` are those of `planner.read`: text, or a list of pairs."""
    flags = []
    for name, value in options.items():
        if name in PAIRED:
            flags += [flag(PAIRED[name], "=".join(pair)) for pair in value]
        else:
            flags.append(
                flag("--from" if name == "start" else "--" + name.replace("_", "-"), value)
            )
    return Choice(label, " ".join(flags), options)


def column_choices(role: str, titles: Iterable[str]) -> list[Choice]:
    return [choice(title, columns=[(role, title)]) for title in dict.fromkeys(titles)]


def value_choices(title: str, values: Iterable[str]) -> list[Choice]:
    return [choice(value, only=[(title, value)]) for value in dict.fromkeys(values)]


def question(place: str, cause: str, choices: Iterable[Choice], mend: str = "") -> Problem:
    """A problem that any of the choices mends. Without a `mend`, it lists their flags."""
    offered = tuple(choices)[:MOST_CHOICES]
    flags = [each.flags for each in offered]
    if not mend and len(flags) == 1:
        mend = _("Add {flag}.", flag=flags[0])
    mend = mend or _("Add one of these: {flags}.", flags=" | ".join(flags))
    return Problem(place, cause, mend, offered)
