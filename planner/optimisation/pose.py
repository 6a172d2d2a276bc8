"""From what the user gave to a `Problem`: the days on offer, the supplies and the bounds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.chance_constraint import with_chance_constraint
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import evaluator_for
from planner.optimisation.facilities import (
    Build,
    Capacity,
    facility_types,
    first_funded_day,
    future_day,
    move_use,
)
from planner.optimisation.plans import Decisions, LimitKind
from planner.optimisation.problem import Options, Problem, Reserve, Supply
from planner.support import errors
from planner.support.i18n import Setting, _, verbatim


def pose(outbreak: Outbreak, ensemble: Ensemble) -> Problem:
    """Raises `InputError` if a supply would limit nothing."""
    _refuse_idle_supplies(outbreak)
    futures, given = ensemble.futures, outbreak.resources.committed
    options = Options.of(_builds_on_offer(outbreak, futures.days), futures.days)
    committed = tuple(
        Build.of(one, outbreak).planned(one.region, outbreak.as_of, futures.days, committed=True)
        for one in given
    )
    places, due = [one.place for one in outbreak.regions], dict(outbreak.resources.minimums_due)
    assured = np.array([sum(one.beds for one in given if one.region == n) for n in outbreak.names])
    fewest = np.maximum([place.min_new_beds for place in places] - assured, 0.0)
    most = np.array([np.inf if one.max_new_beds is None else one.max_new_beds for one in places])
    problem = Problem(
        evaluator=evaluator_for(outbreak, ensemble),
        options=options,
        committed=committed,
        wards=Capacity.of(outbreak, Decisions(committed), futures.days),
        given=dict(_supplies(outbreak, options, futures.days)),
        reserve=_reserve_for_full_beds(outbreak, options, futures),
        fewest=fewest,
        most=fewest if outbreak.opens_no_more else 1.0 * most - assured,
        due=np.array(
            [futures.day_of(due[n]) if n in due else futures.days for n in outbreak.names]
        ),
        floor=outbreak.settings.fairness_floor,
        lifted=frozenset(["funds"] if outbreak.funds_run_out else []),
    )
    return with_chance_constraint(problem)


def full_bed_costs(outbreak: Outbreak, futures: Futures, beds: Floats) -> Floats:
    """The most that patients can cost by each day, in any future, with `beds`, (..., day), open.

    The stays of a bed's admissions add up to no more than its days so far, plus what is left of the
    stay in progress. That limits the admissions.
    """
    shortest_stay, longest_left = np.inf, 0.0
    pathway = futures.take(slice(1)).pathway
    # The extremes lie where every patient dies, or none does, or all are of the background.
    stays = [pathway.awaiting_result] if futures.background.any() else []
    for delay, fatality in product(np.unique(futures.usual_seek_delays), (0.0, 1.0)):
        stays.append(replace(pathway, fatality=np.array(fatality)).profile(int(delay))[0])
    for profile in (row for by_region in stays for row in np.unique(by_region, axis=0)):
        if (profile := profile[profile > 1e-9]).size:
            days_left = np.cumsum(profile[::-1])[::-1] / profile
            shortest_stay = min(shortest_stay, days_left[0])
            longest_left = max(longest_left, days_left.max() - 1)
    settings = outbreak.settings
    admission = settings.cost_per_admission + settings.transfer_cost * bool(futures.referral)
    per_day = settings.care_cost_per_patient_day + admission / shortest_stay
    charged = np.arange(futures.days) >= first_funded_day(outbreak)
    beds = np.maximum.accumulate(beds * charged, axis=-1)
    return per_day * np.cumsum(beds, axis=-1) + admission / shortest_stay * longest_left * beds


def _builds_on_offer(outbreak: Outbreak, days: int) -> list[Build]:
    """The days on which each type may open.

    Sooner is better, so these are the days on which something arrives. But where funds pay for
    every day that a bed is open, waiting saves money, and each week after the first is offered too.
    So it is where closings may free staff.
    """
    resources, settings = outbreak.resources, outbreak.settings
    tranches, funds, staff = (
        [max(future_day(outbreak, row.date), 0) for row in rows]
        for rows in (resources.tranches, resources.funds, resources.staff)
    )
    patients_cost = settings.care_cost_per_patient_day or settings.cost_per_admission
    builds = []
    for facility in facility_types(outbreak):
        paid = [day + facility.lead_days for day in funds]
        staffed = staff if facility.staff_per_bed else []
        first = max(
            facility.lead_days,
            min(tranches, default=0),
            min(staffed, default=0),
            min(paid, default=0) if facility.build_cost else 0,
        )
        chosen = {first, *tranches, *staffed, *(paid if facility.build_cost else funds)}
        freed = staffed and settings.may_close_wards
        if freed or (funds and (facility.running_cost_per_bed_day or patients_cost)):
            chosen.update(range(first, days, 7))
        builds += [Build(facility, day, facility.beds) for day in chosen if first <= day < days]
    return sorted(builds, key=lambda build: build.day)


def _supplies(
    outbreak: Outbreak, options: Options, horizon_days: int
) -> Iterator[tuple[LimitKind, Supply]]:
    """What is dated today or earlier is there from tomorrow, less what has been used of it."""
    resources = outbreak.resources
    committed = [Build.of(one, outbreak) for one in resources.committed]
    days = np.arange(-1.0, horizon_days)  # Today comes first, for what has been used so far.
    arrivals: dict[LimitKind, Sequence[tuple[int, float]]] = {
        "beds": [(future_day(outbreak, row.date), row.beds) for row in resources.tranches],
        "funds": [(future_day(outbreak, row.date), row.amount) for row in resources.funds],
        "staff": [(future_day(outbreak, row.date), row.staff) for row in resources.staff],
    }
    for kind in (kind for kind, rows in arrivals.items() if rows):
        arrived = np.sum([amount * (days >= day) for day, amount in arrivals[kind]], axis=0)
        taken = sum((build.use(kind, days) for build in committed), np.zeros(len(days)))
        taken += sum(move_use(outbreak, move, kind, days) for move in resources.moves_begun)
        arrived, taken = arrived[1:] - min(taken[0], arrived[0]), taken[1:] - taken[0]
        yield kind, Supply(arrived, taken, _use(options, kind, horizon_days), kind == "staff")


def _use(options: Options, kind: LimitKind, days: int) -> Floats:
    uses = [build.use(kind, np.arange(float(days))) for build in options.builds]
    return np.reshape(uses, (-1, days))


def _reserve_for_full_beds(outbreak: Outbreak, options: Options, futures: Futures) -> Reserve:
    committed = [Build.of(one, outbreak) for one in outbreak.resources.committed]
    days = np.arange(float(futures.days))
    standing = np.maximum.accumulate(outbreak.beds(0, futures.days)).sum(axis=1)[1:]
    standing += sum(build.use("beds", days) for build in committed if build.day >= 0)
    beds = np.vstack([standing, _use(options, "beds", futures.days)])
    costs = full_bed_costs(outbreak, futures, beds)
    return Reserve(costs[0], costs[1:])


def _refuse_idle_supplies(outbreak: Outbreak) -> None:
    """Funds or staff that a bed does not use would pass for a limit and limit nothing."""
    types, settings, resources = facility_types(outbreak), outbreak.settings, outbreak.resources
    patients_cost = settings.care_cost_per_patient_day + settings.cost_per_admission
    paid = [one for one in types if one.build_cost + one.running_cost_per_bed_day + patients_cost]
    staffed = [one for one in types if one.staff_per_bed]
    problems = []
    if resources.funds and not paid:
        mend = _(
            "Give {building} and {running}, or the costs of each facility type.",
            building=Setting("build_cost_per_bed"),
            running=Setting("running_cost_per_bed_day"),
        )
        cause = _("A budget is given, but beds have no cost.")
        problems.append(errors.Problem(_("Funds"), cause, mend))
    if resources.staff and not staffed:
        mend = _(
            "Give {staff}, or the staff per bed of each facility type.",
            staff=Setting("staff_per_bed"),
        )
        problems.append(errors.Problem(_("Staff"), _("Staff are given, but beds need none."), mend))
    if (resources.funds or resources.staff) and not resources.tranches and not problems:
        limited = (paid if resources.funds else []) + (staffed if resources.staff else [])
        limited += [one for one in types if (one.most_in_all, one.most_per_region) != (None, None)]
        cause = _("Nothing limits how many of this facility type can open.")
        mend = _("Give its costs or its staff per bed, or add tranches of beds.")
        unlimited = (one for one in types if one not in limited)
        problems += [errors.Problem(verbatim(one.name), cause, mend) for one in unlimited]
    if problems:
        raise errors.InputError(problems)
