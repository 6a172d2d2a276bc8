"""Populations and coordinates, joined from a synthetic table of places."""

from tests.io.helpers import read, refusal

COUNTS = "Date,District,New cases\n2014-08-03,Bo,4\n2014-08-10,Bo,2\n2014-08-17,Bo,7\n"
HEADER = "District,Population,Latitude,Longitude\n"


def places(folder, text):
    path = folder / "places.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_a_header_of_two_rows_loses_no_column(tmp_path):
    path = places(tmp_path, f"Details,Values,,\n{HEADER}BO,575478,7.96,-11.74\n")
    place = read(tmp_path, COUNTS, places=path).regions[0].place
    assert (place.population, place.latitude, place.longitude) == (575478, 7.96, -11.74)


def test_coordinates_that_are_not_numbers_are_refused(tmp_path):
    path = places(tmp_path, f"{HEADER}Bo,575478,7.96,11.74 W\n")
    assert 'line 2, column 4: "11.74 W" is not a number' in refusal(tmp_path, COUNTS, places=path)


def test_the_nearest_place_without_counts_can_be_added(tmp_path):
    rows = "Bo,5000,8,-11.7\nFar,5000,10,-9\nNear,5000,8.1,-11.5\nTotal,15000,8,-11.6\n"
    outbreak = read(tmp_path, COUNTS, places=places(tmp_path, HEADER + rows), unaffected_regions=1)
    assert outbreak.names == ("Bo", "Near")
