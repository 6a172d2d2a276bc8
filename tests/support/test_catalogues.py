"""Every message has a translation with the same placeholders, and no translation is left over."""

import re
from functools import cache
from string import Formatter

import pytest
import typer
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from planner.cli import app
from planner.support import i18n

SOURCE = i18n.LOCALES.parent
OTHER_LANGUAGES = i18n.languages()[1:]


@cache
def extracted():
    return list(extract_from_dir(SOURCE, keywords={"_": (1,), "N_": (1,), "ngettext": (1, 2)}))


@cache
def messages() -> dict[tuple[str, ...], str]:
    group = typer.main.get_command(app)
    return {
        (one.help,): f"planner {command.name or ''} --help"
        for command in (group, *group.commands.values())
        for one in (command, *command.params)
    } | {
        (text,) if isinstance(text, str) else tuple(text): f"{file}:{line}"
        for file, line, text, *_ in extracted()
    }


# Only the command line can meet these, or they tell of the command line itself.
COMMAND_LINE = ("cli/", "web/server.py", "reporting/content/scenario/")
ABOUT_FLAGS = (
    "Name for --set",
    "3. Save, and see how the file is read with: planner check FILE",
    "4. Make the plan with: planner plan FILE",
    "As on the command line, such as --only.",
    "Give a workbook. To make one: planner init FILE --from-table TABLE.",
)


def test_no_message_holds_a_flag():
    """A remedy names a `Setting`, which only the terminal shows as a flag."""
    holding = [
        f"{file}:{line}: {form}"
        for file, line, text, *_ in extracted()
        for english in [(text,) if isinstance(text, str) else text]
        for code in OTHER_LANGUAGES
        for form in (*english, *i18n.catalogue(code).get(english[0], ()))
        if re.search(r"--[a-z]", form)
        and not file.startswith(COMMAND_LINE)
        and english[0] not in ABOUT_FLAGS
    ]
    assert holding == []


def placeholders(text: str) -> set[tuple[str, str | None]]:
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_no_message_is_missing(code):
    known = i18n.catalogue(code)
    missing = [f"{at}: {forms[0]}" for forms, at in messages().items() if forms[0] not in known]
    assert not missing, "\n".join(missing)


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_placeholders_and_plurals_match(code):
    for forms, place in messages().items():
        translated = i18n.catalogue(code).get(forms[0], forms)
        assert len(translated) == len(forms), place
        assert placeholders(translated[-1]) == placeholders(forms[-1]), place
        assert placeholders(translated[0]) <= placeholders("".join(forms)) | {("n", "")}, place


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_no_translation_is_unused(code):
    assert set(i18n.catalogue(code)) - {forms[0] for forms in messages()} == set()


@pytest.mark.parametrize("code", OTHER_LANGUAGES)
def test_catalogues_do_not_disagree(code):
    seen = {}
    for path in (i18n.LOCALES / code).glob("*.po"):
        with path.open("rb") as file:
            for entry in read_po(file):
                if entry.id:
                    key = entry.id if isinstance(entry.id, str) else entry.id[0]
                    assert seen.setdefault(key, entry.string) == entry.string, path.name


@pytest.mark.parametrize("path", sorted(i18n.LOCALES.glob("*/*.po")), ids=lambda path: path.name)
def test_a_catalogue_is_read_in_silence_and_whole(path, capsys):
    """Babel prints its complaints on standard output, where they would corrupt --json."""
    with path.open("rb") as file:
        entries = len(read_po(file))
    assert capsys.readouterr() == ("", "")
    text = path.read_text(encoding="utf-8")
    assert set(re.findall(r"^msgstr\[(\d+)\]", text, re.M)) <= {"0", "1"}
    assert len(re.findall(r"^msgid ", text, re.M)) == entries + 1, "a message is there twice"


@pytest.mark.parametrize(
    ("pattern", "mend"),
    [
        (r" [:;?!%]|«[^\xa0]|[^\xa0]»", "use a no-break space"),
        (r"[\w)}][;?!](\s|$)|[a-zé)}]:(\s|$)", "put a no-break space before it"),
        (r"['“”]", "use ’, « and »"),
        (r"\bmonnaies?\b", "devise"),
        (r"\bgraines?\b", "numéro de tirage"),
        (r"\bfuturs\b", "trajectoires"),
        (r"\bintervalles\b", "fourchettes"),
        (r"\bpolitiques?\b", "répartition"),
        (r"\blits? (offert|proposé)s?\b", "lits mobilisables"),
    ],
)
def test_french_keeps_to_its_typography_and_to_the_glossary(pattern, mend):
    texts = [text for forms in i18n.catalogue("fr").values() for text in forms]
    assert [text for text in texts if re.search(pattern, text, re.I)] == [], mend
