"""Which of a table's measures are its cases, and which its deaths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.reading.cells.measures import Measure, describe
from planner.reading.cells.numbers import is_unknown
from planner.reading.choices import flag
from planner.reading.columns.table import header_key, mapped
from planner.reading.files.sheets import letters
from planner.reading.findings import Findings, quoted_list, refusal
from planner.reading.measures.accounting import account_for_the_rest
from planner.reading.measures.evidence import Evidence, Labels
from planner.reading.measures.preferences import Preferences
from planner.reading.measures.rivals import check_rival_columns, check_rival_labels
from planner.reading.measures.stand_ins import stand_ins
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.i18n import _


@dataclass(frozen=True)
class Chosen:
    """What the labels say of the cases and the deaths. `in_doubt`: the values must not decide."""

    cases: Measure
    deaths: Measure | None = None
    in_doubt: bool = False


def choose_measures(
    reports: Reports, options: ReadOptions, findings: Findings
) -> tuple[Reports, Chosen]:
    """Keeps the reports of cases and deaths, and adds the columns `deaths`, `measure` and `rank`.

    The measures of one rank add up. Those of a lower rank serve where a higher gives no value.
    """
    frame = reports.frame
    if reports.line_list:
        frame = frame.assign(deaths=frame["label"] == "deaths")
        return reports.with_frame(frame), Chosen(Measure("cases", "new"))
    frame, given = _given(reports, options)
    reports = reports.with_frame(frame)
    known = ~mapped(frame["cell"].to_numpy(), is_unknown, bool)
    filled = frame[known].groupby("label", sort=False).size().to_dict()
    if not filled:
        findings.stop_at_problems()
        raise refusal(reports.place(), _("It holds no counts."), _("Fill in the cases."))
    evidence = Evidence(reports, list(filled), options)
    preferred = Preferences(evidence, filled)
    named = given["cases"] + given["deaths"]
    free = [label for label in filled if label not in named]
    cases = given["cases"] or preferred.cases(free)
    deaths = given["deaths"] or preferred.deaths([x for x in free if x not in cases], cases)
    ranks = {"cases": [cases], "deaths": [deaths]}
    for role, ranked in ranks.items():
        rest = [x for x in free if not any(x in each for r in ranks.values() for each in r)]
        if ranked[0] and not given[role]:
            check_rival_labels(evidence, role, ranked[0], rest)
            ranked += stand_ins(preferred, role, ranked[0], rest, findings)
    account_for_the_rest(evidence, ranks["cases"], ranks["deaths"], bool(given["cases"]), findings)

    rank = {x: -at for ranked in ranks.values() for at, each in enumerate(ranked) for x in each}
    parts = {label: label if label in named else evidence.meaning(label) for label in rank}
    numbers = {part: number for number, part in enumerate(parts.values())}
    frame = frame[frame["label"].isin(parts)]
    codes, labels = pd.factorize(frame["label"])
    frame = frame.assign(
        deaths=labels.isin([label for each in ranks["deaths"] for label in each])[codes],
        measure=np.array([numbers[parts[label]] for label in labels], dtype=int)[codes],
        rank=np.array([rank[label] for label in labels], dtype=np.int8)[codes],
    )
    reports = reports.with_frame(frame)
    check_rival_columns(reports)
    return reports, Chosen(
        evidence.meaning(cases[0]),
        evidence.meaning(deaths[0]) if deaths else None,
        not given["cases"] and any(map(evidence.is_in_doubt, cases)),
    )


def _given(reports: Reports, options: ReadOptions) -> tuple[pd.DataFrame, dict[str, Labels]]:
    """The labels that --column names, by their own words or by their column's header."""
    frame = reports.frame
    labels = list(frame["label"].unique())
    given: dict[str, Labels] = {"cases": [], "deaths": []}
    for role, chosen in given.items():
        for title in options.headers_for(role):
            columns = [table.find(title) for table in reports.tables]
            named = [label for label in labels if label == title]
            named = named or [label for label in labels if header_key(label) == header_key(title)]
            if named and not any(columns):
                chosen += named
                continue
            column = next(filter(None, columns), None) or reports.tables[0].require(
                title, flag("--column", f"{role}={title}"), labels
            )
            indexes = np.array([each.index if each else np.nan for each in columns])
            inside = frame["column"] == indexes[frame["table"]]
            within = list(frame.loc[inside, "label"].unique())
            if len(within) == 1:  # Otherwise the rows say what it counts.
                label = within[0] if describe(within[0]).kind else column.title
                if (frame.loc[~inside, "label"] == label).any() and not reports.wide_by_region:
                    label = f"{label} ({letters(column.index)})"
                frame = frame.assign(label=frame["label"].mask(inside, label))
                chosen.append(label)
    if both := set(given["cases"]) & set(given["deaths"]):
        cause = _("{titles} cannot be both the cases and the deaths.", titles=quoted_list(both))
        raise refusal("--column", cause, _("Leave one out."))
    return frame, given
