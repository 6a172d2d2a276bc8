"""What a bed is worth: the backward pass through the closed loop.

But for `min`, the loop is linear. So its course is one feasible point of a linear programme that
may admit any a(t) >= 0 with a(t) <= q(t) and occupied(t) <= beds(t). The pass prices each day's
admission and puts that price, if positive, on whichever of the two limits stopped it. The prices
are feasible in the dual programme. By weak duality they give a lower bound on the harm for *every*
number of beds, whether or not the loop is convex there.

With referral, the pass also runs back through each day's rounds. Nearest first is not the best
triage, so the prices are then only the slopes of the harm, and bound nothing.
"""

from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import ClosedLoop, Course, flat_index, weigh


@dataclass(frozen=True, eq=False)
class Harm:
    """The harm of one infection, and of one patient turned away. Both are (draw, region)."""

    per_infection: Floats
    per_refusal: Floats

    def of(self, course: Course) -> Floats:
        """The harm done over the horizon, by (draw, region)."""
        refused = course.seeking.sum(axis=0) - course.admitted.sum(axis=0)
        return self.per_infection * course.infections.sum(axis=0) + self.per_refusal * refused


@dataclass(frozen=True, eq=False)
class Prices:
    """The dual solution. For any beds B', with B the beds of the course, in each draw:

        harm(B') >= harm(B) - regret - sum of bed (B' - B)

    Attributes:
        bed: (day, draw, region). The harm that one more bed on that day prevents.
        exposure: (day, draw, region). The harm that one more unit of infectious pool does there.
        regret: (draw, region). What might have been gained by keeping beds for later patients.
    """

    bed: Floats
    exposure: Floats
    regret: Floats


def price_beds(
    loop: ClosedLoop, course: Course, harm: Harm, exported: Floats | None = None
) -> Prices:
    """The prices along an uncapped `course`.

    `exported`, where given, fixes the harm that a unit of each region's pool does in the other
    regions, so that no region's prices depend on another's.
    """
    days, *cells = course.admitted.shape
    lag, ill, isolated = loop.onset_lag_days, len(loop.at_large), len(loop.prevented)
    later = lag + ill + int(loop.seek_delay_days.max())
    pool, seeker = np.zeros((days + later, *cells)), np.zeros((days + later, *cells))
    bed, exposure = np.empty((days, *cells)), np.empty((days, *cells))
    regret = np.zeros(cells)
    seeks = flat_index(lag + loop.seek_delay_days)
    at_home = course.admitted if course.referred is None else course.admitted - course.referred
    full = at_home < course.seeking * (1 if course.referred is None else 1 - 1e-12)
    rounds, on_the_way, each = loop.rounds(course.beds), loop.on_the_way, loop.in_bed[0]
    kept = 1.0 if loop.mixing is None else np.diagonal(loop.mixing).copy()

    for day in reversed(range(days)):
        infection = weigh(loop.at_large, pool[day + lag : day + lag + ill])
        infection += harm.per_infection + seeker[day:].take(seeks)
        np.multiply(loop.transmission_rate[day], infection, out=exposure[day])
        if exported is not None:
            pool[day] = kept * exposure[day] + exported[day]
        else:
            pool[day] = exposure[day] if loop.mixing is None else exposure[day] @ loop.mixing.T

        staying = min(days - day, len(loop.in_bed))
        admission = harm.per_refusal + weigh(loop.prevented, pool[day : day + isolated])
        holding = weigh(loop.in_bed[1:staying], bed[day + 1 : day + staying])
        gain = admission - holding
        if rounds and loop.referral:
            departure = weigh(on_the_way, pool[day : day + len(on_the_way)]) - admission
            played = loop.replay_referrals(rounds, course, day)
            waiting, free = rounds.harms(played, departure / each, holding / each)
            waiting = loop.referral.willing_share * each * waiting
            gain += waiting + each * free
        price = gain if rounds else np.maximum(gain, 0)
        regret += (price - gain) * course.admitted[day]
        on_beds = price * full[day]
        np.divide(on_beds, each, out=bed[day])
        seeker[day] = harm.per_refusal - price + on_beds
        if rounds:
            bed[day] -= free
            seeker[day] += waiting
    return Prices(bed, exposure, regret)
