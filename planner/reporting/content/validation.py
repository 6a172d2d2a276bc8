"""The report of `planner validate`."""

from collections.abc import Sequence

from planner.papers.validation import Figure
from planner.reporting.document import Document, Paragraph, Provenance, Report, Section
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import _, ngettext


def validation_report(figures: Sequence[Figure]) -> Report:
    results = {True: Term("passed", _("ok")), False: Term("missed", _("MISS"))}
    table = Table(
        "figures",
        _("The papers' figures, recomputed"),
        (
            Column("id", _("Figure")),
            Column("expected", _("Expected"), "number", 2),
            Column("computed", _("Computed"), "number", 2),
            Column("result", ""),
        ),
        tuple((f.id, f.expected, f.computed, results[f.passed]) for f in figures),
    )
    misses = sum(not figure.passed for figure in figures)
    verdict = (
        ngettext(
            "{n} figure is outside its tolerance.",
            "{n} figures are outside their tolerances.",
            misses,
        )
        if misses
        else _("All {count} figures are within their tolerances.", count=len(figures))
    )
    blocks = (table, Paragraph(verdict, "lead"))
    document = Document(table.title, "", (Section("", blocks),), Provenance())
    listed = [{**vars(figure), "passed": figure.passed} for figure in figures]
    return Report("validate", document, blocks, {"passed": not misses, "figures": listed})
