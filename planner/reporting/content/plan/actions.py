"""What a plan asks somebody to do, and the tables that list it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.planning import Plan
from planner.domain.records import Move
from planner.optimisation.facilities import move_use
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.formats import format_names, shorten
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, format_date, format_number, ngettext, sentences


@dataclass(frozen=True)
class Action:
    """An opening, or else a `move`, which belongs to the region that gets the beds.

    `due` is the last day on which it can be decided: that on which building starts, or beds close.
    The `cost` of a closing is negative.
    """

    region: str
    due: date
    opens: date | None
    cost: float
    new_beds: int = 0
    facility: str | None = None
    units: int = 0
    move: Move | None = None


def to_decide(plan: Plan) -> list[Action]:
    """All that is not yet committed, the soonest first, and then the largest."""
    openings = (
        Action(o.region, o.start, o.date, o.cost, o.beds, o.facility, o.units * bool(o.facility))
        for o in facts.chosen(plan)
    )
    moves = (
        Action(m.target or m.source, m.closes, m.opens, cost_of(plan, m), move=m)
        for m in facts.chosen_moves(plan)
    )
    return sorted((*openings, *moves), key=lambda action: (action.due, -action.new_beds))


def cost_of(plan: Plan, move: Move) -> float:
    """What the move still costs within the horizon, less the running that it saves."""
    last = (facts.last_day(plan) - plan.outbreak.as_of).days - 1
    paid, in_all = move_use(plan.outbreak, move, "funds", np.array([-1.0, last]))
    return float(in_all - paid)


def end_of_this_week(plan: Plan) -> date:
    return plan.outbreak.as_of + timedelta(weeks=1)


def by_region(actions: Iterable[Action]) -> list[tuple[str, list[Action]]]:
    """The region that gains the most beds comes first."""
    groups: dict[str, list[Action]] = {}
    for action in actions:
        groups.setdefault(action.region, []).append(action)

    def gained(group: list[Action]) -> int:
        return sum(a.move.beds if a.move and a.move.target else a.new_beds for a in group)

    return sorted(groups.items(), key=lambda item: -gained(item[1]))


def actions_table(
    plan: Plan, key: str, title: str, groups: Sequence[tuple[str, Sequence[Action]]]
) -> Table:
    """A row for each named group, with the first of its last days."""
    everything = [action for _name, group in groups for action in group]
    costed = any(action.cost for action in everything)

    def row(name: str, group: Sequence[Action]) -> tuple[Cell, ...]:
        opens = sorted({action.opens for action in group if action.opens})
        return (
            *(name, _what(group) or None, sum(action.new_beds for action in group) or None),
            _short(min(action.due for action in group)),
            " – ".join(map(_short, dict.fromkeys(opens[:1] + opens[-1:]))) or None,
            sum(action.cost for action in group) if costed else None,
        )

    total = None
    if len(groups) > 1 and any(action.new_beds or action.cost for action in everything):
        _name, _kinds, beds, _due, _opens, cost = row("", everything)
        units = sum(action.units for action in everything)
        total = (_("Total"), facts.facilities(units) if units else None, beds, None, None, cost)
    return Table(
        key,
        title,
        (
            framing.region_column(),
            Column("what", _("What")),
            Column("beds", _("New beds"), "count"),
            Column("due", _("Decide by"), "any"),
            Column("opens", _("Opens"), "any"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
        ),
        tuple(row(*pair) for pair in groups),
        total=total,
        only="pdf",
    )


def grid_table(table: Table, groups: Sequence[tuple[str, Sequence[Action]]]) -> Table:
    """The `actions_table` of openings that are alike, with a column of beds for each last day."""
    everything = [action for _name, group in groups for action in group]
    days = sorted({action.due for action in everything})

    def spread(row: tuple[Cell, ...], group: Sequence[Action]) -> tuple[Cell, ...]:
        name, what, beds, _due, _opens, cost = row
        by_day = (sum(a.new_beds for a in group if a.due == day) or None for day in days)
        return name, what, *by_day, beds, cost

    region, what, beds, _due, _opens, cost = table.columns
    dated = (Column(day.isoformat(), _short(day), "count") for day in days)
    lead_days = ((everything[0].opens or everything[0].due) - everything[0].due).days
    later = ngettext("They open {n} day later.", "They open {n} days later.", lead_days)
    return replace(
        table,
        columns=(region, what, *dated, beds, cost),
        rows=tuple(spread(row, group) for row, (_n, group) in zip(table.rows, groups, strict=True)),
        total=table.total and spread(table.total, everything),
        note=sentences(
            _("Beds stand under the last day to decide on them."), later if lead_days else ""
        ),
    )


def _short(day: date) -> str:
    return format_date(day, "d MMM").replace(" ", "\u00a0")


def _what(group: Sequence[Action]) -> str:
    units: Counter[str] = Counter()
    for action in group:
        if action.facility:
            units[action.facility] += action.units
    parts = [f"{format_number(n)}\u00a0×\u00a0{shorten(name, 30)}" for name, n in units.items()]
    if len(parts) > 2:
        parts = [facts.facilities(units.total())]
    moves = [action.move for action in group if action.move]
    if moved := [move for move in moves if move.target]:
        sources = dict.fromkeys(shorten(move.source, 24) for move in moved)
        parts.append(
            ngettext(
                "move {n} bed from {names}",
                "move {n} beds from {names}",
                sum(move.beds for move in moved),
                names=format_names(sources, most=2),
            )
        )
    if closed := sum(move.beds for move in moves if not move.target):
        parts.append(ngettext("close {n} bed", "close {n} beds", closed))
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]
