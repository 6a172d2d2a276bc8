"""Finds the files of `data/`, which a wheel carries inside the package."""

from pathlib import Path


def bundled(name: str) -> Path:
    """The path of `data/<name>`, in an installed wheel or in a checkout."""
    package = Path(__file__).parents[1]
    checkout = package.parent / "data"
    return (package / "bundled" if (package / "bundled").is_dir() else checkout) / name
