"""What every step is set in, and the small parts that several use."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import BytesIO

from babel import Locale
from flask import abort, current_app, g, redirect, request, send_file, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.domain import Outbreak
from planner.io.files.sheets import MOST_BYTES, MOST_MEGABYTES
from planner.reporting.document import Document, Section
from planner.reporting.media.html import Content, join, render_blocks, tag
from planner.reporting.terms import label_of, shown_choice
from planner.support.errors import Note, PlannerError, Problem
from planner.support.i18n import N_, _, current_language, languages, ngettext, settings_in
from planner.web.desk import Desk
from planner.web.files import File
from planner.web.forms import SETTINGS
from planner.web.typed import shown
from planner.web.work import Work

STEPS = {
    "start": N_("Outbreaks"),
    "counts": N_("Counts"),
    "entries": N_("Beds and money"),
    "plan": N_("Plan"),
    "what_if": N_("What if"),
    "next_week": N_("Next week"),
    "history": N_("History"),
}
# Where the inputs that are not settings are given: the step, and the place on it.
_PLACES = {
    "new_beds": ("entries.show", "Beds"),
    "budget": ("entries.show", "Funds"),
    "wards": ("entries.show", "Wards"),
    "places": ("entries.show", "files"),
    "travel": ("entries.show", "files"),
    "occupancy": ("grid.show", "Occupancy"),
    "status": ("next_week.show", "openings"),
}
_MOST_PROBLEMS = 50


def the_desk() -> Desk:
    return current_app.config["DESK"]


def any_work() -> Work | None:
    return request.environ["planner.work"]


def the_work() -> Work:
    """With all that was typed in its workbook. Until something is open, steps lead to the start."""
    work = any_work() or abort(redirect(root() + "/files", 303))
    if not g.get("settled"):
        the_desk().current, g.settled = work, True
        work.refresh()
        work.settle()
    return work


def the_outbreak() -> Outbreak:
    """Until there are counts, steps lead to the grid."""
    return the_work().outbreak or abort(go("grid.show"))


def root() -> str:
    return request.environ["planner.root"]


def address(work: Work, endpoint: str) -> str:
    """That of a step of any outbreak."""
    return f"{root()}/o/{work.key}" + url_for(endpoint).removeprefix(request.script_root)


def go(endpoint: str, **values: object) -> Response:
    return redirect(url_for(endpoint, **values), 303)  # type: ignore[arg-type]


def here() -> str:
    """The page to come back to after a button, within the outbreak."""
    return (
        request.full_path.rstrip("?") if request.method == "GET" else request.args.get("back", "/")
    )


def go_back(otherwise: str = "start.carry_on") -> Response:
    back = request.args.get("back", "")
    if back.startswith("/") and back.isprintable():
        return redirect(request.script_root + back, 303)
    return go(otherwise)


def download(file: File) -> Response:
    return send_file(BytesIO(file.content), as_attachment=True, download_name=file.name)


def page(title: str, *content: Content, under: str = "", actions: Content = None) -> str:
    work = (
        None
        if request.blueprint == "start" and not request.environ["planner.named"]
        else any_work()
    )
    step = {"grid": "counts"}.get(request.blueprint or "", request.blueprint)
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title} · planner"),
        tag("link", rel="stylesheet", href=url_for("static", filename="page.css")),
        tag("link", rel="icon", href=url_for("static", filename="icon.svg")),
        tag("script", src=url_for("static", filename="page.js"), defer=True),
    )
    heading = tag("div", tag("h1", title), tag("p.under", under) if under else None)
    top = tag("div.top", heading, tag("div.actions", actions))
    body = (
        tag("a.skip", _("Skip to the content"), href="#content"),
        _header(work, step),
        tag(
            "main", top, _news(work), tag("div", waiting(work), id="waiting"), content, id="content"
        ),
    )
    return "<!doctype html>" + str(
        tag("html", tag("head", head), tag("body", body), lang=current_language())
    )


def _header(work: Work | None, step: str | None) -> Markup:
    steps = (
        tag(
            "a",
            _(label),
            href=url_for(f"{one}.show") if work or one == "start" else None,
            aria_current="page" if one == step else None,
        )
        for one, label in STEPS.items()
    )
    others = (
        button(
            str(Locale(code).display_name).capitalize(),
            url_for("start.speak", code=code, back=here()),
            "plain",
            lang=code,
        )
        for code in languages()
        if code != current_language()
    )
    name, tools = "planner", None
    if work:
        name = work.folder.path.name
        with suppress(PlannerError):
            title = outbreak.settings.title if (outbreak := work.outbreak) else ""
            visited = {"step": step} if step in STEPS and step != "start" else {}
            chosen = {"language": the_desk().language} if the_desk().language else {}
            work.folder.note(title=title, **visited, **chosen)
        saved = tag(
            "span",
            standing(work),
            id="saved",
            role="status",
            data_address=url_for("entries.remember"),
            data_busy=_("Saving…"),
            data_lost=_("planner does not answer. Is its window still open?"),
        )
        tools = saved, button(_("Undo"), url_for("history.undo", back=here()), "plain")
    navigation = tag("nav", steps, aria_label=_("Steps"))
    return tag("header", tag("b", name, title=name), navigation, tag("div.tools", tools, others))


def standing(work: Work) -> str:
    return _("Not saved") if work.hindrance else _("Saved")


def _news(work: Work | None) -> Content:
    """Each is told once."""
    told = list(dict.fromkeys(work.news)) if work else []
    if work:
        work.news = []
    return [notice(note.text, remedies(note.text), good=not note.warning) for note in told]


def waiting(work: Work | None) -> Content:
    """What was typed but is not in the workbook, and why. The script keeps it up to date."""
    if work is None or not (work.hindrance or work.faults):
        return None
    held = tag("p", _("What you typed is held, and goes into the workbook as soon as it can."))
    lines = [_problem(one) for one in work.hindrance]
    lines += [_fault(name, one) for name, one in list(work.faults.items())[:_MOST_PROBLEMS]]
    text = ngettext(
        "{n} entry is kept, but is not in the workbook until it is mended.",
        "{n} entries are kept, but are not in the workbook until they are mended.",
        len(work.faults),
    )
    discard = button(_("Discard"), url_for("entries.discard", back=_asking_page()), "plain")
    line = tag("div.line.small", tag("p", text), discard if work.faulty else None)
    foot = line if work.faults else held
    return tag("div.problems", tag("ul", lines), foot, role="alert", tabindex=-1)


def _asking_page() -> str:
    return request.form.get("page", "").removeprefix(request.script_root) or here()


def _fault(name: str, problem: Problem) -> Markup:
    step = {"Counts": "grid", "Occupancy": "grid", "counts": "grid", "Spending": "next_week"}
    shown_at = url_for(step.get(name.partition(".")[0], "entries") + ".show", _anchor=name)
    action = url_for("entries.remedy", name=name, back=_asking_page())
    texts = [one.options["text"] for one in problem.choices if "text" in one.options]
    if problem.mend.arguments == ("Did you mean {name}?",):
        texts.append(problem.mend.values["name"])
    answers = (button(text, action, "quiet.small", name="text", value=text) for text in texts)
    place = tag("strong", tag("a", problem.place, href=shown_at))
    offers = tag("div.actions", answers, remedies(problem.mend))
    return tag("li", place, " ", problem.cause, " ", problem.mend, offers)


def button(label: Content, action: str, look: str = "main", **attributes: str) -> Markup:
    """A button that is a form of its own."""
    return tag("form", tag(f"button.{look}", label, **attributes), action=action, method="post")


def link(label: str, href: str, look: str = "quiet") -> Markup:
    return tag(f"a.button.{look}", label, href=href)


def remedies(text: str) -> Iterator[Markup]:
    """A button for each input that a message names. It sets the value, or leads to the field."""
    for name, value in dict.fromkeys(settings_in(text)) if any_work() else ():
        label = _("Go to “{label}”", label=label_of(name)) if name in {*SETTINGS, *_PLACES} else ""
        if name in SETTINGS and value is not None:
            typed = shown(SETTINGS[name], value)
            label = _("Set “{label}” to {value}", label=label_of(name), value=shown_choice(typed))
            action = url_for("entries.remedy", name=name, back=_asking_page())
            yield button(label, action, "quiet.small", name="text", value=typed)
        elif label:
            endpoint, anchor = _PLACES.get(name, ("entries.show", name))
            yield link(label, url_for(endpoint, _anchor=anchor), "quiet.small")


def card(title: str, *content: Content, **attributes: str | None) -> Markup:
    return tag("section.card", tag("h2", title) if title else None, content, **attributes)


def fold(title: Content, *content: Content, unfolded: bool = False, **attributes: str) -> Markup:
    heading = tag("summary", tag("h2", title))
    return tag("details.card", heading, content, open=unfolded, **attributes)


def folded(sections: Iterable[Section]) -> Markup:
    return join(fold(section.title, render_blocks(section.blocks)) for section in sections)


def summary(document: Document | None, unfolded: bool = True) -> Markup | None:
    """A short report, such as how a file was read."""
    if document is None:
        return None
    blocks = [block for section in document.sections_for("pdf") for block in section.blocks]
    return fold(document.title, render_blocks(blocks), unfolded=unfolded) if blocks else None


def notice(text: Content, *actions: Content, good: bool = False) -> Markup:
    return tag("div.notice" + ".good" * good, tag("p", text), actions, role="status")


def warning(note: Note | str, *more: Content) -> Markup:
    text = note.text if isinstance(note, Note) else note
    return tag("div.warning", tag("p", text), tag("div.actions", remedies(text), more))


def problems(found: Sequence[Problem], remedied: bool = True) -> Markup | None:
    lines = [_problem(one, remedied) for one in found[:_MOST_PROBLEMS]]
    if len(found) > _MOST_PROBLEMS:
        lines.append(tag("li", _("{n} more", n=len(found) - _MOST_PROBLEMS)))
    return tag("div.problems", tag("ul", lines), role="alert", tabindex=-1) if found else None


def _problem(one: Problem, remedied: bool = True) -> Markup:
    offers = tag("div.actions", remedies(one.mend)) if remedied else None
    return tag("li", tag("strong", one.place), " ", one.cause, " ", one.mend, offers)


def drop_zone(purpose: str, label: str, hint: str, folders: bool = False) -> Markup:
    """The script sends the files as soon as they are chosen, unless they are too large."""

    def field(**more: bool) -> Markup:
        return tag(
            "input",
            type="file",
            name="files",
            multiple=True,
            data_most_bytes=MOST_BYTES,
            data_too_large=_("That is more than {most} MB. Choose less.", most=MOST_MEGABYTES),
            data_busy=_("Reading…"),
            **more,
        )

    return tag(
        "form",
        tag("label.drop", tag("b", label), " ", tag("span", hint), field()),
        tag("label.folder", _("Or choose a folder"), field(webkitdirectory=True))
        if folders
        else None,
        tag("p.said", role="status"),
        tag("noscript", tag("button.main", _("Read the files"))),
        action=url_for("start.upload", purpose=purpose),
        method="post",
        enctype="multipart/form-data",
    )
