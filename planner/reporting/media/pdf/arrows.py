"""Arrows between the sites of a map. Each bends to its right, so that two directions part."""

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.media.palette import GREY, INK
from planner.reporting.media.pdf.canvas import TEXT_SIZE, Canvas, text_width
from planner.reporting.media.ticks import number_ticks
from planner.support.i18n import format_number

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


def _width(amount: float, routes: Amounts) -> float:
    return max(_THINNEST, _WIDEST * amount / max(routes.values()))
