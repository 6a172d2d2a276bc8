"""What was forecast and decided each week, beside what followed; and the workbook's versions."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from flask import Blueprint, abort, url_for
from markupsafe import Markup
from werkzeug import Response

from planner.domain import Outbreak
from planner.io.files.loading import file_content
from planner.reporting.charts import Band, Chart, Panel, Trace
from planner.reporting.formats import format_estimate, format_range
from planner.reporting.media.html import Content, render_blocks, tag
from planner.support.errors import InputError, Note
from planner.support.i18n import _, format_date, format_number, sentences
from planner.web.folder import number_of
from planner.web.runs import Run
from planner.web.views import frame, plan
from planner.web.views.counts import weekly_cases
from planner.web.views.frame import button, card, go, the_work
from planner.web.work import Work

pages = Blueprint("history", __name__)
Week = dict[str, Any]  # A week of the forecast, as plan.json gives it.
_WEEKS_AHEAD = (1, 4)
_MOST_VERSIONS = 200


@pages.get("/history")
def show() -> str:
    work = the_work()
    downloads = (
        frame.link(_("Download the workbook"), url_for("entries.workbook")),
        frame.link(_("Download everything"), url_for(".zipped")),
    )
    try:
        past: Content = (
            _weeks(work, outbreak) if (outbreak := work.outbreak) else None,
            _plans(work),
        )
    except InputError as error:  # An earlier version is then the way out.
        past = frame.problems(error.problems)
    return frame.page(
        _("History"),
        past,
        _versions(work),
        under=_("Your work is kept in {folder}.", folder=str(work.folder.path)),
        actions=downloads,
    )


@pages.post("/undo")
def undo() -> Response:
    work = frame.any_work() or abort(404)
    before, told = work.workbook, work.news
    work.folder.undo(before)
    work.refresh()
    done = _("The last change is undone. History has every version.")
    told.append(Note("undone", done if work.workbook != before else _("There is nothing to undo.")))
    return frame.go_back()


@pages.post("/history/<int:number>")
def restore(number: int) -> Response:
    work = the_work()
    path = next((p for p in work.folder.versions(undone=True) if number_of(p) == number), None)
    work.folder.replace(work.workbook, file_content(path or abort(404)))
    return go("history.show")


@pages.get("/folder.zip")
def zipped() -> Response:
    return frame.download(the_work().folder.zipped())


def _table(name: str, headings: Content, rows: Content) -> Markup:
    head = tag("thead", tag("tr", (tag("th", one, scope="col") for one in headings or ())))
    table = tag("table", head, tag("tbody", rows))
    return tag("div.scrolls", table, tabindex=0, role="group", aria_label=name)


def _weeks(work: Work, outbreak: Outbreak) -> Content:
    """For each date, the plan that was adopted, or else the last that was made."""
    done = (run for run in work.runs.values() if run.stage == "done")
    made = [run for run in done if run.kind == "plan" or run.record.adopted]
    decided: dict[date, list[str]] = {}
    for row in outbreak.resources.adoptions:
        decided.setdefault(row.date, []).extend(filter(None, [row.decision]))
    made.sort(key=lambda run: (plan.is_adopted(work, run), run.number))
    runs = {run.record.as_of: run for run in made}
    if not (runs or decided):
        return frame.notice(_("There is no plan yet."))
    forecasts = {day: run.data.get("forecast", []) for day, run in runs.items()}

    def cells(day: date) -> Iterator[Content]:
        yield _link(runs[day], format_date(day)) if day in runs else format_date(day)
        yield " ".join(decided[day]) if day in decided else _("Not adopted")
        for ahead in _WEEKS_AHEAD:
            if not (week := next(iter(forecasts.get(day, [])[ahead - 1 :]), None)):
                yield from ("", "")
                continue
            bounds = format_range(week["low"], week["high"], format_estimate)
            yield format_estimate(week["median"]), " ", tag("small", bounds)
            yield _followed(outbreak, week)

    headings = (_("Plan as of"), _("Decision"))
    for ahead in _WEEKS_AHEAD:
        headings += (_("Forecast for week {n}", n=ahead), _("Reported"))  # type: ignore[assignment]
    days = sorted({*runs, *decided}, reverse=True)
    rows = (tag("tr", (tag("td", cell) for cell in cells(day))) for day in days)
    note = sentences(
        _("Cases in all regions, in the first and the fourth week after each plan."),
        _("The forecast is for care as it was, so beds that opened since can make it too high."),
        _("The latest reports may still be incomplete."),
    )
    table = _table(_("Week by week"), headings, rows)
    return card(_("Week by week"), table, tag("p.small", note), _chart(outbreak, forecasts))


def _reported(outbreak: Outbreak, end: date) -> float | None:
    weeks = [weekly_cases(region, end) for region in outbreak.regions]
    return sum(one[-1] for one in weeks) if end <= outbreak.as_of else None


def _followed(outbreak: Outbreak, week: Week) -> Content:
    if (cases := _reported(outbreak, date.fromisoformat(week["end"]))) is None:
        return "–"
    outside = _("above") if cases > week["high"] else _("below") if cases < week["low"] else ""
    return format_number(cases), " ", tag("small.outside", outside) if outside else None


def _chart(outbreak: Outbreak, forecasts: dict[date, list[Week]]) -> Content:
    firsts = [weeks[0] for _day, weeks in sorted(forecasts.items()) if weeks]
    if len(firsts) < 2:
        return None
    ends = [date.fromisoformat(week["end"]) for week in firsts]
    low, median, high = ([week[key] for week in firsts] for key in ("low", "median", "high"))
    known = [end for end in ends if end <= outbreak.as_of]
    label = _("Forecast, a week before")
    layers = (
        Band(label, ends, low, high),
        Trace(label, ends, median, tone="main"),
        Trace(
            _("Reported"), known, [_reported(outbreak, end) or 0 for end in known], "points", "data"
        ),
    )
    return render_blocks([Chart(_("Reported cases in each week"), (Panel(layers),), compact=True)])


def _link(run: Run, text: str) -> Markup:
    return tag("a", text, href=url_for("plan.one", number=run.number))


def _plans(work: Work) -> Content:
    rows = [
        tag(
            "tr",
            tag("td", _link(run, plan.name_of(run))),
            tag("td", format_date(run.record.as_of)),
            tag("td", _when(run.record.made)),
            tag("td", plan.standing(work, run)),
        )
        for run in reversed(work.runs.values())
        if run.stage == "done"
    ]
    headings = (_("Plan"), _("Plan as of"), _("Made"), _("Status"))
    return card(_("Every plan"), _table(_("Every plan"), headings, rows)) if rows else None


def _versions(work: Work) -> Markup:
    present = work.folder.versions()[-1:]
    lines = (
        tag(
            "li",
            tag("span", _when(datetime.fromtimestamp(path.stat().st_mtime))),
            tag("small", _("This is the present one."))
            if path in present
            else button(
                _("Go back to this"), url_for(".restore", number=number_of(path)), "quiet.small"
            ),
        )
        for path in work.folder.versions(undone=True)[::-1][:_MOST_VERSIONS]
    )
    return frame.fold(_("Earlier versions of the workbook"), tag("ul.menus", lines))


def _when(moment: datetime) -> str:
    return f"{format_date(moment.date())}, {moment:%H:%M:%S}"
