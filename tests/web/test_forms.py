from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.support.i18n import language
from planner.web.desk import Work
from planner.web.files import File
from planner.web.forms import SETTINGS, parsed, shown
from planner.web.views.counts import curve
from planner.web.views.side_by_side import changes
from tests.web.helpers import WEEKLY, line_list, weekly_cases


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    (folder / "list.csv").write_bytes(line_list())
    path = planner.write_workbook(folder / "planning.xlsx", planner.read(folder / "list.csv"))
    return File(path.name, path.read_bytes())


@pytest.fixture
def opened(visitor, desk, workbook, tmp_path):
    """Opens the workbook, and gives a function that reads what is downloaded."""
    desk.begin(Work(workbook))

    def downloaded():
        (tmp_path / "saved.xlsx").write_bytes(visitor.open("workbook").data)
        return planner.read(tmp_path / "saved.xlsx")

    return downloaded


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


def test_what_is_not_changed_is_not_rounded(visitor, desk, opened):
    visitor.enter({"transfer_cost": "0.123456789"})
    before = desk.work.workbook
    visitor.enter({"transfer_cost": shown(SETTINGS["transfer_cost"], 0.123456789)})
    assert desk.work.workbook == before
    assert opened().settings.transfer_cost == 0.123456789


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        ({"Beds.new0.date": "2024-05-06", "Beds.new0.beds": "many"}, "Beds, row 1, Beds"),
        ({"Beds.new0.beds": "30"}, "“Date” is missing"),
        ({"Wards.new0.region": "Borima", "Wards.new0.beds": "5"}, "sheet Wards, cell A4"),
        ({"target_served": "90"}, "Share of patients to serve"),
        ({"transfer_cost": "n/a"}, "Cost of a transfer"),
    ],
)
def test_a_fault_is_named_and_loses_nothing(visitor, desk, opened, entries, said):
    before = desk.work.workbook
    response = visitor.enter(entries)
    assert response.status_code == 422
    assert said in response.text.partition('role="alert"')[2].partition("</div>")[0]
    assert all(f'name="{name}" value="{text}"' in response.text for name, text in entries.items())
    assert desk.work.workbook == before


def test_a_form_of_an_older_workbook_is_refused(visitor, opened):
    old = visitor.basis()
    visitor.enter({"weeks": "5"})
    assert visitor.post("entries", {"basis": old, "weeks": "6"}).status_code == 422
    assert opened().settings.weeks == 5


@pytest.mark.parametrize(
    ("code", "text", "value"),
    [
        ("en", "1,500", 1500),
        ("en", "1.500", 1.5),
        ("en", "1,5", None),
        ("fr", "1,500", 1.5),
        ("fr", "1 500 000", 1.5e6),
        ("fr", "0.25", 0.25),
        ("fr", "1.500", None),
    ],
)
def test_numbers_follow_the_language_or_are_refused(code, text, value):
    with language(code):
        if value is None:
            with pytest.raises(planner.InputError):
                parsed(SETTINGS["transfer_cost"], text, "here")
        else:
            assert parsed(SETTINGS["transfer_cost"], text, "here") == value


@given(st.sampled_from(["en", "fr"]), st.integers(0, 10**12), st.integers(10, 1000))
def test_what_is_shown_reads_back(code, cents, thousandths):
    with language(code):
        for name, value in (("transfer_cost", cents / 100), ("target_served", thousandths / 1000)):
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
