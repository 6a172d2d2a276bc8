"""Travel times, and what referral needs."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import planner
from tests.io.side_files.helpers import CENTRES, notes, places, problems, read, written
from tests.io.workbook.helpers import Book

HOURS = {("Kailahun", "Guéckédou"): 1.5, ("Guéckédou", "Kailahun"): 2, ("Kailahun", "Port Loko"): 4}
TOP = "Kailahun,Gueckedou,Port.Loko"
BODY = ("Kailahun,0,90,240", "Gueckedou,120,0,NA", "Port Loko,,Inf,0")


def routes(outbreak):
    hours, names = outbreak.geography.hours, outbreak.names
    assert not hours.diagonal().any()
    return {(names[a], names[b]): hours[a, b] for a, b in np.argwhere(np.isfinite(hours)) if a != b}


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        ((f"minutes,{TOP}", *BODY), None),
        ((f",{TOP}", *BODY), "minutes"),
        ((TOP, *BODY), "minutes"),
        ((f"h,{TOP}", "Kailahun,0,1.500,4.000", "Gueckedou,2.000,0,"), None),
        (("Travel time (min)", f"from/to,{TOP}", *BODY), None),
        (
            (
                "to \\ from (heures);Kailahun;Guéckédou;Port Loko",
                "Guéckédou;1,5;0;-",
                "Kailahun;0;2;",
                "Port Loko;4;;0",
            ),
            None,
        ),
        (
            (
                "from_id,to_id,travel_time_p25,travel_time_p50",
                "Kailahun,Gueckedou,1,90",
                "Gueckedou,Kailahun,1,120",
                "Kailahun,Port Loko,1,240",
                "Port Loko,Kailahun,1,2147483647",
                "Foya,Kailahun,1,20",
            ),
            "minutes",
        ),
        (
            (
                "destination,origin,distance_km,duration_seconds",
                "Gueckedou,Kailahun,70,5400",
                "Kailahun,Gueckedou,70,7200",
                "Port Loko,Kailahun,300,14400",
            ),
            None,
        ),
        (
            (
                "Région d’origine;Région d’arrivée;Heures",
                "Kailahun;Guéckédou;1,5",
                "Guéckédou;Kailahun;2",
                "Kailahun;Port Loko;4",
            ),
            None,
        ),
    ],
)
def test_every_shape_gives_the_same_hours(tmp_path, lines, unit):
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", *lines), travel_unit=unit)
    assert routes(outbreak) == HOURS
    assert "--referral-hours" in notes(outbreak)["travel_unused"].text


@settings(
    max_examples=10,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 2**32 - 1))
def test_order_and_other_places_change_nothing(tmp_path, seed):
    random = np.random.default_rng(seed)
    names = [*CENTRES, *(f"Village {n}" for n in range(30))]
    minutes = random.uniform(1, 900, (len(names), len(names))).round(2)
    down, across = random.permutation(len(names)), random.permutation(len(names))
    lines = [",".join(["min", *(names[b] for b in across)])]
    lines += [",".join([names[a], *(str(minutes[a, b]) for b in across)]) for a in down]
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", *lines))
    pairs = [(a, b) for a in range(3) for b in range(3) if a != b]
    assert routes(outbreak) == {(names[a], names[b]): minutes[a, b] / 60 for a, b in pairs}


@pytest.mark.parametrize(
    ("lines", "options", "place", "word"),
    [
        ((f",{TOP}", *BODY), {}, "line 1", "travel_unit=minutes"),
        ((f"km,{TOP}", *BODY), {"travel_unit": "hours"}, "line 1", "km"),
        ((f"min,{TOP}", *BODY), {"travel_unit": "hours"}, "line 1", "says minutes"),
        ((f"min,{TOP}", *BODY), {"travel_unit": "days"}, "travel_unit", "minutes, hours"),
        ((f"min,{TOP}", *BODY, "Foya,3,-1,3"), {}, "line 5, column 3", "negative"),
        ((f"min,{TOP}", "Kailahun,0,far,3"), {}, "line 2, column 3", "not a number"),
        ((f"min,{TOP}", *BODY[1:], "Kailahun,0,1,5,3"), {}, "line 4", "fields"),
        ((f"min,{TOP}", *BODY[1:], "Kailahun,0,1"), {}, "line 4", "fields"),
        (("min,A,B", "A,0,1", "B,1,0"), {}, "times.csv", "no travel time"),
        (("From,To,Hours", *(f"Kailahun,Port Loko,{n}" for n in "12")), {}, "column 3", "Another"),
    ],
)
def test_a_fault_gets_a_clear_message(tmp_path, lines, options, place, word):
    (problem,) = problems(tmp_path, travel=written(tmp_path, "times.csv", *lines), **options)
    assert problem.place.endswith(place)
    assert word in str(problem)


def test_a_region_missing_from_the_matrix_is_cut_off_with_a_warning(tmp_path):
    lines = "h,Kailahun,Gueckedou,Port Lokko", "Kailahun,0,1,1", "Gueckedou,2,0,1"
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", *lines), referral_hours=3)
    assert set(routes(outbreak)) == {("Kailahun", "Guéckédou"), ("Guéckédou", "Kailahun")}
    warning = notes(outbreak)["travel_missing"]
    assert warning.warning
    assert "Port Loko (perhaps Port Lokko)" in warning.text
    assert "travel_unused" not in notes(outbreak)


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ((f"min,{TOP}", "Kailahum,0,90,240", *BODY[1:]), "travel_one_side"),
        (
            ("From,To,Hours", "Kailahun,Port Loko,1", "Port Loko,Kailahum,1"),
            "travel_unknown_places",
        ),
    ],
)
def test_a_name_that_is_misspelt_once_is_pointed_out(tmp_path, lines, kind):
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", *lines))
    assert all(name in notes(outbreak)[kind].text for name in ("Kailahun", "Kailahum"))


def test_travel_times_survive_a_workbook(tmp_path):
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", f"min,{TOP}", *BODY))
    assert routes(planner.read(planner.write_workbook(tmp_path / "copy.xlsx", outbreak))) == HOURS


def test_the_sheet_refuses_a_slip_and_a_negative_time(tmp_path):
    book = Book(tmp_path)
    book.fill("Travel", ("Kailahun", "Guéckédou", 2), ("Foya", "Kailahun", 1))
    assert {"travel_unknown_places", "travel_one_way"} <= notes(book.read()).keys()
    book.fill("Travel", ("Kailahun", "Guéckédou", -2), ("Kailahum", "Guéckédou", 1))
    assert set(book.problems()) == {"Travel, cell C4", "Travel, cell A5"}


def test_each_reach_needs_its_measure(tmp_path):
    found = problems(tmp_path, referral_hours=2, referral_km=50)
    assert [problem.place for problem in found] == ["--referral-hours", "--referral-km"]
    some = read(tmp_path, referral_km=50, places=places(tmp_path, ["Kailahun", "Guéckédou"]))
    assert "Port Loko" in notes(some)["referral_without_coordinates"].text


@pytest.mark.parametrize(
    ("header", "unit"),
    [("duration,speed_km_h", "seconds"), ("duration_s,min_distance_km", None)],
)
def test_a_speed_or_a_distance_is_not_taken_for_the_time(tmp_path, header, unit):
    lines = [f"{source},{target},{3600 * hours},45" for (source, target), hours in HOURS.items()]
    table = written(tmp_path, "times.csv", f"origin,destination,{header}", *lines)
    assert routes(read(tmp_path, travel=table, travel_unit=unit)) == HOURS


@pytest.mark.parametrize("unit", ["minutes", "hours"])
def test_minutes_given_as_hours_are_doubted(tmp_path, unit):
    outbreak = read(tmp_path, travel=written(tmp_path, "times.csv", TOP, *BODY), travel_unit=unit)
    assert ("travel_too_long" in notes(outbreak)) == (unit == "hours")
