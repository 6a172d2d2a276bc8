"""Carries a change in transmission onto the forecast's own draws.

Each draw keeps its rate of transmission, with all its drift and noise, apart from the change:

    x'(t) = f(t) x(t) P'(t) / P(t)

Here x is the draw's infections and f the change. P is the infectious pool that reaches a region
under the draw's level of care, as in `epidemic.closed_loop`, and P' is the same on the new path.
"""

from dataclasses import replace

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.futures import Futures


def with_transmission(
    futures: Futures, factor: Floats, seek_delay_days: Ints, unisolated_days: int
) -> Futures:
    """The same draws with transmission times `factor`, and new delays to seeking a bed.

    Both are (region, future day). `factor` applies where people are infected. A shorter delay only
    helps those who are admitted: with no beds today, its whole effect comes through the plan's.
    The history must reach back over the latent period and `unisolated_days`, as a forecast's does.
    """
    lag, today = futures.disease.onset_lag_days, futures.history_days
    before, after = futures.infections, futures.infections.copy()
    left = futures.susceptible[:, None]
    survival = futures.disease.survival(futures.fatality)[..., :unisolated_days]

    def pool(infections: Floats, delays: Ints, days: slice) -> Floats:
        total = np.zeros(())
        for i in range(survival.shape[-1]):
            at_large = 1 - futures.admitted_share[..., days] * (i >= delays[..., days])
            ill = infections[..., today + days.start - lag - i : today + days.stop - lag - i]
            total = total + survival[..., i, None] * at_large * ill
        return renewal.spread(total, futures.mixing)

    # Nobody infected today transmits for `lag` days, so that many days can be done at once.
    for first in range(0, futures.days, lag):
        days = slice(first, min(first + lag, futures.days))
        old, new = pool(before, futures.seek_delay_days, days), pool(after, seek_delay_days, days)
        change = np.divide(new, old, out=np.ones_like(old), where=old > 0)
        block = after[..., today + days.start : today + days.stop]
        total = np.minimum(np.cumsum(block * factor[:, days] * change, axis=-1), left)
        block[:] = np.diff(total, axis=-1, prepend=0)
        left = left - total[..., -1:]
    return replace(futures, infections=after, seek_delay_days=seek_delay_days)
