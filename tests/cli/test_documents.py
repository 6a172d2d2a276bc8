"""The manual's commands and code run, and its links, flags and paths lead somewhere.

A `sh` block is run, on few futures. A `console` block needs the reader's own files, so it is only
parsed.
"""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from planner.analysis import memory
from planner.cli import app
from tests.cli.helpers import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "reports" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FRENCH = [page for page in PAGES if page.parent.name == "fr"]
FEW_DRAWS = 10


@pytest.fixture(autouse=True)
def few_fresh_futures(monkeypatch):
    monkeypatch.setattr(memory, "OUT_OF_SAMPLE_DRAWS", FEW_DRAWS)


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, kind):
    return re.findall(rf"^ *```{kind}\n(.*?)^ *```", text(page), re.M | re.S)


def commands(page, kind="sh"):
    lines = "".join(blocks(page, kind)).replace("\\\n", "").splitlines()
    found = (re.match(r"[ $]*(?:planner|\w+ run\.py) (?!test|lint)(.+)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def name(page):
    return page.relative_to(ROOT).as_posix()


def english(page):
    return (page.parent / re.search(r"\[In English\]\((.+?)\)", text(page))[1]).resolve()


def shrunk(command, others):
    """A plan on few futures, and only its decision unless another command reads its reports."""
    if command[0] != "plan":
        return command
    out = command[command.index("--out") + 1] if "--out" in command else "reports"
    is_read = any(f"{out}/plan.json" in other for other in others)
    return [*command, "--draws", FEW_DRAWS, "--weeks", 8, *([] if is_read else ["--first-look"])]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page not in FRENCH], ids=name
)
def test_the_commands_run(page, request, tmp_path):
    if page.name == "public-data.md":
        folder = request.getfixturevalue("real_data")
        for file in filter(Path.is_file, folder.iterdir()):
            (tmp_path / file.name).write_bytes(file.read_bytes())
    for command in commands(page):
        assert run(*shrunk(command, commands(page))).stdout


def test_the_french_first_plan_runs():
    listed = commands(ROOT / "docs" / "fr" / "premier-plan.md")
    outputs = [run(*shrunk(command, listed)).stdout for command in listed]
    assert "nouveaux lits" in outputs[-1]


@pytest.mark.parametrize("page", FRENCH, ids=name)
def test_a_french_page_gives_the_commands_of_the_english_one(page):
    def without_names(command):
        """Files and folders are named in the page's language."""
        line = shlex.join(command).replace(" --lang fr", "")
        return re.sub(r"\S+\.(xlsx|csv|json)|(?<=--out )\S+|(?<=--region-word ).*", "NAME", line)

    for kind in ("sh", "console"):
        ours, theirs = commands(page, kind), commands(english(page), kind)
        assert list(map(without_names, ours)) == list(map(without_names, theirs))


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page, "console")], ids=name)
def test_the_commands_on_the_readers_files_are_well_formed(page):
    known = get_command(app).commands
    for verb, *arguments in commands(page, "console"):
        assert known[verb].make_context(verb, arguments).params


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_the_code_runs(page, capsys):
    exec("".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text(page)):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.M)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, target


def test_the_source_files_that_are_named_exist():
    folders = ("planner", "tests", "benchmarks", "docs", "data", "windows")
    source = [f"/{name(file)}" for folder in folders for file in (ROOT / folder).rglob("*.py")]
    stale = [
        f"{name(page)}: {path}"
        for page in PAGES
        for path in re.findall(r"`(\w+/[\w/]+\.py|planner/[\w/]+)`", text(page))
        if not any(f"/{path}" in file for file in source)
    ]
    assert stale == []
