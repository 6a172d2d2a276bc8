"""Which rows of a line list are cases, and which died. Values count for more than headers."""

import re
from collections.abc import Sequence

import numpy as np

from planner.io.cells import vocabulary as known
from planner.io.cells.measures import BACKGROUND, describe, diseases_in
from planner.io.cells.numbers import is_unknown
from planner.io.cells.vocabulary import DEATHS, SURVIVING, word_set, words
from planner.io.choices import as_settings, choice, column_choices, column_setting, question
from planner.io.files.sheets import Cell, cell_text, quoted
from planner.io.tables.long_form import texts
from planner.io.tables.options import Findings, ReadOptions, quoted_list
from planner.io.tables.table import Column, Mask, Table, distinct, mapped
from planner.support.errors import InputError, Problem
from planner.support.i18n import Setting, _

_VERDICTS = {
    "no case": r"\b(not? (a |an )?(case|ebola|evd)|non ?(cas|case|ebola|evd|mve)|pas un cas|"
    r"discarded|excluded|exclue?|invalidee?|ecartee?|infirmee?|ruled out|duplicate|doublon)\b",
    "negative": r"\b(negative?|negatif|neg|not detected|non detecte)\b",
    "positive": r"\b(positive?|positif|pos|detected|detecte)\b",
    "case": r"\b(confirme[de]?|probable|suspect(ed|e)?)\b",
}
_OF_CLASSES = known.word_set("classification class classement def definition")
_FINAL = known.word_set("final finale current latest last updated")
_PLAIN = known.word_set(
    "lab labo laboratory laboratoire result results resultat resultats test pcr rt qpcr genexpert "
    "xpert sample specimen echantillon confirmation pathogen status statut type category categorie "
    "epi initial initiale first second outcome data"
).union(_OF_CLASSES, _FINAL, known.CASES, known.DISEASES, known.FILLERS)
_PLAINLY_NO_CASE = re.compile(r"\b(not? a|non?|pas un) ?(case|cas)\b|discarded")
_NOT_PATIENTS = frozenset({"contact", "event"})
YES = frozenset({"yes", "y", "oui", "o", "true", "vrai", "1"})

_DEAD = DEATHS | {"buried", "morte"}
_OUTCOMES = word_set("outcome issue evolution devenir") | SURVIVING
_SOMEONE_ELSE = word_set(
    "source contact infector index mother mere father pere pregnancy grossesse baby fetal foetal "
    "relative animal"
)


def are_cases(table: Table, options: ReadOptions, findings: Findings) -> Mask:
    """The classification decides. Only without one does a negative test rule a row out."""
    titles = options.headers_for("classification")
    given = [table.require(title, column_setting("classification", title)) for title in titles]
    telling = [column for column in table.columns if _gives_verdicts(column)]
    used = given or _deciding(table, telling, options)
    cases = ~_ruled_out(used, len(table.rows))
    for column in used:
        _say_used(column, cases, findings)
        _warn_of_unknown(column, cases, findings)
    if not cases.all():
        marks = (text for column in used for text in texts(column)[~cases & _marked(column)])
        text = _(
            "Rows marked {values} are not cases, and are left out: {rows} of {all}.",
            values=quoted_list(dict.fromkeys(marks)),
            rows=int((~cases).sum()),
            all=len(cases),
        )
        findings.warn("not_cases", text)
    for column in telling:
        if column not in used and (rows := int((cases & _marked(column)).sum())):
            _note_set_aside(column, rows, findings)
    if not used:
        _check_codes(table, telling, options, findings)
    return cases & ~_other_records(table, findings)


def _verdict(cell: Cell) -> str:
    text = " ".join(words(cell_text(cell)))
    return next((name for name, pattern in _VERDICTS.items() if re.search(pattern, text)), "")


def _marked(column: Column, verdicts: Sequence[str] = ("no case", "negative")) -> Mask:
    return mapped(column.cells, lambda cell: _verdict(cell) in verdicts, bool)


def _gives_verdicts(column: Column) -> bool:
    if not column.holds_text or column.says("remark"):
        return False
    if column.says("measure", "sample"):
        return len(column.values) <= 50 and any(map(_verdict, column.values))
    return column.mostly(_verdict)


