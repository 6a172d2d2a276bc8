from pathlib import Path

import pytest

from tests.web.helpers import line_list, total, two_sources

RELEASED = Path(__file__).parents[1] / "formats" / "version-1"


def cases(desk):
    return sum(region.cases.total for region in desk.read(desk.work.workbook).regions)


@pytest.mark.parametrize("path", sorted(RELEASED.rglob("*.xlsx")), ids=lambda path: path.name)
def test_a_users_workbook_is_kept_to_the_byte(visitor, path):
    visitor.drop("start", {path.name: path.read_bytes()})
    assert visitor.enter({}).status_code == 200
    assert visitor.open("workbook").data == path.read_bytes()


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"a.csv": b"date,region,cases\n2024-03-04,A,3\n2024-03-11,A,x\n"},
            "a.csv, line 3, column 3",
        ),
        ({"a.xlsx": b"PK\x03\x04 broken"}, "a.xlsx"),
        ({"a.csv": b""}, "It is empty"),
        ({"a.csv": line_list(), "plan.json": b"[]"}, "<strong>plan.json</strong>"),
    ],
)
def test_a_bad_file_is_explained_and_changes_nothing(visitor, desk, files, said):
    text = visitor.drop("start", files).text
    assert said in text
    assert str(desk.folder) not in text
    assert desk.work is None


def test_a_flag_can_be_given_by_hand_and_is_remembered_next_week(visitor, desk):
    visitor.drop("start", {"a.csv": two_sources()})
    visitor.post("question", {"option": "only", "value": "data source=Patient database"})
    assert cases(desk) == 80
    more = b"\nAlvara,2024-04-29,Patient database,7\nAlvara,2024-04-29,Situation report,20"
    visitor.drop("update", {"b.csv": two_sources() + more})
    assert cases(desk) == 87


def test_an_export_can_be_read_another_way_until_entries_would_be_lost(visitor, desk):
    visitor.drop("start", {"a.csv": line_list()})
    visitor.post("files/again", {"option": "as_of", "value": "2024-04-21"})
    assert cases(desk) == total(7)
    visitor.enter({"weeks": "5"})
    visitor.post("files/again", {"option": "as_of", "value": "2024-04-14"})
    assert cases(desk) == total(7)


def test_a_doubtful_export_waits_for_the_users_word(visitor, desk):
    visitor.drop("start", {"a.csv": line_list()})
    other = line_list(9).replace(b"Borimo", b"Borima")
    assert "The export is right" in visitor.drop("update", {"b.csv": other}).text
    assert cases(desk) == total(8)
    visitor.post("question", {"force": ""})
    assert "Borima" in desk.read(desk.work.workbook).names


def test_lists_of_wards_and_places_fill_the_workbook(visitor, desk):
    visitor.drop("start", {"a.csv": line_list()})
    visitor.enter({"Regions.3.beds": "7"})
    visitor.drop("wards", {"w.csv": b"region,name,beds\nBorimo,North,20\nBorimo,South,5"})
    places = b"region,population,latitude,longitude\nBorimo,90000,8.5,-11.5\nAlvara,80000,8,-12"
    visitor.drop("places", {"p.csv": places})
    found = {region.name: region.place for region in desk.read(desk.work.workbook).regions}
    assert (found["Borimo"].beds, found["Borimo"].population) == (25, 90000)
    assert (found["Alvara"].beds, found["Alvara"].latitude) == (7, 8)


def test_the_workbook_keeps_the_warnings_of_what_was_dropped(visitor, desk):
    counts = b"date,region,new cases\n2024-03-03,A,3\n2024-03-10,A,2\n2024-03-10,Unknown,1"
    visitor.drop("start", {"a.csv": counts})
    visitor.drop("wards", {"w.csv": b"region,name,status,beds\nA,N,Open,20\nA,S,Planned,5"})
    kinds = {note.kind for note in desk.read(desk.work.workbook).notes}
    assert {"unassigned_cases", "wards_unconfirmed"} <= kinds
