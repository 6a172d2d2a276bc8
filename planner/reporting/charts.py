"""What a chart shows, with no word on how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.tables import Medium

Values = Sequence[float] | Floats
Positions = Sequence[date | float] | Floats

# "main" is the subject, "accent" what it is set against, "data" what was reported, and "muted" the
# background. Lines with no tone take colours and dashes in turn, which differ in grey-scale too.
Tone = Literal["main", "accent", "data", "muted"]


@dataclass(frozen=True, eq=False)
class Trace:
    """One series. A step holds its value until the next x. NaN leaves a gap.

    Layers that share a label share an entry in the legend; an empty label has none.
    """

    label: str
    x: Positions
    y: Values
    mark: Literal["line", "steps", "points", "bars"] = "line"
    tone: Tone | None = None
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    """A shaded range. An inner band is darker."""

    label: str
    x: Positions
    low: Values
    high: Values
    tone: Tone = "main"
    inner: bool = False


@dataclass(frozen=True)
class Rule:
    """A thin line across the panel, at one `x` or at one `y`."""

    label: str
    x: date | float | None = None
    y: float | None = None


Layer = Trace | Band | Rule


@dataclass(frozen=True)
class Panel:
    """`top` cuts the vertical axis, where the edge of a band would flatten everything else."""

    layers: tuple[Layer, ...]
    title: str = ""
    top: float | None = None

    @property
    def dated(self) -> bool:
        series = (layer for layer in self.layers if not isinstance(layer, Rule))
        return any(isinstance(x, date) for layer in series for x in layer.x[:1])

    def extent(self) -> tuple[Floats, Floats]:
        """Every finite x and every finite y that the layers hold."""
        xs: list[Positions] = [()]
        ys: list[Values] = [()]
        for layer in self.layers:
            if isinstance(layer, Rule):
                xs.append(as_numbers([] if layer.x is None else [layer.x]))
                ys.append([] if layer.y is None else [layer.y])
            else:
                xs.append(layer.x)
                ys += [layer.low, layer.high] if isinstance(layer, Band) else [layer.y]
        x, y = np.concatenate([as_numbers(x) for x in xs]), np.concatenate(ys)
        return x[np.isfinite(x)], y[np.isfinite(y)]


@dataclass(frozen=True)
class Chart:
    """One panel, or small multiples with one legend. Each panel has its own scale.

    A `compact` chart is as low as can be read, for a page that has little room. A `narrow` one
    stands beside the narrow map that follows it, in a section that has a page of its own.
    """

    title: str
    panels: tuple[Panel, ...]
    x_label: str = ""
    y_label: str = ""
    y_scale: Literal["linear", "log", "percent"] = "linear"
    note: str = ""
    only: Medium | None = None
    compact: bool = False
    narrow: bool = False


@dataclass(frozen=True)
class Bar:
    """A value, which may be negative, with its range where it has one."""

    label: str
    value: float
    low: float | None = None
    high: float | None = None
    tone: Tone = "main"


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars, from the top down. A line marks the value `threshold`."""

    title: str
    bars: tuple[Bar, ...]
    x_label: str = ""
    percent: bool = False
    note: str = ""
    only: Medium | None = None
    threshold: float | None = None


@dataclass(frozen=True)
class Site:
    """A place, with the amount that shades it, and the beds that it gains."""

    label: str
    latitude: float
    longitude: float
    shade: float
    beds: int = 0


@dataclass(frozen=True)
class Flow:
    """An amount that goes from one site to another, which are named by their labels."""

    source: str
    target: str
    amount: float


@dataclass(frozen=True)
class Map:
    """Places by their coordinates. Where there is no room for all labels, the first sites get them.

    Attributes:
        outlines: By name, polygons of rings, the outer one first. A ring is (point, 2): longitude
            and latitude.
        moves: Dashed arrows.
        routes: Solid arrows, whose widths give their amounts.
    """

    title: str
    sites: tuple[Site, ...]
    beds_label: str
    note: str = ""
    only: Medium | None = "pdf"
    outlines: Mapping[str, Sequence[Sequence[Floats]]] = field(default_factory=dict, compare=False)
    moves: tuple[Flow, ...] = ()
    move_label: str = ""
    routes: tuple[Flow, ...] = ()
    route_label: str = ""
    narrow: bool = False


Figure = Chart | BarChart | Map


def as_numbers(positions: Positions) -> Floats:
    """Positions on one numeric scale, on which a date is its ordinal."""
    return np.array([p.toordinal() if isinstance(p, date) else p for p in positions], dtype=float)
