"""The wards' census: its sheet, its own file, the rows of a situation report, and update."""

from datetime import date

import pytest

import planner
from tests.io.helpers import read, refusal, said, warnings
from tests.io.workbook.helpers import Book

DAYS = ("2024-01-14", "2024-01-21")
COUNTS = "date,province,district,cases\n" + "".join(
    f"{day},{place},{cases}\n"
    for day, cases in (("2024-01-07", 9), (DAYS[0], 4), (DAYS[1], 6))
    for place in ("North,Alvara", "North,Borimo", "South,Calder")
)
ALVARA = {("Alvara", 14, 20, 5), ("Alvara", 21, 30, 8)}
TOTALS = {(*row[:3], None) for row in ALVARA}


def census(outbreak):
    return {(r.region, r.date.day, r.patients, r.confirmed) for r in outbreak.occupancy}


def side_file(folder, text):
    (path := folder / "beds.csv").write_text(text.format(*DAYS), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Date,Region,Patients,Of whom confirmed\n{0},alvara,20,5\n{1},Alvara,30,8", ALVARA),
        ("Date;Région;Patients;Dont confirmés\n{0};Alvara;20;5\n{1};Alvara;30;8", ALVARA),
        ("day,district,beds,patients,confirmed\n{0},Alvara,25,20,5\n{1},Alvara,25,30,8", ALVARA),
        ("date,district,suspected,confirmed\n{0},Alvara,15,5\n{1},Alvara,22,8", ALVARA),
        (
            "date,zone,Lits,Malades en isolement,Sorties\n{0},Alvara,9,20,1\n{1},Alvara,9,30,2",
            TOTALS,
        ),
        ("District,{0},{1}\nAlvara,20,30\nTotal,20,30", TOTALS),
        ("Date,Alvara,Borimo\n{0},20,\n{1},30,-", TOTALS),
        (
            "Date,Province,Patients\n{0},NORTH,7\n{1},North,9",
            {("North", 14, 7, None), ("North", 21, 9, None)},
        ),
    ],
)
def test_a_census_is_read_in_any_shape(tmp_path, text, expected):
    outbreak = read(tmp_path, COUNTS, occupancy=side_file(tmp_path, text))
    assert census(outbreak) == expected
    columns = planner.check(outbreak).data["columns"]
    assert "patients" in " ".join(one["role"] or "" for one in columns if one["file"] == "beds.csv")


@pytest.mark.parametrize(
    "header", ["Date,Region,Patients,Of whom confirmed", "day,district,in isolation,confirmed"]
)
@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ("{1},Alvara,3,8", "line 3, column 4", "8 are confirmed, but there are only 3"),
        ("{1},Alvarra,30,8", "line 3, column 2", "Did you mean Alvara?"),
        ("{1},West,30,8", "line 3, column 2", "“West” is no region or group"),
        ("{1},Alvara,-3,", "line 3, column 3", "0"),
        ("{1},Alvara,many,", "line 3, column 3", "many"),
        ("{0},Alvara,21,5", "line 3, column 3", "An earlier row"),
        ("{0},North,19,5", "line 3, column 3", "its regions have 20"),
    ],
)
def test_a_fault_names_its_cell(tmp_path, header, rows, cell, words):
    path = side_file(tmp_path, f"{header}\n{{0}},Alvara,20,5\n{rows}\n{{1}},Calder,4,1")
    problem = refusal(tmp_path, COUNTS, occupancy=path)
    assert f"beds.csv, {cell}" in problem
    assert words in problem


def test_a_file_with_no_patients_or_two_columns_of_them_is_refused(tmp_path):
    path = side_file(tmp_path, "date,district,deaths\n{0},Alvara,2\n{1},Alvara,1")
    assert "no patients in beds" in refusal(tmp_path, COUNTS, occupancy=path)
    path = side_file(tmp_path, "Date,Region,Patients")
    assert "no patients in beds" in refusal(tmp_path, COUNTS, occupancy=path)
    path = side_file(
        tmp_path, "date,district,Patients am,Patients pm\n{0},Alvara,2,20\n{1},Alvara,1,30"
    )
    assert "occupancy.patients=Patients pm" in refusal(tmp_path, COUNTS, occupancy=path)
    chosen = {"occupancy.patients": "Patients pm"}
    assert census(read(tmp_path, COUNTS, occupancy=path, columns=chosen)) == TOTALS


