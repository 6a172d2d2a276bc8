"""Draws places on their outlines, with a scale bar and as many labels as can be read."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Flow, Map
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, HAIRLINE, TONES, WASH, tint
from planner.reporting.media.pdf.arrows import MOVE_COLOUR, ROUTE_COLOUR, Amounts, Arrows
from planner.reporting.media.pdf.canvas import (
    PAGE_WIDTH,
    TEXT_SIZE,
    Anchor,
    Box,
    Canvas,
    text_width,
)
from planner.reporting.media.ticks import number_ticks
from planner.support.i18n import _, format_number

DISC_COLOUR, RING_COLOUR = tint(TONES["accent"], 0.7), TONES["main"]
CORE_COLOUR, BORDER_COLOUR = GREY, tint(GREY, 0.45)
KM_PER_DEGREE = 111.2
MOST_LABELS = 40
_TALLEST, _MARGIN, _KEY_WIDTH = 340.0, 34.0, 80.0
_TALLEST_DETAILED = 600.0  # With outlines or arrows, a map grows with the number of its sites.
_LARGEST_RADIUS, _LEAST_RADIUS = 22.0, 11.0  # Of the largest circle, which leaves room for arrows.
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
_ANCHORS: dict[int, Anchor] = {1: "start", 0: "middle", -1: "end"}


def legend(figure: Map) -> list[dict[str, str]]:
    """An entry for each kind of mark that the map shows."""
    entries = (
        (figure.ring_label, "ring", RING_COLOUR, "solid", True),
        (figure.core_label, "disc", CORE_COLOUR, "solid", any(s.core for s in figure.sites)),
        (figure.disc_label, "disc", DISC_COLOUR, "solid", True),
        (figure.move_label, "arrow", MOVE_COLOUR, "dashed", _drawable(figure, figure.moves)),
        (figure.route_label, "arrow", ROUTE_COLOUR, "solid", _drawable(figure, figure.routes)),
    )
    return [
        {"label": label, "mark": mark, "colour": colour, "dash": dash}
        for label, mark, colour, dash, shown in entries
        if shown
    ]


def draw_map(figure: Map) -> bytes:
    frame = _Frame.around(figure)
    centres = frame.place(np.array([(site.longitude, site.latitude) for site in figure.sites]))
    sizes = np.array([(s.ring, s.core + s.disc, s.core) for s in figure.sites], dtype=float)
    largest = max(float(sizes.max()), 1.0)
    widest = _LARGEST_RADIUS * min(1, (30 / len(sizes)) ** 0.25)  # Smaller where crowded.
    if figure.moves or figure.routes:
        widest = min(widest, max(_LEAST_RADIUS, 0.45 * _usual_spacing(centres)))
    radii = widest * np.sqrt(sizes / largest)
    reach = np.maximum(radii.max(axis=1), 1.5)

    canvas = Canvas(PAGE_WIDTH, frame.height)
    canvas.box((0.5, 0.5, PAGE_WIDTH - 0.5, frame.height - 0.5), "none", HAIRLINE, 0.5, level=2.5)
    for polygon in (polygon for outline in figure.outlines.values() for polygon in outline):
        canvas.shape(map(frame.place, polygon), WASH, BORDER_COLOUR, 0.4, level=0)
    _draw_sites(canvas, centres, radii)
    arrows = Arrows(canvas, centres, reach)
    routes = _drawable(figure, figure.routes)
    arrows.draw_routes(routes)
    arrows.draw_moves(_drawable(figure, figure.moves))
    bounds = (_KEY_WIDTH, 2, PAGE_WIDTH - 2, frame.height - 2)
    _label(canvas, figure, centres, reach, bounds, arrows)
    _draw_key(canvas, frame.height, largest, widest, frame.points_per_km)
    if routes:
        arrows.draw_key(routes, np.array([_KEY_WIDTH / 2, frame.height - 2 * widest - 40]))
    return canvas.svg()


@dataclass(frozen=True)
class _Frame:
    """Puts (longitude, latitude) on the page: true enough across a few countries."""

    origin: Floats
    points_per_km: float = 1.0
    offset: Floats | float = 0.0
    height: float = 0.0

    @classmethod
    def around(cls, figure: Map) -> "_Frame":
        sites = np.array([(site.longitude, site.latitude) for site in figure.sites], dtype=float)
        shores = [polygon[0] for outline in figure.outlines.values() for polygon in outline]
        origin = np.array([sites[0, 0], sites[:, 1].mean()])
        km = cls(origin).place(np.concatenate([sites, *shores]))
        span = np.maximum(np.ptp(km, axis=0), 1.0)
        detailed = bool(shores or figure.moves or figure.routes)
        tallest = min(_TALLEST + 5 * len(sites) * detailed, _TALLEST_DETAILED)
        margins = np.array([0.6, 0.5] if shores else [2, 1]) * _MARGIN
        room = np.array([PAGE_WIDTH - _KEY_WIDTH, tallest]) - 2 * margins
        scale = float((room / span).min())
        height = max(span[1] * scale + 2 * margins[1], 170 if figure.routes else 140)
        middle = np.array([(PAGE_WIDTH + _KEY_WIDTH) / 2, height / 2])
        return cls(origin, scale, middle - scale * (km.min(axis=0) + km.max(axis=0)) / 2, height)

    def place(self, points: Floats) -> Floats:
        degrees = (points - self.origin + 180) % 360 - 180
        km = KM_PER_DEGREE * degrees * [math.cos(math.radians(self.origin[1])), 1]
        return self.offset + self.points_per_km * km


def _usual_spacing(centres: Floats) -> float:
    """The median distance from a site to the nearest other."""
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    return float(np.median(np.sort(apart)[:, :2].max(axis=1)))


def _drawable(figure: Map, flows: Sequence[Flow]) -> Amounts:
    """The amount between each pair of sites, by their positions."""
    position = {site.label: at for at, site in enumerate(figure.sites)}
    amounts: Amounts = defaultdict(float)
    for flow in flows:
        if flow.amount > 0 and len({flow.source, flow.target} & position.keys()) == 2:
            amounts[position[flow.source], position[flow.target]] += flow.amount
    return amounts


def _draw_sites(canvas: Canvas, centres: Floats, radii: Floats) -> None:
    """The largest come first, so that a small neighbour stays in sight."""
    for at in np.argsort(-radii[:, 1], kind="stable"):
        for radius, colour in zip(radii[at, 1:], (DISC_COLOUR, CORE_COLOUR), strict=True):
            if radius:
                canvas.circle(centres[at], radius, colour, "white", 0.4)
    for colour, width in (("white", 1.7), (RING_COLOUR, 0.9)):  # The white shows it on a core.
        for centre, radius in zip(centres, radii[:, 0], strict=True):
            canvas.circle(centre, radius, "none", colour, width)
    for centre in centres:
        canvas.circle(centre, 0.7, GREY)


def _label(
    canvas: Canvas, figure: Map, centres: Floats, reach: Floats, frame: Box, arrows: Arrows
) -> None:
    """Gives each site in turn a spot beside it that is clear of marks and of other labels.

    Of those spots, it takes the first that hides least of the arrows.
    """
    taken = arrows.boxes
    for site, centre, radius in zip(figure.sites[:MOST_LABELS], centres, reach, strict=False):
        text = shorten(plain(site.label), 28)
        half = np.array([text_width(text) / 2, TEXT_SIZE / 2])
        clear = []
        for direction in np.array(_DIRECTIONS):
            spot = centre + direction * ((radius + 2.5) / math.hypot(*direction) + half)
            low, high = spot - half, spot + half
            inside = (low >= frame[:2]).all() and (high <= frame[2:]).all()
            on_label = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()
            on_mark = (np.hypot(*(np.clip(centres, low, high) - centres).T) < reach).any()
            if inside and not on_label and not on_mark:
                hidden = (np.abs(arrows.trail - spot) < half + 2).all(axis=1).sum()
                clear.append((hidden, spot, int(direction[0])))
        if clear:
            _hidden, spot, side = min(clear, key=lambda choice: choice[0])
            taken = np.vstack([taken, [*(spot - half - 1), *(spot + half + 1)]])
            canvas.text(spot[0] - side * half[0], spot[1] - 2.5, text, _ANCHORS[side])


def _draw_key(canvas: Canvas, height: float, largest: float, widest: float, per_km: float) -> None:
    """A circle of a round size, and a bar of a round length."""
    size = max(number_ticks(0, largest, 4).labels)
    radius = widest * math.sqrt(size / largest)
    centre = _KEY_WIDTH / 2, height - 12 - radius
    canvas.circle(centre, radius, "none", GREY, 0.5)
    text = format_number(size)
    below = (radius + 7) * (text_width(text) > 2 * radius - 3)
    canvas.text(centre[0], centre[1] - 2.5 - below, text, "middle", GREY)

    km = max(number_ticks(0, (_KEY_WIDTH - 20) / per_km, 3).labels)
    canvas.span((_KEY_WIDTH - km * per_km) / 2, (_KEY_WIDTH + km * per_km) / 2, 12, GREY, 0.6)
    canvas.text(_KEY_WIDTH / 2, 18, _("{distance} km", distance=km), "middle", GREY)