def _classifies(column: Column) -> bool:
    """Whether it holds classes of case, rather than the results of a test."""
    return any(_verdict(value) in ("case", "no case") for value in column.values)


def _is_plain(column: Column) -> bool:
    """Whether its header names nothing but the case, this disease and its test."""
    return all(word in _PLAIN or word.isdecimal() for word in words(column.header))


def _rejects_plainly(column: Column) -> bool:
    return any(_PLAINLY_NO_CASE.search(" ".join(words(value))) for value in column.values)


def _deciding(table: Table, telling: Sequence[Column], options: ReadOptions) -> list[Column]:
    ours = [column for column in telling if not diseases_in(column.header) & BACKGROUND]
    classes = [column for column in ours if _classifies(column)]
    tests = [column for column in ours if column not in classes]
    plain = _final(
        [c for c in classes if _is_plain(c)] or [c for c in classes if _rejects_plainly(c)]
    )
    if plain:
        excluding = [column for column in plain if _marked(column).any()] or plain
        if any((_marked(column) != _marked(excluding[0])).any() for column in excluding):
            cause = _("More than one column could say which rows are cases.")
            choices = column_choices("classification", (column.title for column in excluding))
            raise InputError(question(table.sheet.place(), cause, choices))
        return excluding[-1:]
    if plain := _final([column for column in tests if _is_plain(column)]):
        return plain
    filtered = [table.find(title) for title, _value in options.only]
    if doubtful := [c for c in ours if _marked(c).any() and c not in filtered]:
        title = doubtful[0].title
        cause = _(
            "It is not clear whether {title} is the test for this disease.", title=quoted(title)
        )
        choices = [
            choice(_("Its negative rows are not cases"), columns=[("classification", title)]),
            choice(_("It is about something else"), columns=[("ignore", title)]),
        ]
        raise InputError(question(table.sheet.place(), cause, choices))
    return []


def _final(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if _FINAL.intersection(words(column.header))] or list(
        columns
    )


def _ruled_out(columns: Sequence[Column], rows: int) -> Mask:
    """Of several tests, one positive makes a case."""
    against, confirmed = np.zeros((2, rows), dtype=bool)
    for column in columns:
        against |= _marked(column)
        confirmed |= _marked(column, ["positive"])
    return against & ~confirmed


def _say_used(column: Column, cases: Mask, findings: Findings) -> None:
    counted = [text for text in distinct(texts(column)[cases])[1] if text]
    findings.say(
        _(
            "Rows count as cases with {values} under {title}. To keep one kind, use for example "
            "{setting}.",
            values=quoted_list(counted),
            title=quoted(column.title),
            setting=Setting("only", f"{column.title}={next(iter(counted), '')}"),
        )
    )


def _warn_of_unknown(column: Column, cases: Mask, findings: Findings) -> None:
    unknown = cases & mapped(
        column.cells, lambda cell: cell is not None and not _verdict(cell), bool
    )
    if unknown.any():
        text = _(
            "Rows with {values} under {title} are counted, though they may not be cases: {rows}.",
            values=quoted_list(dict.fromkeys(texts(column)[unknown])),
            title=quoted(column.title),
            rows=int(unknown.sum()),
        )
        findings.warn("unclassified_cases", text)


def _note_set_aside(column: Column, rows: int, findings: Findings) -> None:
    if diseases_in(column.header) & BACKGROUND:
        text = _(
            "{title} is about another condition, so it rules no case out.",
            title=quoted(column.title),
        )
        findings.say(text)
        return
    text = _(
        "Rows that {title} would rule out are counted, since another column decides: {rows}. To "
        "go by that one, use {setting}.",
        title=quoted(column.title),
        rows=rows,
        setting=column_setting("classification", column.title),
    )
    findings.warn("classification_not_used", text)


