"""Writes input-reference.md from the declared fields: `python -m docs.make_input_reference`."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from planner.domain.fields import Spec, specs
from planner.domain.pathogens import presets
from planner.domain.settings import MOST_MONEY
from planner.io.workbook.layout import SHEETS, RowSheet

PAGE = Path(__file__).with_name("input-reference.md")
INTRODUCTION = """\
# Input reference

Every sheet, column and setting of the [planning workbook](workbook.md). A setting can also be given
as `--set name=value`. This page is made from the declarations in `planner/domain` by
`python -m docs.make_input_reference`."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def takes(spec: Spec) -> str:
    if spec.choices:
        return ", ".join(spec.choices)
    if spec.most == MOST_MONEY:
        return "an amount"
    if spec.least is None:
        return {str: "text", date: "a date", tuple: "dates", float: "a number"}[spec.kind]
    unit = "" if spec.unit == "share" else spec.unit
    whole = ", whole" if spec.kind is int else ""
    return f"{spec.least:,} to {spec.most:,} {unit}".strip() + whole


def default(spec: Spec, if_required: str) -> str:
    if spec.required:
        return if_required
    if spec.default in (None, "", ()):
        return ""
    shown = spec.default if isinstance(spec.default, str) else f"{spec.default:g}"
    return f"{shown} ({spec.source.lower()})" if spec.source else shown


def page() -> str:
    parts = [INTRODUCTION]
    for sheet in SHEETS:
        parts += [f"## {sheet.name}", sheet.purpose]
        if isinstance(sheet, RowSheet):
            rows = [
                (s.label, takes(s), default(s, "required"), s.meaning) for s in specs(sheet.record)
            ]
            parts.append(table(("Column", "Takes", "Default", "Meaning"), rows))
            continue
        for heading, group in sheet.groups:
            settings = [
                (s.label, f"`{s.name}`", takes(s), default(s, "preset"), s.meaning)
                for s in specs(group)
            ]
            parts += [f"### {heading}"] * (len(sheet.groups) > 1)
            parts.append(table(("Setting", "Name", "Takes", "Default", "Meaning"), settings))
    values = [
        [f"`{name}`", *(f"{p[name].value:g}" + "†" * p[name].assumed for p in presets().values())]
        for name in presets()["paper"]
    ]
    parts += [
        "## Pathogen presets",
        "† marks an assumed value. [data/pathogens.toml](../data/pathogens.toml) gives every "
        "source. All are starting values: replace them with your own where you have them.",
        table(("Setting", *presets()), values),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
