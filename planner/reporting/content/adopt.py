"""What `planner adopt` says: the decisions that the workbook now records."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from planner.domain.records import Commitment
from planner.reporting.content import framing
from planner.reporting.document import Bullets, Document, Paragraph, Provenance, Report, Section
from planner.reporting.tables import Column, Table
from planner.support.errors import Note
from planner.support.i18n import _


def adopt_report(
    workbook: Path,
    copy: Path | None,
    as_of: date,
    decisions: Sequence[str],
    rows: Sequence[Commitment],
    notes: Sequence[Note],
) -> Report:
    openings = Table(
        "openings",
        _("Committed"),
        (
            framing.region_column(),
            Column("date", _("Opens"), "date"),
            Column("beds", _("Beds"), "count"),
            Column("pencilled", _("Pencilled in"), "any"),
        ),
        tuple(
            (row.region, row.new_date or row.date, row.beds, row.pencilled == "yes")
            for row in rows
            if (row.new_date or row.date) > as_of and row.status not in ("cancelled", "not begun")
        ),
    )
    lead = _("The plan as of {day} is adopted. Later plans need only the workbook.", day=as_of)
    blocks = (
        Paragraph(lead, "lead"),
        Bullets(tuple(decisions)),
        openings,
        *framing.note_lists(notes),
    )
    keys = [column.key for column in openings.columns]
    data = {
        "file": str(workbook),
        "copy": str(copy) if copy else None,
        "as_of": as_of,
        "decisions": decisions,
        "openings": [dict(zip(keys, row, strict=True)) for row in openings.rows],
        **framing.notes_data(notes),
    }
    document = Document(_("Adopted plan"), workbook.name, (Section("", blocks),), Provenance())
    return Report("adopt", document, blocks, data)
