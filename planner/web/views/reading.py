"""Dropped files under their schema, with a menu on each column, and the reader's questions.

Every answer is sent to `action`, which reads the files again with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flask import request
from markupsafe import Markup

from planner.domain.schema import LEFT_OUT, MEANINGS, ROLES, Field, TableAccount, Value
from planner.io.choices import PAIRED
from planner.io.preview import with_role
from planner.io.workbook.provenance import REMEMBERED
from planner.reporting.media.html import Content, join, tag
from planner.reporting.terms import READING_FORM, label_of, shown_choice
from planner.support.errors import Choice, Problem
from planner.support.i18n import _, format_list, format_number, joined, settings_in
from planner.web.forms import SETTINGS
from planner.web.intake import Upload
from planner.web.sorting import TABLE_KINDS
from planner.web.views import frame
from planner.web.views.frame import card

OPTIONS = (*REMEMBERED, "as_of", "completeness", "travel_unit")
_MOST_TABLES = 3


def answered(upload: Upload) -> Upload:
    """With the answer that the request holds."""
    form, options, kinds = request.form, dict(upload.options), dict(upload.kinds)
    asked = (*upload.seen.problems, *upload.seen.doubts)
    choices = {choice.flags: choice for problem in asked for choice in problem.choices}
    if choice := choices.get(form.get("choice", "")):
        options |= choice.options
    elif form.get("file") in kinds and form.get("role") in TABLE_KINDS:
        kinds[form["file"]] = form["role"]  # type: ignore[assignment]
    elif "text" in form:
        options = with_role(options, form["text"], form.get("role", ""))
    elif (name := form.get("option", "")) in OPTIONS:
        options[name] = _added(name, form["value"].strip(), options.get(name, ()))
    elif "reset" in form:
        options = {}
    return replace(upload, options=options, kinds=kinds, force=upload.force or "force" in form)


def _added(name: str, value: str, earlier: Any) -> Any:
    if name in PAIRED:
        return [*earlier, tuple(part.strip() for part in value.partition("=")[::2])]
    return [*earlier, value] if name == "regions" else value


def questions(problems: Sequence[Problem], action: str) -> Markup:
    """Each once, with the totals that each answer gives."""
    asks = {one.choices[0].flags: one for one in problems[::-1] if one.choices}
    return join(_question(problem, action) for problem in reversed(asks.values()))


def _question(problem: Problem, action: str) -> Markup:
    buttons = (
        tag("button.choice", tag("b", one.label), _totals(one), name="choice", value=one.flags)
        for one in problem.choices
    )
    form = tag("form.choices", buttons, action=action, method="post")
    # A doubt's text goes on to list the answers, which the buttons give.
    cause = getattr(problem.cause, "values", {}).get("doubt", problem.cause)
    return card("", tag("p.small", problem.place), tag("p.asking", cause), form)


def _totals(choice: Choice) -> Iterator[Content]:
    if outcome := choice.outcome():
        (cases, *deaths), day, regions = outcome
        yield " ", tag("span.total", cases), ((" ", tag("span", one)) for one in deaths)
        yield " ", tag("small", _("By {day}: {regions}", day=day, regions=regions))


def remedies(text: str, action: str, settings: bool = True) -> Iterator[Markup]:
    """A button for each option of reading to which a message gives a value.

    Once there is a workbook, its `settings` have buttons of their own.
    """
    for name, value in dict.fromkeys(settings_in(text)):
        ours = name in OPTIONS and name not in PAIRED and (settings or name not in SETTINGS)
        if ours and value is not None:
            label = _(
                "Set “{label}” to {value}", label=label_of(name), value=shown_choice(str(value))
            )
            press = tag("button.quiet.small", label, name="value", value=str(value))
            yield tag("form", _hidden("option", name), press, action=action, method="post")


def schemas(upload: Upload, action: str) -> Content:
    """Tables with the same headers are shown once."""
    alike = {tuple(f.header for f in one.schema.fields): one for one in upload.seen.tables[::-1]}
    tables = [_table(one, action) for one in list(alike.values())[::-1][:_MOST_TABLES]]
    menus = [
        tag("li", tag("span", name), _menu(TABLE_KINDS, kind, name, action, "file"))
        for name, kind in upload.kinds.items()
        if kind in TABLE_KINDS
    ]
    several = len(set(upload.kinds.values())) > 1 or not upload.seen.tables
    files = frame.fold(_("What each file holds"), tag("ul.menus", menus), unfolded=several)
    return tables, files if menus and (several or len(menus) > 1) else None


def _table(account: TableAccount, action: str) -> Markup:
    schema = account.schema
    roles = {"": "…"} | {role: role for role in ROLES}

    def head(one: Field) -> Markup:
        menu = _menu(roles | {one.role: one.role or "not read"}, one.role, one.header, action)
        return tag("th", one.header, menu if one.header else None, title=one.reason, scope="col")

    def meaning(one: Value) -> Markup:
        meanings = (
            {"": "…"} | {each: each for each in MEANINGS[:4]} | {one.meaning: one.meaning or "…"}
        )
        text = joined(" › ", [one.header, one.text])
        return tag("li", tag("span", text), _menu(meanings, one.meaning, one.text, action))

    firsts = {one.index: one for one in schema.fields[::-1]}  # A column may have two roles.
    fields = [firsts[index] for index in sorted(firsts)]
    used = [".unused" * (one.role in ("", "ignore")) for one in fields]
    lines = (
        tag("tr", (tag(f"td{look}", cell) for look, cell in zip(used, row, strict=False)))
        for row in account.first_rows
    )
    table = tag("table.schema", tag("thead", tag("tr", map(head, fields))), tag("tbody", lines))
    name = joined(", ", [schema.file, schema.sheet])
    left = (
        joined(" – ", [_(LEFT_OUT[why]), format_number(n)]) for why, n in account.left_out.items()
    )
    tally = _("Rows used: {used} of {rows}.", used=account.used, rows=account.rows)
    return card(
        _("How {files} was read", files=name),
        tag("div.scrolls", table, tabindex=0, role="group", aria_label=name),
        tag("ul.menus", map(meaning, schema.values)) if schema.values else None,
        tag("p.small", tally, " ", format_list(left)) if account.used else None,
    )


def _menu(choices: dict[str, str], chosen: str, text: str, action: str, of: str = "text") -> Markup:
    options = (
        tag(
            "option",
            _("not read") if label == "not read" else _(label),
            value=key,
            selected=key == chosen,
        )
        for key, label in choices.items()
    )
    menu = tag("select.sends", options, name="role", aria_label=text)
    send = tag("noscript", tag("button.quiet.small", _("Read again")))
    return tag("form", _hidden(of, text), menu, send, action=action, method="post")


def _hidden(name: str, value: str) -> Markup:
    return tag("input", type="hidden", name=name, value=value)


def other_options(upload: Upload, action: str, unfolded: bool = False) -> Markup:
    """For the messages that name an option for reading, and offer no buttons."""
    options = (tag("option", label_of(name), value=name) for name in OPTIONS)
    form = tag(
        "form.line",
        tag("label", _("Setting"), tag("select", options, name="option")),
        tag("label", _("Value"), tag("input", name="value", required=True)),
        tag("button.quiet", _("Read again")),
        action=action,
        method="post",
    )
    text = _(
        "Where a message names one of these, give it here, with a value such as Country=Guinea."
    )
    reset = frame.button(_("Forget my answers"), action, "plain", name="reset")
    content = tag("p", text), form, reset if upload.options else None
    return frame.fold(_(READING_FORM), content, unfolded=unfolded)
