"""A report's content as JSON, so that a plan can be shown again after a restart.

The file may come from another computer, so only the classes of a report are made from it. Where a
later release cannot read one, the plan's own files are still there.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np

from planner.reporting import charts, document, tables
from planner.reporting.document import Document
from planner.support.i18n import Message, from_json, to_json, worded
from planner.web.wording import in_page_words

_CLASSES = {
    name: kind
    for module in (charts, document, tables)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and is_dataclass(kind)
}


def document_bytes(content: Document) -> bytes:
    with content.own_words():
        return json.dumps(_stored(content), separators=(",", ":")).encode()


def document_from(content: bytes) -> Document | None:
    with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError):
        if isinstance(found := _restored(json.loads(content)), Document):
            return found
    return None


def _stored(value: Any) -> Any:
    if isinstance(value, Message):
        with in_page_words():
            on_the_page = str(worded(value))
        # Only a message that each front words in its own way is kept as data.
        same = on_the_page == worded(value)
        return on_the_page if same else {"message": to_json(value), "text": on_the_page}
    if is_dataclass(value):
        parts = {each.name: _stored(getattr(value, each.name)) for each in fields(value)}
        return {"class": type(value).__name__, "fields": parts}
    if isinstance(value, np.ndarray | np.generic):
        plain = _stored(value.tolist())
        return {"array": plain} if value.ndim and value.dtype.kind in "fiu" else plain
    if isinstance(value, tables.Range):
        return {"range": _stored(tuple(value))}
    if isinstance(value, Mapping):
        return {"mapping": _stored(list(value.items()))}
    if isinstance(value, list | tuple | range):
        return [_stored(each) for each in value]
    return {"date": value.isoformat()} if isinstance(value, date) else value


def _restored(value: Any) -> Any:
    match value:
        case list():
            return tuple(map(_restored, value))
        case {"class": name, "fields": parts}:
            known = {each.name for each in fields(_CLASSES[name])}
            return _CLASSES[name](**{k: _restored(v) for k, v in parts.items() if k in known})
        case {"message": message}:
            with suppress(ValueError):
                return from_json(message)
            return value["text"]
        case {"array": numbers}:
            return np.array(numbers, dtype=float)
        case {"range": bounds}:
            return tables.Range(*bounds)
        case {"mapping": pairs}:
            return dict(_restored(pairs))
        case {"date": day}:
            return date.fromisoformat(day)
    return value
