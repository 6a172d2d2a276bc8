"""The flag --status: REGION[@DATE]=STATUS[:NEW DATE], or cancelled[:MONEY SPENT]."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from planner.allocation.replanning.earlier import Update
from planner.outbreak.fields import specs
from planner.outbreak.records import Commitment
from planner.reading.arguments import Pairs
from planner.reading.cells.declared import expectation, parse_cells
from planner.reading.options import ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

_FIELDS = {spec.name: spec for spec in specs(Commitment)}


def parse_statuses(given: Pairs) -> tuple[Update, ...]:
    pairs = given.items() if isinstance(given, Mapping) else given
    return tuple(_update(str(opening), str(news)) for opening, news in pairs)


def _update(opening: str, news: str) -> Update:
    place = f"--status {opening}={news}"

    def value(name: str, text: str) -> Any:
        spec, text = _FIELDS[name], text.strip()
        if not text and name != "status":
            return None
        if spec.kind is date and not re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            cause = _("“{value}” is not a date of the form year-month-day.", value=text)
            raise InputError(Problem(place, cause, expectation(spec)))
        (parsed,), faults = parse_cells(spec, [text], ReadOptions())
        if faults:
            raise InputError(faults[0].at(place))
        return parsed

    region, _at, planned = opening.partition("@")
    word, _colon, detail = news.partition(":")
    status = value("status", word)
    more = "spent" if status == "cancelled" else "new_date"
    return Update(region.strip(), status, value("date", planned), **{more: value(more, detail)})
