"""Puts what earlier plans have done into one region's wards, with its dates, and only once.

The user may have recorded any of it already: in dated rows of Wards, or just in a number of beds.
A dated row is recognised by its date or its size, unless the earlier plan knew it as another ward.
A number is recognised by what it has gained since the earlier plan.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from typing import Any

from planner.analysis.replanning.earlier import PreviousPlan
from planner.domain import Outbreak, Region
from planner.domain.records import DatedWard

MOST_EARLY, MOST_LATE = timedelta(days=14), timedelta(days=56)  # For a match by size alone.


@dataclass
class Event:
    """Beds that a plan adds to a region on `day`, or takes from it if `beds` is negative.

    `day` and `beds` are corrected to those of the user's row, if one is `recorded`.

    Attributes:
        other_day: Another day under which the user may have recorded it.
        firm: The user gave the day, which no row overrules.
        exact: Only a row with its very day and size stands for it.
        movable: It concerns movable beds.
    """

    day: date
    beds: int
    other_day: date | None = None
    firm: bool = False
    exact: bool = False
    movable: bool = False
    recorded: bool = False


_MATCHES: tuple[Callable[[Event, date, int], bool], ...] = (
    lambda one, day, beds: day in (one.day, one.other_day) and beds == abs(one.beds),
    lambda one, day, beds: not one.exact and day in (one.day, one.other_day),
    lambda one, day, beds: (
        not one.exact and beds == abs(one.beds) and -MOST_EARLY <= day - one.day <= MOST_LATE
    ),
)


class Ledger:
    """One region's wards, while they are brought into line with the plans.

    Attributes:
        then: The days and beds of the events, as the earlier plan knew them.
        strangers: By day, the beds of new dated rows that stand for no event.
        added: Whether opened beds had to be added to the user's.
    """

    def __init__(self, region: Region, outbreak: Outbreak, previous: PreviousPlan) -> None:
        self.name, self.today, self.previous = region.name, outbreak.as_of, previous
        self.wards = [ward for ward in outbreak.wards if ward.region == self.name]
        self.has_number = not self.wards and "beds" in region.place.model_fields_set
        if not self.wards and region.place.beds:
            self.wards = [DatedWard(region=self.name, beds=region.place.beds)]
        self.then = [(one.date, one.beds) for one in previous.openings if one.region == self.name]
        for move in previous.moves:
            self.then += [(move.closes, -move.beds)] * (move.source == self.name)
            if move.opens and move.target == self.name:
                self.then.append((move.opens, move.beds))
        self.strangers: Counter[date] = Counter()
        self.added = False

    def recognise(self, events: Sequence[Event]) -> None:
        """Finds the user's rows for `events`."""
        for sign, column in ((-1, "closed"), (1, "opened")):
            new = self._new(sign, column)
            for matches in _MATCHES:
                for one in (one for one in events if one.beds * sign > 0):
                    rows = [
                        *((getattr(w, column), w.beds) for w in self.wards if getattr(w, column)),
                        *new.items(),
                    ]
                    found = [
                        row for row in rows if 0 < row[1] <= new[row[0]] and matches(one, *row)
                    ]
                    if found and not one.recorded:
                        day = min(found, key=lambda row: abs(row[0] - one.day))[0]
                        beds = min(new[day], abs(one.beds))
                        new[day] -= beds
                        self._record(one, column, day, beds)
        self.strangers = +new

    def _new(self, sign: int, column: str) -> Counter[date]:
        """By day, the beds that open, or close, in the user's rows and are not others' wards."""

        def by_day(wards: Iterable[DatedWard]) -> Counter[date]:
            beds: Counter[date] = Counter()
            for ward in wards:
                if ward.region == self.name and getattr(ward, column):
                    beds[getattr(ward, column)] += ward.beds
            return beds

        others = by_day(self.previous.wards)
        for day, beds in self.then:
            if beds * sign > 0 and (day <= self.previous.as_of or self._was_arriving(day, beds)):
                others[day] -= abs(beds)
        new = by_day(self.wards) - +others
        for slipped in (+others - by_day(self.wards)).values():
            if days := [day for day, beds in new.items() if beds == slipped]:
                del new[days[-1]]
        return new

    def _was_arriving(self, day: date, beds: int) -> bool:
        return any(
            (move.target, move.opens, move.beds) == (self.name, day, beds)
            for move in self.previous.moves
            if move.closes <= self.previous.as_of
        )

    def _record(self, event: Event, column: str, day: date, beds: int) -> None:
        event.recorded, event.day = True, event.day if event.firm else day
        event.beds = beds if event.beds > 0 else -beds
        rows = [ward for ward in self.wards if getattr(ward, column) == day]
        self._date(event, column, sorted(rows, key=lambda ward: ward.beds != beds))

    def settle(self, events: Sequence[Event]) -> int:
        """Enters the events that no row records. Returns the user's beds beyond those expected."""
        left = [one for one in events if not one.recorded and self._belongs(one)]
        past = sorted((one for one in left if one.day <= self.today), key=lambda one: one.day)
        shown, surplus = self._shown(past, events)
        for one in reversed(past[:shown]):
            if one.beds < 0:
                self.wards.append(self._ward(one, beds=-one.beds, closed=one.day))
            else:
                rows = [ward for ward in self.wards if ward.is_open(one.day)]
                rows.sort(key=lambda w: (w.opened is not None, w.beds != one.beds, not w.closed))
                self._date(one, "opened", rows)
        for one in (*past[shown:], *(one for one in left if one.day > self.today)):
            if one.beds > 0:
                self.wards.append(self._ward(one, beds=one.beds, opened=one.day))
            else:
                rows = [ward for ward in self.wards if ward.is_open(one.day) and not ward.closed]
                rows.sort(key=lambda w: ((w.movable == "yes") != one.movable, not w.opened))
                self._date(one, "closed", rows)
        self.added = any(one.beds > 0 and not one.movable for one in past[shown:])
        return surplus

    def _shown(self, past: Sequence[Event], events: Sequence[Event]) -> tuple[int, int]:
        """How many of the `past` events the user's number of beds holds, and what is over."""
        then = self.previous.as_of
        if not past or self.name not in self.previous.beds_today:
            return len(past), 0
        before_plans = self.previous.beds_today[self.name] - sum(
            beds for day, beds in self.then if day <= then
        )
        gained = sum(ward.beds for ward in self.wards if ward.is_open(then)) - before_plans
        for one in (one for one in events if one.day <= then):
            # An opening that was listed only after the event was among the beds all along.
            gained += one.beds * all(one.day != day and one.beds != n for day, n in self.then)
            gained -= one.beds * one.recorded
        gained -= min(sum(n for day, n in self.strangers.items() if day <= then), max(gained, 0))
        over = [gained - beds for beds in accumulate((one.beds for one in past), initial=0)]
        nearest = min(range(len(over)), key=lambda count: abs(over[count]))
        shown = len(past) if self.has_number and over[nearest] else nearest
        return shown, over[shown]

    def _belongs(self, event: Event) -> bool:
        """A plan's opening is no ward until it opens, since it still draws on the supplies."""
        return event.day <= self.today or event.beds < 0 or event.movable

    def _ward(self, event: Event, **fields: Any) -> DatedWard:
        return DatedWard(region=self.name, movable="yes" if event.movable else "no", **fields)

    def _date(self, event: Event, column: str, rows: Sequence[DatedWard]) -> None:
        """Gives the event's day to as many beds of `rows` as it concerns, splitting the last."""
        left = abs(event.beds)
        for ward in rows:
            if not (beds := min(ward.beds, left)):
                continue
            left -= beds
            change: dict[str, object] = {column: event.day, "beds": beds}
            if event.movable and "movable" not in ward.model_fields_set:
                change["movable"] = "yes"
            parts = [ward.model_copy(update={"beds": ward.beds - beds})] * (beds < ward.beds)
            parts += [ward.model_copy(update=change)] * self._belongs(event)
            at = self.wards.index(ward)
            self.wards[at : at + 1] = parts
