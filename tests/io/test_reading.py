"""What is decided about a synthetic table, what is said of it, and what is refused."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

from planner.io.files import sheets
from tests.io.helpers import cases, read, refusal, said, totals

HEADER = "Date,District,New cases\n"


def table(*rows, header=HEADER):
    return header + "".join(f"{row}\n" for row in rows)


def weeks(**regions):
    rows = (
        f"2014-09-{7 * week + 7:02},{name},{count}"
        for name, counts in regions.items()
        for week, count in enumerate(counts)
    )
    return table(*rows)


def workbook(*rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def test_a_day_order_in_doubt_is_refused_until_it_is_given(tmp_path):
    text = table("01/09/2014,Bo,4", "02/09/2014,Bo,2")
    assert "--day-order" in refusal(tmp_path, text)
    assert read(tmp_path, text, day_order="dmy").as_of == date(2014, 9, 2)


def test_a_weeks_date_is_its_end_unless_it_is_said_to_be_its_start(tmp_path):
    assert "end of its week" in said(read(tmp_path, weeks(Bo=[4, 2, 5])))
    assert read(tmp_path, weeks(Bo=[4, 2, 5]), week_date="start").as_of == date(2014, 9, 27)


@pytest.mark.parametrize("unknown", ["", "ND", "-"])
def test_unknown_is_not_zero(tmp_path, unknown):
    (region,) = read(tmp_path, weeks(Bo=[4, unknown, 0, 5])).regions
    assert region.cases.intervals.counts.tolist() == [4, 0, 5]


def test_a_repeated_date_counts_once(tmp_path):
    outbreak = read(tmp_path, weeks(Bo=[4, 2, 5, 1]) + "2014-09-14,Bo,3\n")
    assert cases(outbreak) == {"Bo": 13}
    assert "later entry" in said(outbreak)


def test_totals_and_unassigned_cases_are_no_regions(tmp_path):
    outbreak = read(tmp_path, weeks(Bo=[4, 2], NA=[1, 6], Unknown=[2, 0], Total=[7, 8]))
    assert cases(outbreak) == {"Bo": 6, "NA": 7}
    assert "assigned to no region" in said(outbreak)


def test_a_total_under_any_name_is_found_by_its_sum(tmp_path):
    text = weeks(Eastland=[14, 9, 30, 12], Bo=[4, 2, 21, 9], Kono=[10, 7, 9, 3])
    assert set(cases(read(tmp_path, text))) == {"Bo", "Kono"}


def test_spellings_merge_and_near_matches_only_with_an_alias(tmp_path):
    text = table("2014-09-07,Guéckédou,4", "2014-09-14, GUECKEDOU ,2", "2014-09-21,Guekedou,5")
    outbreak = read(tmp_path, text)
    assert sorted(cases(outbreak).values()) == [5, 6]
    assert "--alias" in said(outbreak)
    assert list(cases(read(tmp_path, text, aliases={"Guekedou": "Gueckedou"})).values()) == [11]


def test_one_name_in_two_countries_is_two_regions(tmp_path):
    rows = (
        f"2014-09-0{day},{land},Centre,{count}" for day in (1, 2) for land, count in ("A1", "B4")
    )
    text = table(*rows, "2014-09-01,A,Coast,3", header="Date,Country,District,New cases\n")
    assert sorted(cases(read(tmp_path, text)).values()) == [2, 3, 8]


def test_a_region_whose_reports_stopped_is_called_out(tmp_path):
    text = weeks(Bo=[4, 2, 5, 1], Kono=[3]) + "2014-10-05,Bo,2\n"
    assert "Reports stopped" in said(read(tmp_path, text))


def test_confirmed_and_probable_cases_are_added(tmp_path):
    header = "date;zone_de_sante;cas_confirmes_cumul;cas_probables_cumul;deces_cumul;contacts\n"
    text = table("13/08/2018;Beni;10;2;5;300", "20/08/2018;Beni;25;3;11;700", header=header)
    assert totals(read(tmp_path, text)) == {"Beni": (28, 11)}


def test_rival_columns_are_refused_with_the_flag_to_add(tmp_path):
    header = "Date,District,New cases (desk),New cases (field)\n"
    text = table("2014-09-07,Bo,4,6", "2014-09-14,Bo,2,3", header=header)
    assert '--column "cases=New cases (desk)"' in refusal(tmp_path, text)
    assert cases(read(tmp_path, text, columns={"cases": "New cases (field)"})) == {"Bo": 9}


def test_all_problems_come_at_once_with_their_lines(tmp_path):
    found = refusal(tmp_path, weeks(Bo=[4, "two", 5]) + "2014-02-30,Bo,1\n2204-09-28,Bo,3\n")
    assert all(words in found for words in ("line 3", "line 5", "line 6", "not a number", "year"))


def test_a_fault_after_the_as_of_date_is_not_looked_at(tmp_path):
    assert cases(read(tmp_path, weeks(Bo=[4, 2, "two"]), as_of="2014-09-14")) == {"Bo": 6}


def test_a_formula_with_no_result_is_an_error(tmp_path):
    rows = [date(2014, 9, 7), "Bo", 4], [date(2014, 9, 14), "Bo", "=C2+1"]
    found = refusal(tmp_path, workbook(["Date", "District", "New cases"], *rows), "counts.xlsx")
    assert "C3" in found
    assert "recalculate" in found


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("counts.csv", b"", "empty"),
        ("counts.csv", HEADER.encode(), "counts.csv"),
        ("counts.xlsx", workbook(["Date"])[:900], "damaged"),
        (
            "counts.xlsx",
            bytes.fromhex("d0cf11e0a1b11ae1") + "EncryptedPackage".encode("utf-16-le"),
            "password",
        ),
    ],
    ids=["empty", "header only", "cut short", "password"],
)
def test_an_unreadable_file_is_refused(tmp_path, name, data, words):
    assert words in refusal(tmp_path, data, name)


def test_sizes_past_the_limits_are_refused(tmp_path, monkeypatch):
    many = table(*(f"2014-09-07,Zone {number},1" for number in range(sheets.MOST_REGIONS + 1)))
    assert "the limit is 2,000" in refusal(tmp_path, many)
    years = table(*(f"{year}-{month:02}-01,Bo,1" for year in range(2000, 2012) for month in (1, 7)))
    assert "the limit is 10 years" in refusal(tmp_path, years)
    packed = io.BytesIO(workbook(["Date"]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(200_000))
    monkeypatch.setattr("planner.io.files.sheets.MOST_BYTES", 100_000)
    assert "MB" in refusal(tmp_path, packed.getvalue(), "counts.xlsx")
