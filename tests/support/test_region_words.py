import json
import re
from functools import partial
from typing import get_args

import pytest

import planner
from planner.domain.fields import specs
from planner.domain.records import Count
from planner.io.workbook import layout
from planner.support.cores import in_another_process
from planner.support.i18n import _, calling_regions, catalogue, language
from planner.support.region_words import RegionWord, noun, reworded
from tests.cli.helpers import WEEKLY_CASES, write_counts

# The workbook's names, which no word changes. A message may cite them too.
NAMES = ("Most in one region", "Share of transmission that leaves a region", "Word for a region")
CITED = r"feuille Régions|(?<=[^.] )Région(?: d’origine| d’arrivée)?\b|RÉGION"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("region", "Aucune région : de la région à la région, sa région, d’une région, de régions"),
        ("county", "Aucun comté : du comté au comté, son comté, d’un comté, de comtés"),
        ("state", "Aucun État : de l’État à l’État, son État, d’un État, d’États"),
        (
            "health area",
            "Aucune aire de santé : de l’aire de santé à l’aire de santé, son aire de santé, "
            "d’une aire de santé, d’aires de santé",
        ),
    ],
)
def test_french_articles_agree_contract_and_elide(word, expected):
    text = "[Aucune région] : [de la région] [à la région], [sa région], d’[une région], "
    assert reworded(text + "[de régions]", word, "fr") == expected


def test_english_spares_flags_placeholders_and_the_workbooks_names():
    text = (
        "A region's {region}. Regions: see Regions, From region, --region or --column region=X "
        "for a region or two regions."
    )
    assert reworded(text, "area", "en") == (
        "An area's {region}. Areas: see Regions, From region, --region or --column region=X "
        "for an area or two areas."
    )


def test_the_workbooks_names_and_the_users_are_spared():
    with language("fr"), calling_regions("district"):
        assert (_("Region"), _("Regions")) == ("District", "Districts")
        assert (_(specs(Count)[1].label), _(layout.REGIONS.name)) == ("Région", "Régions")
        text = _("There is no region called “{name}”.", name="[La région] Upper Region")
    assert " ".join(text.split()) == "Aucun district ne s’appelle « [La région] Upper Region »."


def test_another_process_has_the_word_too():
    with calling_regions("county"), in_another_process(partial(_, "All regions")) as result:
        assert result() == "All counties"


def french_with_a_masculine_word():
    forms = [text for key, texts in catalogue("fr").items() if key not in NAMES for text in texts]
    return [reworded(text, "county", "fr") for text in forms]


def test_no_french_message_is_left_unmarked():
    left = r"[Rr]égion|[\[\]]"
    texts = french_with_a_masculine_word()
    assert [text for text in texts if re.search(left, re.sub(CITED, "", text))] == []


def test_no_feminine_word_is_left_beside_a_masculine_one():
    before = r"la|sa|une|aucune|cette|seule|seules|toutes|quelle|certaines|première|principales"
    between = r"(?:(?:les|des|même|mêmes|autre|autres|\{\w+\}) )*"
    after = r"(?:sont |est )?(?:\w+(?:ée|ue|ie|ise|ente|ante)s?|la plus|la moins)"
    faulty = re.compile(rf"\b(?:{before}) {between}comté|\bcomtés? (?!que\b){after}\b", re.I)
    assert [text for text in french_with_a_masculine_word() if faulty.search(text)] == []


@pytest.mark.parametrize("word", ["county", "state", "health area"])
def test_no_contraction_or_elision_is_missed(word):
    texts = [reworded(text, word, "fr") for forms in catalogue("fr").values() for text in forms]
    faulty = r"\b(de|à) le (même|premier|seul|comté)|\b(de|le|la|que|sa|ce) (État|aire)"
    assert [text for text in texts if re.search(faulty, text)] == []


def test_french_has_the_users_word_wherever_english_has():
    marked = {key for key, forms in catalogue("fr").items() if re.search(r"égions?\]", forms[-1])}
    reworded_keys = {key for key in catalogue("fr") if reworded(key, "county", "en") != key}
    lacking = sorted(reworded_keys - marked - set(NAMES))
    assert [key for key in lacking if not key.startswith("Name the column of a role")] == []


@pytest.mark.parametrize("code", ["en", "fr"])
def test_each_word_is_its_own_and_all_fit_a_drop_down(code):
    words = {noun(word, code).singular for word in get_args(RegionWord)}
    assert len(words) == len(get_args(RegionWord))
    with language(code):
        assert len(_("Choose from: {names}.", names=", ".join(words))) <= 255  # Excel's limit.


def test_a_result_has_the_word_and_keeps_its_keys_and_names(tmp_path):
    counts = write_counts(tmp_path / "counts.csv", {**WEEKLY_CASES, "Région Est": range(12)})
    with language("fr"):
        usual = planner.check(planner.read(counts))
        workbook = planner.write_workbook(
            tmp_path / "own.xlsx", planner.read(counts, region_word="Zone de Sante")
        )
        own = planner.check(planner.read(workbook))
    assert own.report.document.subtitle.startswith("4 zones de santé")
    assert own.data["regions"] == usual.data["regions"]
    assert "chaque zone de santé commence" in json.dumps(own.data, ensure_ascii=False)
    assert _("Region") == "Region"
