"""The files of `data/`, which a wheel carries inside the package, and the examples among them."""

from pathlib import Path

from planner.support.i18n import N_

EXAMPLES = {
    "demo": N_("Synthetic example: invented districts, counts and costs"),
    "two-regions": N_("Synthetic example: the two regions of Evans and Mammadov (2015)"),
}


def bundled(name: str) -> Path:
    """The path of `data/<name>`, in an installed wheel or in a checkout."""
    package = Path(__file__).parents[1]
    checkout = package.parent / "data"
    return (package / "bundled" if (package / "bundled").is_dir() else checkout) / name


def outlines_of(example: str) -> Path | None:
    path = bundled(f"examples/{example}.geojson")
    return path if path.exists() else None
