"""What every step is set in, and the small parts that several use."""

from collections.abc import Iterable, Sequence
from io import BytesIO

from babel import Locale
from flask import abort, current_app, redirect, request, send_file, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.io.files.sheets import MOST_BYTES, MOST_MEGABYTES
from planner.reporting.document import Bullets, Document, Section
from planner.reporting.media.html import Content, join, render_blocks, tag
from planner.support.errors import Problem
from planner.support.i18n import N_, _, current_language, languages, translations
from planner.web.desk import Desk, Work
from planner.web.files import File

STEPS = {
    "start": N_("Files"),
    "counts": N_("Counts"),
    "entries": N_("Beds and money"),
    "plan": N_("Plan"),
    "what_if": N_("What if"),
    "next_week": N_("Next week"),
}
_MOST_PROBLEMS = 50


def the_desk() -> Desk:
    return current_app.config["DESK"]


def the_work() -> Work:
    """Until something is open, every step leads to the start."""
    return the_desk().work or abort(go("start.show"))


def go(endpoint: str) -> Response:
    return redirect(url_for(endpoint), 303)


def download(file: File) -> Response:
    return send_file(BytesIO(file.content), as_attachment=True, download_name=file.name)


def page(title: str, *content: Content, under: str = "", actions: Content = None) -> str:
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title} · planner"),
        tag("link", rel="stylesheet", href=url_for("static", filename="page.css")),
        tag("link", rel="icon", href=url_for("static", filename="icon.svg")),
        tag("script", src=url_for("static", filename="page.js"), defer=True),
    )
    heading = tag("div", tag("h1", title), tag("p.under", under) if under else None)
    body = (
        tag("a.skip", _("Skip to the content"), href="#content"),
        _header(),
        tag("main", tag("div.top", heading, tag("div.actions", actions)), content, id="content"),
    )
    return "<!doctype html>" + str(
        tag("html", tag("head", head), tag("body", body), lang=current_language())
    )


def _header() -> Markup:
    work, here = the_desk().work, request.blueprint
    steps = (
        tag(
            "a",
            _(label),
            href=url_for(f"{step}.show") if work or step == "start" else None,
            aria_current="page" if step == here else None,
        )
        for step, label in STEPS.items()
    )
    others = (
        button(
            str(Locale(code).display_name).capitalize(),
            url_for("start.speak", code=code, step=here),
            "plain",
            lang=code,
        )
        for code in languages()
        if code != current_language()
    )
    keep = None
    if work:
        unsaved = work.kept != work.workbook.content
        mark = tag("span.unsaved", _("not saved")) if unsaved else None
        keep = tag(
            "a", _("Save the workbook"), " ", mark, href=url_for("entries.workbook"), download=True
        )
    navigation = tag("nav", steps, aria_label=_("Steps"))
    return tag("header", tag("b", "planner"), navigation, tag("div.tools", keep, others))


def button(label: Content, action: str, look: str = "main", **attributes: str) -> Markup:
    """A button that is a form of its own."""
    return tag("form", tag(f"button.{look}", label, **attributes), action=action, method="post")


def link(label: str, href: str, look: str = "quiet") -> Markup:
    return tag(f"a.button.{look}", label, href=href)


def card(title: str, *content: Content, lang: str | None = None) -> Markup:
    return tag("section.card", tag("h2", title) if title else None, content, lang=lang)


def fold(title: Content, *content: Content, unfolded: bool = False) -> Markup:
    return tag("details.card", tag("summary", tag("h2", title)), content, open=unfolded)


def folded(sections: Iterable[Section]) -> Markup:
    return join(fold(section.title, render_blocks(section.blocks)) for section in sections)


def summary(document: Document | None, unfolded: bool = True) -> Markup | None:
    """A short report, such as how a file was read."""
    if document is None:
        return None
    blocks = [block for section in document.sections_for("pdf") for block in section.blocks]
    return fold(document.title, render_blocks(blocks), unfolded=unfolded) if blocks else None


def warnings(document: Document | None) -> Markup | None:
    """Those of a short report, such as what was doubtful in an export."""
    if document is None:
        return None
    lists = (b for one in document.sections for b in one.blocks if isinstance(b, Bullets))
    found = [text for one in lists if one.title in translations("Warnings") for text in one.items]
    return join(tag("p.warning", text) for text in found)


def notice(text: str, *actions: Content) -> Markup:
    return tag("div.notice", tag("p", text), actions, role="status")


def problems(found: Sequence[Problem]) -> Markup | None:
    lines = [
        tag("li", tag("strong", one.place), " ", one.cause, " ", one.mend)
        for one in found[:_MOST_PROBLEMS]
    ]
    if len(found) > _MOST_PROBLEMS:
        lines.append(tag("li", _("{n} more", n=len(found) - _MOST_PROBLEMS)))
    return tag("div.problems", tag("ul", lines), role="alert", tabindex=-1) if found else None


def drop_zone(purpose: str, label: str, hint: str) -> Markup:
    """The script sends the files as soon as they are chosen, unless they are too large."""
    field = tag(
        "input",
        type="file",
        name="files",
        multiple=True,
        required=True,
        data_most_bytes=MOST_BYTES,
        data_too_large=_("That is more than {most} MB. Choose less.", most=MOST_MEGABYTES),
        data_busy=_("Reading…"),
    )
    return tag(
        "form",
        tag("label.drop", tag("b", label), " ", tag("span", hint), field),
        tag("p.said", role="status"),
        tag("noscript", tag("button.main", _("Read the files"))),
        action=url_for("start.upload", purpose=purpose),
        method="post",
        enctype="multipart/form-data",
    )
