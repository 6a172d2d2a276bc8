import re
from pathlib import Path

import numpy as np
import pytest

from tests.web.helpers import line_list, said, total, two_sources

RELEASED = Path(__file__).parents[1] / "formats" / "version-1"


def cases(visitor):
    return sum(region.cases.total for region in visitor.saved().regions)


@pytest.mark.parametrize("path", sorted(RELEASED.rglob("*.xlsx")), ids=lambda path: path.name)
def test_a_users_workbook_is_kept_to_the_byte(visitor, path):
    visitor.drop("start", {path.name: path.read_bytes()})
    assert visitor.enter({}).status_code == 200
    assert visitor.open("workbook").data == path.read_bytes()


@pytest.mark.parametrize(
    ("files", "words"),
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
def test_a_bad_file_is_explained_and_changes_nothing(visitor, files, words):
    text = visitor.drop("start", files).text
    assert words in text
    assert str(visitor.desk.scratch) not in text
    assert visitor.work is None


def test_a_flag_can_be_given_by_hand_and_is_remembered_next_week(visitor):
    visitor.drop("start", {"a.csv": two_sources()})
    visitor.post("question", {"option": "only", "value": "data source=Patient database"})
    assert cases(visitor) == 80
    more = b"\nAlvara,2024-04-29,Patient database,7\nAlvara,2024-04-29,Situation report,20"
    visitor.drop("update", {"b.csv": two_sources() + more})
    assert cases(visitor) == 87


def test_an_export_can_be_read_another_way_until_entries_would_be_lost(visitor):
    visitor.drop("start", {"a.csv": line_list()})
    visitor.post("files/again", {"option": "as_of", "value": "2024-04-21"})
    assert cases(visitor) == total(7)
    visitor.enter({"weeks": "5"})
    visitor.post("files/again", {"option": "as_of", "value": "2024-04-14"})
    assert cases(visitor) == total(7)


def test_a_doubtful_export_waits_for_the_users_word(visitor):
    visitor.drop("start", {"a.csv": line_list()})
    other = line_list(9).replace(b"Borimo", b"Borima")
    assert "The export is right" in visitor.drop("update", {"b.csv": other}).text
    assert cases(visitor) == total(8)
    visitor.post("question", {"force": ""})
    assert "Borima" in visitor.saved().names


def test_lists_of_wards_and_places_fill_the_workbook(visitor):
    visitor.drop("start", {"a.csv": line_list()})
    visitor.enter({"Regions.3.beds": "7"})
    visitor.drop("wards", {"w.csv": b"region,name,beds\nBorimo,North,20\nBorimo,South,5"})
    places = b"region,population,latitude,longitude\nBorimo,90000,8.5,-11.5\nAlvara,80000,8,-12"
    visitor.drop("places", {"p.csv": places})
    found = {region.name: region.place for region in visitor.saved().regions}
    assert (found["Borimo"].beds, found["Borimo"].population) == (25, 90000)
    assert (found["Alvara"].beds, found["Alvara"].latitude) == (7, 8)


def test_the_workbook_keeps_the_warnings_of_what_was_dropped(visitor):
    counts = b"date,region,new cases\n2024-03-03,A,3\n2024-03-10,A,2\n2024-03-10,Unknown,1"
    visitor.drop("start", {"a.csv": counts})
    visitor.drop("wards", {"w.csv": b"region,name,status,beds\nA,N,Open,20\nA,S,Planned,5"})
    kinds = {note.kind for note in visitor.saved().notes}
    assert {"unassigned_cases", "wards_unconfirmed"} <= kinds


WARDS = b"district,name,beds,opened\nBorimo,North,20,2024-03-01"
PLACES = b"district,population,lat,lon\nBorimo,90000,8.5,-11.5\nAlvara,80000,8,-12"
TRAVEL = b"from,to,hours\nBorimo,Alvara,2\nAlvara,Borimo,3"


@pytest.mark.parametrize("order", [1, -1])
def test_several_kinds_of_file_are_dropped_together_in_any_order(visitor, order):
    files = {"1.csv": WARDS, "2.csv": line_list(), "3.csv": PLACES, "4.csv": TRAVEL}
    files |= {"notes.docx": b"PK", "old.pdf": b"%PDF-1.7", ".DS_Store": b"\0"}
    text = said(visitor.drop("start", dict(list(files.items())[::order])))
    assert "Not read: old.pdf and notes.docx." in text
    outbreak = visitor.saved()
    borimo = outbreak.regions[outbreak.names.index("Borimo")].place
    assert (cases(visitor), borimo.beds, borimo.population) == (total(8), 20, 90000)
    assert sorted(outbreak.geography.hours[np.isfinite(outbreak.geography.hours)])[-2:] == [2, 3]


def test_a_workbook_its_plan_and_the_new_export_are_dropped_together(planned, tmp_path):
    files = {"new.csv": line_list(9), "x.json": planned.open("plan/plan.json").data}
    files["kept.xlsx"] = planned.open("workbook").data
    planned.drop("start", files)
    outbreak = planned.saved()
    assert (cases(planned), len(outbreak.resources.adoptions) > 0) == (total(9), True)


@pytest.mark.parametrize(
    "wards", [b"region,name,beds", b"region,name,status,beds\nBorimo,X,Planned,5"]
)
def test_a_file_that_yields_nothing_replaces_nothing(visitor, wards):
    visitor.drop("start", {"a.csv": line_list(), "w.csv": WARDS})
    assert "cannot be used as they are" in visitor.drop("wards", {"w.csv": wards}).text
    assert [ward.beds for ward in visitor.saved().wards] == [20]


def test_what_is_dropped_by_mistake_is_named_for_what_it_is(planned):
    before = planned.open("workbook").data
    other = (RELEASED / "plan.json").read_bytes()
    for name, content, words in [
        ("a.pdf", planned.open("plan/plan.pdf").data, "It is a report"),
        ("a.xlsx", planned.open("plan/plan.xlsx").data, "It is a report"),
        ("a.json", b'{"report": "forecast"}', "It is a report"),
        ("a.json", other, "It is a plan for another outbreak"),
        ("b.xlsx", (RELEASED / "workbook-en.xlsx").read_bytes(), "workbook of another outbreak"),
    ]:
        assert words in said(planned.drop("update", {name: content}))
    assert planned.open("workbook").data == before


def test_a_columns_menu_changes_the_totals_and_the_date_stays(visitor):
    rows = (f"2024-03-{day:02},A,{n},{2 * n}" for day, n in {3: 9, 10: 4, 17: 8, 24: 5}.items())
    counts = "\n".join(["date,region,new cases,admitted", *rows]).encode()
    assert "2024-03-10" in said(visitor.drop("start", {"a.csv": counts}))
    assert cases(visitor) == 9 + 4 + 8 + 5
    visitor.type({"as_of": "2024-03-17"})
    visitor.post("files/again", {"text": "admitted", "role": "cases"})
    assert cases(visitor) == 2 * (9 + 4 + 8)


def test_the_census_is_typed_or_dropped_and_a_file_adds_to_it(visitor):
    visitor.drop("start", {"a.csv": line_list()})
    typed = {"date": "21/04/2024", "region": "Borimo", "patients": "12", "confirmed": "5"}
    assert (
        visitor.type({f"Occupancy.3.{name}": text for name, text in typed.items()})["faults"] == {}
    )
    visitor.drop("update", {"beds.csv": b"Date,Region,Patients\n2024-04-28,Borimo,15"})
    assert [(str(row.date), row.patients) for row in visitor.saved().occupancy] == [
        ("2024-04-21", 12),
        ("2024-04-28", 15),
    ]


def test_each_cell_stands_under_its_header_though_a_column_has_two_roles(visitor):
    rows = (f"P{n},2024-03-{n:02},2024-03-{n + 2:02},Alvara" for n in range(1, 25))
    content = "\n".join(["id,date of onset,date of sample tested,district", *rows]).encode()
    table = visitor.drop("start", {"a.csv": content}).text.partition('class="schema"')[2]
    assert len(visitor.work.files_at_hand.seen.tables[0].schema.fields) > 4
    headers = re.findall(r"<th [^>]*>([^<]*)", table.partition("</thead>")[0])
    assert (
        dict(zip(headers, re.findall(r"<td[^>]*>([^<]*)", table), strict=False))["district"]
        == "Alvara"
    )
