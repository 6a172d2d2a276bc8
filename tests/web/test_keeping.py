"""Nothing is lost: to a restart, to Excel, to another tab or to a disk that refuses."""

import errno
import io
from contextlib import suppress
from datetime import date

import pytest
from openpyxl import load_workbook

import planner
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.support import safe_writing
from planner.web.folder import Draft, Folder, usual_home
from tests.web.helpers import WEEKLY, Visitor, line_list, said

HALF_A_ROW = {"Beds.3.beds": "3o"}


def edit_in_excel(visitor, sheet, **cells):
    path = visitor.work.folder.path / visitor.work.workbook.name
    book = load_workbook(path)
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(path)


def test_a_restart_carries_on_with_every_entry_and_plan(planned):
    planned.open("next-week")
    planned.type({**HALF_A_ROW, "seed": "7"}, settle=None)
    planned.type({"required_beds": "12"}, question="1", settle=None)
    again = Visitor(planned.folder)
    assert "Carry on" in again.open("").text
    assert again.open("carry-on").request.path.endswith("/next-week")
    assert 'value="3o"' in again.open("entries").text
    assert 'value="12"' in again.open("what-if/1").text
    assert again.saved().settings.seed == 7
    assert "<svg" in again.open("plans/1").text


class Killed(BaseException):
    pass


@pytest.mark.parametrize("moment", range(5))
def test_a_stop_between_any_two_writes_loses_and_doubles_nothing(planned, monkeypatch, moment):
    row, move, done = {"Beds.3.date": "2024-05-06", "Beds.3.beds": "3000"}, safe_writing._move, []
    planned.type(row, settle=None)

    def dying(source, target):
        if len(done) == moment:
            raise Killed
        done.append(move(source, target))

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(safe_writing, "_move", dying)
        planned.type({"seed": "7"})
    again = Visitor(planned.folder)
    outbreak = again.saved()
    assert [one.beds for one in outbreak.resources.tranches] == [3000]
    assert (outbreak.settings.seed, again.work.faults) == (7 if moment else 0, {})


def test_undo_goes_back_step_by_step_and_keeps_what_it_undid(planned):
    for was, seed in (("", "1"), ("1", "2")):
        planned.type({"seed": seed}, {"seed": was})
    for seed in (1, 0):
        planned.post("undo")
        assert planned.saved().settings.seed == seed
    planned.post("history/4")
    assert planned.saved().settings.seed == 2


def test_a_change_in_excel_is_noticed_and_never_overwritten(planned):
    planned.type({"Funds.3.amount": "5", "seed": "7"}, {"Funds.3.amount": "150,000"}, settle=None)
    edit_in_excel(planned, "Funds", B4=777_000, D4="my own note")
    text = said(planned.open("entries"))
    assert "changed outside this page" in text
    assert "changed here meanwhile, to “777,000”" in text
    outbreak = planned.saved()
    assert (outbreak.resources.funds[0].amount, outbreak.settings.seed) == (777_000, 7)
    assert load_workbook(planned.folder / "saved.xlsx")["Funds"]["D4"].value == "my own note"


def test_newer_counts_from_excel_warn_of_a_plan_that_was_never_adopted(planned):
    path = planned.work.folder.path / "planning.xlsx"
    editor = WorkbookEditor(path.read_bytes(), path.name)
    rows = [{"date": date(2024, 4, 29), "region": name, "cases": 3} for name in WEEKLY]
    editor.add_rows(layout.COUNTS, rows)
    path.write_bytes(editor.to_bytes())
    assert "Plan 1, as of 28 Apr 2024, was never adopted" in said(planned.post("plan"))


def test_entries_wait_while_excel_has_the_workbook_open(planned):
    (mark := planned.work.folder.path / "~$planning.xlsx").touch()
    assert "open in a spreadsheet program" in planned.type({"seed": "7"})["waiting"]
    mark.unlink()
    assert Visitor(planned.folder).saved().settings.seed == 7


def test_discard_drops_the_faulty_row_and_not_what_only_waits(planned):
    (mark := planned.work.folder.path / "~$planning.xlsx").touch()
    planned.type({**HALF_A_ROW, "seed": "7"})
    planned.post("draft/discard")
    mark.unlink()
    assert (planned.saved().settings.seed, planned.work.draft.entries) == (7, {})


def test_a_workbook_that_excel_has_spoilt_can_be_undone(planned):
    planned.open("entries")
    edit_in_excel(planned, "Funds", B4="a lot")
    response = planned.open("counts")
    assert (response.status_code, "row 4, column 2" in said(response)) == (422, True)
    assert "Earlier versions" in planned.open("history").text
    planned.post("undo")
    assert planned.saved().resources.funds[0].amount == 150_000


