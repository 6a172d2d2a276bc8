"""The setting `completeness` as text: "2014-09-14=80%, 2014-09-21=40%".

Each share carries its date, so that no order has to be remembered and no share can slide on to
another week.
"""

import re
from datetime import date

import numpy as np

from planner.outbreak.lateness import Completeness
from planner.reading.files.sheets import CellError, quoted
from planner.support.i18n import _

_BETWEEN = re.compile(r"[,;\s]+(?=\d{4}-)")
_PAIR = re.compile(r"(\d{4}-\d\d-\d\d)\s*[=:]\s*(\d*[.,]?\d+)\s*(%?)")


def how_to_write() -> str:
    return _(
        "Give the last day of each incomplete week, and the share of its cases that are in so "
        "far, such as 2014-09-14=80%, 2014-09-21=40%."
    )


def parse_completeness(text: str) -> Completeness:
    shares: dict[date, float] = {}
    for part in _BETWEEN.split(text.strip(" ,;")):
        day, share = _pair(part)
        if shares.setdefault(day, share) != share:
            raise CellError(_("{day} is given two shares.", day=day), _("Delete one of them."))
    days = sorted(shares)
    return Completeness(np.array(days, "datetime64[D]"), np.array([shares[day] for day in days]))


def completeness_text(completeness: Completeness) -> str:
    pairs = zip(completeness.dates.tolist(), completeness.shares.tolist(), strict=True)
    return ", ".join(f"{day}={100 * share:g}%" for day, share in pairs)


def _pair(text: str) -> tuple[date, float]:
    cause = _("{value} is not a date with a share from 0% to 100%.", value=quoted(text))
    fault = CellError(cause, how_to_write())
    if not (found := _PAIR.fullmatch(text)):
        raise fault
    try:
        day = date.fromisoformat(found[1])
    except ValueError:
        raise fault from None
    share = float(found[2].replace(",", ".")) / (100 if found[3] else 1)
    if share > 1:
        raise fault
    return day, share
