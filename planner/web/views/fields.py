"""The fields of a form, each made from its declaration."""

from collections.abc import Iterable
from datetime import date
from hashlib import sha256
from itertools import count

from flask import request
from markupsafe import Markup

from planner.domain.fields import Spec, specs
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.write import heading
from planner.reporting.media.html import Content, join, tag
from planner.reporting.terms import shown_choice
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, current_language, verbatim
from planner.web.files import File
from planner.web.forms import SETTINGS, Form, shown


def field(spec: Spec, name: str, text: str, **attributes: str | None) -> Markup:
    default = shown_choice(shown(spec, spec.default))
    if spec.choices:
        options = (
            tag("option", shown_choice(choice), value=choice, selected=choice == text)
            for choice in spec.choices
        )
        blank = tag("option", f"({default})" if default else "", value="")
        return tag("select", blank, options, name=name, **attributes)
    number = spec.kind in (int, float)
    return tag(
        "input.number" if number else "input",
        type="date" if spec.kind is date else "text",
        name=name,
        value=text,
        placeholder=default or None,
        list="regions" if spec.name == "region" else None,
        autocomplete="off",
        **attributes,
    )


def _entry(form: Form, spec: Spec, name: str, **attributes: str) -> Markup:
    invalid = "true" if name in form.faults else None
    return field(spec, name, form.text(name), aria_invalid=invalid, **attributes)


def rows(form: Form, sheet: RowSheet) -> Markup:
    """The sheet's rows, and a blank one. The script adds another once that is typed in."""
    columns, names = specs(sheet.record), form.rows(sheet)
    spare = next(name for at in count() if (name := f"{sheet.name}.new{at}") not in names)

    def line(number: int, row: str) -> Markup:
        place = _("{sheet}, row {row:d}", sheet=_(sheet.name), row=number)
        cells = (
            tag("td", _entry(form, s, f"{row}.{s.name}", aria_label=f"{_(s.label)}, {place}"))
            for s in columns
        )
        label = _("Clear {row}", row=place)
        clear = tag("button.clear", "×", type="button", aria_label=label, title=label)
        return tag("tr", cells, tag("td", clear))

    headings = (
        tag("th", heading(spec).removesuffix(" *"), scope="col", title=_(spec.meaning))
        for spec in columns
    )
    table = tag(
        "table.entries",
        tag("thead", tag("tr", headings, tag("td"))),
        tag("tbody", (line(*numbered) for numbered in enumerate([*names, spare], 1))),
    )
    return tag("div.scrolls", table)


def meanings(sheet: RowSheet) -> Markup:
    lines = (tag("li", tag("b", _(s.label)), " ", _(s.meaning)) for s in specs(sheet.record))
    return tag("details.small", tag("summary", _("What the columns mean")), tag("ul", lines))


def settings(form: Form, names: Iterable[str]) -> Markup:
    def setting(spec: Spec) -> Markup:
        name, help_id = spec.name, f"{spec.name}-help"
        return tag(
            "div",
            tag("label", heading(spec).removesuffix(" *"), for_=name),
            _entry(form, spec, name, id=name, aria_describedby=help_id),
            tag("small", _(spec.meaning), id=help_id),
        )

    return tag("div.settings", (setting(SETTINGS[name]) for name in names))


def basis(workbook: File, regions: Iterable[str]) -> Content:
    """What a form needs besides its fields: the names to suggest, and what it was made from."""
    names = tag("datalist", (tag("option", value=name) for name in regions), id="regions")
    return join(names, tag("input", type="hidden", name="basis", value=_stamp(workbook)))


def submitted(workbook: File) -> Form:
    """Rows are named by their places, so a form that was made from another workbook is refused."""
    if request.form.get("basis") != _stamp(workbook):
        cause = _("It has changed since this form was shown, perhaps in another tab.")
        raise InputError(Problem(verbatim(workbook.name), cause, _("Open the form again.")))
    return Form(workbook, request.form)


def _stamp(workbook: File) -> str:
    return current_language() + sha256(workbook.content).hexdigest()
