from datetime import date

import pytest

import planner
from planner.domain.assumptions import assumptions
from tests.helpers import kinds
from tests.io.workbook.helpers import Book


@pytest.fixture
def book(tmp_path):
    return Book(tmp_path)


def test_only_the_counts_are_required(book):
    outbreak = book.read()
    assert [region.cases.total for region in outbreak.regions] == [19, 19]
    assert not outbreak.settings.model_fields_set
    assert "no_beds_given" in kinds(outbreak)


def test_a_blank_workbook_points_to_the_counts(tmp_path):
    with pytest.raises(planner.InputError, match="sheet Counts"):
        planner.read(planner.write_workbook(tmp_path / "blank.xlsx"))


def test_reordered_columns_notes_and_loose_spelling(book):
    page = book.sheets["Regions"]
    page.delete_rows(3, 40)
    page.append(["Notes", " BEDS TODAY ", "Région", "population"])
    page.append(["tents", "1 200", "gueckedou ", "290,500"])
    page.append(["a remark on a row of its own"])
    page.append([None, 0, "KAILAHUN", "ND"])
    places = [(r.name, r.place.beds, r.place.population) for r in book.read().regions]
    assert places == [("Kailahun", 0, None), ("Guéckédou", 1200, 290_500)]


def test_all_problems_come_at_once_with_their_cells(book):
    book.fill("Counts", ("2014-09-07", "Kailahun", "many"))
    book.fill("Regions", ("Kailahun", -5, None, None, 2.5))
    book.fill("Beds", ("soon", 10), ("2014-10-01", None), ("2014-10-01", "=5*2"))
    weeks = book.set("weeks", 0).removeprefix("book.xlsx, sheet ")
    problems = book.problems()
    cells = ("Counts, cell C4", "Regions, cell B4", "Regions, cell E4", "Beds, cell A4")
    assert set(problems) == {*cells, "Beds, cell B5", "Beds, cell B6", weeks}
    assert problems[weeks].mend == "Give a whole number from 1 to 52."
    assert "no stored result" in problems["Beds, cell B6"].cause


@pytest.mark.parametrize(
    ("sheet", "rows", "cell", "words"),
    [
        ("Regions", [("Kailahn", 5)], "A4", "Did you mean Kailahun?"),
        ("Regions", [("Kailahun",), ("kailahun",)], "A5", "same name"),
        ("Regions", [("Total", 5)], "A4", "not a region"),
        ("Regions", [("Kailahun", 5, 8.0)], "D4", "one coordinate"),
        ("Regions", [("Kailahun", *[None] * 5, 20, 10)], "G4", "more than the most"),
        ("Committed", [("Paris", "2014-10-01", 5)], "A4", "not known"),
        ("Proposal", [("Kailahun", "2014-10-01", 5, "Tent")], "D4", "sheet Facilities"),
        ("Spread", [("Kailahun", "Guekedou", 0.1)], "B4", "Did you mean Guéckédou?"),
        ("Funds", [("2014-10-01", "1.500")], "B4", "decimal mark"),
    ],
)
def test_a_faulty_row(book, sheet, rows, cell, words):
    book.fill(sheet, *rows)
    assert words in str(book.problems()[f"{sheet}, cell {cell}"])


def test_a_misspelt_header_is_not_taken_for_a_notes_column(book):
    book.sheets["Regions"]["E3"] = "Bed today"
    assert "Beds today" in book.problems()["Regions, cell E3"].mend


def test_a_region_with_no_counts_is_planned_for(book):
    book.fill("Regions", ("Kailahun",), ("Pujehun", 300_000))
    outbreak = book.read()
    assert (outbreak.names[-1], outbreak.regions[-1].cases.total) == ("Pujehun", 0)
    assert "regions_without_counts" in kinds(outbreak)


def test_rows_of_regions_that_are_set_aside_are_dropped(book):
    book.fill("Regions", ("Guéckédou", 5), ("Pujehun", 5))
    book.fill("Committed", ("Guéckédou", "2014-10-01", 5), ("kailahun", "2014-10-01", 7))
    outbreak = book.read(regions=["Kailahun"])
    assert outbreak.names == ("Kailahun",)
    assert [(o.region, o.beds) for o in outbreak.resources.committed] == [("Kailahun", 7)]


def test_aliases_apply_to_every_sheet(book):
    book.fill("Aliases", ("Kailahun", "East"))
    book.fill("Regions", ("Kailahun", 5000))
    first = book.read().regions[0]
    assert (first.name, first.place.population) == ("East", 5000)


def test_flags_override_the_workbook_which_overrides_the_preset(book):
    for name, value in (("weeks", 4), ("pathogen", "Marburg"), ("fatality", "40 %")):
        book.set(name, value)
    book.set("as_of", date(2014, 9, 14))
    book.fill("Beds", ("2014-10-01", 10))
    outbreak = book.read(weeks=6, new_beds={"2014-10-06": 30}, budget="2,000,000")
    settings = outbreak.settings
    assert (settings.weeks, settings.fatality, settings.latent_days) == (6, 0.4, 6)
    assert outbreak.as_of == date(2014, 9, 14)
    assert [tranche.beds for tranche in outbreak.resources.tranches] == [30]
    assert [(f.date.day, f.amount) for f in outbreak.resources.funds] == [(15, 2e6)]
    sources = {a.name: (a.set_by_user, a.source) for a in assumptions(settings)}
    assert sources["fatality"][0]
    assert sources["latent_days"] == (False, "epireview")
    assert sources["stay_died_mean_days"] == (False, "Assumed (Ebola Zaire)")


def test_settings_that_contradict_each_other(book):
    place = book.set("seek_delay_days", 9).removeprefix("book.xlsx, sheet ")
    assert "cannot be 7" in book.problems()[place].cause


def test_a_renamed_sheet_is_not_dropped_in_silence(book):
    book.sheets["Funds"].title = "Budget"
    assert any("Budget" in note.text and note.warning for note in book.read().notes)


def test_a_later_format_is_refused(book):
    page = book.sheets["Start here"]
    page.cell(page.max_row, 2, 99)
    with pytest.raises(planner.InputError, match="later release"):
        book.read()


def test_it_is_known_without_its_first_sheet_but_not_by_sheet_names_alone(book):
    book.set("weeks", 4)
    del book.sheets["Start here"]
    assert book.read().settings.weeks == 4
    for name in set(book.sheets.sheetnames) - {"Counts"}:
        del book.sheets[name]
    book.sheets.create_sheet("Settings").append(["A ministry's own sheet", 3])
    assert book.read().names == ("Kailahun", "Guéckédou")
