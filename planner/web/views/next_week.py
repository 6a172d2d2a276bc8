"""The weekly job: a new export, the status of each opening, and a plan that follows on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flask import Blueprint, request, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.analysis.replanning.earlier import PreviousPlan, Progress, track
from planner.domain.fields import specs
from planner.domain.records import Commitment
from planner.io.arguments import parse_statuses
from planner.io.stored_plans import read_stored_plan
from planner.reporting.media.html import Content, render_blocks, tag
from planner.reporting.terms import shown_choice
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, _, format_date, joined, ngettext
from planner.web.desk import Work
from planner.web.files import File, on_disk
from planner.web.forms import parsed, shown
from planner.web.runs import Pairs
from planner.web.views import fields, frame
from planner.web.views.frame import card, go, the_desk, the_work

pages = Blueprint("next_week", __name__)
_STATUS, _NEW_DATE, _SPENT = specs(Commitment)[4:7]


@pages.get("/next-week")
def show() -> str:
    work = the_work()
    return _page(work, _ticked(work.status))


@pages.post("/next-week")
def plan_again() -> Response | tuple[str, int]:
    work = the_work()
    try:
        status = _statuses(work, request.form)
    except InputError as error:
        return _page(work, request.form, error.problems), 422
    work.status = status
    the_desk().make_plan(work)
    return go("plan.show")


@pages.post("/next-week/forget")
def forget() -> Response:
    the_work().follow(None)
    return go("next_week.show")


def _earlier(previous: File) -> PreviousPlan:
    with on_disk(the_desk().folder, previous) as (path,):
        return read_stored_plan(path)


def _openings(work: Work, status: Pairs = ()) -> dict[str, Progress]:
    """The earlier plan's openings under their names for --status. It refuses an unsound status."""
    if work.previous is None:
        return {}
    earlier = _earlier(work.previous)
    decided, pencilled = track(the_desk().read(work.workbook), earlier, parse_statuses(status))
    found: dict[str, Progress] = {}
    for one in sorted((*decided, *pencilled), key=lambda one: (one.opening.date, one.region)):
        if one.date and not one.listed:
            name = f"{one.region}@{one.date}"
            found[name] = replace(one, beds=one.beds + found[name].beds) if name in found else one
    return found


def _statuses(work: Work, typed: Mapping[str, str]) -> Pairs:
    pairs = []
    for name, one in _openings(work).items():
        place, status = _place(one), typed.get(f"status.{name}", "")
        day, spent = (
            parsed(spec, typed.get(f"{spec.name}.{name}", ""), place)
            for spec in (_NEW_DATE, _SPENT)
        )
        if spent is not None and status != "cancelled":
            cause = _("Money spent is given only for an opening that is cancelled.")
            raise InputError(Problem(place, cause, _("Correct the amount, or the status.")))
        if day and status in ("", "cancelled"):
            cause = _("A new date needs a status other than cancelled.")
            raise InputError(Problem(place, cause, _("Correct the date, or the status.")))
        if status:
            detail = day or ("" if spent is None else f"{spent:.2f}")
            pairs.append((name, status.replace(" ", "-") + f":{detail}" * bool(detail)))
            try:
                _openings(work, (pairs[-1],))
            except InputError as error:
                raise InputError(replace(error.problems[0], place=place)) from None
    return tuple(pairs)


def _ticked(status: Pairs) -> dict[str, str]:
    """The entries of the form that gave `status`."""
    entries = {}
    for (name, _news), update in zip(status, parse_statuses(status), strict=True):
        for spec in (_STATUS, _NEW_DATE, _SPENT):
            entries[f"{spec.name}.{name}"] = shown(spec, getattr(update, spec.name))
    return entries


def _place(one: Progress) -> Message:
    return joined(", ", [one.region, format_date(one.opening.date)])


def _page(work: Work, typed: Mapping[str, str], problems: Sequence[Problem] = ()) -> str:
    zone = frame.drop_zone(
        "update",
        _("Drop the new export here, or choose it"),
        _("If last week's plan was not made since this page started, add its plan.json."),
    )
    news = None
    if work.update:
        lead = render_blocks(work.update.sections[0].blocks[:1])
        news = tag("div", lead, frame.warnings(work.update))
    return frame.page(
        _("Next week"),
        frame.problems(problems),
        card(_("1. Bring in the new counts"), news, zone),
        frame.summary(work.update, unfolded=False),
        card(_("2. Say how the openings stand"), _form(work, typed)),
        under=_("The new plan keeps what is under way, and says what has changed."),
    )


def _form(work: Work, typed: Mapping[str, str]) -> Content:
    if work.previous is None:
        return tag("p", _("They are listed here once there are newer counts and an earlier plan."))
    openings = _openings(work)
    titles = (_("Opening"), _("By the schedule"), _("Status"), _("New date"), _("Spent"))
    table = tag(
        "table.entries.statuses",
        tag("thead", tag("tr", (tag("th", title, scope="col") for title in titles))),
        tag("tbody", (_row(name, one, typed) for name, one in openings.items())),
    )
    text = _(
        "Where you tick nothing, the plan assumes that the schedule was kept. An opening in the "
        "sheet Committed has its status there, under Beds and money."
    )
    buttons = (
        tag("button.main", _("Plan again")),
        tag("button.quiet", _("Forget the earlier plan"), formaction=url_for(".forget")),
    )
    return tag(
        "form",
        tag("p.caption", _("Since the plan of {day}.", day=_earlier(work.previous).as_of)),
        tag("p.small", text),
        tag("div.scrolls", table) if openings else None,
        tag("div.actions.held", buttons),
        action=url_for(".plan_again"),
        method="post",
    )


def _row(name: str, one: Progress, typed: Mapping[str, str]) -> Markup:
    place, chosen = _place(one), typed.get(f"status.{name}", "")
    labels = {"": _("no news")} | {choice: shown_choice(choice) for choice in _STATUS.choices}
    ticks = (
        tag(
            "label",
            tag("input", type="radio", name=f"status.{name}", value=key, checked=key == chosen),
            label,
        )
        for key, label in labels.items()
    )
    details = (
        fields.field(spec, key, typed.get(key, ""), aria_label=f"{_(spec.label)}, {place}")
        for spec in (_NEW_DATE, _SPENT)
        for key in [f"{spec.name}.{name}"]
    )
    beds = ngettext("{n} bed", "{n} beds", one.beds)
    return tag(
        "tr",
        tag("th", place, " ", tag("small", beds), scope="row"),
        tag("td", shown_choice(one.status)),
        tag("td", tag("div.ticks", ticks, role="radiogroup", aria_label=place)),
        (tag("td", detail) for detail in details),
    )
