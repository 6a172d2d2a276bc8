"""The colours and dashes of every report. They differ in lightness, so they survive grey-scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Literal

from planner.reporting.charts import Band, Chart, Layer, Rule, Tone

INK, GREY, HAIRLINE, WASH = "#1b2229", "#5c6670", "#d5dade", "#eef3f7"
TONES: dict[Tone, str] = {"main": "#17456e", "accent": "#d9730d", "data": INK, "muted": "#9aa3ab"}

Dash = Literal["solid", "dashed", "dotted", "dash-dotted"]
_IN_TURN: tuple[tuple[str, Dash], ...] = (
    (TONES["main"], "solid"),
    (TONES["accent"], "dashed"),
    ("#2a8c7a", "dash-dotted"),
    ("#8a3b76", "dotted"),
    ("#7fb0d8", "solid"),
    (INK, "dashed"),
    ("#b9a11c", "dash-dotted"),
    (GREY, "dotted"),
)


@dataclass(frozen=True)
class Pen:
    mark: Literal["line", "steps", "points", "bars", "band", "rule"]
    colour: str
    dash: Dash = "solid"


def tint(colour: str, strength: float) -> str:
    """`colour` thinned with white. Solid tints print more evenly than transparency."""
    channels = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(255 - strength * (255 - value)):02x}" for value in channels)


def pens(chart: Chart) -> dict[Layer, Pen]:
    """A pen for each layer. A label with no tone keeps its pen from panel to panel."""
    spare = cycle(_IN_TURN)
    taken: dict[str, tuple[str, Dash]] = {}
    return {layer: _pen(layer, taken, spare) for panel in chart.panels for layer in panel.layers}


def _pen(
    layer: Layer, taken: dict[str, tuple[str, Dash]], spare: Iterator[tuple[str, Dash]]
) -> Pen:
    if isinstance(layer, Rule):
        return Pen("rule", GREY, "dotted")
    if isinstance(layer, Band):
        return Pen("band", tint(TONES[layer.tone], 0.32 if layer.inner else 0.15))
    if layer.tone:
        return Pen(layer.mark, TONES[layer.tone], "dashed" if layer.dashed else "solid")
    if layer.label not in taken:
        taken[layer.label] = next(spare)
    colour, dash = taken[layer.label]
    return Pen(layer.mark, colour, "dashed" if layer.dashed else dash)
