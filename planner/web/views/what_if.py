"""A question from the room: the plan for a changed copy of the workbook, beside the current one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flask import Blueprint, request, url_for
from markupsafe import Markup
from werkzeug import Response

import planner
from planner.domain import Outbreak
from planner.io.arguments import read_required
from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet
from planner.reporting.media.html import Content, render_blocks, tag
from planner.support.errors import InputError, OutputError, Problem
from planner.support.i18n import _, current_language
from planner.web.files import File, on_disk
from planner.web.folder import Entry
from planner.web.forms import Form, columns
from planner.web.runs import Pairs, Run
from planner.web.typed import parsed
from planner.web.views import fields, frame, plan, running
from planner.web.views.frame import card, go, the_desk, the_outbreak, the_work
from planner.web.views.side_by_side import price, side_by_side
from planner.web.work import Work
from planner.web.worker import GRACE_SECONDS

pages = Blueprint("what_if", __name__)
_REQUIRED = {f"required_{name}": columns(layout.PROPOSAL)[name] for name in ("region", "beds")}


@pages.get("/what-if")
def show() -> str | Response:
    the_outbreak()
    work = the_work()
    if (current := _current(work)) is None:
        text = _("A what-if is set beside a plan, which must be finished and up to date.")
        onward = frame.link(_("Go to the plan"), url_for("plan.show"), "main")
        return frame.page(_("What if"), frame.notice(text, onward))
    last = work.latest("what_if")
    return go(
        "what_if.one",
        number=(last if last and last.record.beside == current.number else current).number,
    )


@pages.get("/what-if/<int:number>")
def one(number: int) -> str:
    """That what-if beside its plan, or that plan with no question yet."""
    work = the_work()
    run = plan.the_run(work, number)
    asked = {} if run is work.plan else run.record.asked
    return _page(work, run, Form(work.workbook, asked | work.draft.questions.get(number, {})))


@pages.post("/what-if/<int:number>")
@pages.post("/what-if")
def ask(number: int | None = None) -> Response | tuple[str, int]:
    outbreak, work = the_outbreak(), the_work()
    if (current := _current(work)) is None:
        return go("what_if.show")
    shown = work.runs.get(number or 0) or work.latest("what_if") or current
    asked = fields.submitted(Form(work.workbook, {}))
    for name in (name for name in _REQUIRED if request.form.get(name, "").strip()):
        asked[name] = Entry(text=request.form[name].strip(), language=current_language())
    asked = {name: entry.model_copy(update={"was": None}) for name, entry in asked.items()}
    form = Form(work.workbook, asked)
    outcome = form.applied(work.read)
    require, faults = _required(form, outbreak)
    if faults := outcome.faults | faults:
        page = _page(work, shown, Form(work.workbook, asked, faults), list(faults.values()))
        return page, 422
    if shown.kind == "what_if":  # Only the one in view is overtaken, and never another tab's.
        shown.cancel(GRACE_SECONDS)
    run = work.ask(current, replace(work.workbook, content=outcome.content), asked, require)
    with suppress(OutputError):
        work.discard(shown.number)
    return go("what_if.one", number=run.number)


def _current(work: Work) -> Run | None:
    """The plan to compare with. Any other would differ by more than the question."""
    return run if (run := work.plan) and not work.is_behind(run) else None


def _required(form: Form, outbreak: Outbreak) -> tuple[Pairs, dict[str, Problem]]:
    region, beds = map(form.text, _REQUIRED)
    place, blamed = _("Beds that a region must get"), "required_beds"
    if not (region or beds):
        return (), {}
    try:
        count = parsed(_REQUIRED["required_beds"], beds, place)
        blamed = "required_region" if count else blamed
        given = read_required([(region, count or beds)], outbreak)
    except InputError as error:
        return (), {blamed: replace(error.problems[0], place=place)}
    return tuple((name, str(count)) for name, count in given.items()), {}


def _page(work: Work, run: Run, form: Form, problems: Sequence[Problem] = ()) -> str:
    asked = run.kind == "what_if" and run is not work.plan
    old = plan.the_run(work, run.record.beside) if asked else run
    answer = _answer(work, old, run if asked and not problems else None)
    if asked and not problems:
        answer = running.live(run, answer, endpoint="what_if.one")
    right = tag("div", frame.problems(problems, remedied=False), answer)
    return frame.page(
        plan.name_of(run) if asked else _("What if"),
        tag("div.room", _question(run, form), right),
        under=_("Change what you like. The workbook and the plan stay as they are."),
    )


def _question(run: Run, form: Form) -> Markup:
    outbreak = the_outbreak()
    reach = "referral_km" if outbreak.geography.hours is None else "referral_hours"
    funded = bool(outbreak.resources.funds)
    required = (
        tag(
            "label",
            _(spec.label),
            fields.field(
                spec,
                form.text(name),
                name=name,
                aria_invalid="true" if name in form.faults else None,
            ),
        )
        for name, spec in _REQUIRED.items()
    )

    def means(sheet: RowSheet, unfolded: bool) -> Markup:
        """It is also open if the question has changed it, so that no change is out of sight."""
        title = tag("summary", tag("h2", _(sheet.name)))
        return tag("details", title, fields.rows(form, sheet), open=unfolded or form.alters(sheet))

    content = tag(
        "div.card",
        means(layout.FUNDS, unfolded=funded),
        means(layout.BEDS, unfolded=not funded),
        fields.settings(form, ("target_served", reach)),
        tag("h2", _("Beds that a region must get")),
        tag("div.line", required),
        tag("div.actions.held", tag("button.main", _("See what changes"))),
    )
    action = url_for(".ask", number=run.number)
    return fields.saving(form, outbreak.names, content, action=action, data_question=run.number)


def _answer(work: Work, old: Run, run: Run | None) -> Content:
    before, new = old.answer, run.answer if run and run.stage in ("decided", "done") else None
    if before is None:
        return None
    if not (run and new and new.document and run.stage == "done"):
        return side_by_side(plan.name_of(old), before.data, new.data if new else None)
    front = next(new.document.sections_for("pdf")).blocks
    leads = (one for one in front if getattr(one, "style", "") == "lead")
    lead = render_blocks([*leads, price(before.data, new.data)])
    warnings = render_blocks(one for one in front if getattr(one, "style", "") == "warning")
    whole = frame.link(_("The whole plan"), url_for("plan.one", number=run.number))
    actions = tag("div.actions", plan.adopt_button(work, run), whole, plan.downloads(run))
    stale = frame.notice(plan.outdated(work, run)) if work.is_behind(run) else None
    both = side_by_side(plan.name_of(old), before.data, new.data, card("", lead, actions, warnings))
    return stale, both, _comparison(old, run)


def _comparison(old: Run, new: Run) -> Content:
    """What `planner compare` says, which names each plan after its file."""
    files = [File(f"{plan.name_of(one)}.json", one.file("plan.json").content) for one in (old, new)]
    with on_disk(the_desk().scratch, *files) as paths:
        front, *rest = planner.compare(paths).report.document.sections_for("pdf")
    return card(_("Plans side by side"), render_blocks(front.blocks)), frame.folded(rest)
