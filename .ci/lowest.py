"""Prints the lowest version that pyproject.toml allows of each dependency, as pip's constraints."""

import re
import tomllib
from pathlib import Path

text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
for requirement in tomllib.loads(text)["project"]["dependencies"]:
    lowest = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not lowest:
        raise SystemExit(f"{requirement} declares no lowest version.")
    print("==".join(lowest.groups()))
