"""Draws the affected area: regions shaded by an amount, with arrows, labels and a scale bar."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Flow, Map, Site
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, HAIRLINE, INK, TONES, tint
from planner.reporting.media.pdf.canvas import (
    NARROW_HEIGHT,
    NARROW_MAP_WIDTH,
    PAGE_WIDTH,
    TEXT_SIZE,
    Box,
    Canvas,
    text_width,
)
from planner.reporting.media.ticks import number_ticks
from planner.support.i18n import _, format_number

_SHADES = [tint(TONES["main"], strength) for strength in (0.14, 0.28, 0.44, 0.6)]  # Ink shows.
_UNSHADED, _BORDER, _ROUTE = "#f7f8f9", tint(GREY, 0.55), "#2a8c7a"
_STEPS = [factor * 10**power for power in range(7) for factor in (1, 2, 5)]
_KM_PER_DEGREE = 111.2
_WIDE_HEIGHT, _MARGIN, _LOCATOR = 430.0, 14.0, 52.0  # In points, like all that follows.
_DOT, _DISC = 2.6, 7.0  # Radii: of a site that gains beds, and of one with no outline.
_SMALLEST_SPAN_KM = 40.0
_FRAMED_SHARE = 0.95  # Of all the shading. One far case must not shrink the hotspot to a speck.
_MOST_ROUTES, _MOST_UNTOUCHED_LABELS, _MOST_NARROW_LABELS = 12, 4, 16
_LABEL_DISTANCES = (0, 9, 20, 34, 50)  # Beyond the first, a line joins the label to its site.
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])


def legend(figure: Map) -> list[dict[str, str]]:
    """An entry for each kind of mark that the map shows."""
    bounds = _class_bounds(figure)
    labels = [f"{format_number(low)}–{format_number(high)}" for low, high in pairwise(bounds)]
    labels += [f"{format_number(top)}+" for top in bounds[-1:]]
    entries = [(text, "band", shade, "solid") for text, shade in zip(labels, _SHADES, strict=False)]
    if any(site.beds for site in figure.sites):
        entries.append((figure.beds_label, "disc", TONES["accent"], "solid"))
    if _drawable(figure, figure.moves):
        entries.append((figure.move_label, "arrow", INK, "dashed"))
    if _drawable(figure, figure.routes):
        entries.append((figure.route_label, "arrow", _ROUTE, "solid"))
    return [dict(zip(("label", "mark", "colour", "dash"), one, strict=True)) for one in entries]


def draw_map(figure: Map) -> bytes:
    size = (NARROW_MAP_WIDTH, NARROW_HEIGHT) if figure.narrow else (PAGE_WIDTH, _WIDE_HEIGHT)
    canvas, edge = Canvas(*size), (0.5, 0.5, size[0] - 0.5, size[1] - 0.5)
    frame = _Frame.around(_extent(figure, _affected(figure)), edge, _MARGIN)
    centres = frame.place(_centres(figure.sites))
    with canvas.clipped(edge):
        radii = _shade(canvas, figure, frame, centres)
        routes = _drawable(figure, figure.routes).most_common(_MOST_ROUTES)
        for pair, amount in routes:
            _arrow(canvas, centres[list(pair)], 0.5 + 1.5 * amount / routes[0][1], _ROUTE)
        for pair in _drawable(figure, figure.moves):
            _arrow(canvas, centres[list(pair)], 1.0, INK, dashes=(3, 1.6))
    canvas.box(edge, "none", HAIRLINE, 0.5, level=2.5)
    taken = [_scale_bar(canvas, frame.points_per_km), *_locator(canvas, figure, frame, centres)]
    _label(canvas, figure, centres, radii, np.array(taken))
    return canvas.svg()


@dataclass(frozen=True)
class _Frame:
    """Puts (longitude, latitude) on the page: true enough across a few countries."""

    origin: Floats
    points_per_km: float = 1.0
    offset: Floats | float = 0.0

    @classmethod
    def around(cls, points: Floats, box: Box, margin: float) -> "_Frame":
        origin = np.array([points[0, 0], points[:, 1].mean()])
        km, corners = cls(origin).place(points), np.reshape(box, (2, 2))
        span = np.maximum(np.ptp(km, axis=0), _SMALLEST_SPAN_KM)
        scale = float(((corners[1] - corners[0] - 2 * margin) / span).min())
        return cls(origin, scale, corners.mean(axis=0) - scale * (km.min(0) + km.max(0)) / 2)

    def place(self, points: Floats) -> Floats:
        degrees = (points - self.origin + 180) % 360 - 180
        km = _KM_PER_DEGREE * degrees * [math.cos(math.radians(self.origin[1])), 1]
        return self.offset + self.points_per_km * km


def _centres(sites: Sequence[Site]) -> Floats:
    return np.array([(site.longitude, site.latitude) for site in sites], dtype=float)


def _touched(figure: Map) -> set[str]:
    moved = {end for move in figure.moves for end in (move.source, move.target)}
    return moved | {site.label for site in figure.sites if site.beds}


def _affected(figure: Map) -> Sequence[Site]:
    """The sites that the plan touches, and those with nearly all of the shading. Or else all."""
    left = _FRAMED_SHARE * sum(site.shade for site in figure.sites if site.shade >= 1)
    sites, touched = [], _touched(figure)
    for site in sorted(figure.sites, key=lambda site: -site.shade):
        sites += [site] * (site.label in touched or left > 0)
        left -= site.shade
    has_extent = len(sites) > 1 or any(site.label in figure.outlines for site in sites)
    return sites if has_extent else figure.sites


def _extent(figure: Map, sites: Sequence[Site]) -> Floats:
    shores = (polygon[0] for site in sites for polygon in figure.outlines.get(site.label, ()))
    return np.concatenate([_centres(sites), *shores])


def _class_bounds(figure: Map) -> list[int]:
    """The round amount from which each shade starts. They rise about geometrically."""
    if (most := max(site.shade for site in figure.sites)) < 1:
        return []
    wanted = most ** (np.array([0, 0.45, 0.7, 0.9]))
    return sorted({max(step for step in _STEPS if step <= amount) for amount in wanted})


def _shade(canvas: Canvas, figure: Map, frame: _Frame, centres: Floats) -> Floats:
    """Gives the radius of each site's mark. A site with no outline is shaded as a disc."""
    bounds, colours = _class_bounds(figure), [_UNSHADED, *_SHADES]
    fills = {s.label: colours[np.searchsorted(bounds, s.shade, "right")] for s in figure.sites}
    for name, outline in figure.outlines.items():
        for rings in ([frame.place(ring) for ring in polygon] for polygon in outline):
            low, high = rings[0].min(axis=0), rings[0].max(axis=0)
            if (high > 0).all() and (low < (canvas.width, canvas.height)).all():
                canvas.shape(rings, fills.get(name, _UNSHADED), _BORDER, 0.4, level=0)
    apart = np.sort(np.linalg.norm(centres[:, None] - centres, axis=2))[:, :2].max(axis=1)
    disc, radii = float(np.clip(np.median(apart) / 2, _DOT + 1.5, _DISC)), np.zeros(len(centres))
    for at, site in sorted(enumerate(figure.sites), key=lambda pair: pair[1].shade):
        if site.label not in figure.outlines:
            radii[at] = disc if site.shade >= 1 or site.beds else _DOT
            canvas.circle(centres[at], radii[at], fills[site.label], _BORDER, 0.4)
        if site.beds:
            radii[at] = max(radii[at], _DOT)
            canvas.circle(centres[at], _DOT, TONES["accent"], "white", 0.6, level=4.5)
    return radii


