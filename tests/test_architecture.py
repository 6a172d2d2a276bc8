"""Imports run one way along the pipeline."""

import ast
from pathlib import Path

import planner

SOURCE = Path(planner.__file__).parent
LAYERS = [
    {"bundle", "cells", "errors", "examples", "files", "i18n", "progress", "version"},
    {"epidemic"},
    {"inputs"},
    {"fitting", "paper_example"},
    {"forecasting"},
    {"scenarios"},
    {"allocation"},
    {"planning", "stored_plan", "validation"},
    {"reporting"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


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


def test_every_public_name_exists():
    assert all(getattr(planner, name) for name in planner.__all__)
