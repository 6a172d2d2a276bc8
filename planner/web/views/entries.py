"""The forms for wards, beds, funds, costs and settings, and the saving of whatever is typed."""

import json
from collections.abc import Iterator
from contextlib import suppress

from flask import Blueprint, abort, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet, SettingSheet
from planner.reporting.media.html import Content, join, tag
from planner.support.errors import OutputError, Problem
from planner.support.i18n import _, format_number, language, languages, sentences
from planner.web.folder import Entry
from planner.web.forms import Entries, Form, spec_of
from planner.web.views import fields, frame
from planner.web.views.frame import card, fold, go, the_outbreak, the_work
from planner.web.work import Work

pages = Blueprint("entries", __name__)
_FIRST = (layout.BEDS, layout.FUNDS)
_FOLDED = (layout.REGIONS, layout.FACILITIES, layout.STAFF, layout.COMMITTED, layout.SPENDING)
_LONGEST_TEXT = 2000


@pages.get("/entries")
def show() -> str:
    outbreak, form = the_outbreak(), the_work().form()
    first = (card(_(sheet.name), _sheet(form, sheet), id=sheet.name) for sheet in _FIRST)
    buttons = (
        tag("noscript", tag("button.quiet", _("Apply"))),
        tag("button.main", _("Make the plan"), name="plan"),
    )
    content = tag("div.columns", first), _folds(form), tag("div.actions.held", buttons)
    return frame.page(
        _("Beds and money"),
        fields.saving(form, outbreak.names, content, action=url_for(".save")),
        _side_files(),
        under=sentences(
            _("Give the beds on offer, or funds and their costs, or both. The rest can wait."),
            _("The counts run to {day}.", day=outbreak.as_of),
        ),
        actions=frame.link(_("Download the workbook"), url_for(".workbook")),
    )


@pages.post("/entries")
def save() -> Response | tuple[str, int]:
    work = the_work()
    if not take(work, fields.submitted(work.form())):
        return show(), 422
    if "plan" not in request.form:
        return go("entries.show")
    return go("plan.one", number=work.make_plan(the_outbreak()).number)


def take(work: Work, entries: Entries) -> bool:
    """Whether all that has been typed is then in the workbook."""
    with suppress(OutputError):  # `settle` meets it again, and says so.
        work.remember(entries)
    work.settle()
    return not (work.faults or work.hindrance)


@pages.post("/draft")
def remember() -> dict[str, object]:
    """For the script. Each of `entries` is a field, its text, and what the tab last saw there."""
    work = frame.any_work() or abort(404)
    question, code = request.form.get("question", type=int), request.form.get("language", "")
    form, crossed = work.form(), {}
    entries: dict[str, Entry] = {}
    try:
        typed = [
            (str(n), str(t)[:_LONGEST_TEXT], str(w))
            for n, t, w in json.loads(request.form["entries"])
        ]
    except (ValueError, TypeError):
        abort(400)
    with language(code if code in languages() else "en"):
        for name, text, was in typed:
            if question is not None:
                entries[name] = Entry(text=text, language=form.entry(name, text).language)
            elif not (form.holds(name, was) or form.holds(name, text)):
                cause = _(
                    "Another tab or program has changed it to “{text}”.", text=form.text(name)
                )
                crossed[name] = Problem(form.place(name), cause, _("Reload the page."))
            elif spec_of(name):
                entries[name] = form.entry(name, text)
        rows = {name.rpartition(".")[0] for name in crossed} - {""}
        crossed_rows = [name for name in entries if name.rpartition(".")[0] in rows]
        try:
            work.remember({n: e for n, e in entries.items() if n not in crossed_rows}, question)
        except OutputError as error:
            work.hindrance = error.problems
        if question is None and "settle" in request.form:
            work.settle()
        return {
            "standing": _("Not saved") if crossed else frame.standing(work),
            "kept": not work.hindrance,
            "refused": [*crossed, *crossed_rows],
            "faults": {name: one.cause for name, one in (work.faults | crossed).items()},
            "waiting": join(frame.problems(list(crossed.values())), frame.waiting(work)),
        }


@pages.post("/remedy")
def remedy() -> Response:
    work, name = the_work(), request.args.get("name", "")
    take(work, {name: work.form().entry(name, request.form["text"])} if spec_of(name) else {})
    return frame.go_back()


@pages.post("/draft/discard")
def discard() -> Response:
    the_work().discard()
    return frame.go_back()


@pages.get("/workbook")
def workbook() -> Response:
    return frame.download(the_work().workbook)


def _sheet(form: Form, sheet: RowSheet) -> Content:
    return tag("p.small", _(sheet.purpose)), fields.rows(form, sheet), fields.meanings(sheet)


def _folds(form: Form) -> Iterator[Markup]:
    """Today's wards and the costs come first. A fold with a fault in it is open."""

    def of_rows(sheet: RowSheet) -> Markup:
        title = _(sheet.name), " ", tag("span.count", format_number(len(form.rows(sheet))))
        unfolded = form.alters(sheet) or sheet is layout.WARDS
        return fold(title, _sheet(form, sheet), unfolded=unfolded, id=sheet.name)

    def of_settings(sheet: SettingSheet) -> Markup:
        several = len(sheet.groups) > 1
        groups = (
            (tag("h3", _(title)) if several else None, fields.settings(form, group.model_fields))
            for title, group in sheet.groups
        )
        names = {name for _title, group in sheet.groups for name in group.model_fields}
        purpose = tag("p.small", _(sheet.purpose))
        return fold(_(sheet.name), purpose, groups, unfolded=bool(names & form.faults.keys()))

    yield from (of_rows(layout.WARDS), of_settings(layout.COSTS))
    yield from (*map(of_rows, _FOLDED), of_settings(layout.SETTINGS))


def _side_files() -> Markup:
    zones = (
        frame.drop_zone("wards", _("Wards"), _("A list of facilities. It replaces the wards.")),
        frame.drop_zone("places", _("Places"), _("Populations, coordinates or outlines.")),
        frame.drop_zone("travel", _("Travel"), _("Travel times between regions, for referral.")),
    )
    return fold(_("Fill from a file"), tag("div.columns", zones), id="files")
