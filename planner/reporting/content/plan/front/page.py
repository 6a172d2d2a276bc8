"""Puts page one together, and the same in the terminal."""

from planner.analysis.planning import Plan
from planner.reporting.content import framing
from planner.reporting.content.plan import required, target
from planner.reporting.content.plan.changes import changes_summary
from planner.reporting.content.plan.details import demand, network, resources, supplies
from planner.reporting.content.plan.front import verdicts
from planner.reporting.content.plan.front.decision import decision, decision_tables
from planner.reporting.content.plan.front.figures import definitions, key_figures
from planner.reporting.document import Block, Document, Paragraph
from planner.reporting.tables import Table
from planner.support.i18n import sentences

_LINE_CHARACTERS = 85
_LINES, _MOST_LINES_BESIDE_CHART = 41, 30  # Of prose and rows, before the type must shrink.
_FEWEST_ROWS = 11


def front_page(plan: Plan) -> tuple[Block, ...]:
    top, rest = _decisions(plan), _prose(plan)
    roomy = sum(map(_lines, (*top, *rest))) <= _MOST_LINES_BESIDE_CHART
    return (*top, *([demand.front_chart(plan)] if roomy else []), *rest)


def terminal_summary(plan: Plan, document: Document) -> tuple[Block, ...]:
    doubt = "" if plan.backtest.verdict == "better" else plan.backtest.sentence
    return (
        framing.headline(document),
        *_decisions(plan),
        *_findings(plan),
        Paragraph(verdicts.assumption(plan), "small"),
        Paragraph(sentences(verdicts.missing_inputs(plan), doubt), "warning"),
        framing.terminal_warnings(plan.notes),
        framing.terminal_footer(plan.outbreak),
    )


def _decisions(plan: Plan) -> tuple[Block, ...]:
    lead, figures = decision(plan), (key_figures(plan), definitions(plan))
    rows = _LINES - sum(map(_lines, (*_prose(plan), target.headline(plan))))
    tables = decision_tables(plan, max(rows, _FEWEST_ROWS))
    if plan.target:
        need = Paragraph(target.headline(plan).text, "lead")
        return need, *figures, Paragraph(lead.text), *tables
    return lead, *figures, *tables


def _prose(plan: Plan) -> tuple[Paragraph, ...]:
    caution = sentences(
        verdicts.no_beds(plan),
        verdicts.missing_inputs(plan),
        framing.warnings_pointer(plan.notes),
    )
    return *_findings(plan), verdicts.trust(plan), Paragraph(caution, "warning")


def _findings(plan: Plan) -> tuple[Paragraph, ...]:
    return (
        required.headline(plan),
        changes_summary(plan),
        verdicts.aim(plan),
        verdicts.effect(plan),
        resources.headline(plan),
        network.headline(plan),
        supplies.headline(plan),
        verdicts.shortfall(plan),
        verdicts.passed_over(plan),
    )


def _lines(block: Block) -> int:
    """Roughly the room that it takes."""
    if isinstance(block, Table):
        return len(block.rows_and_total) + 3 * bool(block.rows)
    return -(-len(block.text) // _LINE_CHARACTERS) if isinstance(block, Paragraph) else 0
