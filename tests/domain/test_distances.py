"""Great circles whose lengths are known."""

import numpy as np
import pytest

from planner.domain.distances import great_circle_km

DEGREE_KM = 40_030 / 360


@pytest.mark.parametrize(
    ("first", "second", "degrees"),
    [
        ((0, 0), (0, 90), 90),
        ((179.5, 0), (-179.5, 0), 1),
        ((10, 60), (-170, 60), 60),
        ((0, 0), (90, 45), 90),
        ((-13, 8), (167, -8), 180),
    ],
)
def test_known_arcs(first, second, degrees):
    km = great_circle_km(np.array(first), np.array(second))
    assert km == pytest.approx(degrees * DEGREE_KM, rel=1e-5)
