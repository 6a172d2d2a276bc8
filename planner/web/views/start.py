"""The outbreaks that the page keeps, and where files come in."""

from dataclasses import replace

from flask import Blueprint, abort, redirect, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.files.sheets import check_bytes
from planner.io.workbook.write import workbook_bytes
from planner.reporting.formats import format_names
from planner.reporting.media.html import tag
from planner.support.errors import InputError, OutputError, PlannerError
from planner.support.i18n import _, format_date, languages, ngettext, settings_in
from planner.support.safe_writing import check_writable
from planner.web.demo import demo_workbook
from planner.web.files import File, distinct
from planner.web.folder import Folder, folders_in
from planner.web.intake import Purpose, Upload, examined, take_in
from planner.web.views import frame, reading
from planner.web.views.frame import button, card, go, the_desk, the_work
from planner.web.work import Work

pages = Blueprint("start", __name__)
_NEXT = {"start": "counts.show", "again": "counts.show", "update": "next_week.show"}
_NEXT |= {"occupancy": "grid.show"}
_MOST_WAITING = 4  # Uploads, which are held in memory.


@pages.get("/")
def home() -> str | Response:
    desk = the_desk()
    if work := frame.any_work() if request.environ["planner.named"] else desk.given:
        desk.given = None
        return redirect(frame.address(work, "start.carry_on"), 303)
    return show()


@pages.get("/carry-on")
def carry_on() -> Response:
    step = the_work().folder.about.step
    return go(f"{step}.show" if step in frame.STEPS else "counts.show")


@pages.get("/files")
def show() -> str:
    desk, hindrance = the_desk(), None
    try:
        check_writable(desk.home)
    except OutputError as error:
        hindrance = frame.problems(error.problems)
    hint = _("Counts, a line list or a planning workbook, with any lists of wards or places.")
    own = frame.drop_zone("start", _("Drop your files here, or choose them"), hint, folders=True)
    blank = tag(
        "form.line",
        tag("label", _("Name of the outbreak"), tag("input", name="name", required=True)),
        tag("button.quiet", _("Type the counts")),
        action=url_for(".blank"),
        method="post",
    )
    others = (
        blank,
        tag("p", tag("a", _("Download a blank workbook"), href=url_for(".template"))),
        tag("p", _("See a whole plan for a synthetic outbreak, with its wards, funds and map.")),
        button(_("Open the demo"), url_for(".demo"), "quiet"),
    )
    kept = [_kept(folder) for folder in folders_in(desk.home)]
    return frame.page(
        _("Where and when to open beds"),
        hindrance,
        card(_("Your outbreaks"), tag("ul.outbreaks", kept)) if kept else None,
        tag(
            "div.columns.wide-first",
            card(_("A new outbreak"), own),
            card(_("No file yet?"), others),
        ),
        tag("p.small", _("Your work is kept in {folder}.", folder=str(desk.home))),
        under=_("Everything stays on this computer. Your own files are never changed."),
    )


def _kept(folder: Folder) -> Markup:
    try:
        title = folder.about.title
    except PlannerError as error:
        title = error.problems[0].cause
    plans = ngettext("{n} plan", "{n} plans", len(folder.plans()))
    facts = " · ".join(filter(None, [title, plans, format_date(folder.changed.date())]))
    onward = frame.address(the_desk().work_in(folder), "start.carry_on")
    name = tag("p", tag("b", folder.path.name), " ", tag("small", facts))
    return tag("li", name, frame.link(_("Carry on"), onward, "main"))


def _to(work: Work, endpoint: str) -> Response:
    return redirect(frame.address(work, endpoint), 303)


@pages.post("/demo")
def demo() -> Response:
    desk = the_desk()
    return _to(desk.open(Folder.create(desk.home, _("Demo"), demo_workbook())), "counts.show")


@pages.post("/blank")
def blank() -> Response:
    desk, name = the_desk(), request.form.get("name", "").strip() or _("Outbreak")
    folder = Folder.create(desk.home, name, File(_("planning.xlsx"), workbook_bytes()))
    return _to(desk.open(folder), "grid.show")


@pages.get("/blank.xlsx")
def template() -> Response:
    return frame.download(File(_("planning.xlsx"), workbook_bytes()))


@pages.post("/language/<code>")
def speak(code: str) -> Response:
    the_desk().language = code if code in languages() else abort(404)
    step = request.args.get("step")
    if step == "start" and the_desk().uploads:
        return go("start.question")
    return go(f"{step}.show") if step in frame.STEPS else frame.go_back("start.show")


@pages.post("/files/<any(start, update, wards, places, travel, occupancy):purpose>")
def upload(purpose: Purpose) -> Response:
    given = [one for one in request.files.getlist("files") if one.filename]
    given = [one for one in given if not File.is_hidden(one.filename or "")] or abort(400)
    files = distinct(File.named(one.filename or "", one.read()) for one in given)
    check_bytes(format_names(f.name for f in files), sum(len(f.content) for f in files))
    return _attempt(Upload(purpose, files))


def _attempt(upload: Upload, number: int | None = None) -> Response:
    """The files wait, under a number, for as long as they cannot be taken."""
    desk = the_desk()
    work = the_work() if upload.purpose != "start" and frame.any_work() else None
    try:
        upload = examined(desk, upload)
        work = take_in(desk, work, upload)
    except (InputError, OutputError) as error:
        number = number or max(desk.uploads, default=0) + 1
        desk.uploads[number] = replace(upload, seen=replace(upload.seen, problems=error.problems))
        desk.uploads.pop(number - _MOST_WAITING, None)
        return go("start.question", upload=number)
    desk.uploads.pop(number or 0, None)
    return _to(work, _NEXT.get(upload.purpose, "entries.show"))


def _waiting() -> tuple[int, Upload]:
    uploads = the_desk().uploads
    number = request.args.get("upload", max(uploads, default=0), int)
    return number, uploads.get(number) or abort(go("start.show"))


@pages.get("/question")
def question() -> str:
    number, upload = _waiting()
    action, problems = url_for(".answer", upload=number), upload.seen.problems
    faults = [problem for problem in problems if not problem.choices]
    asked_for = {name for one in faults for name, _value in settings_in(one.mend)}
    anyway = button(_("The export is right: take it"), action, "quiet", name="force")
    leave = button(_("Choose other files"), url_for(".give_up", upload=number), "quiet")
    asks = len(faults) < len(problems)
    return frame.page(
        _("Which reading is right?") if asks else _("These files cannot be used as they are"),
        frame.problems(faults, remedied=False),
        tag(
            "div.actions",
            dict.fromkeys(b for p in faults for b in reading.remedies(p.mend, action)),
        ),
        reading.questions(problems, action),
        reading.schemas(upload, action),
        reading.other_options(upload, action, not asked_for.isdisjoint(reading.OPTIONS)),
        under=format_names(file.name for file in upload.files),
        actions=(anyway if "force" in asked_for else None, leave),
    )


@pages.post("/question")
def answer() -> Response:
    number, upload = _waiting()
    if upload.purpose == "again" and not the_work().files_at_hand:
        return go("counts.show")
    return _attempt(reading.answered(upload), number)


@pages.post("/files/again")
def again() -> Response:
    return _attempt(reading.answered(the_work().files_at_hand or abort(go("counts.show"))))


@pages.post("/question/leave")
def give_up() -> Response:
    number, upload = _waiting()
    del the_desk().uploads[number]
    purpose = upload.purpose
    return go("start.show" if purpose == "start" else _NEXT.get(purpose, "entries.show"))
