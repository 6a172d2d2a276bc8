import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.support.i18n import language
from planner.web.forms import SETTINGS
from planner.web.typed import parsed, shown
from planner.web.views.counts import curve
from planner.web.views.side_by_side import changes
from tests.web.helpers import WEEKLY, line_list, said, weekly_cases


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    (folder / "list.csv").write_bytes(line_list())
    return planner.write_workbook(folder / "a.xlsx", planner.read(folder / "list.csv")).read_bytes()


@pytest.fixture
def opened(visitor, workbook):
    """Opens the workbook, and gives a function that reads what is downloaded."""
    visitor.drop("start", {"a.xlsx": workbook})
    return visitor.saved


def test_entries_reach_the_workbook_and_can_be_cleared(visitor, opened):
    wards = {"Wards.new0.region": "Borimo", "Wards.new0.beds": "12"}
    funds = {"Funds.new7.date": "2024-05-06", "Funds.new7.amount": "1,500,000"}
    visitor.enter(wards | funds | {"build_cost_per_bed": "4000", "target_served": "90%"})
    outbreak = opened()
    assert [(f.date, f.amount) for f in outbreak.resources.funds] == [(date(2024, 5, 6), 1.5e6)]
    assert {r.name: r.place.beds for r in outbreak.regions}["Borimo"] == 12
    assert (outbreak.settings.build_cost_per_bed, outbreak.settings.target_served) == (4000, 0.9)
    visitor.enter({"Funds.3.date": "", "Funds.3.amount": "", "target_served": ""})
    assert (opened().resources.funds, opened().settings.target_served) == ((), None)


def test_what_is_not_changed_is_not_rounded(visitor, opened):
    visitor.enter({"transfer_cost": "0.123456789"})
    before = visitor.work.workbook
    visitor.enter({"transfer_cost": shown(SETTINGS["transfer_cost"], 0.123456789)})
    assert visitor.work.workbook == before
    assert opened().settings.transfer_cost == 0.123456789


@pytest.mark.parametrize(
    ("entries", "field", "text"),
    [
        ({"Beds.3.date": "2024-05-06", "Beds.3.beds": "many"}, "Beds.3.beds", "Beds, row 1, Beds"),
        ({"Beds.3.beds": "30"}, "Beds.3.date", "“Date” is missing"),
        ({"Wards.3.region": "Borima", "Wards.3.beds": "5"}, "Wards.3.region", "mean Borimo?"),
        ({"target_served": "190"}, "target_served", "Share of patients to serve"),
        ({"referral_hours": "3"}, "referral_hours", "needs travel times"),
    ],
)
def test_a_fault_marks_its_field_and_holds_back_nothing_else(visitor, opened, entries, field, text):
    response = visitor.enter({**entries, "weeks": "5"})
    assert response.status_code == 422
    assert text in said(response)
    assert re.findall(r'aria-invalid="true"[^>]* id="([^"]+)"', response.text) == [field]
    assert opened().settings.weeks == 5
    assert {name: entry.text for name, entry in visitor.work.draft.entries.items()} == entries


def test_a_misspelt_name_is_mended_by_a_button(visitor, opened):
    news = visitor.type({"Wards.3.region": "Borima", "Wards.3.beds": "5"})
    (name,) = re.findall(r'name="text" value="([^"]+)"', news["waiting"])
    visitor.post("remedy?name=Wards.3.region", {"text": name})
    assert [(ward.region, ward.beds) for ward in opened().wards] == [("Borimo", 5)]


def test_an_amount_that_has_two_readings_is_settled_by_a_button(visitor, opened):
    news = visitor.type({"transfer_cost": "1,500"}, language="fr")
    assert opened().settings.transfer_cost == 0
    thousands, _decimal = re.findall(r'name="text" value="([^"]+)"', news["waiting"])
    visitor.post("language/fr")
    visitor.post("remedy?name=transfer_cost", {"text": thousands})
    assert opened().settings.transfer_cost == 1500


def test_a_form_of_an_older_workbook_is_refused(visitor, opened):
    old = visitor.basis()
    visitor.enter({"weeks": "5"})
    assert visitor.post("entries", {"basis": old, "weeks": "6"}).status_code == 422
    assert opened().settings.weeks == 5


@pytest.mark.parametrize(
    ("code", "name", "text", "value"),
    [
        ("en", "transfer_cost", "1,500", 1500),
        ("en", "transfer_cost", "1,5", 1.5),
        ("en", "transfer_cost", "1.500", None),
        ("en", "transfer_cost", "$4,000.50", 4000.5),
        ("en", "transfer_cost", "1.8M", 1.8e6),
        ("en", "transfer_cost", "250k USD", 250_000),
        ("en", "transfer_cost", "5%", None),
        ("en", "transfer_cost", "1,00,000", None),
        ("fr", "transfer_cost", "1,500", None),
        ("fr", "transfer_cost", "1.500", None),
        ("fr", "transfer_cost", "1,5 million", 1.5e6),
        ("fr", "transfer_cost", "1 500 000 FCFA", 1.5e6),
        ("fr", "transfer_cost", "1.500.000", 1.5e6),
        ("fr", "transfer_cost", "0.25", 0.25),
        ("fr", "draws", "1,500", 1500),
        ("fr", "target_served", "90", 0.9),
        ("fr", "target_served", "0,9", 0.9),
        ("fr", "target_served", "12,5 %", 0.125),
        ("en", "referral_km", "1,500", 1500),
        ("fr", "referral_km", "1,500", 1.5),
        ("en", "weeks", "4.5", None),
    ],
)
def test_numbers_are_taken_as_people_type_them_or_else_asked_about(code, name, text, value):
    with language(code):
        if value is None:
            with pytest.raises(planner.InputError):
                parsed(SETTINGS[name], text, "here")
        else:
            assert parsed(SETTINGS[name], text, "here") == value


@given(st.sampled_from(["en", "fr"]), st.integers(0, 10**12), st.integers(10, 1000))
def test_what_is_shown_reads_back(code, mills, thousandths):
    with language(code):
        for name, value in (("transfer_cost", mills / 1000), ("target_served", thousandths / 1000)):
            spec = SETTINGS[name]
            assert parsed(spec, shown(spec, value), name) == pytest.approx(value, rel=1e-12)


def test_a_curve_has_each_weeks_cases(opened):
    outbreak = opened()
    assert set(outbreak.names) == set(WEEKLY)
    for region in outbreak.regions:
        bars = curve(region, outbreak.as_of).layers[0]
        assert list(bars.y) == pytest.approx([weekly_cases(region.name, n) for n in range(8)])
        assert bars.x[-1] == date(2024, 4, 28)


def test_changes_count_openings_and_moves():
    def plan(openings, moves=()):
        rows = [dict(zip(("region", "date", "beds"), one, strict=True)) for one in openings]
        return {"openings": rows, "moves": moves}

    same, may, june = ("Same", "2024-05-06", 9), "2024-05-06", "2024-06-03"
    move = {"from": "Quiet", "to": "Busy", "closes": may, "opens": june, "beds": 5}
    old = plan([same, ("Busy", may, 10), ("Late", may, 4)])
    new = plan([same, ("Busy", may, 30), ("Late", june, 4)], [move])
    assert [row[:4] for row in changes(old, new).rows] == [
        ("Busy", 10, 35, "+25"),
        ("Quiet", 0, -5, "−5"),
        ("Late", 4, 4, "Other dates"),
    ]
