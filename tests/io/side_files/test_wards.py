"""The sheet Wards, and lists of facilities."""

from datetime import date

import pytest

import planner
from planner.domain.records import DatedWard
from tests.io.helpers import stop
from tests.io.side_files.helpers import beds, geojson, notes, places, problems, read, written
from tests.io.test_schema import TABLES
from tests.io.workbook.helpers import Book

SNAPSHOT = "ECF_Name,Status,Beds_Open,Beds_Plan,Open_Date,Latitude,Longitude,District,Updated"


def fill_beds_today(book, region, number):
    column = next(c.column for c in book.sheets["Regions"][3] if "Beds today" in c.value)
    book.fill("Regions", (region,))
    return book.sheets["Regions"].cell(4, column, number).coordinate


def test_todays_beds_are_those_of_the_wards_that_are_open(tmp_path):
    book = Book(tmp_path)
    book.fill(
        "Wards",
        ("kailahun", "Old", 10),
        ("Kailahun", "Opens today", 20, "2014-09-21"),
        ("Kailahun", "Closed today", 40, "2014-09-01", "2014-09-21"),
        ("Gueckedou", "Being built", 80, "2014-09-22"),
    )
    outbreak = book.read()
    assert beds(outbreak) == {"Kailahun": 30, "Guéckédou": 0}
    assert outbreak.wards[3] == DatedWard(
        region="Guéckédou", name="Being built", beds=80, opened=date(2014, 9, 22)
    )
    assert "no_beds_given" not in notes(outbreak)
    assert [ward.region for ward in book.read(regions=["Guéckédou"]).wards] == ["Guéckédou"]


def test_movable_is_said_in_many_ways(tmp_path):
    book = Book(tmp_path)
    said = ("yes", "Oui", True, "VRAI", "no", "NON", False, None)
    book.fill("Wards", *[("Kailahun", None, 5, None, None, word) for word in said])
    assert [ward.movable for ward in book.read().wards] == ["yes"] * 4 + ["no"] * 4


def test_each_fault_names_its_cell(tmp_path):
    book = Book(tmp_path)
    book.fill(
        "Wards",
        ("Kailahun", "A", 10, "2014-09-10", "2014-09-01"),
        ("Kailahum", "B", 10),
        ("Guéckédou", "C", 10, None, None, "perhaps"),
    )
    cell = fill_beds_today(book, "Guéckédou", 25)
    found = book.problems()
    assert set(found) == {
        *(f"Wards, cell {c}" for c in ("E4", "A5", "F6")),
        f"Regions, cell {cell}",
    }
    assert "Kailahun" in found["Wards, cell A5"].mend
    assert "25" in found[f"Regions, cell {cell}"].cause


def test_beds_today_may_agree_and_an_earlier_date_does_not_undo_that(tmp_path):
    book = Book(tmp_path)
    book.fill("Wards", ("Kailahun", "A", 10), ("Kailahun", "B", 15, "2014-09-20"))
    fill_beds_today(book, "Kailahun", 25)
    assert beds(book.read())["Kailahun"] == 25
    assert beds(book.read(as_of="2014-09-14"))["Kailahun"] == 10


@pytest.mark.parametrize("code", ["en", "fr"])
def test_wards_survive_a_workbook_and_may_be_edited_there(tmp_path, code):
    listed = written(
        tmp_path,
        "centres.csv",
        "Région;Nom;Lits;Ouverture;Fermeture;Déplaçable",
        "Kailahun;=A1;10;15/09/2014;;oui",
        "Port Loko District;;20;;30/09/2014;",
        "Total;;30;;;",
    )
    outbreak = read(tmp_path, wards=[listed, str(listed)])
    assert beds(outbreak) == {"Kailahun": 10, "Guéckédou": 0, "Port Loko": 20}
    with planner.language(code):
        path = planner.write_workbook(tmp_path / "copy.xlsx", outbreak)
    copy = planner.read(path)
    assert (copy.wards, beds(copy)) == (outbreak.wards, beds(outbreak))
    other = written(tmp_path, "other.csv", "Region,Beds", "Kailahun,7")
    assert beds(planner.read(path, wards=other)) == {"Kailahun": 7, "Guéckédou": 0, "Port Loko": 0}


@pytest.mark.parametrize(
    ("row", "counted", "kind"),
    [
        ("Open,20,50,2014-09-01", (20, date(2014, 9, 1)), "wards_below_plan"),
        ("Open,20,20,", (20, None), "wards_undated"),
        ("Open,20,20,2014-09-30", (20, date(2014, 9, 15)), "wards_open_early"),
        ("Open,0,50,2014-09-01", None, "wards_without_beds"),
        ("Closed,15,15,2014-09-01", None, "wards_closed"),
        ("Under Construction,0,50,2014-10-01", (50, date(2014, 10, 1)), "wards_coming"),
        ("Under Construction,0,50,2014-09-18", None, "wards_unconfirmed"),
        ("Planned,0,50,2004-10-01", None, "wards_unconfirmed"),
        ("En construction,0,50,", None, "wards_unconfirmed"),
    ],
)
def test_a_snapshots_status_comes_before_its_dates(tmp_path, row, counted, kind):
    listed = written(tmp_path, "list.csv", SNAPSHOT, f"Unit,{row},,,Kailahun,2014-09-15")
    outbreak = read(tmp_path, wards=listed)
    assert [(ward.beds, ward.opened) for ward in outbreak.wards] == [counted] * bool(counted)
    assert "Unit" in notes(outbreak)[kind].text


