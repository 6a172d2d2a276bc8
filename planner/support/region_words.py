"""The user's word for a region, put into a message with all that must agree with it.

Only a message's own text is reworded, before its placeholders are filled, so no name is touched.

English needs no marks. "Region" is replaced wherever it stands, but for flags, placeholders and
the workbook's names, which a message cites with a capital in the middle of a sentence.

A French catalogue puts in brackets the word, with any article that leans on it, and gives whatever
else agrees with it as [feminine|masculine]:

    [Toutes|Tous] les [régions]     Tous les districts      Toutes les zones de santé
    le centre [de la région]        le centre du district   le centre de la zone de santé
"""

import re
from typing import Literal, NamedTuple

RegionWord = Literal[
    "region", "district", "health district", "health zone", "health area", "province",
    "prefecture", "sub-prefecture", "county", "department", "territory", "commune", "chiefdom",
    "local government area", "state", "country", "area",
]  # fmt: skip

_LANGUAGES = ("en", "fr")
_NOUNS = {
    "region": ("a region/regions", "une région/régions"),
    "district": ("a district/districts", "un district/districts"),
    "health district": (
        "a health district/health districts",
        "un district sanitaire/districts sanitaires",
    ),
    "health zone": ("a health zone/health zones", "une zone de santé/zones de santé"),
    "health area": ("a health area/health areas", "une aire de santé/aires de santé"),
    "province": ("a province/provinces", "une province/provinces"),
    "prefecture": ("a prefecture/prefectures", "une préfecture/préfectures"),
    "sub-prefecture": ("a sub-prefecture/sub-prefectures", "une sous-préfecture/sous-préfectures"),
    "county": ("a county/counties", "un comté/comtés"),
    "department": ("a department/departments", "un département/départements"),
    "territory": ("a territory/territories", "un territoire/territoires"),
    "commune": ("a commune/communes", "une commune/communes"),
    "chiefdom": ("a chiefdom/chiefdoms", "une chefferie/chefferies"),
    "local government area": (
        "a local government area/local government areas",
        "une collectivité locale/collectivités locales",
    ),
    "state": ("a state/states", "un État/États"),
    "country": ("a country/countries", "un pays/pays"),
    "area": ("an area/areas", "une zone/zones"),
}


class Noun(NamedTuple):
    """A word in one language. Its indefinite article gives away its gender, or its first sound."""

    article: str
    singular: str
    plural: str


def noun(word: str, code: str) -> Noun:
    """A `RegionWord` in the language `code`, or in English. Any other word gives "region"."""
    forms = _NOUNS.get(word, _NOUNS["region"])
    one, plural = forms[_LANGUAGES.index(code) if code in _LANGUAGES else 0].split("/")
    article, singular = one.split(" ", 1)
    return Noun(article, singular, plural)


def reworded(text: str, word: str, code: str) -> str:
    """A message in the language `code`, without its marks and with `word` for a region."""
    if code == "fr":
        return _in_french(text, noun(word, code))
    return _in_english(text, noun(word, code)) if code == "en" and word != "region" else text


_ENGLISH = re.compile(
    r"""
      \{[^{}]*\} | -region | \bregion[=_]                 # Placeholders, flags and keys.
    | (?<=[^.]\ )(?:Regions?|(?:From|To)\ region)\b       # The workbook's names.
    | \b(?P<article>[Aa]\ )?(?P<word>[Rr]egions?)\b
    """,
    re.VERBOSE,
)

# What leans on "région", as it is before: a masculine word, a feminine vowel, a masculine vowel.
_LEANING = {
    "la ": ("le ", "l’", "l’"),
    "de la ": ("du ", "de l’", "de l’"),
    "à la ": ("au ", "à l’", "à l’"),
    "de ": ("de ", "d’", "d’"),
    "sa ": ("son ", "son ", "son "),
    "cette ": ("ce ", "cette ", "cet "),
    "une ": ("un ", "une ", "un "),
    "aucune ": ("aucun ", "aucune ", "aucun "),
}
_FRENCH = re.compile(
    rf"\[(?P<leaning>{'|'.join(_LEANING)})?(?P<word>régions?)\]"
    r"|\[(?P<feminine>[^\[\]|]*)\|(?P<masculine>[^\[\]|]*)\]",
    re.IGNORECASE,
)


def _in_english(text: str, noun: Noun) -> str:
    def replaced(found: re.Match[str]) -> str:
        if not found["word"]:
            return found[0]
        article = f"{noun.article} " if found["article"] else ""
        return _cased_like(found[0], article + _in_number(found["word"], noun))

    return _ENGLISH.sub(replaced, text)


def _in_french(text: str, noun: Noun) -> str:
    masculine, vowel = noun.article == "un", noun.singular[0].lower() in "aeéiou"

    def replaced(found: re.Match[str]) -> str:
        if not found["word"]:
            return found["masculine" if masculine else "feminine"]
        if leaning := (found["leaning"] or "").lower():
            leaning = (leaning, *_LEANING[leaning])[masculine + 2 * vowel]
        return _cased_like(found[0][1:], leaning + _in_number(found["word"], noun))

    return _FRENCH.sub(replaced, text)


def _in_number(word: str, noun: Noun) -> str:
    return noun.plural if word.endswith("s") else noun.singular


def _cased_like(model: str, text: str) -> str:
    return text[0].upper() + text[1:] if model[0].isupper() else text
