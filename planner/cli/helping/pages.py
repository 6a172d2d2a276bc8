"""Writes a command's help. It is declared in English, and translated only when it is shown."""

import re
from typing import Any

from planner.support.i18n import N_, _

# The words that stand for what the user types.
_PLACEHOLDERS = (
    N_("AMOUNT"), N_("BEDS"), N_("COLUMN"), N_("COMMAND"), N_("DAYS"), N_("DIR"), N_("FILE"),
    N_("HEADER"), N_("HOURS"), N_("INPUT"), N_("NAME"), N_("NEW"), N_("OLD"), N_("REGION"),
    N_("ROLE"), N_("SECONDS"), N_("SHARE"), N_("STATUS"), N_("TABLE"), N_("VALUE"), N_("WEIGHT"),
    N_("WORD"), N_("WORKBOOK"),
)  # fmt: skip


def write_help(ctx: Any, formatter: Any, commands: Any = None) -> None:
    formatter.write_usage(ctx.command_path, _pattern(ctx), _("Usage:") + " ")
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(_(ctx.command.help))
    arguments, flags = [], []
    for one in ctx.command.get_params(ctx):
        value = in_local_words(one.metavar or "")
        if one.param_type_name == "argument":
            arguments.append((value, _(one.help)))
        elif "--help" in one.opts:
            flags.append(("-h, --help", _("Show this message and exit.")))
        elif not one.hidden:
            flags.append((f"{' / '.join(one.opts + one.secondary_opts)} {value}", _(one.help)))
    listed = [(name, _(command.help)) for name, command in (commands or {}).items()]
    parts = {_("Arguments:"): arguments, _("Options:"): flags, _("Commands:"): listed}
    for heading, rows in parts.items():
        if rows:
            formatter.write(f"\n{heading}\n")
            with formatter.indentation():
                formatter.write_dl([(term.strip(), meaning) for term, meaning in rows])
    examples = "".join(f"  {line}\n" for line in ctx.command.epilog.splitlines())
    formatter.write("\n" + _("Examples:") + "\n" + examples)


def _pattern(ctx: Any) -> str:
    given = [one.metavar for one in ctx.command.params if one.param_type_name == "argument"]
    return in_local_words(" ".join(["[OPTIONS]", *(given if ctx.parent else ["COMMAND ..."])]))


def in_local_words(text: str) -> str:
    return re.sub(r"[A-Z]+", lambda word: _(word[0]) if word[0] in _PLACEHOLDERS else word[0], text)
