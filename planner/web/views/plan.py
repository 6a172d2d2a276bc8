"""A plan at its own address: the report's blocks, with what a meeting asks for first at the top.

The addresses with no number are about the latest plan, or the latest what-if.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from flask import Blueprint, abort, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.reporting.charts import Chart, Map
from planner.reporting.document import Block, Bullets, Document, Paragraph, Section
from planner.reporting.media.html import Content, join, render_blocks, render_figure, tag
from planner.reporting.media.pdf.typeset import render_pdf
from planner.reporting.tables import Table
from planner.reporting.terms import in_reports
from planner.support.errors import Note
from planner.support.i18n import (
    _,
    current_language,
    joined,
    naming_settings,
    rephrasing,
    translations,
)
from planner.web.files import File
from planner.web.runs import Answer, Kind, Run
from planner.web.views import frame, running
from planner.web.views.frame import button, card, go, the_outbreak, the_work
from planner.web.views.side_by_side import figures
from planner.web.work import Work

pages = Blueprint("plan", __name__)
_LATEST, _ONE = "/<any(plan, what_if):kind>", "/plans/<int:number>"
_GLANCE_SECONDS = 0.1
_FILE = "/plan.<any(pdf, xlsx, json):suffix>"
# A section that holds one of these tables is open.
_UNFOLDED = ("changes", "regions", "this_week", "levers")


def the_run(work: Work, number: int | None, kind: Kind = "plan") -> Run:
    return (work.latest(kind) if number is None else work.runs.get(number)) or abort(404)


@pages.get("/plan")
def show() -> str | Response:
    the_outbreak()
    work = the_work()
    latest, plan = work.latest("plan"), work.plan
    tried = (
        latest
        and latest.job
        and latest.stage != "done"
        and latest.number > (plan.number if plan else 0)
    )
    if run := latest if tried or not plan else plan:
        return go("plan.one", number=run.number)
    empty = frame.notice(_("There is no plan yet."), button(_("Make the plan"), url_for(".make")))
    return frame.page(_("Bed plan"), empty)


@pages.get(_ONE)
def one(number: int) -> str:
    work = the_work()
    run = the_run(work, number)
    answer, title = run.answer, name_of(run)
    again = button(_("Plan again"), url_for(".make"))
    if run.going:
        look = None
        if early := answer and answer.document:
            with early.own_words():
                look = card("", render_blocks(early.sections[0].blocks), lang=early.language)
        return frame.page(title, running.live(run, look))
    if run.stage != "done" or answer is None:
        last = work.plan
        back = frame.link(name_of(last), url_for(".one", number=last.number)) if last else None
        return frame.page(title, running.live(run), actions=(back, again))
    remark = None
    if work.is_behind(run):
        remark = frame.notice(outdated(work, run), again)
    elif run.record.language != current_language():
        remark = frame.notice(_("This plan was written in another language."), again)
    document = answer.document
    facts = [standing(work, run), *([document.label, document.subtitle] if document else [])]
    return frame.page(
        title,
        running.live(run, remark, report(answer)),
        under=joined(" · ", facts),
        actions=(downloads(run), adopt_button(work, run)),
    )


def name_of(run: Run) -> str:
    if run.kind == "what_if":
        return _("What-if {number:d}", number=run.number)
    return _("Plan {number:d}", number=run.number)


def standing(work: Work, run: Run) -> str:
    states = [_("Adopted") if is_adopted(work, run) else _("Not adopted")]
    return joined(", ", [*states, _("outdated") if work.is_behind(run) else None])


def is_adopted(work: Work, run: Run) -> bool:
    """The workbook has the record of its last two plans, and only the date of earlier ones."""
    adopted, outbreak = work.adopted, work.outbreak
    if run.record.as_of in adopted or not outbreak:
        return adopted.get(run.record.as_of) == run.checksum
    days = {row.date for row in outbreak.resources.adoptions}
    rivals = [
        r for r in work.runs.values() if r.record.as_of == run.record.as_of and r.record.adopted
    ]
    last = max(rivals, key=lambda one: one.record.adopted or one.record.made, default=None)
    return run.record.as_of in days and last is run


def outdated(work: Work, run: Run) -> str:
    if (outbreak := work.outbreak) and outbreak.as_of > run.record.as_of:
        return _("Outdated: there are newer counts, up to {day}.", day=outbreak.as_of)
    return _("Outdated: the entries or the decisions have changed since this plan was made.")


def adopt_button(work: Work, run: Run) -> Content:
    if is_adopted(work, run):
        return tag("span.adopted", "✓ ", _("Adopted"))
    return button(_("Adopt this plan"), url_for("plan.adopt", number=run.number))


@pages.post("/plan")
def make() -> Response:
    outbreak, work = the_outbreak(), the_work()
    if work.faults or work.hindrance:
        return go("entries.show")
    return go("plan.one", number=work.make_plan(outbreak).number)


@pages.post(f"{_ONE}/adopt")
@pages.post("/what-if/adopt")
def adopt(number: int | None = None) -> Response:
    work = the_work()
    run = (
        (work.latest("what_if") or abort(go("what_if.show")))
        if number is None
        else the_run(work, number)
    )
    while run.going:  # The page offers this only once a plan is whole, but a program may not wait.
        time.sleep(_GLANCE_SECONDS)
    if run.stage != "done":
        return go("plan.one", number=run.number)
    work.adopt(run)
    text = _(
        "The plan as of {day} is adopted. Later plans need only the workbook.", day=run.record.as_of
    )
    work.news.insert(0, Note("adopted", text))
    return go("plan.one", number=run.number)


@pages.post(f"{_ONE}/cancel")
@pages.post(f"{_LATEST}/cancel")
def cancel(number: int | None = None, kind: Kind = "plan") -> Response:
    work = the_work()
    if run := work.latest(kind) if number is None else work.runs.get(number):
        run.cancel()
        return go(f"{run.kind}.one", number=run.number)
    return go(f"{kind}.show")


@pages.get(f"{_ONE}/progress")
@pages.get(f"{_LATEST}/progress")
def progress(number: int | None = None, kind: Kind = "plan") -> dict[str, object]:
    work = frame.any_work()
    if not (run := work and (work.latest(kind) if number is None else work.runs.get(number))):
        return {"stage": None}
    return {"stage": run.stage, "activity": running.activity(run), "done": run.progress.done}


@pages.get(_ONE + _FILE)
@pages.get(_LATEST + _FILE)
def file(suffix: str, number: int | None = None, kind: Kind = "plan") -> Response:
    work = the_work()
    run = work.plan if number is None and kind == "plan" else the_run(work, number, kind)
    if run is None or run.stage != "done":
        abort(404)
    found = run.file(f"plan.{suffix}")
    stem = "plan" if run.kind == "plan" or is_adopted(work, run) else "what-if"
    if number is not None:
        stem += f"-{run.number}-{run.record.as_of}"
    if suffix == "pdf" and work.is_behind(run):
        stem += "-" + _("outdated")
        if document := run.answer and run.answer.document:
            with document.own_words(), naming_settings(in_reports), rephrasing(None):
                label = joined(" · ", [outdated(work, run), document.label])
                found = replace(found, content=render_pdf(replace(document, label=label)))
    return frame.download(replace(found, name=f"{stem}.{suffix}"))


@pages.get("/previous-plan.json")
def previous() -> Response:
    """The adopted plan that the latest one follows on from."""
    work = the_work()
    answer = work.plan.answer if work.plan else None
    adopted = {str(day): checksum for day, checksum in work.adopted.items()}
    checksum = adopted.get(answer.data["previous_as_of"]) if answer else None
    run = next((run for run in work.runs.values() if run.checksum == checksum), None)
    content = run.file("plan.json").content if run else checksum and work.dropped_plan
    return frame.download(File("previous-plan.json", content or abort(404)))


def downloads(run: Run) -> Iterator[Markup]:
    for suffix, label in {"pdf": "PDF", "xlsx": "Excel", "json": "JSON"}.items():
        yield frame.link(label, url_for("plan.file", number=run.number, suffix=suffix))


def report(answer: Answer) -> Markup:
    """It stays in the language in which it was made, like its files."""
    if answer.document is None:
        text = _("An earlier release made this plan. Its PDF has the whole of it.")
        return card("", render_blocks([figures(answer.data), Paragraph(text)]))
    with answer.document.own_words():
        return _report(answer.document, answer)


def _report(document: Document, answer: Answer) -> Markup:
    front, *sections = document.sections_for("pdf")
    reasons = {region["name"]: region["reason"] for region in answer.data["regions"]}
    folds = (
        frame.fold(one.title, _section(one, reasons), unfolded=_has(one, *_UNFOLDED))
        for one in sorted(sections, key=lambda one: not _has(one, *_UNFOLDED))
    )
    return tag("div", _front(front), folds, lang=document.language)


def _has(section: Section, *keys: str) -> bool:
    return any(isinstance(block, Table) and block.key in keys for block in section.blocks)


def _front(front: Section) -> Content:
    """The decision and its warning, and then its chart, the map and the findings side by side."""
    drawn = [block for block in front.blocks if isinstance(block, Chart | Map)]
    texts = [
        block for block in front.blocks if isinstance(block, Paragraph) and block.style != "lead"
    ]
    top = [block for block in front.blocks if not any(block is one for one in (*drawn, *texts))]
    warnings = [frame.warning(one.text) for one in texts if one.style == "warning"]
    lacking = tag("p.small", _("For a map, give the regions' coordinates under Beds and money."))
    prose = tag("div.prose", render_blocks(one for one in texts if one.style != "warning"))
    findings = card(_("What to know"), prose, None if len(drawn) > 1 else lacking)
    pictures = (card("", render_figure(one)) for one in drawn)
    return card("", render_blocks(top), warnings), tag("div.front", pictures, findings)


def _section(section: Section, reasons: dict[str, str]) -> Markup:
    """Each region's reason stands under its chart of need, and the levers lead their section."""

    def rendered(block: Block) -> Content:
        if isinstance(block, Chart) and _has(section, "shortfalls"):
            return render_figure(block, reasons)
        if isinstance(block, Bullets) and block.title in translations("Warnings"):
            return [frame.warning(text) for text in block.items]
        if isinstance(block, Table) and block.key == "assumptions":
            block = block.without("name")
        return render_blocks([block])

    blocks = sorted(section.blocks, key=lambda block: getattr(block, "key", "") != "levers")
    return join(map(rendered, blocks))
