"""Carries a change in transmission onto the forecast's own draws.

Each draw keeps its rate of transmission, with all its drift and noise, apart from the change:

    x'(t) = f(t) x(t) P'(t) / P(t)

Here x is the draw's infections and f the change. P is the infectious pool that reaches a region
under the draw's level of care, as in `epidemic.closed_loop`, and P' is the same on the new path.
"""

from dataclasses import replace

import numpy as np

from planner.epidemic import renewal
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures


def carried_over(futures: Futures, care: Futures, factor: Floats, unisolated_days: int) -> Futures:
    """The draws of `futures`, with transmission times `factor` and the level of care of `care`.

    `care` differs from `futures` only in its delays to seeking a bed and its admitted share.
    `factor` is (region, future day), and applies where people are infected. The history must reach
    back over the latent period and `unisolated_days`, as a forecast's does.
    """
    lag, today = futures.disease.onset_lag_days, futures.history_days
    changed = replace(care, infections=futures.infections.copy())
    left = futures.susceptible[:, None]
    survival = futures.disease.survival(futures.fatality)[..., :unisolated_days]

    def pool(paths: Futures, days: slice) -> Floats:
        total = np.zeros(())
        for i in range(survival.shape[-1]):
            isolated = paths.admitted_share[..., days] * (i >= paths.seek_delay_days[..., days])
            ill = paths.infections[..., today + days.start - lag - i : today + days.stop - lag - i]
            total = total + survival[..., i, None] * (1 - isolated) * ill
        return renewal.spread(total, futures.mixing)

    # Nobody infected today transmits for `lag` days, so that many days can be done at once.
    for first in range(0, futures.days, lag):
        days = slice(first, min(first + lag, futures.days))
        old, new = pool(futures, days), pool(changed, days)
        change = np.divide(new, old, out=np.ones_like(old), where=old > 0)
        block = changed.infections[..., today + days.start : today + days.stop]
        total = np.minimum(np.cumsum(block * factor[:, days] * change, axis=-1), left)
        block[:] = np.diff(total, axis=-1, prepend=0)
        left = left - total[..., -1:]
    return changed
