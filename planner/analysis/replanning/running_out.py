"""The second week of a plan that used all its funds, whose horizon now reaches past them."""

import math
from dataclasses import replace

import numpy as np

from planner.domain import Outbreak
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.pose import pose
from planner.support.errors import Note
from planner.support.i18n import _


def while_funds_last(outbreak: Outbreak, in_sample: Ensemble) -> Outbreak | None:
    """The outbreak up to the last whole week that is paid for, with no bed beyond those committed.

    None if the funds last, or if they do not cover even a week, which the search then refuses.
    """
    if not outbreak.resources.funds or outbreak.settings.target_served is not None:
        return None
    problem, futures = pose(outbreak, in_sample), in_sample.futures
    funds, nothing = problem.supplies["funds"], problem.nothing()
    short = funds.used(nothing) - funds.arrived
    first = int(np.argmax(short > 0))
    if "funds" not in problem.limits.broken(nothing) or first < 7:
        return None
    text = _(
        "The funds may run out on {day}, with only what is open or under way. So this plan is cut "
        "short and opens nothing more. To keep that going until {last}, add about {amount}.",
        day=futures.date_of(first),
        last=futures.date_of(futures.days - 1),
        amount=math.ceil(short.max()),
    )
    if not outbreak.funds_run_out:
        notes = (Note("funds_run_out", text, warning=True), *outbreak.notes)
        outbreak = replace(outbreak, notes=notes, funds_run_out=futures.date_of(first))
    return outbreak.with_settings(weeks=first // 7)
