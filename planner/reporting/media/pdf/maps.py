"""Draws places by their coordinates, with a scale bar and as many labels as can be read."""

import math

import numpy as np
from matplotlib.axes import Axes

from planner.epidemic.arrays import Floats
from planner.reporting.charts import Map
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, HAIRLINE, TONES, tint
from planner.reporting.media.pdf.canvas import PAGE_WIDTH, TEXT_SIZE, as_svg, new_axes, text_width
from planner.reporting.media.ticks import number_ticks
from planner.support.i18n import _, format_number

DISC_COLOUR, RING_COLOUR = tint(TONES["accent"], 0.7), TONES["main"]
KM_PER_DEGREE = 111.2
MOST_LABELS = 40
_TALLEST, _MARGIN, _KEY_WIDTH = 340.0, 34.0, 80.0
_LARGEST_RADIUS = 22.0
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))

Box = tuple[float, float, float, float]  # Left, bottom, right, top.


def draw_map(figure: Map) -> bytes:
    km = _project(figure)
    span = np.maximum(np.ptp(km, axis=0), 1.0)
    room = np.array([PAGE_WIDTH - _KEY_WIDTH - 4 * _MARGIN, _TALLEST - 2 * _MARGIN])
    points_per_km = float((room / span).min())
    height = max(span[1] * points_per_km + 2 * _MARGIN, 140)
    middle = np.array([(PAGE_WIDTH + _KEY_WIDTH) / 2, height / 2])
    centres = middle + (km - (km.min(axis=0) + km.max(axis=0)) / 2) * points_per_km

    sizes = np.array([(site.ring, site.disc) for site in figure.sites], dtype=float)
    largest = max(float(sizes.max()), 1.0)
    widest = _LARGEST_RADIUS * min(1, (30 / len(sizes)) ** 0.25)  # Smaller where crowded.
    radii = widest * np.sqrt(sizes / largest)

    axes = new_axes(PAGE_WIDTH, height, (0.5, 0.5, 0.5, 0.5))
    axes.set(xlim=(0, PAGE_WIDTH), ylim=(0, height), xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=HAIRLINE)
    x, y = centres.T
    axes.scatter(x, y, (2 * radii[:, 1]) ** 2, DISC_COLOUR, edgecolors="white", linewidths=0.4)
    axes.scatter(x, y, (2 * radii[:, 0]) ** 2, "none", edgecolors=RING_COLOUR, linewidths=0.9)
    axes.scatter(x, y, 2, GREY, linewidths=0)
    _label(axes, figure, centres, radii.max(axis=1), (_KEY_WIDTH, 2, PAGE_WIDTH - 2, height - 2))
    _draw_key(axes, height, largest, widest, points_per_km)
    return as_svg(axes)


def _project(figure: Map) -> Floats:
    """Kilometres east and north, shaped (site, 2): true enough across a few countries."""
    latitude = np.array([site.latitude for site in figure.sites])
    longitude = np.array([site.longitude for site in figure.sites])
    east = (longitude - longitude[0] + 180) % 360 - 180
    return KM_PER_DEGREE * np.column_stack([east * np.cos(np.radians(latitude.mean())), latitude])


def _label(axes: Axes, figure: Map, centres: Floats, radii: Floats, frame: Box) -> None:
    """Gives each site in turn the first spot beside it that is clear of marks and other labels."""
    reach = np.maximum(radii, 1.5)
    taken = np.empty((0, 4))
    for site, centre, radius in zip(figure.sites[:MOST_LABELS], centres, reach, strict=False):
        text = shorten(plain(site.label), 28)
        half = np.array([text_width(text) / 2, TEXT_SIZE / 2])
        for direction in np.array(_DIRECTIONS):
            spot = centre + direction * ((radius + 2.5) / math.hypot(*direction) + half)
            low, high = spot - half, spot + half
            inside = (low >= frame[:2]).all() and (high <= frame[2:]).all()
            on_label = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()
            on_mark = (np.hypot(*(np.clip(centres, low, high) - centres).T) < reach).any()
            if inside and not on_label and not on_mark:
                taken = np.vstack([taken, [*(low - 1), *(high + 1)]])
                align = {1: "left", 0: "center", -1: "right"}[int(direction[0])]
                axes.text(spot[0] - direction[0] * half[0], spot[1] - 2.5, text, ha=align)
                break


def _draw_key(axes: Axes, height: float, largest: float, widest: float, per_km: float) -> None:
    """A circle of a round size, and a bar of a round length."""
    size = max(number_ticks(0, largest, 4).labels)
    radius = widest * math.sqrt(size / largest)
    centre = _KEY_WIDTH / 2, height - 12 - radius
    axes.scatter(*centre, (2 * radius) ** 2, "none", edgecolors=GREY, linewidths=0.5)
    axes.text(centre[0], centre[1] - 2.5, format_number(size), ha="center", color=GREY)

    km = max(number_ticks(0, (_KEY_WIDTH - 20) / per_km, 3).labels)
    ends = _KEY_WIDTH / 2 + np.array([-0.5, 0.5]) * km * per_km
    axes.plot(ends, [12, 12], "|-", color=GREY, linewidth=0.6, markersize=4, mew=0.6)
    axes.text(_KEY_WIDTH / 2, 18, _("{distance} km", distance=km), ha="center", color=GREY)
