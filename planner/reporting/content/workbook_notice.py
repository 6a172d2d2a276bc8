"""What `planner init` says: how the counts that it copied were read."""

from dataclasses import replace
from pathlib import Path

from planner.outbreak import Outbreak
from planner.reporting.content.check import check_report
from planner.reporting.document import Document, Provenance, Report


def workbook_report(path: Path, outbreak: Outbreak | None) -> Report:
    if outbreak is None:
        return Report("init", Document("", "", (), Provenance()), (), {"file": str(path)})
    notes = tuple(note for note in outbreak.notes if note.kind != "no_beds_given")
    check = check_report(replace(outbreak, notes=notes))
    return replace(check, name="init", data={"file": str(path), **check.data})
