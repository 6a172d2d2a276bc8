"""The plan: the report's own blocks, with what a meeting asks for first at the top."""

from collections.abc import Iterator
from dataclasses import replace

from flask import Blueprint, abort, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.reporting.charts import Chart, Map
from planner.reporting.document import Block, Document, KeyFigures, Paragraph, Section
from planner.reporting.media.html import Content, join, render_blocks, render_figure, tag
from planner.reporting.tables import Table
from planner.support.flags import as_flag, shell_word
from planner.support.i18n import _, current_language
from planner.web.runs import Answer, Job, Run
from planner.web.views import frame, running
from planner.web.views.frame import button, card, go, the_desk, the_work

pages = Blueprint("plan", __name__)
_KIND = "<any(plan, what_if):kind>"
_UNFOLDED = ("changes", "regions", "levers")  # A section that holds one of these tables is open.


@pages.get("/plan")
def show() -> str:
    work = the_work()
    attempt, plan, title = work.attempt, work.plan, _("Bed plan")
    if attempt and attempt.going:
        look = None
        if early := attempt.answer and attempt.answer.document:
            with early.own_words():
                look = card("", render_blocks(early.sections[0].blocks), lang=early.language)
        return frame.page(title, running.live(attempt, "plan", look))
    again = button(_("Plan again") if attempt else _("Make the plan"), url_for(".make"))
    if not (plan and plan.answer):
        empty = frame.notice(_("There is no plan yet."), again)
        return frame.page(title, running.live(attempt, "plan", empty))
    remark = None
    if work.is_behind(plan):
        remark = frame.notice(_("This plan is from before your latest changes."), again)
    elif plan.job.language != current_language():
        remark = frame.notice(_("This plan was written in another language."), again)
    document = plan.answer.document
    doubts = frame.warnings(work.update or work.origin)
    return frame.page(
        title,
        running.live(attempt, "plan", remark, doubts, report(plan.answer), _command(plan.job)),
        under=" · ".join(filter(None, [document.label, document.subtitle])),
        actions=downloads("plan"),
    )


@pages.post("/plan")
def make() -> Response:
    the_desk().make_plan(the_work())
    return go("plan.show")


@pages.post(f"/{_KIND}/cancel")
def cancel(kind: str) -> Response:
    the_desk().cancel()
    return go(f"{kind}.show")


@pages.get(f"/{_KIND}/progress")
def progress(kind: str) -> dict[str, object]:
    work = the_work()
    run = work.attempt if kind == "plan" else work.what_if
    if run is None:
        return {"stage": None}
    return {"stage": run.stage, "activity": running.activity(run), "done": run.progress.done}


@pages.get(f"/{_KIND}/plan.<any(pdf, xlsx, json):suffix>")
def file(kind: str, suffix: str) -> Response:
    run: Run | None = the_work().plan if kind == "plan" else the_work().what_if
    found = run.answer.files.get(f"plan.{suffix}") if run and run.answer else None
    if found and kind != "plan":
        found = replace(found, name=f"what-if.{suffix}")
    return frame.download(found or abort(404))


@pages.get("/previous-plan.json")
def previous() -> Response:
    plan = the_work().plan
    return frame.download((plan.job.previous if plan else None) or abort(404))


def downloads(kind: str) -> Iterator[Markup]:
    labels = {"pdf": _("Download the PDF"), "xlsx": "Excel", "json": "JSON"}
    for suffix, label in labels.items():
        address = url_for("plan.file", kind=kind, suffix=suffix)
        yield frame.link(label, address, "main" if suffix == "pdf" else "quiet")


def report(answer: Answer) -> Markup:
    """It stays in the language in which it was made, like its files."""
    with answer.document.own_words():
        return _report(answer)


def _report(answer: Answer) -> Markup:
    document = answer.document
    front, *sections = document.sections_for("pdf")
    reasons = {region["name"]: region["reason"] for region in answer.data["regions"]}
    bodies = [(one, _section(one, reasons)) for one in sections]
    folds = (
        frame.fold(section.title, body, unfolded=_is_unfolded(section))
        for section, body in sorted(bodies, key=lambda pair: not _is_unfolded(pair[0]))
        if body
    )
    return tag("div", _front(front, _map(document)), folds, lang=document.language)


def _is_unfolded(section: Section) -> bool:
    return any(isinstance(block, Table) and block.key in _UNFOLDED for block in section.blocks)


def _map(document: Document) -> Map | None:
    blocks = (block for section in document.sections_for("pdf") for block in section.blocks)
    return next((block for block in blocks if isinstance(block, Map)), None)


def _front(front: Section, the_map: Map | None) -> Content:
    """The decision, its tables beside the map, and then the findings. Its chart comes later."""
    blocks = [block for block in front.blocks if not isinstance(block, Chart)]
    top = 1 + next((at for at, block in enumerate(blocks) if isinstance(block, KeyFigures)), 0)
    tables = [block for block in blocks[top:] if isinstance(block, Table)]
    prose = [block for block in blocks[top:] if not isinstance(block, Table)]
    warnings = [one for one in prose if isinstance(one, Paragraph) and one.style == "warning"]
    lacking = _("For a map, give the regions' coordinates under Beds and money.")
    rest = tag("p.small", _("The whole list is below, under “{title}”.", title=_("The schedule")))
    beside = card("", render_figure(the_map)) if the_map else None
    return (
        card("", render_blocks([*blocks[:top], *warnings])),
        tag("div.columns", card("", render_blocks(tables), rest) if tables else None, beside),
        card(
            _("What to know"),
            tag("div.prose", render_blocks(one for one in prose if one not in warnings)),
            None if the_map else tag("p.small", lacking),
        ),
    )


def _section(section: Section, reasons: dict[str, str]) -> Markup:
    """Each region's reason stands under its chart of need, and the levers lead their section."""
    keys = {block.key for block in section.blocks if isinstance(block, Table)}

    def rendered(block: Block) -> Markup:
        if isinstance(block, Chart) and "regions" in keys:
            return render_figure(block, reasons)
        return render_blocks([block])

    blocks = sorted(section.blocks, key=lambda block: getattr(block, "key", "") != "levers")
    return join(rendered(block) for block in blocks if not isinstance(block, Map))


def _command(job: Job) -> Markup:
    words = ["planner plan", shell_word(job.workbook.name), f"--lang {job.language}"]
    earlier = None
    if job.previous:
        words += [as_flag("previous", job.previous.name)]
        words += [as_flag("status", "=".join(pair)) for pair in job.status]
        earlier = tag("p", tag("a", job.previous.name, href=url_for(".previous")))
    text = _("Save the workbook, and this command gives the same plan.")
    command = tag("p", tag("code", " ".join(words)))
    return frame.fold(_("The same from the command line"), tag("p", text), command, earlier)
