import pytest

from planner.web.files import File
from planner.web.runs import Answer
from tests.web.helpers import line_list

QUESTION = {"Beds.3.beds": "20", "required_region": "borimo", "required_beds": "15"}


@pytest.fixture
def work(visitor, desk):
    """With 30 beds on offer, and a plan that is taken to be finished."""
    visitor.drop("start", {"a.csv": line_list()})
    visitor.enter({"Beds.new0.date": "2024-05-13", "Beds.new0.beds": "30", "plan": ""})
    desk.work.attempt.answer = Answer(None, {}, {"plan.json": File("plan.json", b"")})
    return desk.work


def test_a_what_if_reaches_the_workbook_only_once_it_is_adopted(visitor, desk, work):
    def inputs():
        outbreak = desk.read(work.workbook)
        least = {r.name: r.place.min_new_beds for r in outbreak.regions if r.place.min_new_beds}
        return outbreak.resources.tranches[0].beds, least

    visitor.post("what-if", {"basis": visitor.basis(), **QUESTION}, follow_redirects=False)
    assert work.what_if.job.require == (("Borimo", "15"),)
    assert inputs() == (30, {})
    visitor.post("what-if/adopt")
    assert inputs() == (20, {"Borimo": 15})
    assert work.attempt.job.workbook == work.workbook


def test_no_what_if_is_set_beside_a_plan_that_is_out_of_date(visitor, work):
    visitor.enter({"weeks": "5"})
    assert "up to date" in visitor.post("what-if", {"basis": visitor.basis(), **QUESTION}).text
    assert work.what_if is None