def test_an_opening_date_that_most_wards_share_is_not_believed(tmp_path):
    rows = [f"{name},Open,9,9,2014-09-12,,,Kailahun,2014-09-15" for name in "ABC"]
    outbreak = read(tmp_path, wards=written(tmp_path, "list.csv", SNAPSHOT, *rows))
    assert [ward.opened for ward in outbreak.wards] == [None] * 3
    assert notes(outbreak)["wards_dates_doubted"].warning


@pytest.mark.parametrize("by", ["places", "boundaries"])
def test_a_site_with_no_known_district_is_placed_by_its_coordinates(tmp_path, by):
    listed = written(
        tmp_path,
        "list.csv",
        "Name,District,Beds,Lat,Long",
        "Near,,1,8.1,-10.6",
        "Chiefdom,Koya,2,8.2,-12.3",
        "Abroad,,4,6.3,-10.8",
    )
    land = {by: {"places": places, "boundaries": geojson}[by](tmp_path)}
    outbreak = read(tmp_path, wards=listed, **land)
    assert beds(outbreak) == {"Kailahun": 1, "Guéckédou": 0, "Port Loko": 2}
    assert "Near in Kailahun" in notes(outbreak)["wards_located"].text
    assert "Abroad" in notes(outbreak)["wards_far"].text
    alone = read(tmp_path, wards=listed, regions=["Guéckédou"], **land)
    assert not alone.wards


@pytest.mark.parametrize(
    ("lines", "place", "word"),
    [
        (("Region,Beds", "Kailahum,5"), "line 2, column 1", "Did you mean Kailahun"),
        (("Region,Beds", "Kailahun,-5"), "line 2, column 2", "whole number"),
        (("Region,Beds", "Kailahun,"), "line 2, column 2", "missing"),
        (("Region,Beds,Status", "Kailahun,5,Maybe"), "line 2, column 3", "status"),
        (("Name,Beds,Lat,Lon", "A,5,8,-11"), "line 2", "--places"),
        (("Name,Beds,Lat,Lon", "A,5,0,0"), "line 2", "neither"),
        (("Region,Beds,Opened,Closed", "Kailahun,5,2014-09-02,2014-09-01"), "column 4", "before"),
        (("Region,Staff", "Kailahun,5"), "list.csv", "column of beds"),
    ],
)
def test_a_faulty_list_is_refused_at_its_cell(tmp_path, lines, place, word):
    (problem,) = problems(tmp_path, wards=written(tmp_path, "list.csv", *lines))
    assert problem.place.endswith(place)
    assert word in str(problem)


def test_the_column_that_names_the_regions_is_used_whatever_its_level(tmp_path):
    lines = "District,Province,Beds,Lat,Lon,Open since", "Koya,Port Loko,5,8,-11.1,2014-09-01"
    outbreak = read(tmp_path, wards=written(tmp_path, "list.csv", *lines), places=places(tmp_path))
    assert outbreak.wards == (DatedWard(region="Port Loko", beds=5, opened=date(2014, 9, 1)),)


def test_the_unmeer_lists_give_the_beds_that_they_say_are_open(real_data):
    """The totals are those of Beds_Open where Status is Open, summed from the files."""
    lists = sorted(real_data.glob("*unmeer*.csv"))
    options = {"as_of": "2015-03-08", "wards": lists}
    countries = planner.read(real_data / "previous-case-counts.csv", **options)
    assert beds(countries) == {"Guinea": 240, "Liberia": 910, "Sierra Leone": 549}
    options |= {"week_date": "start", "places": real_data / "Location_Data_2016-05-27.csv"}
    table = real_data / "EBOV_maxCases.csv"
    districts = beds(planner.read(table, only={"country": "SLE"}, **options))
    assert sum(districts.values()) == 549
    assert [districts[name] for name in ("Bo", "Moyamba", "PortLoko", "Kailahun")] == [
        104,
        30,
        84,
        0,
    ]


def test_either_of_two_columns_of_beds_can_be_chosen():
    table, listed = TABLES / "counts.csv", TABLES / "two_bed_columns.csv"
    problem = stop(table, wards=listed)
    assert '"Beds Usable" and "Beds Approved"' in problem.cause
    found = [beds(planner.read(table, wards=listed, **one.options)) for one in problem.choices]
    assert found == [{"Alvara": 20, "Borimo": 8}, {"Alvara": 30, "Borimo": 12}]
