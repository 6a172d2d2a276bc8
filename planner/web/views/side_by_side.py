"""Two decisions beside each other, from what is known of a plan as soon as it is decided."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from planner.reporting.document import KeyFigure, KeyFigures, Paragraph
from planner.reporting.formats import MINUS, format_estimate, format_range, format_share
from planner.reporting.media.html import Content, render_blocks, tag
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, format_number, ngettext
from planner.web.views.frame import card

Data = Mapping[str, Any]


def side_by_side(name: str, old: Data, new: Data | None, between: Content = None) -> Content:
    """`name` is that of the `old` plan. `between` follows their figures."""
    waiting = tag("p.small", _("The answer will stand here."))
    ours = card(name, render_blocks([figures(old)]))
    theirs = card(_("What-if"), render_blocks([figures(new)]) if new else waiting)
    both = tag("div.columns.pair", ours, theirs)
    if new is None:
        return both
    table = changes(old, new)
    same = Paragraph("" if table.rows else _("No region's openings have changed."))
    return both, between, card(_("What has changed"), render_blocks([same, table]))


def price(old: Data, new: Data) -> Paragraph:
    """The difference of the means, since the medians beside it are rounded and do not add up."""

    def more(key: str) -> str:
        before, now = (data["policies"]["optimised"][f"{key}_mean"] for data in (old, new))
        change = round(now - before)
        return ("+" if change > 0 else MINUS if change else "") + format_estimate(abs(change))

    text = _(
        "The difference, on average: {cases} cases, {deaths} deaths, and {cost} in spending.",
        cases=more("cases"),
        deaths=more("deaths"),
        cost=more("cost"),
    )
    return Paragraph(text)


def figures(data: Data) -> KeyFigures:
    policy = data["policies"]["optimised"]

    def figure(key: str, label: str, write: Callable[[float], str] = format_estimate) -> KeyFigure:
        median, low, high = (policy[f"{key}_{part}"] for part in ("median", "low", "high"))
        return KeyFigure(write(median), label, format_range(low, high, write))

    beds = sum(one["beds"] for one in data["openings"])
    found = (
        KeyFigure(format_number(beds), ngettext("new bed", "new beds", beds)),
        *([figure("cost", _("likely spending"))] if policy["cost_high"] else []),
        figure("admitted_share", _("of patients find a bed"), format_share),
        figure("cases", _("cases, modelled")),
        figure("deaths", _("deaths, modelled")),
    )
    return KeyFigures(found)


def _schedules(data: Data) -> dict[str, dict[str, int]]:
    """By region and day, the beds that open, arrive or leave."""
    events = [(one["region"], one["date"], one["beds"]) for one in data["openings"]]
    for move in data["moves"]:
        events += [(move["from"], move["closes"], -move["beds"])]
        events += [(move["to"], move["opens"], move["beds"])] if move["to"] else []
    schedules: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for region, day, beds in events:
        schedules[region][day] += beds
    return schedules


def changes(old: Data, new: Data) -> Table:
    """The regions whose beds or dates differ, the largest difference first."""
    before, now = _schedules(old), _schedules(new)
    beds = {n: (sum(before[n].values()), sum(now[n].values())) for n in sorted({*before, *now})}

    def first(schedule: Mapping[str, int]) -> date | None:
        return min((date.fromisoformat(d) for d, n in schedule.items() if n > 0), default=None)

    def row(name: str) -> tuple[Cell, ...]:
        more = beds[name][1] - beds[name][0]
        change = ("+" if more > 0 else MINUS) + format_number(abs(more))
        days = first(before[name]), first(now[name])
        return name, *beds[name], change if more else _("Other dates"), *days

    differing = (name for name in beds if before[name] != now[name])
    moved = _("Beds that move or close are counted, where they leave and where they arrive.")
    return Table(
        "changes",
        "",
        (
            Column("region", _("Region")),
            Column("beds_before", _("Beds before"), "count"),
            Column("beds_now", _("Beds now"), "count"),
            Column("change", _("Change"), "any"),
            Column("date_before", _("First opening before"), "date"),
            Column("date_now", _("First opening now"), "date"),
        ),
        tuple(map(row, sorted(differing, key=lambda name: -abs(beds[name][1] - beds[name][0])))),
        note=moved if old["moves"] or new["moves"] else "",
    )
