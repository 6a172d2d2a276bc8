"""Infers which rows of a line list are cases, and which died. Values count more than headers."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from planner.domain.schema import TableSchema, Value
from planner.io.cells.dates import interpret
from planner.io.cells.measures import BACKGROUND, describe, diseases_in
from planner.io.cells.numbers import is_unknown
from planner.io.cells.vocabulary import CLASSES, compiled, has, has_only, listed, says, words
from planner.io.choices import (
    Remark,
    as_meaning,
    as_role,
    choice,
    column_choices,
    doubt,
    quoted_list,
    stop_to_ask,
    without,
)
from planner.io.files.sheets import cell_text, quoted
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of
from planner.io.tables.table import Column, Mask, Table, mapped
from planner.support.errors import Choice, InputError
from planner.support.i18n import N_, _

_PLAIN = ("tests", "classes", "final", "cases", "virus", "fillers")
_MOST_CLASSES, _FEW_VALUES = 50, 10
_ENDS = ("deaths", "buried", "surviving")
# What databases and spreadsheets show for an empty date.
_ZERO_DATE = re.compile(r"[0/.: -]{8,}|1899-12-3[01]|1900-01-00|0?0/0?1/1900|0?1/0?0/1900")
_NOT_DEATHS = N_("Rows with {values} under {title} are not counted as deaths: {rows}.")
_TICKS = ("x", "X", "✓", "✔", "√")
_SIGNS = {"+": "positive", "+ve": "positive", "-ve": "negative"}
_LEGEND = re.compile(r"\b(\w{1,2}) ?[=:)] ?([^\W\d_][^,;/()=]*?)(?=[,;/()]|$| \w{1,2} ?[=:])")


def infer_classes(table: Table, options: ReadOptions) -> dict[Column, str]:
    """The classification decides. Only without one does a negative test rule a row out."""
    used = table.given(options, "classification") or _deciding(table, options)
    roles = dict.fromkeys(used, "classification")
    for column in table.saying("deleted", "measure"):
        kinds = {"".join(words(value)[-1:]) for value in column.values[:10]}
        of_people = kinds & listed("cases") and kinds & listed("not patients") and _is_plain(column)
        if of_people or column.says("deleted"):  # Go.Data can export these among the cases.
            roles.setdefault(column, "kind of record")
    return roles


@lru_cache(maxsize=1 << 12)
def _verdict(text: str) -> str:
    """Neither "Not confirmed" nor "1st neg, 2nd pos" gives one. A test for malaria is passed by."""
    clauses = [part for part in re.split("[,;(]", text) if not diseases_in(part) & BACKGROUND]
    own = " ".join(words(" ".join(clauses) or text))
    mixed = says(own, "negative") and says(compiled("negative").sub("", own), "positive")
    verdicts = (
        ("not a case",) if mixed else ("not a case", "negative", "denied", "positive", "case")
    )
    found = next((verdict for verdict in verdicts if says(own, verdict)), "")
    return "" if found == "denied" else _SIGNS.get(text.lower(), found)


def _decoded(column: Column, text: str) -> str:
    """The word that a code stands for, in "Outcome (1=Alive, 2=Dead)" or in "Dead/Alive"."""
    header = re.sub(r"\((\w)\)(?=[a-z])", r"\1", column.header)  # as in "(D)ead"
    legend = {code.lower(): word for code, word in _LEGEND.findall(header)}
    if len(legend) < 2:
        ends = [word for word in words(header) if word in listed("deaths", "surviving")]
        legend = {word[0]: word for word in ends} if _names_both_ends(header) else {}
    return legend.get(text.lower(), text)


def _names_both_ends(header: str) -> bool:
    return has(header, "deaths") and has(header, "surviving")


def _ruled_out(column: Column) -> Mask:
    return mapped(column.texts, lambda text: _verdict(text) in ("not a case", "negative"), bool)


def _gives_verdicts(column: Column) -> bool:
    if not column.holds_text or column.says("remark"):
        return False
    if column.says("measure", "sample"):
        return len(column.values) <= _MOST_CLASSES and any(map(_verdict, column.values))
    return column.mostly(lambda cell: _verdict(cell_text(cell)))


def _is_plain(column: Column, *more: str) -> bool:
    """Whether its header names nothing but the case, this disease and its test."""
    return all(word in listed(*_PLAIN, *more) or word.isdecimal() for word in words(column.header))


def _asks_if_case(column: Column) -> bool:
    header = column.header
    return has(header, "asking") and has(header, "cases") and has_only(header, "asking", "cases")


def _is_yes_or_no(column: Column) -> bool:
    answers = [text for text in column.values[:_MOST_CLASSES] if not is_unknown(text)]
    return len(answers) > 1 and all(has_only(text, "yes", "no") for text in answers)


def _deciding(table: Table, options: ReadOptions) -> list[Column]:
    ours = [c for c in table.columns if _gives_verdicts(c) and not _of_background(c)]
    classes = [c for c in ours if {"case", "not a case"} & set(map(_verdict, c.values))]
    rejecting = [c for c in classes if any(says(text, "plainly no case") for text in c.values)]
    place = table.sheet.place()
    if plain := _final([column for column in classes if _is_plain(column)] or rejecting):
        excluding = [column for column in plain if _ruled_out(column).any()] or plain
        if any((_ruled_out(column) != _ruled_out(excluding[0])).any() for column in excluding):
            cause = _("More than one column could say which rows are cases.")
            choices = column_choices("classification", (column.title for column in excluding))
            raise stop_to_ask(place, cause, choices)
        return excluding[-1:]
    if tests := _final([c for c in ours if c not in classes and _is_plain(c)]):
        return tests
    filtered = [table.find(title) for title, _value in options.only]
    for column in (c for c in ours if _ruled_out(c).any() and c not in filtered):
        title = quoted(column.title)
        cause = _("It is not clear whether {title} is the test for this disease.", title=title)
        rules = as_role(_("Its negative rows are not cases"), "classification", column.title)
        raise stop_to_ask(place, cause, [rules, without(column.title)])
    for column in (c for c in table.columns if c not in filtered and _may_classify(c)):
        if _asks_if_case(column) and _is_yes_or_no(column):
            return [column]
        if _asks_if_case(column) or (has(column.header, "classes") and column.holds_numbers):
            raise _unread_codes(table, column)
    return []


def _of_background(column: Column) -> bool:
    return bool(diseases_in(column.header) & BACKGROUND)


def _final(columns: list[Column]) -> list[Column]:
    return [column for column in columns if has(column.header, "final")] or columns


def _may_classify(column: Column) -> bool:
    """Whether it is headed as a classification, and holds a few values that are not understood."""
    header = column.header
    headed = _asks_if_case(column) or has(header, "classes", *CLASSES)
    if not (headed or {"lab", "pcr"} & set(words(header))) or _gives_verdicts(column):
        return False
    return _is_plain(column, "asking", *CLASSES) and 1 < len(column.values) < _FEW_VALUES


def _unread_codes(table: Table, column: Column) -> InputError:
    title, codes = column.title, sorted(column.values)
    choices = [as_role(_("Every row is a case"), "ignore", title)]
    for code in codes:
        kept = [(title, other) for other in codes if other != code]
        choices.append(choice(_("Without {title}", title=quoted(code)), only=kept))
    cause = _("It is not clear which values under {title} mark cases.", title=quoted(title))
    return stop_to_ask(table.sheet.place(), cause, choices)


def infer_outcomes(table: Table, options: ReadOptions) -> dict[Column, str]:
    """Under any header, a column that holds deaths and recoveries tells who died."""
    given = table.given(options, "outcome", "deaths")
    roles, own = {}, [c for c in table.columns if not has(c.header, "someone else")]
    for column in given or own:
        if describe(column.header).kind == "deaths" and column.sample:
            dated = column.holds_dates or column.says("date itself")
            if dated or given or column.says("outcome"):
                roles[column] = "date of death" if dated else "outcome"
        elif not column.holds_dates and (given or _holds_outcomes(column)):
            roles[column] = "outcome"
    if not roles:
        roles = dict.fromkeys(filter(_may_hold_outcomes, own), "outcome")
    outcomes = [set(words(column.header)) for column in roles]
    for column in (c for c in table.columns if c.holds_dates and c not in roles):
        if column.says("ending") or any(said <= set(words(column.header)) for said in outcomes):
            roles[column] = "date of outcome"
    return roles


def _holds_outcomes(column: Column) -> bool:
    if has(column.header, "outcomes", "surviving") and not column.says("date itself"):
        of_test = column.holds_text and column.mostly(lambda cell: _verdict(cell_text(cell)))
        return not of_test and (0 < len(column.values) <= _MOST_CLASSES or column.holds_text)
    if column.says("outcome"):
        return any(has(text, "deaths", "buried") for text in column.values)
    ends = listed(*_ENDS)
    return (
        column.holds_text
        and not column.says("remark")
        and column.mostly(lambda cell: ends.intersection(words(cell_text(cell))[-2:]))
    )


def _may_hold_outcomes(column: Column) -> bool:
    """For want of a plain one: a few values, of which one is an outcome, or a status in care."""
    if not column.holds_text or len(column.values) >= _FEW_VALUES or level_of(column):
        return False
    if column.says("remark") or _gives_verdicts(column):
        return False
    status = column.says("outcome") and has_only(column.header, "of the patient", "fillers")
    if status and any(text in ("D", "d") or says(text, "in care") for text in column.values):
        return True
    return any(has_only(text, *_ENDS) for text in column.values)


def infer_values(column: Column, role: str, options: ReadOptions) -> Iterator[Value]:
    """What each value means, in a column whose role rests on that."""
    if role in ("classification", "kind of record"):
        for text in column.values:
            given = options.meaning_of(text, "case", "not a case")
            word = _decoded(column, text)
            yield Value(column.title, text, given or _as_class(column, role, word))
    elif role in ("outcome", "date of death"):
        named = bool(options.headers_for("outcome", "deaths"))
        for text in (t for t in column.values if role == "outcome" or not looks_like_date(t)):
            given = options.meaning_of(text, "death", "no death")
            word = _decoded(column, text)
            yield Value(column.title, text, given or _as_outcome(column, role, word, named))


def looks_like_date(text: str) -> bool:
    if _ZERO_DATE.fullmatch(text):
        return False
    return bool(interpret(text)) or sum(map(str.isdigit, text)) > 3


def _as_class(column: Column, role: str, text: str) -> str:
    if role == "kind of record":
        other = has_only(text, "yes") or has("".join(words(text)[-1:]), "not patients")
        return "not a case" if other else "case"
    if _asks_if_case(column) and has_only(text, "yes", "no"):
        return "case" if has(text, "yes") else "not a case"
    return "case" if has_only(text, "cases") else _verdict(text).replace("negative", "not a case")


def _as_outcome(column: Column, role: str, text: str, named: bool) -> str:
    """One letter among dates, such as O, may be a zero as well as a yes."""
    if role == "date of death" and len(text) == 1 and text != "0" and not is_unknown(text):
        return ""
    if role == "date of death" and _ZERO_DATE.fullmatch(text):
        return "no death"
    if has(text, "deaths", "buried"):
        return "no death" if _is_denied(text, "deaths", "buried") else "death"
    if has(text, "surviving") or says(text, "in care") or is_unknown(text):
        return "" if _is_denied(text, "surviving") else "no death"
    asked = _asks_about(column.header)
    asked = "deaths" if named and asked in ("", "event") else asked
    if has_only(text, "no"):
        return {"deaths": "no death", "event": "no death", "surviving": "death"}.get(asked, "")
    ticked = role == "outcome" and len(column.values) == 1 and text in _TICKS
    said_yes = ticked or has("".join(words(text)[:1]), "yes")
    return {"deaths": "death", "surviving": "no death"}.get(asked, "") if said_yes else ""


def _is_denied(text: str, *lists: str) -> bool:
    """True of "Not dead" and "Died: no"; false of "Dead (no sample)"."""
    found = [word for word in words(text) if word != "yet"]
    at = next((at for at, word in enumerate(found) if word in listed(*lists)), None)
    return at is not None and bool(listed("negations") & {found[at - 1], found[-1]})


def _asks_about(header: str) -> str:
    """What a yes under it affirms: "deaths" or "surviving" of the patient, or else an "event"."""
    found, own = words(_LEGEND.sub("", header)), listed("of the patient", "yes", "no", "times")
    if _names_both_ends(header):
        return "neither"
    if deaths := [at for at, word in enumerate(found) if word in listed("deaths")]:
        before = " ".join(word for word in found[: deaths[0]] if not diseases_in(word))
        return "event" if describe(before).extra - own else "deaths"  # as in "Ate dead bats"
    unexplained = describe(" ".join(found)).extra - own
    return "surviving" if unexplained and unexplained <= listed("alive") else ""


def doubts_of_list(table: Table, schema: TableSchema, cases: Mask, died: Mask) -> Iterator[Remark]:
    """The values that are not known, and the unread columns that could rule `cases` out."""
    for field in schema.having("classification", "outcome", "date of death"):
        values = [value for value in schema.values if value.header == field.header]
        known = {value.text for value in values if value.meaning}
        if unknown := list(dict.fromkeys(v.text for v in values if v.text not in known)):
            at_stake = cases if field.role == "classification" else cases & ~died
            yield from _unknown_values(table[field], field.role, unknown, at_stake)
    for column in (table[field] for field in schema.having("")):
        title, negative = quoted(column.title), _gives_verdicts(column)
        rules = as_role(_("Its negative rows are not cases"), "classification", column.title)
        if negative and _of_background(column):
            yield _("{title} is about another condition, so it rules no case out.", title=title)
        elif negative and (rows := int((cases & _ruled_out(column)).sum())):
            text = _(
                "Rows that {title} would rule out are counted: {rows}.", title=title, rows=rows
            )
            share = rows / cases.sum()
            yield doubt("classification_not_used", text, without(column.title), rules, share=share)
        elif not schema.having("classification") and _may_rule_out(column):
            kind = "classification_not_understood"
            text = _("Every row counts as a case, whatever {title} says.", title=title)
            yield doubt(kind, text, without(column.title), *_exclusions(column))
        elif column.says("remark") and not died.any():
            yield from _deaths_in_remarks(column, cases)


def _deaths_in_remarks(column: Column, cases: Mask) -> Iterator[Remark]:
    dead = column.texts[cases & mapped(column.texts, lambda t: has_only(t, "deaths"), bool)]
    if len(dead):
        text = _(_NOT_DEATHS, values=quoted_list(dead), title=quoted(column.title), rows=len(dead))
        read = as_role(_("They died"), "outcome", column.title)
        yield doubt("deaths_not_read", text, without(column.title), read)


def _may_rule_out(column: Column) -> bool:
    ticked = column.says("may rule out") and not has(column.header, "someone else", "deaths")
    marks = len(column.values) == 1 and column.values[0] in _TICKS and column.filled_share < 1
    answers = ticked and not _of_background(column) and (_is_yes_or_no(column) or marks)
    return answers or _may_classify(column)


def _exclusions(column: Column) -> Iterator[Choice]:
    for code in sorted(column.values):
        values = [("not a case" if text == code else "case", text) for text in column.values]
        label = _("{value} is not a case", value=quoted(code))
        yield choice(label, columns=[("classification", column.title)], values=values)


def _unknown_values(
    column: Column, role: str, texts: Sequence[str], cases: Mask
) -> Iterator[Remark]:
    """One question for each value, as far as a reader could bear."""
    counted = column.texts[cases]
    texts = [text for text in texts[:_MOST_CLASSES] if text in counted]
    for group in [[text] for text in texts] if len(texts) <= 3 else [texts]:
        rows = sum(int((counted == text).sum()) for text in group)
        values = {"values": quoted_list(group), "title": quoted(column.title), "rows": rows}
        if role == "classification":
            text = _("Rows with {values} under {title} are counted as cases: {rows}.", **values)
            taken = as_meaning(_("They are cases"), "case", *group)
            other = as_meaning(_("They are not cases"), "not a case", *group)
            yield doubt("unclassified_cases", text, taken, other, share=rows / len(counted))
        else:
            text = _(_NOT_DEATHS, **values)
            taken = as_meaning(_("They did not die"), "no death", *group)
            other = as_meaning(_("They died"), "death", *group)
            yield doubt("deaths_not_read", text, taken, other, share=rows / len(counted))