def _drawable(figure: Map, flows: Sequence[Flow]) -> Counter[tuple[int, int]]:
    """The amount between each pair of sites, by their positions."""
    position = {site.label: at for at, site in enumerate(figure.sites)}
    amounts = Counter[tuple[int, int]]()
    for flow in flows:
        if flow.amount > 0 and len({flow.source, flow.target} & position.keys()) == 2:
            amounts.update({(position[flow.source], position[flow.target]): flow.amount})
    return amounts


def _arrow(
    canvas: Canvas, ends: Floats, width: float, colour: str, dashes: Sequence[float] = ()
) -> None:
    """It bends to its right, so that two between one pair of sites stay apart."""
    (start, end), t = ends, np.linspace(0, 1, 40)[:, None]
    bend = 0.3 * np.array([end[1] - start[1], start[0] - end[0]])
    arc = (1 - t) * start + t * end + t * (1 - t) * 2 * bend
    head, from_end = 3.5 + width, np.hypot(*(arc - end).T)
    if len(shaft := arc[from_end > _DOT + 1 + head]) > 1:
        ahead = (end - shaft[-1]) / np.hypot(*(end - shaft[-1]))
        side = (1.5 + 0.6 * width) * np.array([ahead[1], -ahead[0]])
        canvas.line(shaft, colour, width, dashes=dashes, level=3)
        canvas.shape(
            [[shaft[-1] + head * ahead, shaft[-1] + side, shaft[-1] - side]], colour, level=3
        )


