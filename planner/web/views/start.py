"""Where files come in, and where the user answers the reader's questions about them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.choices import PAIRED
from planner.io.files.sheets import check_bytes
from planner.io.workbook.provenance import REMEMBERED
from planner.reporting.formats import format_names
from planner.reporting.media.html import Content, tag
from planner.reporting.terms import READING_FORM, label_of
from planner.support.errors import Choice, InputError, Problem
from planner.support.i18n import _, languages, settings_in
from planner.web.files import File
from planner.web.intake import Purpose, Upload, open_demo, take_in
from planner.web.views import frame
from planner.web.views.frame import button, card, go, the_desk

pages = Blueprint("start", __name__)
_NEXT = {"start": "counts.show", "update": "next_week.show"}
_OPTIONS = (*REMEMBERED, "as_of", "completeness", "travel_unit")


@pages.get("/")
def home() -> str | Response:
    return go("counts.show") if the_desk().work else show()


@pages.get("/files")
def show() -> str:
    work, warning = the_desk().work, None
    if work and work.kept != work.workbook.content:
        text = _("Opening other files drops the entries that you have not saved.")
        warning = frame.notice(
            text, frame.link(_("Save the workbook"), url_for("entries.workbook"))
        )
    own = frame.drop_zone(
        "start",
        _("Drop your files here, or choose them"),
        _("A planning workbook, a line list, or tables of cases by district: Excel or CSV."),
    )
    demo = (
        tag("p", _("See a whole plan for a synthetic outbreak, with its wards, funds and map.")),
        button(_("Open the demo"), url_for(".demo"), "quiet"),
    )
    return frame.page(
        _("Where and when to open beds"),
        warning,
        tag("div.columns.wide-first", card(_("Your outbreak"), own), card(_("No file yet?"), demo)),
        under=_("Everything stays on this computer. Your own files are never changed."),
    )


@pages.post("/demo")
def demo() -> Response:
    open_demo(the_desk())
    the_desk().upload = None
    return go("counts.show")


@pages.post("/language/<code>")
def speak(code: str) -> Response:
    the_desk().language = code if code in languages() else abort(404)
    step = request.args.get("step")
    if step == "start" and the_desk().upload:
        return go("start.question")
    return go(f"{step}.show" if step in frame.STEPS else "start.home")


@pages.post("/files/<any(start, update, wards, places, travel):purpose>")
def upload(purpose: Purpose) -> Response:
    given = [one for one in request.files.getlist("files") if one.filename]
    files = tuple(File.named(one.filename or "", one.read()) for one in given) or abort(400)
    check_bytes(format_names(f.name for f in files), sum(len(f.content) for f in files))
    return _attempt(Upload(purpose, files))


def _attempt(upload: Upload) -> Response:
    desk = the_desk()
    try:
        take_in(desk, upload)
    except InputError as error:
        desk.upload = replace(upload, problems=error.problems)
        return go("start.question")
    desk.upload = None
    return go(_NEXT.get(upload.purpose, "entries.show"))


def _waiting() -> Upload:
    return the_desk().upload or abort(go("start.home"))


def _choices(upload: Upload) -> dict[str, Choice]:
    return {choice.flags: choice for problem in upload.problems for choice in problem.choices}


@pages.get("/question")
def question() -> str:
    upload = _waiting()
    asks = {
        problem.choices[0].flags: problem for problem in upload.problems[::-1] if problem.choices
    }
    faults = [problem for problem in upload.problems if not problem.choices]
    asked_for, anyway = {name for one in faults for name in settings_in(one.mend)}, None
    if upload.purpose == "update" and "force" in asked_for:
        anyway = button(
            _("The export is right: take it"), url_for(".answer"), "quiet", name="force"
        )
    return frame.page(
        _("Which reading is right?") if asks else _("These files cannot be used as they are"),
        frame.problems(faults),
        map(_question, reversed(asks.values())),
        reading_form(url_for(".answer"), unfolded=not asked_for.isdisjoint(_OPTIONS)),
        under=format_names(file.name for file in upload.files),
        actions=(anyway, button(_("Choose other files"), url_for(".give_up"), "quiet")),
    )


def _question(problem: Problem) -> Markup:
    buttons = (
        tag("button.choice", tag("b", one.label), _totals(one), name="choice", value=one.flags)
        for one in problem.choices
    )
    form = tag("form.choices", buttons, action=url_for(".answer"), method="post")
    return card("", tag("p.small", problem.place), tag("p.lead", problem.cause), form)


def _totals(choice: Choice) -> Iterator[Content]:
    if outcome := choice.outcome():
        (cases, *deaths), day, regions = outcome
        yield " ", tag("span.total", cases), ((" ", tag("span", one)) for one in deaths)
        yield " ", tag("small", _("By {day}: {regions}", day=day, regions=regions))


def reading_form(action: str, unfolded: bool = False) -> Markup:
    """For the messages that name an option for reading, and offer no buttons."""
    options = (tag("option", label_of(name), value=name) for name in _OPTIONS)
    form = tag(
        "form.line",
        tag("label", _("Setting"), tag("select", options, name="option")),
        tag("label", _("Value"), tag("input", name="value", required=True)),
        tag("button.quiet", _("Read again")),
        action=action,
        method="post",
    )
    text = _(
        "Where a message names one of these, give it here, with a value such as Country=Guinea."
    )
    return frame.fold(_(READING_FORM), tag("p", text), form, unfolded=unfolded)


@pages.post("/question")
def answer() -> Response:
    return _answered(_waiting())


@pages.post("/files/again")
def again() -> Response:
    return _answered(frame.the_work().source or abort(go("counts.show")))


def _answered(upload: Upload) -> Response:
    form = request.form
    more: dict[str, Any] = {}
    if choice := _choices(upload).get(form.get("choice", "")):
        more = choice.options
    elif (name := form.get("option", "")) in _OPTIONS:
        value, earlier = form["value"].strip(), upload.options.get(name, ())
        if name in PAIRED:
            more[name] = [*earlier, tuple(part.strip() for part in value.partition("=")[::2])]
        else:
            more[name] = [*earlier, value] if name == "regions" else value
    force = upload.force or "force" in form
    return _attempt(replace(upload, options=upload.options | more, force=force))


@pages.post("/question/leave")
def give_up() -> Response:
    purpose, the_desk().upload = _waiting().purpose, None
    return go("start.show" if purpose == "start" else _NEXT.get(purpose, "entries.show"))
