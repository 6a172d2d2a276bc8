"""Finds and changes XML elements in place, whatever prefix their namespace has."""

import re


def element(name: str) -> re.Pattern[str]:
    """For an element that never holds its own kind. The groups: prefix, attributes and inside."""
    return re.compile(
        rf"<(?P<prefix>(?:\w+:)?){name}(?P<attributes>(?:\s[^>]*?)?)"
        rf"(?:/>|>(?P<inside>.*?)</(?P=prefix){name}>)",
        re.DOTALL,
    )


def attribute(attributes: str, name: str) -> str | None:
    found = re.search(rf"""\s{name}=(["'])(.*?)\1""", attributes)
    return found[2] if found else None


def with_attribute(attributes: str, name: str, value: object) -> str:
    """None takes the attribute out."""
    others = re.sub(rf"""\s{name}=(["']).*?\1""", "", attributes)
    return others if value is None else f'{others} {name}="{value}"'


def written(prefix: str, name: str, attributes: str, inside: str = "") -> str:
    opening = f"<{prefix}{name}{attributes}"
    return f"{opening}>{inside}</{prefix}{name}>" if inside else f"{opening}/>"


def appended(xml: str, parent: str, child: str, attributes: str) -> str:
    """`xml` with one more empty `child`, at the end of `parent`."""
    closing = re.compile(rf"</((?:\w+:)?){parent}>")
    return closing.sub(lambda end: written(end[1], child, attributes) + end[0], xml, count=1)
