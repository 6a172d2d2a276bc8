"""Every message has a translation with the same placeholders, and no translation is left over."""

from functools import cache
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from planner.support import i18n

SOURCE = i18n.LOCALES.parent
OTHER_LANGUAGES = i18n.languages()[1:]


@cache
def messages() -> dict[tuple[str, ...], str]:
    keywords = {"_": (1,), "N_": (1,), "ngettext": (1, 2)}
    return {
        (text,) if isinstance(text, str) else tuple(text): f"{file}:{line}"
        for file, line, text, *_ in extract_from_dir(SOURCE, keywords=keywords)
    }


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
                    assert seen.setdefault(entry.id, entry.string) == entry.string, path.name
