"""Counts and the ward census, typed from paper reports or pasted from a spreadsheet."""

from contextlib import suppress
from datetime import date, timedelta

from flask import Blueprint, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet
from planner.reporting.media.html import tag
from planner.support.i18n import _, ngettext
from planner.web.forms import Form
from planner.web.views import entries, fields, frame
from planner.web.views.frame import card, go, the_work

pages = Blueprint("grid", __name__)
_LEAST_SHOWN = 40  # Rows. At least the last two reports are shown.


@pages.get("/grid")
def show() -> str:
    work = the_work()
    form, outbreak = work.form(), work.outbreak
    names = outbreak.names if outbreak else ()
    day = today = None
    if outbreak:
        today = outbreak.as_of
        day = outbreak.as_of + timedelta(days=outbreak.regions[0].cases.span_days)
    with suppress(ValueError):
        day = today = date.fromisoformat(request.args.get("day", ""))
    how = _(
        "Type a row for each region and report, or copy cells in a spreadsheet and paste them into "
        "the first cell. Enter moves down."
    )
    content = (
        card(
            _("Cases and deaths"),
            fields.settings(form, ("counts", "day_order")),
            _grid(form, layout.COUNTS, names, day),
        ),
        frame.fold(
            _("Patients in beds"),
            tag("p.small", _(layout.OCCUPANCY.purpose)),
            _grid(form, layout.OCCUPANCY, names, today),
            fields.meanings(layout.OCCUPANCY),
            unfolded=bool(form.rows(layout.OCCUPANCY)),
            id="Occupancy",
        ),
        tag(
            "div.actions.held",
            tag("button.quiet", _("Add the next report"), name="more"),
            tag("button.main", _("Check the counts")),
        ),
    )
    census = frame.drop_zone(
        "occupancy", _("Patients in beds"), _("They are added to those above.")
    )
    other_day = tag(
        "form.line",
        tag(
            "label",
            _("Rows for a report of"),
            tag("input", type="date", name="day", value=str(day)),
        ),
        tag("button.quiet", _("Show")),
    )
    return frame.page(
        _("Type or paste the counts"),
        fields.saving(form, names, content, action=url_for(".save")),
        frame.fold(_("Fill from a file"), census) if names else None,
        under=how,
        actions=other_day if names else None,
    )


@pages.post("/grid")
def save() -> Response | tuple[str, int]:
    work = the_work()
    if not entries.take(work, fields.submitted(work.form())):
        return show(), 422
    return go("grid.show" if "more" in request.form else "counts.show")


def _grid(form: Form, sheet: RowSheet, names: tuple[str, ...], day: date | None) -> Markup:
    """It offers a row for each region that has none for `day`."""
    known = form.rows(sheet)
    last = None if "all" in request.args else max(_LEAST_SHOWN, 2 * len(names))
    cells = (
        (form.text(f"{sheet.name}.{n}.date"), form.text(f"{sheet.name}.{n}.region")) for n in known
    )
    given = {region for text, region in cells if text == str(day)}
    offered = [{"date": str(day), "region": name} for name in names if name not in given]
    earlier = None
    if last and len(known) > last:
        text = ngettext("Show {n} earlier row", "Show {n} earlier rows", len(known) - last)
        earlier = tag("p.small", tag("a", text, href=url_for(".show", all=1)))
    return tag("div", earlier, fields.rows(form, sheet, offered, last, free=True))
