"""Draws places on their outlines, with arrows between them, a scale bar and labels."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Flow, Map
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, HAIRLINE, INK, TONES, WASH, tint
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

Amounts = dict[tuple[int, int], float]  # By the positions of the source and of the target.

MOVE_COLOUR, ROUTE_COLOUR = INK, "#2a8c7a"
MOST_ROUTES = 40  # The busiest. More would hide the map.
_THINNEST, _WIDEST, _MOVE_WIDTH = 0.5, 3.6, 1.1
_SHORTEST = 10.0  # Between close sites, an arrow bends until this much of it is clear of both.
_STEPS = np.linspace(0, 1, 120)[:, None]


class Arrows:
    """`trail` holds points along all that is drawn, and `boxes` the bounds of its numbers."""

    def __init__(self, canvas: Canvas, centres: Floats, reach: Floats) -> None:
        self.canvas, self.centres, self.reach = canvas, centres, reach
        self.trail: Floats = np.empty((0, 2))
        self.boxes: Floats = np.empty((0, 4))

    def draw_routes(self, routes: Amounts) -> None:
        for pair, amount in sorted(routes.items(), key=lambda route: -route[1])[:MOST_ROUTES]:
            width = _width(amount, routes)
            self._draw(self._curve(*pair, 0.2, _SHORTEST + width), width, ROUTE_COLOUR)

    def draw_moves(self, moves: Amounts) -> None:
        for pair, amount in moves.items():
            text = format_number(amount)
            half = np.array([text_width(text), TEXT_SIZE]) / 2 + 1.5
            curve = self._curve(*pair, 0.5, 2 * _SHORTEST + 2 * half[0])
            self._draw(curve, _MOVE_WIDTH, MOVE_COLOUR, dashed=True)
            spots = curve[(len(curve) * np.array([0.45, 0.35, 0.55, 0.25, 0.65])).astype(int)]
            chord = curve[-1] - curve[0]
            beside = (half + 1) * np.array([chord[1], -chord[0]]) / np.hypot(*chord)
            spot = min(
                [*spots, *(spots + beside), *(spots - beside)],
                key=lambda spot: self._crowding(spot, half),
            )
            (left, bottom), (right, top) = spot - half, spot + half
            box = left, bottom, right, top
            self.boxes = np.vstack([self.boxes, box])
            self.canvas.box(box, "white", MOVE_COLOUR, 0.4, rounding=1.5, level=6)
            self.canvas.text(spot[0], spot[1] - 2.7, text, "middle", level=6)

    def draw_key(self, routes: Amounts, middle: Floats) -> None:
        """An arrow of a round amount."""
        amount, text = max(number_ticks(0, max(routes.values()), 4).labels.items())
        line = middle + (_STEPS - 0.5) * [34, 0]
        self._draw(line, _width(amount, routes), ROUTE_COLOUR)
        self.canvas.text(middle[0], middle[1] - 13, text, "middle", GREY)

    def _crowding(self, spot: Floats, half: Floats) -> float:
        """How much a number would hide there."""
        on_box = (spot - half < self.boxes[:, 2:]) & (spot + half > self.boxes[:, :2])
        into_sites = self.reach - np.hypot(*np.maximum(np.abs(self.centres - spot) - half, 0).T)
        return float(30 * on_box.all(axis=1).sum() + np.maximum(into_sites, 0).sum())

    def _curve(self, source: int, target: int, bend: float, shortest: float) -> Floats:
        """The part of an arc between two sites that lies outside both."""
        start, end = self.centres[[source, target]]
        length = float(np.hypot(*(end - start)))
        ahead = (end - start) / length if length else np.array([np.sign(target - source), 0.0])
        right = np.array([ahead[1], -ahead[0]])
        for extra in range(0, 90, 3):
            push = min(bend * length, 150 * bend) / 2 * right + extra * (right - ahead / 3)
            pull = push + 2 * extra * ahead / 3
            handles = (2 * start + end) / 3 + push, (start + 2 * end) / 3 + pull
            t, u = _STEPS, 1 - _STEPS
            arc = u**3 * start + 3 * u * t * (u * handles[0] + t * handles[1]) + t**3 * end
            clear = arc[
                (np.hypot(*(arc - start).T) > self.reach[source] + 1)
                & (np.hypot(*(arc - end).T) > self.reach[target] + 1.5)
            ]
            if np.hypot(*np.diff(clear, axis=0).T).sum() >= shortest:
                break
        return clear

    def _draw(self, curve: Floats, width: float, colour: str, dashed: bool = False) -> None:
        head, tip = 4 + 1.1 * width, curve[-1]
        from_tip = np.hypot(*(curve - tip).T)
        shaft = curve[: max(np.flatnonzero(from_tip >= head), default=1) + 1]
        ahead = (tip - shaft[-1]) / np.hypot(*(tip - shaft[-1]))
        side = (1.7 + 0.7 * width) * np.array([ahead[1], -ahead[0]])
        base = shaft[-1] - 0.3 * ahead
        order = 4 if dashed else 3
        self.canvas.line(shaft, "white", width + 0.9, level=order - 0.5)
        self.canvas.line(shaft, colour, width, dashes=(3, 1.6) if dashed else (), level=order)
        self.canvas.shape([[tip, base + side, base - side]], colour, level=order)
        self.trail = np.vstack([self.trail, curve])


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


def _width(amount: float, routes: Amounts) -> float:
    return max(_THINNEST, _WIDEST * amount / max(routes.values()))
