"""The weekly job: new counts, the status of each opening, what was spent, and the next plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from flask import Blueprint, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.analysis.replanning.commitments import carry_over
from planner.domain import Outbreak
from planner.domain.records import Commitment
from planner.io.workbook import layout
from planner.optimisation.facilities import facility_type
from planner.reporting.document import Bullets
from planner.reporting.media.html import Content, render_blocks, tag
from planner.reporting.terms import shown_choice
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_date, gist, joined, ngettext, translations
from planner.web.forms import Form, columns
from planner.web.typed import shown
from planner.web.views import entries, fields, frame
from planner.web.views.frame import card, go, the_outbreak, the_work
from planner.web.work import Work

pages = Blueprint("next_week", __name__)
_NEWS = ("status", "new_date", "spent")


@pages.get("/next-week")
def show() -> str:
    outbreak, work = the_outbreak(), the_work()
    form, problems = work.form(), _unsound(work, outbreak)
    zone = frame.drop_zone(
        "update",
        _("Drop the new export here, or choose it"),
        _("The counts run to {day}.", day=outbreak.as_of),
    )
    typing = tag("p", tag("a", _("Type or paste the counts"), href=url_for("grid.show")))
    forget = None
    if followed := work.followed:
        label = _("Forget the plan of {day}", day=followed.as_of)
        forget = tag("button.quiet", label, formaction=url_for(".forget", day=followed.as_of))
    content = (
        card(
            _("2. Say how the openings stand"), _openings(form, outbreak, problems), id="openings"
        ),
        _spending(work, form, outbreak) if outbreak.resources.funds and not problems else None,
        tag("div.actions.held", tag("button.main", _("Plan again")), forget),
    )
    return frame.page(
        _("Next week"),
        frame.problems(problems, remedied=False),
        card(_("1. Bring in the new counts"), _update(work), zone, typing),
        fields.saving(form, outbreak.names, content, action=url_for(".plan_again")),
        under=_("The new plan keeps what is under way, and says what has changed."),
    )


@pages.post("/next-week")
def plan_again() -> Response | tuple[str, int]:
    work, given = the_work(), request.form.to_dict()
    form = work.form()
    for row, one in _rows(form).items():
        for name in (name for name in _NEWS if _name(name, one) in given):
            given[f"{layout.COMMITTED.name}.{row}.{name}"] = given[_name(name, one)]
    for name in [name for name in given if name.startswith(f"{layout.SPENDING.name}.")]:
        if not given.get(name.replace(".date", ".amount"), "").strip():
            given[name] = ""  # The date goes with the sum.
    if not entries.take(work, fields.submitted(form, given)) or _unsound(work, the_outbreak()):
        return show(), 422
    return go("plan.one", number=work.make_plan(the_outbreak()).number)


@pages.post("/next-week/forget")
def forget() -> Response:
    work = the_work()
    if (followed := work.followed) and request.args.get("day") in (None, str(followed.as_of)):
        work.forget(followed.as_of)
    return go("next_week.show")


def _unsound(work: Work, outbreak: Outbreak) -> tuple[Problem, ...]:
    """Time can make a status untrue, such as "building" once the day has come."""
    try:
        carry_over(outbreak, work.followed)
    except InputError as error:
        return error.problems
    return ()


def _update(work: Work) -> Content:
    if work.update is None:
        return None
    blocks = [block for section in work.update.sections_for("pdf") for block in section.blocks]
    doubts = [b for b in blocks if isinstance(b, Bullets) and b.title in translations("Warnings")]
    rest = render_blocks(block for block in blocks[1:] if all(block is not one for one in doubts))
    warnings = (frame.warning(text) for one in doubts for text in one.items)
    details = tag("details.small", tag("summary", work.update.title), rest)
    return render_blocks(blocks[:1]), warnings, details


def _rows(form: Form) -> dict[int, Commitment]:
    rows = form.stored.contents.rows.get(layout.COMMITTED, [])
    return {row.index: row.record for row in sorted(rows, key=lambda row: row.record.date)}


def _name(field: str, one: Commitment) -> str:
    return f"{field}.{one.region}@{one.new_date or one.date}"


def _openings(form: Form, outbreak: Outbreak, problems: Sequence[Problem]) -> Content:
    if not (rows := _rows(form)):
        return tag("p", _("They are listed here once a plan is adopted."))
    titles = (_("Opening"), _("By the schedule"), _("Status"), _("New date"), _("Spent"))
    uses = Counter(_name("", one) for one in rows.values())
    for row, one in rows.items():
        place = gist(joined(", ", [_("Committed"), one.region, format_date(one.date)]))
        for problem in (problem for problem in problems if gist(problem.place) == place):
            form.faults[f"{layout.COMMITTED.name}.{row}.new_date"] = problem
    lines = (_row(form, row, one, outbreak, uses[_name("", one)] == 1) for row, one in rows.items())
    table = tag(
        "table.entries.statuses",
        tag("thead", tag("tr", (tag("th", title, scope="col") for title in titles))),
        tag("tbody", lines),
    )
    text = _(
        "Where you tick nothing, the plan assumes that the schedule was kept, and decides afresh "
        "what was only pencilled in."
    )
    return tag("p.small", text), tag("div.scrolls", table)


def _row(form: Form, row: int, one: Commitment, outbreak: Outbreak, alone: bool) -> Markup:
    keys = {name: f"{layout.COMMITTED.name}.{row}.{name}" for name in _NEWS}
    names = {name: _name(name, one) if alone else key for name, key in keys.items()}
    place, chosen = joined(", ", [one.region, format_date(one.date)]), form.text(keys["status"])
    if chosen == "building" and one.new_date and one.new_date > one.date:
        chosen = "delayed"
    statuses = columns(layout.COMMITTED)["status"].choices
    words = {"": _("no news"), **{c: shown_choice(c) for c in statuses}, "delayed": _("delayed")}
    ticks = (
        tag(
            "label",
            tag(
                "input",
                type="radio",
                name=names["status"],
                value=key,
                checked=key == chosen,
                data_entry=keys["status"],
                data_was=chosen,
            ),
            label,
        )
        for key, label in words.items()
    )
    labels = {
        name: joined(", ", [_(columns(layout.COMMITTED)[name].label), place]) for name in keys
    }
    details = (fields.entry(form, keys[n], name=names[n], aria_label=labels[n]) for n in _NEWS[1:])
    return tag(
        "tr",
        tag("th", place, " ", tag("small", ngettext("{n} bed", "{n} beds", one.beds)), scope="row"),
        tag("td", _by_schedule(one, outbreak)),
        tag("td", tag("div.ticks", ticks, role="radiogroup", aria_label=place)),
        (tag("td", detail) for detail in details),
    )


def _by_schedule(one: Commitment, outbreak: Outbreak) -> str:
    day: date = one.new_date or one.date
    if day <= outbreak.as_of:
        return shown_choice("open")
    if (day - outbreak.as_of).days <= facility_type(outbreak, one.facility).lead_days:
        return shown_choice("building")
    return _("pencilled in") if one.pencilled == "yes" else shown_choice("not begun")


def _spending(work: Work, form: Form, outbreak: Outbreak) -> Content:
    """The estimate is what the plan would take if nothing were said of today."""
    given, today, sheet = outbreak.resources, outbreak.as_of, layout.SPENDING
    if not any(row.date <= today for row in given.funds):
        return None
    earlier = replace(given, spent=tuple(row for row in given.spent if row.date < today))
    account = carry_over(replace(outbreak, resources=earlier), work.followed)[0].account
    todays = (
        row for row in form.rows(sheet) if form.text(f"{sheet.name}.{row}.date") == str(today)
    )
    row = f"{sheet.name}.{next(todays, form.spare_row(sheet))}"
    estimate = shown(columns(sheet)["amount"], round(account.spent))
    amount = joined(" ", [estimate, outbreak.settings.currency])
    question = _("How much of the funds has been spent in all, by {day}?", day=today)
    text = _(
        "The plans' own estimate is {amount}, of which {patients:.0f} for patients. It is used if "
        "you give nothing. Count what is owed as spent.",
        amount=amount,
        patients=account.patients[-1][1],
    )
    day = tag(
        "input",
        type="hidden",
        name=f"{row}.date",
        value=str(today),
        data_day=str(today),
        data_was=form.text(f"{row}.date"),
    )
    return card(
        _("3. Say what has been spent"),
        tag(
            "div.line.row",
            day,
            tag("label", question, fields.entry(form, f"{row}.amount")),
            tag(
                "button.quiet",
                _("Use the estimate"),
                type="button",
                data_fills=f"{row}.amount",
                value=estimate,
            ),
        ),
        tag("p.small", text),
        id="spent",
    )