def _scale_bar(canvas: Canvas, points_per_km: float) -> Box:
    km = max(number_ticks(0, 50 / points_per_km, 3).labels)
    canvas.span(8, 8 + km * points_per_km, 8, GREY, 0.6)
    canvas.text(8, 13, _("{distance} km", distance=km), "start", GREY)
    return 0, 0, 60, 22


def _locator(canvas: Canvas, figure: Map, frame: _Frame, centres: Floats) -> Iterator[Box]:
    """Where the frame holds a small part of the land, a thumbnail shows which part."""
    size, land = np.array([canvas.width, canvas.height]), _extent(figure, figure.sites)
    if not figure.outlines or (np.ptp(frame.place(land), axis=0) < 1.6 * size).all():
        return
    corners = [np.array(one) * (size - _LOCATOR - 1) + 0.5 for one in ((1, 1), (0, 1), (1, 0))]
    low = min(corners, key=lambda at: (np.abs(centres - at - _LOCATOR / 2) < _LOCATOR).all(1).sum())
    box = low[0], low[1], low[0] + _LOCATOR, low[1] + _LOCATOR
    small = _Frame.around(land, box, 3)
    canvas.box(box, "white", _BORDER, 0.4, level=6)
    for polygon in (polygon for outline in figure.outlines.values() for polygon in outline):
        canvas.shape([small.place(polygon[0])], HAIRLINE, HAIRLINE, 0.3, level=6)
    ratio = small.points_per_km / frame.points_per_km
    start = small.place(frame.origin) - ratio * frame.place(frame.origin)
    left, bottom, right, top = np.clip([start, start + ratio * size], low, low + _LOCATOR).ravel()
    canvas.box((left, bottom, right, top), "none", TONES["accent"], 0.8, level=6)
    yield box


def _label(canvas: Canvas, figure: Map, centres: Floats, radii: Floats, taken: Floats) -> None:
    """Gives each site that the plan touches, and the most shaded others, the nearest free spot.

    A label that could be read as another site's stands off, on a line. Lines cross labels only
    where a site would otherwise go without.
    """
    sites, size, touched = figure.sites, (canvas.width, canvas.height), _touched(figure)
    wanted = [at for at, site in enumerate(sites) if site.label in touched]
    shaded = sorted(range(len(sites)), key=lambda at: -sites[at].shade)
    wanted += [at for at in shaded if at not in wanted][:_MOST_UNTOUCHED_LABELS]
    if figure.narrow:  # Where they cannot all be labelled, a few labels read better than many.
        wanted = wanted[: _MOST_NARROW_LABELS // (2 if len(touched) > _MOST_NARROW_LABELS else 1)]
    marked, lines = np.array([bool(site.beds) for site in sites]), np.empty((0, 2))
    for at in (at for at in wanted if (centres[at] > 0).all() and (centres[at] < size).all()):
        beds, centre = sites[at].beds, centres[at]
        change = f" +{format_number(beds)}" if beds else ""
        text = shorten(plain(sites[at].label), 22) + change
        half = np.array([text_width(text), TEXT_SIZE]) / 2
        may_cross = (False, True) if beds else (False,)
        for crossing, distance, direction in product(may_cross, _LABEL_DISTANCES, _DIRECTIONS):
            reach = direction * (radii[at] + 1.5 + distance) / math.hypot(*direction)
            spot = centre + reach + direction * half
            low, high = spot - half, spot + half
            gaps = np.hypot(*(np.clip(centres, low, high) - centres).T)
            if (low < 1).any() or (high > size).any() or (gaps[marked] < _DOT).any():
                continue
            if _overlap(low, high, taken) or (not distance and (gaps[marked] < gaps[at]).any()):
                continue
            line = np.linspace(centre, centre + reach, distance // 2)
            crosses = _overlap(line[:, None], line[:, None], taken)
            if not crossing and (crosses or _overlap(low, high, np.tile(lines, 2))):
                continue
            if distance:
                canvas.line([centre, centre + reach], INK, 0.3, level=4)
            canvas.box((low[0], low[1], high[0], high[1]), "#ffffffb0", rounding=2, level=4)
            canvas.text(spot[0], spot[1] - 2.5, text, "middle")
            taken, lines = (
                np.vstack([taken, [*(low - 0.5), *(high + 0.5)]]),
                np.vstack([lines, line]),
            )
            break


def _overlap(low: Floats, high: Floats, boxes: Floats) -> bool:
    return bool(((low < boxes[:, 2:]) & (high > boxes[:, :2])).all(axis=-1).any())
