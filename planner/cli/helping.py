"""Help and usage errors in the language of `--lang`, wherever it stands on the line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from planner.support.i18n import N_, _, language, languages

_COMPLAINTS = {
    r"No such option:? '?(?P<name>[^\s']+)'?\.?": N_("There is no flag {name}."),
    r"No such command '(?P<name>.*?)'\.": N_("There is no command “{name}”."),
    r"\(Possible options: (?P<name>.*)\)": N_("Did you mean {name}?"),
    r"Did you mean (?P<name>.*)\?": N_("Did you mean {name}?"),
    r"Missing command\.": N_("Name a command."),
    r"Missing argument '(?P<name>.*)'\.": N_("{name} is missing."),
    r"Option '(?P<name>.*)' requires an argument\.": N_("{name} needs a value."),
    r"Option '(?P<name>.*)' does not take a value\.": N_("{name} takes no value."),
    r"Got unexpected extra argument\S* \((?P<name>.*)\)": N_("This is not expected: {name}"),
    r"Invalid value for (?P<name>\S+):": N_("The value of {name} will not do:"),
}

# The words that stand for what the user types.
_PLACEHOLDERS = (
    N_("AMOUNT"), N_("BEDS"), N_("COLUMN"), N_("COMMAND"), N_("DAYS"), N_("DIR"), N_("FILE"),
    N_("HEADER"), N_("HOURS"), N_("INPUT"), N_("NAME"), N_("NEW"), N_("OLD"), N_("REGION"),
    N_("ROLE"), N_("SECONDS"), N_("SHARE"), N_("STATUS"), N_("TABLE"), N_("VALUE"), N_("WEIGHT"),
    N_("WORD"), N_("WORKBOOK"),
)  # fmt: skip

# Typer does not name this class, which its versions take from different places.
_UsageError: Any = typer.BadParameter.__base__
_LANGUAGE = "planner.language"


def translated_complaint(text: str, command: str) -> str:
    for pattern, message in _COMPLAINTS.items():
        if found := re.search(pattern, text):
            name = found.groupdict().get("name", "")
            name = in_local_words(name) if found[0].startswith("Missing") else name
            text = text.replace(found[0], _(message, name=name))
    return text + "\n" + _("For help: {command} --help", command=command)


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


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        with language(ctx.meta[_LANGUAGE]):
            write_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        with language(ctx.meta[_LANGUAGE]):
            write_help(ctx, formatter, self.commands)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args, code = _with_language_after_command(args)
        ctx.meta[_LANGUAGE] = code if code in languages() else "en"
        if not args:  # The help is shown, by way of an error that is no complaint.
            return super().parse_args(ctx, args)
        with _translated_complaints(ctx):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _translated_complaints(ctx):
            return super().invoke(ctx)


def _with_language_after_command(args: list[str]) -> tuple[list[str], str]:
    """The line, with any `--lang` that came before the command moved behind it; and its value."""
    kept: list[str] = []
    code, words = "", iter(args)
    for word in words:
        if word == "--":
            kept += [word, *words]
        elif word.startswith("--lang="):
            code = word.partition("=")[2]
        elif word == "--lang" and (value := next(words, None)) is not None:
            code = value
        else:
            kept.append(word)
    command = next((at for at, word in enumerate(kept) if not word.startswith("-")), None)
    if command is not None and len(kept) < len(args):
        kept.insert(command + 1, f"--lang={code}")
    return kept, code


@contextmanager
def _translated_complaints(ctx: Any) -> Iterator[None]:
    try:
        yield
    except _UsageError as error:
        if ctx.meta[_LANGUAGE] == "en":
            raise
        command = " ".join(filter(None, [ctx.command_path, ctx.invoked_subcommand]))
        with language(ctx.meta[_LANGUAGE]):
            typer.echo(translated_complaint(error.format_message(), command), err=True)
        raise typer.Exit(error.exit_code) from None
