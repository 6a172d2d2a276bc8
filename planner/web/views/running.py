"""A run that is not finished: its progress, its early decision, or why it ended."""

from flask import url_for
from markupsafe import Markup

from planner.reporting.media.html import Content, tag
from planner.support.i18n import _
from planner.web.runs import Run
from planner.web.views import frame


def live(run: Run, *content: Content, endpoint: str = "plan.one") -> Markup:
    """The part of a page that the script fetches again whenever `run` reaches another stage."""
    if not run.going:
        return tag("div", _ending(run), content, id="live")
    return tag(
        "div",
        _progress(run),
        content,
        id="live",
        data_stage=run.stage,
        data_watch=url_for("plan.progress", number=run.number),
        data_page=url_for(endpoint, number=run.number),
        data_lost=_("planner does not answer. Is its window still open?"),
    )


def activity(run: Run) -> str:
    return run.progress.activity or _("Starting")


def _progress(run: Run) -> Markup:
    title = _("The decision is known. The rest follows.") if run.answer else _("Planning")
    return tag(
        "div.progress",
        tag("p", tag("b", title), " ", tag("span", activity(run), id="activity"), role="status"),
        tag("progress", value=run.progress.done, aria_label=_("Progress")),
        frame.button(_("Cancel"), url_for("plan.cancel", number=run.number), "quiet"),
        tag("noscript", tag("a", _("Refresh"), href="")),
    )


def _ending(run: Run) -> Markup | None:
    if run.stage == "cancelled" and run.job is None:
        return frame.notice(_("It was not finished when the page stopped. Your entries are kept."))
    if run.stage == "cancelled":
        return frame.notice(_("It was cancelled. Your entries are kept."))
    return frame.problems(run.problems)
