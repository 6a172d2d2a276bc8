"""When cases became known, and how complete the last counts are. All data are synthetic."""

from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

import planner
from tests.io.helpers import cases, read, refusal, said

START = date(2030, 1, 7)
ENDS = [START + timedelta(weeks=week) for week in range(8)]
HEADER = "ID,Age,Date of onset,Date of report,District\n"


def day(number):
    return START + timedelta(int(number))


def people(seed=0, size=1500):
    random = np.random.default_rng(seed)
    onsets = random.integers(0, 70, size)
    return onsets, onsets + random.poisson(4, size)


def listed(onsets, reports):
    rows = enumerate(zip(onsets, reports, strict=True))
    return HEADER + "".join(
        f"{at},30,{day(onset)},{day(report)},{('Alvara', 'Borimo')[at % 2]}\n"
        for at, (onset, report) in rows
    )


def weekly(counts, more=""):
    rows = (f"{end},Alvara,{count}\n" for end, count in zip(ENDS, counts, strict=False))
    return "Date,Region,New cases\n" + "".join(rows) + more


def corrected(outbreak):
    return [region.cases.intervals.counts.round(6).tolist() for region in outbreak.regions]


def kinds(outbreak):
    return {note.kind for note in outbreak.notes}


def test_as_of_and_until_give_the_list_as_it_then_stood(tmp_path):
    onsets, reports = people()
    then = reports <= 50
    whole = listed(onsets, reports)
    rows = whole.splitlines(keepends=True)[1:]
    stood = read(tmp_path, HEADER + "".join(np.array(rows)[then]))
    for cut in (read(tmp_path, whole, as_of=day(50)), read(tmp_path, whole).until(day(50))):
        assert cut.as_of == stood.as_of == day(50)
        assert sum(cases(cut).values()) == then.sum()
        assert sorted(corrected(cut)) == sorted(corrected(stood))


def test_a_workbook_keeps_what_the_list_said_of_its_last_days(tmp_path):
    table = read(tmp_path, listed(*people()), as_of=day(50))
    book = planner.write_workbook(tmp_path / "book.xlsx", table)
    assert corrected(planner.read(book)) == corrected(table)


def test_a_slip_in_a_date_of_report_does_not_move_the_plan(tmp_path):
    onsets, reports = people()
    last = reports[2:].max()
    reports[:2] = 200, onsets[1] - 3
    outbreak = read(tmp_path, listed(onsets, reports))
    assert (outbreak.as_of, sum(cases(outbreak).values())) == (day(last), len(onsets))
    assert "no_report_date" in kinds(outbreak)


def test_a_list_with_onsets_alone_is_warned_of(tmp_path):
    text = f"ID,Age,Date of onset,District\n1,30,{day(0)},Alvara\n2,40,{day(3)},Alvara\n"
    assert "recent_onsets" in kinds(read(tmp_path, text))


@pytest.mark.parametrize(
    "given",
    [
        f"{ENDS[6]}=80%, {ENDS[7]}=40%",
        f"{ENDS[7]}=0,4; {ENDS[6]}=0,8",
        [f"{ENDS[7]}=40 %", f"{ENDS[6]}=0.8"],
        {ENDS[6]: 0.8, ENDS[7]: 0.4},
    ],
)
def test_stated_shares_correct_their_own_weeks_and_not_the_total(tmp_path, given):
    outbreak = read(tmp_path, weekly([50] * 6 + [40, 20]), completeness=given)
    assert corrected(outbreak) == [[50] * 8]
    assert cases(outbreak) == {"Alvara": 360}
    assert corrected(outbreak.until(ENDS[6])) == [[50] * 7]


@pytest.mark.parametrize(
    "given", ["0.8,0.4", f"{ENDS[7]}=40", "2030-02-30=40%", f"{ENDS[7] + timedelta(1)}=40%"]
)
def test_shares_that_could_be_misread_are_refused(tmp_path, given):
    message = refusal(tmp_path, weekly([50] * 8), completeness=given)
    assert message.startswith("--completeness") and "2014-09-21=40%" in message


def test_shares_are_set_aside_once_the_counts_have_moved_on(tmp_path):
    table = read(tmp_path, weekly([50] * 6 + [20]), completeness=f"{ENDS[6]}=40%")
    path = planner.write_workbook(tmp_path / "book.xlsx", table)
    book = openpyxl.load_workbook(path)
    book["Counts"]["C10"] = 50
    for column, value in zip("ABC", (ENDS[7], "Alvara", 45), strict=True):
        book["Counts"][f"{column}11"] = value
    book.save(path)
    outbreak = planner.read(path)
    assert corrected(outbreak) == [[50] * 7 + [45]]
    assert "old_completeness" in kinds(outbreak) and "Settings" in said(outbreak)


def test_one_mistyped_report_does_not_move_the_plan(tmp_path):
    onsets, reports = people()
    onsets, reports = onsets[reports <= 60], reports[reports <= 60]
    reports[5] = 75
    outbreak = read(tmp_path, listed(onsets, reports))
    assert outbreak.as_of == day(60)
    assert "no_report_date" in kinds(outbreak)


@pytest.mark.parametrize("every", [7, 84])
def test_days_of_filing_tell_no_delay(tmp_path, every):
    onsets, reports = people()
    outbreak = read(tmp_path, listed(onsets, (reports // every + 1) * every))
    assert outbreak.regions[0].cases.completeness is None
    assert "recent_onsets" in kinds(outbreak)
