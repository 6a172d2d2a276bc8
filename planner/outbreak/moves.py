"""Beds that close in one region, and may open in another."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Move:
    """Beds that admit nobody in `source` from `closes`, and take patients in `target` from `opens`.

    For a closing, `target` and `opens` are None.

    Attributes:
        built: Whether a plan opened these beds, of the type `facility`. If not, they are those of
            a movable ward, and take their staff and their running cost with them.
        committed: It began under an earlier plan, so the outbreak's wards show it already.
    """

    source: str
    target: str | None
    closes: date
    opens: date | None
    beds: int
    built: bool = False
    facility: str | None = None
    committed: bool = False
