"""What a reader should be told of the wards' census: its age, and what it did to the need."""

from collections.abc import Iterator

import numpy as np

from planner.domain import Situation
from planner.domain.wards import census_of
from planner.inference.census import WINDOW_DAYS, Intake
from planner.support.errors import Note
from planner.support.i18n import Setting, _, format_list, sentences

_STALE_CENSUS_DAYS = 14
_NOTABLE_BEDS, _NOTABLE_SHARE = 5, 0.2  # A smaller gap from the counts is within chance.


def census_notes(situation: Situation, intake: Intake) -> Iterator[Note]:
    counted = [row for row in census_of(situation) if row.date <= situation.as_of]
    last = max((row.date for row in counted), default=situation.as_of)
    if (age := (situation.as_of - last).days) > _STALE_CENSUS_DAYS:
        text = _("The last count of patients in beds is of {day}.", day=last)
        unused = _("It is too old to be used.") if age >= WINDOW_DAYS else ""
        yield Note("old_census", sentences(text, unused), warning=True)
    gap = intake.needed - intake.assumed
    notable = (np.abs(gap) >= _NOTABLE_BEDS) & (np.abs(gap) >= _NOTABLE_SHARE * intake.assumed)
    more, fewer = (
        [
            situation.names[at]
            for at in np.argsort(-sign * gap)
            if notable[at] and sign * gap[at] > 0
        ]
        for sign in (1, -1)
    )
    if more:
        text = _(
            "The wards hold more patients than the reported cases explain, so today's need is "
            "raised by {beds:.0f} beds, most in {names}.",
            beds=float(gap.clip(min=0).sum()),
            names=format_list(more[:3]),
        )
        guess = _(
            "Many are taken to be waiting for a test. To settle it, give those who are confirmed "
            "in the sheet Occupancy."
        )
        known = any(row.confirmed is not None for row in counted)
        yield Note("ward_load", sentences(text, "" if known else guess), warning=not known)
    if fewer:
        text = _(
            "Wards with room hold fewer patients than the reported cases explain, so the need is "
            "lowered, most in {names}. If many cases never come to a bed, beds prevent less than "
            "is shown: set {share}.",
            names=format_list(fewer[:3]),
            share=Setting("seek_share"),
        )
        yield Note("emptier_wards", text, warning=True)
