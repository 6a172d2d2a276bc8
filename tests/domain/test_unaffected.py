import pytest

import planner
from planner.support.errors import InputError

COUNTS = "Date,Region,New cases\n" + "".join(
    f"2030-01-{day:02d},Alvara,40\n2030-01-{day:02d},Borimo,2\n" for day in (7, 14, 21, 28)
)
HEADER = "Region,Population,Latitude,Longitude\n"
KNOWN = "Alvara,100000,8,-12\nBorimo,100000,12,-12\n"
OTHERS = "Distant,100000,2,-12\nBy Borimo,100000,12.3,-12\nBy Alvara,100000,8.3,-12\n"


def read(folder, places, wanted):
    (folder / "counts.csv").write_text(COUNTS)
    options = {"unaffected_regions": wanted}
    if places:
        (folder / "places.csv").write_text(places)
        options["places"] = folder / "places.csv"
    return planner.read(folder / "counts.csv", **options)


def test_those_nearest_the_cases_come_first_and_a_workbook_keeps_them(tmp_path):
    outbreak = read(tmp_path, HEADER + KNOWN + OTHERS, 2)
    assert outbreak.names == ("Alvara", "Borimo", "By Alvara", "By Borimo")
    again = planner.read(planner.write_workbook(tmp_path / "outbreak.xlsx", outbreak))
    assert set(again.names) == set(outbreak.names)
    chances = [region["chance_of_flare"] for region in planner.forecast(outbreak).data["regions"]]
    assert chances[0] is None and chances[2] > chances[3]


def test_asking_for_more_than_there_are_gives_all_and_a_warning(tmp_path):
    outbreak = read(tmp_path, HEADER + KNOWN + OTHERS, 9)
    assert len(outbreak.names) == 5
    assert any(note.kind == "unaffected_regions" and note.warning for note in outbreak.notes)


@pytest.mark.parametrize(
    "places", ["", HEADER + KNOWN, "Region,Population\nAlvara,900\nBorimo,900\nCessa,900\n"]
)
def test_with_no_place_to_add_the_error_says_what_to_give(tmp_path, places):
    with pytest.raises(InputError, match="Latitude and Longitude"):
        read(tmp_path, places, 2)
