"""How the counts were read: each region's curve and total, and all that `planner check` says."""

from datetime import date, timedelta

import numpy as np
from flask import Blueprint, url_for

import planner
from planner.domain import Outbreak, Region
from planner.reporting.charts import Chart, Panel, Trace
from planner.reporting.document import KeyFigure, KeyFigures
from planner.reporting.media.html import render_blocks
from planner.support.i18n import _, format_date, format_number, ngettext, sentences
from planner.web.views import frame, start
from planner.web.views.frame import card, the_desk, the_work

pages = Blueprint("counts", __name__)


@pages.get("/counts")
def show() -> str:
    work = the_work()
    outbreak = the_desk().read(work.workbook)
    given, label = outbreak.resources, _("Enter beds and money")
    onward = [frame.link(label, url_for("entries.show"), "main")]
    if given.tranches or given.funds or outbreak.settings.target_served:
        onward = [
            frame.link(label, url_for("entries.show")),
            frame.button(_("Make the plan"), url_for("plan.make")),
        ]
    return frame.page(
        _("Are these your counts?"),
        card("", render_blocks([_totals(outbreak)])),
        frame.summary(work.origin),
        start.reading_form(url_for("start.again")) if work.source else None,
        card("", render_blocks([_curves(outbreak)])),
        frame.summary(planner.check(outbreak).report.document, unfolded=not work.origin),
        under=outbreak.settings.title or work.workbook.name,
        actions=onward,
    )


def _totals(outbreak: Outbreak) -> KeyFigures:
    regions = outbreak.regions
    cases = round(sum(region.cases.total for region in regions))
    deaths = [region.deaths.total for region in regions if region.deaths]
    figures = (
        KeyFigure(format_number(len(regions)), ngettext("region", "regions", len(regions))),
        KeyFigure(format_number(cases), _("cases reported")),
        *([KeyFigure(format_number(sum(deaths)), _("deaths reported"))] if deaths else []),
        KeyFigure(format_date(outbreak.as_of), _("the last day counted")),
    )
    return KeyFigures(figures)


def _curves(outbreak: Outbreak) -> Chart:
    largest = sorted(outbreak.regions, key=lambda region: -region.cases.total)
    note = sentences(
        _("A report that covers several weeks is spread evenly over them."),
        _("Each chart has its own scale."),
    )
    panels = tuple(curve(region, outbreak.as_of) for region in largest)
    return Chart(_("Reported cases in each week"), panels, note=note, compact=True)


def curve(region: Region, as_of: date) -> Panel:
    """The weeks end on `as_of`. One that no report covers has no bar."""
    known = region.cases.as_reported
    first, last = (
        (np.datetime64(as_of) - days).astype(int) for days in (known.first_days, known.last_days)
    )
    daily = np.zeros(7 * (first.max(initial=0) // 7 + 1))  # Counted back from `as_of`.
    for earliest, latest, count in zip(first, last, known.counts, strict=True):
        daily[latest : earliest + 1] = count / (earliest - latest + 1)
    weekly = daily.reshape(-1, 7).sum(axis=1)
    ends = [as_of - timedelta(weeks=back) for back in range(len(weekly))]
    total = ngettext("{n} case", "{n} cases", round(region.cases.total))
    return Panel((Trace("", ends[::-1], weekly[::-1], "bars", "main"),), f"{region.name} · {total}")
