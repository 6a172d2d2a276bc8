"""How the counts were read: the files under their schema, each region's curve, and the warnings."""

from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from flask import Blueprint, request, url_for
from werkzeug import Response

import planner
from planner.analysis.replanning.commitments import carry_over
from planner.domain import Outbreak, Region
from planner.epidemic.arrays import Floats
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.reporting.charts import Chart, Panel, Trace
from planner.reporting.document import KeyFigure, KeyFigures
from planner.reporting.media.html import Content, render_blocks, tag
from planner.support.errors import InputError, Note
from planner.support.i18n import _, format_date, format_number, ngettext, sentences, translations
from planner.web.views import entries, fields, frame, reading
from planner.web.views.frame import card, go, the_outbreak, the_work
from planner.web.work import Work

pages = Blueprint("counts", __name__)


@pages.get("/counts")
def show() -> str:
    outbreak, work = the_outbreak(), the_work()
    given, label = outbreak.resources, _("Enter beds and money")
    onward = [frame.link(label, url_for("entries.show"), "main")]
    if given.tranches or given.funds or outbreak.settings.target_served:
        onward = [
            frame.link(label, url_for("entries.show")),
            frame.button(_("Make the plan"), url_for("plan.make")),
        ]
    upload, again, form = work.files_at_hand, url_for("start.again"), work.form()
    as_of = tag(
        "div.line",
        tag("label", _("Plan as of"), fields.entry(form, "as_of")),
        tag("button.quiet", _("Apply")),
        tag("p.small", _("Nothing reported after this date is used. If blank, the last report.")),
    )
    checked = planner.check(outbreak).report.document.sections_for("pdf")
    blocks = (block for section in checked for block in section.blocks)
    rest = (b for b in blocks if getattr(b, "title", "") not in translations("Warnings"))
    return frame.page(
        _("Are these your counts?"),
        card(
            "",
            render_blocks([_totals(outbreak)]),
            fields.saving(form, (), as_of, action=url_for(".save")),
        ),
        (reading.questions(upload.seen.doubts, again), reading.schemas(upload, again))
        if upload
        else None,
        _warnings(work, outbreak),
        card("", render_blocks([_curves(outbreak)])),
        reading.other_options(upload, again) if upload else None,
        frame.fold(_("Check of the input"), render_blocks(rest)),
        under=outbreak.settings.title or work.workbook.name,
        actions=(frame.link(_("Type or paste the counts"), url_for("grid.show")), onward),
    )


@pages.post("/counts")
def save() -> Response:
    work = the_work()
    entries.take(work, fields.submitted(work.form()))
    return go("counts.show")


@pages.post("/counts/dismiss")
def dismiss() -> Response:
    """Deletes the kept warnings of one kind, about files that have since been mended."""
    work, sheet = the_work(), layout.WARNINGS
    rows = [row.record for row in work.form().stored.contents.rows.get(sheet, [])]
    editor = WorkbookEditor(work.workbook.content, work.workbook.name)
    editor.set_rows(sheet, [one.model_dump() for one in rows if one.kind != request.form["kind"]])
    work.save(editor.to_bytes())
    return go("counts.show")


def _warnings(work: Work, outbreak: Outbreak) -> Content:
    """They come from the workbook as it is now, so one that is mended goes."""
    upload = work.files_at_hand
    asked = (
        {note.kind for note in work.reading.notes if note.choices}
        if upload and work.reading
        else ()
    )

    def more(note: Note) -> Content:
        others = (
            reading.remedies(note.text, url_for("start.again"), settings=False) if upload else None
        )
        if note not in outbreak.source.warnings:
            return others
        label, action = _("It no longer holds"), url_for(".dismiss")
        return others, frame.button(label, action, "quiet.small", name="kind", value=note.kind)

    notes = outbreak.notes
    with suppress(InputError):  # The beds that adopted plans have opened may answer a warning.
        kinds = {note.kind for note in notes}
        notes = tuple(n for n in carry_over(outbreak, work.followed)[0].notes if n.kind in kinds)
    shown = [note for note in notes if note.warning and note.kind not in asked]
    return card(_("Warnings"), (frame.warning(one, more(one)) for one in shown)) if shown else None


def _totals(outbreak: Outbreak) -> KeyFigures:
    regions = outbreak.regions
    cases = round(sum(region.cases.total for region in regions))
    deaths = [region.deaths.total for region in regions if region.deaths]
    figures = (
        KeyFigure(format_number(len(regions)), ngettext("region", "regions", len(regions))),
        KeyFigure(format_number(cases), _("cases reported")),
        *([KeyFigure(format_number(sum(deaths)), _("deaths reported"))] if deaths else []),
        KeyFigure(format_date(outbreak.as_of), _("the last day counted")),
    )
    return KeyFigures(figures)


def _curves(outbreak: Outbreak) -> Chart:
    largest = sorted(outbreak.regions, key=lambda region: -region.cases.total)
    note = sentences(
        _("A report that covers several weeks is spread evenly over them."),
        _("Each chart has its own scale."),
    )
    panels = tuple(curve(region, outbreak.as_of) for region in largest)
    return Chart(_("Reported cases in each week"), panels, note=note, compact=True)


def curve(region: Region, as_of: date) -> Panel:
    weekly = weekly_cases(region, as_of)
    ends = [as_of - timedelta(weeks=back) for back in range(len(weekly))]
    total = ngettext("{n} case", "{n} cases", round(region.cases.total))
    return Panel((Trace("", ends[::-1], weekly, "bars", "main"),), f"{region.name} · {total}")


def weekly_cases(region: Region, end: date) -> Floats:
    """In the weeks up to `end`. One that no report covers has none."""
    known = region.cases.as_reported
    first, last = (
        (np.datetime64(end) - days).astype(int) for days in (known.first_days, known.last_days)
    )
    daily = np.zeros(7 * (first.max(initial=0) // 7 + 1))  # Counted back from `end`.
    for earliest, latest, count in zip(first, last, known.counts, strict=True):
        daily[max(latest, 0) : max(earliest + 1, 0)] = count / (earliest - latest + 1)
    return daily.reshape(-1, 7).sum(axis=1)[::-1]
