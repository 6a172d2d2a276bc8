"""The fields of a form, each made from its declaration.

The script saves each field as it is typed in, under its `data-entry` or else its name. A row that
is not in the workbook yet is named `sheet.newN`, and takes the next free place when it is sent.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from hashlib import sha256

from flask import request
from markupsafe import Markup

from planner.domain.fields import Spec
from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.write import heading
from planner.reporting.media.html import Content, join, tag
from planner.reporting.terms import shown_choice
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, current_language, verbatim
from planner.web.files import File
from planner.web.folder import Entry
from planner.web.forms import SETTINGS, SHEETS, Form, columns, spec_of
from planner.web.typed import shown

_ISO = re.compile(r"(\d{4}-\d\d-\d\d)?")
_NEW = re.compile(r"(([\w ]+)\.new\d+)\.(\w+)")


def field(spec: Spec, text: str, free: bool = False, **attributes: str | None) -> Markup:
    """A `free` date is plain text, so that it can be pasted in any form."""
    default = shown_choice(shown(spec, spec.default))
    if spec.choices:
        choices = dict.fromkeys([*spec.choices, *filter(None, [text])])
        options = (tag("option", shown_choice(c), value=c, selected=c == text) for c in choices)
        blank = tag("option", f"({default})" if default else "", value="")
        return tag("select", blank, options, **attributes)
    picked = spec.kind is date and not free and _ISO.fullmatch(text)
    return tag(
        "input.number" if spec.kind in (int, float) else "input",
        type="date" if picked else "text",
        value=text,
        placeholder=_("year-month-day") if spec.kind is date else default or None,
        list="regions" if spec.name == "region" else None,
        autocomplete="off",
        **attributes,
    )


def entry(
    form: Form, key: str, offered: str = "", free: bool = False, **attributes: str | None
) -> Markup:
    """What is `offered` stands in a blank field, and is saved once its row is typed in."""
    spec = spec_of(key)
    assert spec is not None
    text, fault = form.text(key), form.faults.get(key)
    attributes = {"name": key, "id": key} | attributes
    return field(
        spec,
        text or offered,
        free,
        data_entry=key if attributes["name"] != key else None,
        data_was="" if offered and not text else None,
        aria_invalid="true" if fault else None,
        title=fault.cause if fault else None,
        **attributes,
    )


def rows(
    form: Form,
    sheet: RowSheet,
    offered: Sequence[Mapping[str, str]] = (),
    last: int | None = None,
    free: bool = False,
) -> Markup:
    """The sheet's rows, or its `last` ones, then those `offered`, and a blank one.

    The script adds another once that is typed in.
    """
    known, spare = form.rows(sheet), form.spare_row(sheet)
    numbered = list(enumerate(known, 1))
    if last is not None:
        typed = {name.rpartition(".")[0] for name in form.typed}
        numbered = [
            (number, row)
            for number, row in numbered
            if number > len(known) - last or f"{sheet.name}.{row}" in typed
        ]

    def line(number: int, row: int, given: Mapping[str, str] = {}) -> Markup:
        place = _("{sheet}, row {row:d}", sheet=_(sheet.name), row=number)
        name = f"new{row - spare}" if row >= spare else row
        cells = (
            entry(
                form,
                f"{sheet.name}.{row}.{spec.name}",
                given.get(spec.name, ""),
                free,
                name=f"{sheet.name}.{name}.{spec.name}",
                aria_label=f"{_(spec.label)}, {place}",
            )
            for spec in columns(sheet).values()
        )
        label = _("Clear {row}", row=place)
        clear = tag(
            "button.clear", "×", type="button", aria_label=label, title=label, tabindex=-free
        )
        return tag("tr", (tag("td", cell) for cell in cells), tag("td", clear))

    headings = (
        tag("th", heading(spec).removesuffix(" *"), scope="col", title=_(spec.meaning))
        for spec in columns(sheet).values()
    )
    new = (line(len(known) + at + 1, spare + at, one) for at, one in enumerate([*offered, {}]))
    table = tag(
        "table.entries" + ".grid" * free,
        tag("thead", tag("tr", headings, tag("td"))),
        tag("tbody", (line(*pair) for pair in numbered), new),
    )
    return tag("div.scrolls", table)


def meanings(sheet: RowSheet) -> Markup:
    lines = (tag("li", tag("b", _(s.label)), " ", _(s.meaning)) for s in columns(sheet).values())
    return tag("details.small", tag("summary", _("What the columns mean")), tag("ul", lines))


def settings(form: Form, names: Iterable[str]) -> Markup:
    def setting(spec: Spec) -> Markup:
        name, help_id = spec.name, f"{spec.name}-help"
        return tag(
            "div",
            tag("label", heading(spec).removesuffix(" *"), for_=name),
            entry(form, name, aria_describedby=help_id),
            tag("small", _(spec.meaning), id=help_id),
        )

    return tag("div.settings", (setting(SETTINGS[name]) for name in names))


def saving(
    form: Form, regions: Iterable[str], *content: Content, **attributes: str | int
) -> Markup:
    """A form whose fields are saved as they are typed in, and that also works with no script."""
    names = tag("datalist", (tag("option", value=name) for name in regions), id="regions")
    basis = tag("input", type="hidden", name="basis", value=_stamp(form.workbook))
    return tag("form.saving", join(names, basis), content, method="post", **attributes)


def submitted(form: Form, given: Mapping[str, str] | None = None) -> dict[str, Entry]:
    """The fields of a whole form that differ from those of `form`.

    It is refused if it was made from another workbook, since it would put back what has changed.
    """
    texts = dict(request.form.items() if given is None else given)
    added: dict[str, dict[str, str]] = {}
    for name in list(texts):
        if (new := _NEW.fullmatch(name)) and new[2] in SHEETS:
            added.setdefault(new[1], {})[new[3]] = texts.pop(name)
    whole = Form(form.workbook, dict.fromkeys(texts, Entry(text="", language="en")))
    spare: dict[str, int] = {}
    for row, cells in added.items():
        sheet = SHEETS[row.partition(".")[0]]
        only_offered = sheet in (layout.COUNTS, layout.OCCUPANCY)
        if any(
            t.strip() for n, t in cells.items() if not only_offered or n not in ("date", "region")
        ):
            spare[sheet.name] = at = (
                spare.get(sheet.name, max(form.spare_row(sheet), whole.spare_row(sheet)) - 1) + 1
            )
            texts |= {f"{sheet.name}.{at}.{name}": text for name, text in cells.items()}
    texts = {name: text for name, text in texts.items() if spec_of(name)}
    if texts and given is None and request.form.get("basis") != _stamp(form.workbook):
        cause = _("It has changed since this form was shown, perhaps in another tab.")
        raise InputError(Problem(verbatim(form.workbook.name), cause, _("Open the form again.")))
    changed = (name for name, text in texts.items() if text.split() != form.text(name).split())
    return {name: form.entry(name, texts[name]) for name in changed}


def _stamp(workbook: File) -> str:
    return current_language() + sha256(workbook.content).hexdigest()
