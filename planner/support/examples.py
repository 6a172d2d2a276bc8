"""The example workbooks of `data/examples`, by name, with their titles."""

from pathlib import Path

from planner.support.bundle import bundled
from planner.support.i18n import N_

EXAMPLES = {
    "demo": N_("Synthetic example: invented districts, counts and costs"),
    "two-regions": N_("Synthetic example: the two regions of Evans and Mammadov (2015)"),
}


def outlines_of(example: str) -> Path | None:
    path = bundled(f"examples/{example}.geojson")
    return path if path.exists() else None
