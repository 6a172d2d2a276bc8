"""Imports run one way along the pipeline, and each folder keeps to its job."""

import ast
from pathlib import Path

import pytest

import planner

SOURCE = Path(planner.__file__).parent
LAYERS = [
    "support",
    "epidemic",
    "domain",
    "inference",
    "scenarios",
    "optimisation",
    "analysis",
    "papers",
    "reporting",
    "io",
    "api",
    "__init__",
    "web",
    "cli",
    "__main__",
]
RANK = {name: rank for rank, name in enumerate(LAYERS)}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_no_module_imports_a_later_stage():
    backward = [
        f"{path.relative_to(SOURCE)} imports {'.'.join(parts)}"
        for path in SOURCE.rglob("*.py")
        for parts in imported(path)
        if parts[0] == "planner"
        and RANK[(*parts, "__init__")[1]] > RANK[path.relative_to(SOURCE).parts[0].split(".")[0]]
    ]
    assert backward == []


def importers(folder, *of):
    """The modules under `folder` that import any of the modules or packages `of`."""
    return [
        f"{path.relative_to(SOURCE)} imports {name}"
        for path in (SOURCE / folder).rglob("*.py")
        for parts in imported(path)
        for name in of
        if parts[: name.count(".") + 1] == name.split(".")
    ]


def test_only_the_api_and_the_fronts_read_files():
    users = {Path(line.split()[0]).parts[0] for line in importers("", "planner.io")}
    assert "api.py" in users
    assert users <= {"io", "api.py", "cli", "web"}


@pytest.mark.parametrize(
    ("folder", "unknown"),
    [
        ("epidemic", ["scipy", "pandas", "pydantic", "planner.support"]),
        ("domain", ["csv", "json", "openpyxl", "pandas", "python_calamine"]),
        ("reporting/content", ["planner.reporting.media", "matplotlib", "openpyxl", "typst"]),
        ("reporting/media", ["planner.reporting.content", "planner.domain"]),
    ],
)
def test_a_package_keeps_to_its_job(folder, unknown):
    assert importers(folder, *unknown) == []


def test_every_folder_says_what_belongs_there():
    for folder in {path.parent for path in SOURCE.rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes())), folder


def test_every_public_name_exists():
    assert all(getattr(planner, name) for name in planner.__all__)
