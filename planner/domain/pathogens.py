"""The pathogen presets of `data/pathogens.toml`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType

from planner.support.examples import bundled

DEFAULT = "paper"


@dataclass(frozen=True)
class Sourced:
    """A value with its citation. An assumed value cites what it was borrowed from."""

    value: float
    source: str
    assumed: bool = False


@cache
def presets() -> Mapping[str, Mapping[str, Sourced]]:
    tables = tomllib.loads(bundled("pathogens.toml").read_text(encoding="utf-8"))
    for pathogen, table in tables.items():
        tables[pathogen] = MappingProxyType({name: Sourced(**each) for name, each in table.items()})
    return MappingProxyType(tables)


def preset(pathogen: str | None) -> Mapping[str, Sourced]:
    """The values for `pathogen`. An unknown name is left for validation to report."""
    return presets().get(pathogen or DEFAULT, presets()[DEFAULT])