def test_the_sheet_and_patients_today_must_agree(tmp_path):
    book = Book(tmp_path)
    book.fill("Regions", ("Kailahun", None, None, None, 20, 12))
    book.fill("Occupancy", ("2014-09-20", "Kailahun", 9), ("2014-09-21", "Kailahun", 12, 4))
    assert census(book.read()) == {("Kailahun", 20, 9, None), ("Kailahun", 21, 12, 4)}
    earlier = book.read(as_of="2014-09-20")
    assert census(earlier) == {("Kailahun", 20, 9, None)}
    assert all(region.place.patients is None for region in earlier.regions)
    book.fill("Regions", ("Kailahun", None, None, None, 20, 13))
    assert "sheet Regions, cell F4" in book.problems()["Occupancy, cell C5"].cause


def test_groups_come_from_the_counts_or_the_places_and_a_part_of_one_is_left_out(tmp_path):
    path = side_file(tmp_path, "Date,Region,Patients\n{0},North,7\n{0},South,2\n2024-01-25,South,3")
    whole = read(tmp_path, COUNTS, occupancy=path)
    assert [region.place.group for region in whole.regions] == ["North", "North", "South"]
    assert "--as-of 2024-01-25" in warnings(whole)["later_census"]
    part = read(tmp_path, COUNTS, occupancy=path, regions=["Alvara"])
    assert not part.occupancy
    assert "North" in said(part)
    part = read(tmp_path, COUNTS, occupancy=path, only={"district": "Alvara"}, counts="new")
    assert not part.occupancy
    north = read(tmp_path, COUNTS, occupancy=path, only={"province": "North"}, counts="new")
    assert census(north) == {("North", 14, 7, None)}
    (places := tmp_path / "places.csv").write_text("District,Province,Population\nAlvara,East,9000")
    assert read(tmp_path, COUNTS, places=places).regions[0].place.group == "East"


def report(day, cases, patients):
    return (
        f"date,variable,Alvara,Borimo,Field hospital,National\n{day},cum_confirmed,{cases},9,,\n"
        f"{day},etc_new_admission,1,0,1,2\n{day},etc_currently_admitted,{patients},-,7,37\n"
    )


def test_a_situation_reports_census_is_kept_in_a_workbook_and_refreshed(tmp_path):
    reports = []
    for day, cases, patients in (("2024-01-07", 30, "?!"), (DAYS[0], 40, 20), (DAYS[1], 52, 30)):
        (path := tmp_path / f"{day}.csv").write_text(report(day, cases, patients))
        reports.append(path)
    first = planner.read(reports[:2])
    assert census(first) == {("Alvara", 14, 20, None)}
    assert "2024-01-07.csv, line 4, column 3" in warnings(first)["census_faults"]
    assert not planner.read(reports, columns={"patients": "none"}).occupancy
    workbook = planner.write_workbook(tmp_path / "book.xlsx", first)
    assert len(planner.update(workbook, reports[2]).data["occupancy"]) == 1
    assert census(planner.read(workbook)) == TOTALS
    assert planner.update(workbook, reports[2]).data["copy"] is None


def test_update_revises_the_census_alone_and_retires_patients_today(tmp_path):
    book = Book(tmp_path)
    book.fill(
        "Regions", ("Kailahun", None, None, None, 20, 12), ("Guéckédou", None, None, None, 9, 3)
    )
    book.fill("Occupancy", ("2014-09-14", "Kailahun", 9), ("2014-09-19", "kailahun", 9))
    book.read()
    before, header = book.path.read_bytes(), "Date,Region,Patients,Of whom confirmed\n"
    with pytest.raises(planner.InputError, match="Kailahun"):
        planner.update(book.path, side_file(tmp_path, header + "2014-09-21,Kailahoun,15,5"))
    assert book.path.read_bytes() == before
    rows = "2014-09-19,Kailahun,11,2\n2014-09-21,Kailahun,15,5"
    planner.update(book.path, occupancy=side_file(tmp_path, header + rows))
    after = planner.read(book.path)
    assert census(after) == {
        ("Kailahun", 14, 9, None),
        ("Kailahun", 19, 11, 2),
        ("Kailahun", 21, 15, 5),
    }
    assert [region.place.patients for region in after.regions] == [None, 3]


@pytest.mark.parametrize(
    ("files", "region", "day", "patients"),
    [
        ("sierra-leone-sitreps/2014-09-0*", "Kenema", date(2014, 9, 7), 57),
        ("guinea-sitreps/2014-*-0*", "Conakry", date(2014, 10, 1), 48),
    ],
)
def test_real_situation_reports_give_their_patients(real_data, files, region, day, patients):
    rows = planner.read(sorted(real_data.glob(files))).occupancy
    assert [row.patients for row in rows if (row.region, row.date) == (region, day)] == [patients]