def _check_codes(
    table: Table, telling: Sequence[Column], options: ReadOptions, findings: Findings
) -> None:
    """A classification in codes or ticks cannot be read, and may hide rows that are not cases."""
    filtered = [table.find(title) for title, _value in options.only]
    for column in table.columns:
        found = set(words(column.header))
        ticked = {"is"} < found <= known.CASES | {"is", "a"}
        headed = (
            ticked or found & _OF_CLASSES or found & known.CLASSES.keys() or {"lab", "pcr"} & found
        )
        plain = found <= _PLAIN | known.CLASSES.keys() | {"is"}
        if headed and plain and 1 < len(column.values) < 10 and column not in (*telling, *filtered):
            if ticked or (found & _OF_CLASSES and column.holds_numbers):
                raise InputError(_unread_codes(table, column))
            text = _(
                "The values under {title} were not understood, so every row counts as a case: "
                "{values}. To keep some, use for example {setting}.",
                title=quoted(column.title),
                values=quoted_list(column.values),
                setting=Setting("only", f"{column.title}={column.values[0]}"),
            )
            findings.warn("classification_not_understood", text)


def _unread_codes(table: Table, column: Column) -> Problem:
    title, codes = column.title, sorted(column.values)
    choices = [choice(_("Every row is a case"), columns=[("ignore", title)])]
    for code in codes:
        kept = [(title, other) for other in codes if other != code]
        choices.append(choice(_("Without {title}", title=quoted(code)), only=kept))
    cause = _("It is not clear which values under {title} mark cases.", title=quoted(title))
    mend = _(
        "Keep the values that do with {only}, or use {setting}.",
        only=Setting("only"),
        setting=as_settings(choices[0].options),
    )
    return question(table.sheet.place(), cause, choices, mend)


def _other_records(table: Table, findings: Findings) -> Mask:
    """Go.Data can export contacts, events and deleted records among the cases."""
    others = np.zeros(len(table.rows), dtype=bool)
    for column in table.saying("deleted"):
        others |= np.isin(column.keys, list(YES))
    for column in table.saying("measure"):
        kinds = {value: "".join(words(value)[-1:]) for value in column.values[:10]}
        if known.CASES.intersection(kinds.values()) and _is_plain(column):
            listed = [value for value, kind in kinds.items() if kind in _NOT_PATIENTS]
            others |= np.isin(texts(column), listed)
    if others.any():
        text = _(
            "Rows marked as contacts, events or deleted are left out: {rows}.",
            rows=int(others.sum()),
        )
        findings.warn("other_records", text)
    return others


def who_died(table: Table, options: ReadOptions, findings: Findings) -> Mask | None:
    """None if no column tells. Under any header, one that holds deaths and recoveries does."""
    titles = options.headers_for("outcome") + options.headers_for("deaths")
    given = [table.require(title, column_setting("outcome", title)) for title in titles]
    own = [c for c in table.columns if _SOMEONE_ELSE.isdisjoint(words(c.header))]
    columns = given or [c for c in own if c.says("outcome") or _holds_outcomes(c)]
    marks = {column: _marks_death(column, bool(given)) for column in columns}
    marks = {column: died for column, died in marks.items() if died.any()}
    if not marks:
        _warn_of_codes(own, findings)
        return None
    titles = [column.title for column in marks]
    findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(titles)))
    return np.any(list(marks.values()), axis=0)


def _warn_of_codes(columns: Sequence[Column], findings: Findings) -> None:
    for column in columns:
        headed = _OUTCOMES.intersection(words(column.header)) and column.holds_text
        if headed and not any(SURVIVING.intersection(words(value)) for value in column.values):
            text = _(
                "No deaths are read, as the values under {title} were not understood: {values}. "
                "Write Dead for a death.",
                title=quoted(column.title),
                values=quoted_list(column.values),
            )
            findings.warn("deaths_not_read", text)


def _holds_outcomes(column: Column) -> bool:
    outcomes = _DEAD | SURVIVING
    return (
        column.holds_text
        and not column.says("remark")
        and column.mostly(lambda cell: outcomes.intersection(words(cell_text(cell))[-2:]))
    )


def _marks_death(column: Column, given: bool) -> Mask:
    headed = describe(column.header).kind == "deaths"
    if column.holds_dates:
        return mapped(column.cells, lambda cell: headed and not is_unknown(cell), bool)
    marks = _DEAD | YES if headed or given else _DEAD

    def died(cell: Cell) -> bool:
        found = set(words(cell_text(cell)))
        return bool(found & marks) and not found & {"not", "non", "no"}

    return mapped(column.cells, died, bool)
