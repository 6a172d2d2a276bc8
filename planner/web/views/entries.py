"""The forms for wards, beds, funds, costs and settings, and the workbook that they fill."""

from collections.abc import Iterator, Sequence

from flask import Blueprint, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet, SettingSheet
from planner.reporting.media.html import Content, tag
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_number, sentences
from planner.web.forms import SHEETS, Form
from planner.web.views import fields, frame
from planner.web.views.frame import card, fold, go, the_desk, the_work

pages = Blueprint("entries", __name__)
_FIRST = (layout.BEDS, layout.FUNDS)


@pages.get("/entries")
def show() -> str:
    return _page(Form(the_work().workbook))


@pages.post("/entries")
def save() -> Response | tuple[str, int]:
    desk, work = the_desk(), the_work()
    form = fields.submitted(work.workbook)
    try:
        desk.save(work, form.edited())
    except InputError as error:
        return _page(form, error.problems), 422
    if "plan" not in request.form:
        return go("entries.show")
    desk.make_plan(work)
    return go("plan.show")


@pages.get("/workbook")
def workbook() -> Response:
    work = the_work()
    work.kept = work.workbook.content
    return frame.download(work.workbook)


def _page(form: Form, problems: Sequence[Problem] = ()) -> str:
    work = the_work()
    outbreak = the_desk().read(work.workbook)
    first = (card(_(sheet.name), _sheet(form, sheet)) for sheet in _FIRST)
    buttons = (
        tag("button.quiet", _("Apply")),
        tag("button.main", _("Apply and plan"), name="plan"),
    )
    whole = tag(
        "form.guarded",
        fields.basis(work.workbook, outbreak.names),
        tag("div.columns", first),
        _folds(form),
        tag("div.actions.held", buttons),
        action=url_for(".save"),
        method="post",
    )
    return frame.page(
        _("Beds and money"),
        frame.problems(problems),
        frame.summary(work.filled),
        whole,
        _side_files(),
        under=sentences(
            _("Give the beds on offer, or funds and their costs, or both. The rest can wait."),
            _("The counts run to {day}.", day=outbreak.as_of),
        ),
    )


def _sheet(form: Form, sheet: RowSheet) -> Content:
    return tag("p.small", _(sheet.purpose)), fields.rows(form, sheet), fields.meanings(sheet)


def _folds(form: Form) -> Iterator[Markup]:
    """Today's wards and the costs come first. A fold with a fault in it is open."""

    def of_rows(sheet: RowSheet) -> Markup:
        title = _(sheet.name), " ", tag("span.count", format_number(len(form.rows(sheet))))
        unfolded = form.alters(sheet) or sheet is layout.WARDS
        return fold(title, _sheet(form, sheet), unfolded=unfolded)

    def of_settings(sheet: SettingSheet) -> Markup:
        several = len(sheet.groups) > 1
        groups = (
            (tag("h3", _(title)) if several else None, fields.settings(form, group.model_fields))
            for title, group in sheet.groups
        )
        names = {name for _title, group in sheet.groups for name in group.model_fields}
        purpose = tag("p.small", _(sheet.purpose))
        return fold(_(sheet.name), purpose, groups, unfolded=bool(names & form.faults.keys()))

    wards, *rest = (of_rows(sheet) for sheet in SHEETS if sheet not in _FIRST)
    yield from (wards, of_settings(layout.COSTS), *rest, of_settings(layout.SETTINGS))


def _side_files() -> Markup:
    zones = (
        frame.drop_zone("wards", _("Wards"), _("A list of facilities. It replaces the wards.")),
        frame.drop_zone("places", _("Places"), _("Populations, and coordinates for the map.")),
        frame.drop_zone("travel", _("Travel"), _("Travel times between regions, for referral.")),
    )
    return fold(_("Fill from a file"), tag("div.columns", zones))
