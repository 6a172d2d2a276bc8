"""Help and usage errors in the language of `--lang`, wherever it stands on the line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from planner.cli.helping.complaints import translated_complaint
from planner.cli.helping.pages import write_help
from planner.support.i18n import language, languages

# Typer does not name this class, which its versions take from different places.
_UsageError: Any = typer.BadParameter.__base__
_LANGUAGE = "planner.language"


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
