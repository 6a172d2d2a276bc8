"""The pathogen presets of `data/pathogens.toml`."""

import tomllib
from dataclasses import dataclass
from functools import cache

from planner.support.examples import bundled

DEFAULT = "paper"


@dataclass(frozen=True)
class Sourced:
    """A value with its citation. An assumed value cites what it was borrowed from."""

    value: float
    source: str
    assumed: bool = False


@cache
def presets() -> dict[str, dict[str, Sourced]]:
    tables = tomllib.loads(bundled("pathogens.toml").read_text(encoding="utf-8"))
    return {
        pathogen: {name: Sourced(**entry) for name, entry in table.items()}
        for pathogen, table in tables.items()
    }


def preset(pathogen: str | None) -> dict[str, Sourced]:
    """The values for `pathogen`. An unknown name is left for validation to report."""
    return presets().get(pathogen or DEFAULT, presets()[DEFAULT])
