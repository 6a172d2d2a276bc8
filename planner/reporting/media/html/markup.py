"""Builds HTML in which every text is escaped, unless it was itself built here."""

from collections.abc import Iterable
from typing import TypeAlias

from markupsafe import Markup, escape

from planner.reporting.formats import plain

Content: TypeAlias = "str | Iterable[Content] | None"
_VOID = {"input", "link", "meta"}


def join(*content: Content) -> Markup:
    def written(part: Content) -> Markup:
        if isinstance(part, Markup):
            return part
        return escape(plain(part)) if isinstance(part, str) else join(*part or ())

    return Markup().join(map(written, content))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """`tag("p.lead", text, aria_live="off")` is `<p class="lead" aria-live="off">text</p>`.

    An attribute that is None or False is left out, and one that is True has no value.
    """
    name, *classes = name.split(".")
    given = {"class": " ".join(classes) or None, **attributes}
    opening = name + "".join(
        f" {key.strip('_').replace('_', '-')}" + ("" if value is True else f'="{escape(value)}"')
        for key, value in given.items()
        if value is not None and value is not False
    )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{join(*content)}</{name}>")
