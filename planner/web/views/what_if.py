"""A question from the room: the plan for a changed copy of the workbook, beside the current one."""

from collections.abc import Sequence
from dataclasses import replace

from flask import Blueprint, abort, request, url_for
from markupsafe import Markup
from werkzeug import Response

import planner
from planner.domain import Outbreak
from planner.domain.fields import specs
from planner.domain.records import Opening
from planner.io.arguments import read_required
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.layout import RowSheet
from planner.reporting.media.html import Content, render_blocks, tag
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, current_language
from planner.web.desk import Work
from planner.web.files import File, on_disk
from planner.web.forms import Form, parsed, set_regions
from planner.web.runs import Answer, Pairs, Run
from planner.web.views import fields, frame, plan, running
from planner.web.views.frame import card, go, the_desk, the_work
from planner.web.views.side_by_side import side_by_side

pages = Blueprint("what_if", __name__)
_REGION, _DATE, _BEDS, _FACILITY = specs(Opening)


@pages.get("/what-if")
def show() -> str:
    work = the_work()
    if _current(work) is None:
        text = _("A what-if is set beside a plan, which must be finished and up to date.")
        onward = frame.link(_("Go to the plan"), url_for("plan.show"), "main")
        return frame.page(_("What if"), frame.notice(text, onward))
    if work.what_if and work.what_if.job.language != current_language():
        work.what_if, work.asked = None, {}  # Its numbers were typed in another notation.
    return _page(work, Form(work.workbook, work.asked))


@pages.post("/what-if")
def ask() -> Response | tuple[str, int]:
    desk, work = the_desk(), the_work()
    if _current(work) is None:
        return go("what_if.show")
    form = fields.submitted(work.workbook)
    try:
        workbook = replace(work.workbook, content=form.edited())
        require = _required(form, desk.read(work.workbook))
    except InputError as error:
        return _page(work, form, error.problems), 422
    work.asked = request.form.to_dict()
    work.what_if = desk.worker.submit(replace(work.job(), workbook=workbook, require=require))
    return go("what_if.show")


@pages.post("/what-if/adopt")
def adopt() -> Response:
    """Writes the changes into the workbook, and plans from that."""
    desk, work = the_desk(), the_work()
    if not (work.what_if and _current(work)):
        return go("what_if.show")
    job = work.what_if.job
    editor = WorkbookEditor(job.workbook.content, job.workbook.name)
    least = {region.name: region.place.min_new_beds for region in desk.read(job.workbook).regions}
    rows = [{"region": n, "min_new_beds": max(int(beds), least[n])} for n, beds in job.require]
    if rows:
        set_regions(editor, rows)
    desk.save(work, editor.to_bytes())
    desk.make_plan(work)
    return go("plan.show")


def _current(work: Work) -> Answer | None:
    """The plan to compare with. Any other would differ by more than the question."""
    run = work.plan
    if run is None or work.is_behind(run) or (work.attempt and work.attempt.going):
        return None
    return run.answer


def _required(form: Form, outbreak: Outbreak) -> Pairs:
    region, beds = form.text("required_region").strip(), form.text("required_beds").strip()
    if not (region or beds):
        return ()
    place = _("Beds that a region must get")
    try:
        given = read_required([(region, parsed(_BEDS, beds, place) or beds)], outbreak)
    except InputError as error:
        raise InputError(replace(one, place=place) for one in error.problems) from None
    return tuple((name, str(count)) for name, count in given.items())


def _page(work: Work, form: Form, problems: Sequence[Problem] = ()) -> str:
    old, run = _current(work) or abort(409), None if problems else work.what_if
    answer = running.live(run, "what_if", _answer(old, run))
    return frame.page(
        _("What if"),
        tag("div.room", _question(work, form), tag("div", frame.problems(problems), answer)),
        under=_("Change what you like. The workbook and the plan stay as they are."),
    )


def _question(work: Work, form: Form) -> Markup:
    outbreak = the_desk().read(work.workbook)
    reach = "referral_km" if outbreak.geography.hours is None else "referral_hours"
    funded = bool(outbreak.resources.funds)
    required = (
        tag("label", _(spec.label), fields.field(spec, name, form.text(name)))
        for spec, name in ((_REGION, "required_region"), (_BEDS, "required_beds"))
    )

    def means(sheet: RowSheet, unfolded: bool) -> Markup:
        """It is also open if the question has changed it, so that no change is out of sight."""
        title = tag("summary", tag("h2", _(sheet.name)))
        return tag("details", title, fields.rows(form, sheet), open=unfolded or form.alters(sheet))

    return tag(
        "form.card",
        fields.basis(work.workbook, outbreak.names),
        means(layout.FUNDS, unfolded=funded),
        means(layout.BEDS, unfolded=not funded),
        fields.settings(form, ("target_served", reach)),
        tag("h2", _("Beds that a region must get")),
        tag("div.line", required),
        tag("div.actions.held", tag("button.main", _("See what changes"))),
        action=url_for(".ask"),
        method="post",
    )


def _answer(old: Answer, run: Run | None) -> Content:
    new = run.answer if run and run.stage in ("decided", "done") else None
    if not (new and new.files):
        return side_by_side(old.data, new.data if new else None)
    adopt = frame.button(_("Make this the plan"), url_for(".adopt"), "quiet")
    whole = frame.fold(_("The whole plan of this what-if"), plan.report(new))
    actions = tag("div.actions", adopt, plan.downloads("what_if"))
    front = next(new.document.sections_for("pdf")).blocks
    said = [one for one in front if getattr(one, "style", "") in ("lead", "warning")]
    decision = card("", render_blocks(said), actions)
    return side_by_side(old.data, new.data), decision, _comparison(old, new), whole


def _comparison(old: Answer, new: Answer) -> Content:
    """What `planner compare` says, which names each plan after its file."""
    named = ((_("Current plan"), old), (_("What-if"), new))
    files = [File(f"{name}.json", one.files["plan.json"].content) for name, one in named]
    with on_disk(the_desk().folder, *files) as paths:
        front, *rest = planner.compare(paths).report.document.sections_for("pdf")
    return card(_("Plans side by side"), render_blocks(front.blocks)), frame.folded(rest)
