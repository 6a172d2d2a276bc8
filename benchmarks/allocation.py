"""Plans Sierra Leone's districts, and races the search: `python -m benchmarks.allocation`.

The public files are read from ../shared/data. Exits with status 1 if a target is missed.
"""

import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta

import planner
from benchmarks.allocation_milp import solve_in_one_piece
from benchmarks.forecast import DISTRICTS, PLACES
from benchmarks.tables import print_table
from planner.analysis.planning import assess, decide
from planner.analysis.replay import replay_plans
from planner.analysis.summary import POLICY_LABELS
from planner.domain import Outbreak
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.optimisation.allocate import allocate
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator
from planner.optimisation.pose import pose
from planner.optimisation.problem import Candidate

DATES = (date(2014, 8, 18), date(2014, 9, 15), date(2014, 10, 20))
RULES = ("by_recent_cases", "by_total_cases", "by_population")
DRAWS, FRESH_DRAWS, MILP_DRAWS = 200, 1000, 20
MOST_GAP, LEAST_SPEED_UP, MILP_SECONDS = 0.005, 20, 180


def sierra_leone(as_of: date, **settings: object) -> tuple[Outbreak, Ensemble, Ensemble]:
    """The districts with 600 beds in four weekly tranches; futures to plan on, and fresh ones."""
    new_beds = {as_of + timedelta(weeks=week): 150 for week in range(1, 5)}
    outbreak = planner.read(
        DISTRICTS,
        only={"country": "SLE"},
        places=PLACES,
        as_of=as_of,
        new_beds=new_beds,
        **settings,
    )
    futures = forecast_outbreak(
        outbreak.situation,
        fit_outbreak(outbreak.situation),
        outbreak.referral_rules,
        DRAWS + FRESH_DRAWS,
    ).futures
    planning, fresh = futures.take(slice(DRAWS)), futures.take(slice(DRAWS, None))
    return outbreak, Ensemble.of(planning), Ensemble.of(fresh)


def gains() -> Iterator[str]:
    rows = []
    for as_of in DATES:
        outbreak, planning, fresh = sierra_leone(as_of)
        decided = decide(outbreak, planning, fresh, {})
        plan = decided.summary.allocation
        policies = assess(decided.reference, decided.summary).comparison.policies
        cases = {key: policy.cases.mean for key, policy in policies.items()}
        more = (f"{cases[key] / cases['optimised'] - 1:+.1%}" for key in (*RULES, "no_new_beds"))
        rows.append((as_of, f"{plan.gap:.2%}", f"{cases['optimised']:,.0f}", *more))
        if plan.gap > MOST_GAP or min(cases, key=cases.get) != "optimised":
            yield f"gap or gain on {as_of}"
    header = ("As of", "Gap", *(POLICY_LABELS[key] for key in ("optimised", *RULES, "no_new_beds")))
    print_table("Mean cases on fresh futures", header, rows)


def race() -> Iterator[str]:
    outbreak, planning, fresh = sierra_leone(DATES[1], beds_per_unit=10)
    in_sample, judge = Evaluator(outbreak, planning), Evaluator(outbreak, fresh)
    seconds, openings = {}, {}

    def timed(name, search):
        started = time.perf_counter()
        openings[name] = search()
        seconds[name] = time.perf_counter() - started

    def one_piece():
        few = pose(outbreak, Ensemble.of(planning.futures.take(slice(MILP_DRAWS))))
        units, _bound = solve_in_one_piece(few, MOST_GAP, MILP_SECONDS)
        return None if units is None else Candidate(few, units).decisions

    ours, milp = f"Benders, {DRAWS} draws", f"One MILP, {MILP_DRAWS} draws"
    evolution = f"Differential evolution, {DRAWS} draws"
    timed(ours, lambda: allocate(pose(outbreak, planning)).decisions)
    evolving = outbreak.with_settings(solver="global", time_limit_seconds=10 * seconds[ours])
    timed(evolution, lambda: allocate(pose(evolving, planning)).decisions)
    timed(milp, one_piece)

    def cases(evaluator, name):
        return evaluator.outcome(openings[name]).cases.mean()

    def shown(evaluator, name):
        return "no plan found" if openings[name] is None else f"{cases(evaluator, name):,.0f}"

    print_table(
        f"Side by side. HiGHS is stopped after {MILP_SECONDS} s on the one MILP",
        ("Method", "Seconds", f"Mean cases, {DRAWS} planning draws", "Mean cases, fresh draws"),
        (
            (name, f"{spent:.1f}", shown(in_sample, name), shown(judge, name))
            for name, spent in seconds.items()
        ),
    )
    if seconds[milp] < LEAST_SPEED_UP * seconds[ours]:
        yield "speed against the one MILP"
    if not cases(in_sample, ours) < cases(in_sample, evolution):
        yield "cases against differential evolution"


def replays() -> None:
    outbreak = planner.read(DISTRICTS, only={"country": "SLE"}, places=PLACES)
    replay = replay_plans(outbreak)
    print_table(
        f"Plans replayed on {len(replay.plans)} past dates",
        ("Policy", "Later patients who find a bed"),
        ((replay.labels[key], f"{share:.1%}") for key, share in replay.served_share.items()),
    )


def main() -> int:
    misses = [*gains(), *race()]
    replays()
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