@pytest.mark.parametrize(
    ("code", "words"), [(errno.ENOSPC, "The disk is full"), (errno.EACCES, "may not write there")]
)
def test_a_disk_that_refuses_is_named_and_loses_nothing(planned, monkeypatch, code, words):
    def refuse(*_given):
        raise OSError(code, "refused")

    before = planned.open("workbook").data
    with monkeypatch.context() as patch:
        patch.setattr(safe_writing, "_write_durably", refuse)
        news = planned.type({"seed": "7"})
        assert (news["standing"], words in news["waiting"]) == ("Not saved", True)
        assert 'value="7"' in planned.open("entries").text
        for response in (
            planned.post("plans/1/adopt"),
            planned.post("plan"),
            planned.drop("update", {"b.csv": line_list(9)}),
            planned.post("demo"),
        ):
            assert words in said(response)
        assert planned.open("workbook").data == before
        assert planned.open("plans/1").status_code == 200
    planned.open("counts")
    assert Visitor(planned.folder).saved().settings.seed == 7


def test_two_tabs_never_cross(planned):
    first = f"o/{planned.work.key}/"
    planned.drop("start", {"other.csv": line_list(6)})
    second = f"o/{planned.work.key}/"
    planned.type({"seed": "1"}, at=first)
    planned.type({"seed": "2"}, at=second)
    stale = planned.type({"seed": "3", "gap": "1%"}, at=first)
    assert stale["refused"] == ["seed"]
    books = (
        load_workbook(io.BytesIO(planned.open(f"{at}workbook").data)) for at in (first, second)
    )
    seeds = [row[1] for book in books for row in book["Settings"].values if row[-1] == "seed"]
    assert seeds == [1, 2]
    assert planned.open(f"{second}plans/1").status_code == 404
    assert planned.open("o/00000000/counts").status_code == 404


def test_a_zipped_folder_opens_on_another_laptop(planned, tmp_path_factory):
    planned.post("plans/1/adopt")
    planned.type(HALF_A_ROW)
    other = Visitor(tmp_path_factory.mktemp("laptop"))
    other.drop("start", {"list.zip": planned.open("folder.zip").data})
    for address in ("workbook", "plans/1/plan.pdf"):
        assert other.open(address).data == planned.open(address).data
    assert said(other.open("plans/1")) == said(planned.open("plans/1"))


def test_paper_reports_become_a_workbook_from_nothing(visitor, tmp_path):
    (tmp_path / "blank.xlsx").write_bytes(visitor.open("blank.xlsx").data)
    assert "Counts" in load_workbook(tmp_path / "blank.xlsx").sheetnames
    assert visitor.post("blank", {"name": "North/2024"}).request.path.endswith("/grid")
    reports = [("03/03/2024", "4"), ("10/03/2024", "9"), ("17/03/2024", "1,200")]
    typed = {
        f"Counts.{row}.{name}": text
        for row, (day, cases) in enumerate(reports, 3)
        for name, text in (("date", day), ("region", "Alvara"), ("cases", cases))
    }
    assert list(visitor.type(typed)["faults"]) == ["counts"]
    visitor.post("draft/discard")  # The rows are sound, and only wait for that answer.
    assert visitor.type({"counts": "cumulative"})["faults"] == {}
    offered = {"Counts.new0.date": "2024-03-24", "Counts.new0.region": "Alvara"}
    assert 'value="2024-03-24"' in visitor.open("grid").text
    visitor.post("grid", {"basis": visitor.basis(), **offered})
    assert (str(visitor.saved().as_of), visitor.saved().regions[0].cases.total) == (
        "2024-03-17",
        1200,
    )
    assert planner.read(visitor.desk.home / "North 2024" / "planning.xlsx").names == ("Alvara",)


def test_the_usual_home(monkeypatch, tmp_path):
    monkeypatch.setenv("PLANNER_HOME", str(tmp_path))
    assert usual_home() == tmp_path
    monkeypatch.delenv("PLANNER_HOME")
    assert usual_home().parts[-2:] == ("Documents", "planner")


def test_a_draft_that_another_program_holds_is_not_taken_for_empty(tmp_path, monkeypatch):
    def held(_path):
        raise PermissionError(errno.EACCES, "in use")

    Folder(tmp_path).keep_draft(Draft())
    monkeypatch.setattr(type(tmp_path), "read_bytes", held)
    with pytest.raises(planner.InputError, match="cannot be opened"):
        Folder(tmp_path).draft()
