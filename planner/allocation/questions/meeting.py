"""What the meeting asks next: about more or less, about delay, and about which limit binds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from planner.allocation.judging.assessment import assess
from planner.allocation.problem import BedProblem, Found
from planner.allocation.questions.levers import rank_levers, try_levers
from planner.allocation.questions.reasons import give_reasons, margin_of
from planner.allocation.questions.variations import compare_scenarios, vary_assumptions
from planner.allocation.rules.limits import Limits
from planner.allocation.simulation import AS_USUAL, Simulator
from planner.analysis.results import (
    Assessment,
    Curve,
    CurvePoint,
    DelayCost,
    LimitEffect,
    Questions,
    ScenarioOutcome,
)
from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures
from planner.optimisation.plans import Allocation, Decisions, Estimate, LimitKind
from planner.support.cores import side_by_side
from planner.support.errors import Note
from planner.support.i18n import N_, _
from planner.support.progress import report_progress

DELAY_DAYS = 14
EASED_BY = 0.25
_LESS, _MORE = (0.75, 0.5), (1 + EASED_BY, 1.5, 2.0)  # Each in order of distance from the plan.
_NOTICEABLE = 0.002  # The share of the objective that easing a limit must buy, for it to bind.
_NEARLY_NONE = 0.02  # Of a supply.
_LARGE_CELLS = 20_000
_LABELS = {
    "funds": N_("Funds"),
    "beds": N_("Beds on offer"),
    "staff": N_("Staff"),
    "maximums": N_("The regions' maximums"),
}


def examine(
    outbreak: Outbreak,
    allocation: Allocation,
    planning: Futures,
    fresh: Futures,
    scenarios: Mapping[str, Futures] | None = None,
    *,
    other_amounts: bool = True,
) -> tuple[Assessment, Questions, tuple[ScenarioOutcome, ...]]:
    """Judges the plan and answers the side questions, on two cores.

    Each other plan is made on the `planning` futures, and scored on the `fresh`. Without
    `other_amounts`, the limits and the assumptions are not questioned.
    """
    problem = BedProblem(outbreak, planning, allocation.moves)
    meeting = _Meeting(problem, allocation, Simulator(outbreak, fresh))
    questioned = problem.has_choice and other_amounts and not outbreak.funds_run_out
    # Each variation and each scenario has futures of its own, so they take turns, to spare memory.
    # The longest tasks come first, so that both cores finish together.
    (variations, stability, outcomes), (curve, effects), assessment, levers, margin, delay = (
        side_by_side(
            [
                lambda: (
                    *(vary_assumptions(problem, allocation) if questioned else ((), ())),
                    compare_scenarios(outbreak, allocation, scenarios or {}),
                ),
                lambda: (meeting.curve(), meeting.limit_effects()) if questioned else (None, ()),
                partial(assess, outbreak, allocation, planning, fresh),
                partial(try_levers, problem, meeting.ours, meeting.judge),
                partial(margin_of, problem, meeting.ours),
                meeting.delay,
            ],
            _("Comparing the plan with the alternatives"),
            # Large tasks fill both cores with their own batches, and two would not fit in memory.
            in_turn=planning.fatality.size > _LARGE_CELLS,
        )
    )
    questions = Questions(
        curve=curve,
        delay=delay,
        limits=effects,
        variations=variations,
        stability=stability,
        notes=tuple(_notes(curve)) if curve else (),
        levers=rank_levers(levers, effects),
        reasons=give_reasons(outbreak, meeting.ours, assessment, margin),
    )
    return assessment, questions, outcomes


class _Meeting:
    def __init__(self, problem: BedProblem, allocation: Allocation, judge: Simulator) -> None:
        self.problem, self.judge, self.decisions = problem, judge, allocation.decisions
        self.units = problem.limits.units(allocation.openings)
        self.limits = problem.purse.exact_at(problem.limits, self.units)
        made = self.limits.with_moves(problem.outbreak, allocation.moves)
        self.ours = Found(made, self.units, allocation.value)
        self._plans: dict[tuple[LimitKind, float], Found] = {}

    def curve(self) -> Curve:
        kinds: tuple[LimitKind, ...] = ("funds", "beds", "staff")
        kind = next(one for one in kinds if one in self.limits.supplies)
        self._plans[kind, 1.0] = self.ours
        for scales in (_LESS, _MORE):
            last = self.ours
            for scale in scales:
                report_progress(_("Working out what more or less would buy"))
                plan = self.problem.quick_plan(self.limits.scaled(kind, scale), last.units)
                if plan is None:
                    break
                # With more, the plan made for less is still open.
                self._plans[kind, scale] = last = (
                    last if scale > 1 and last.value < plan.value else plan
                )
        without = self._cases(AS_USUAL)
        points = []
        for (_kind, scale), plan in sorted(self._plans.items()):
            decisions = plan.decisions
            points.append(
                CurvePoint(
                    scale=scale,
                    amount=scale * float(self.limits.supplies[kind].arrived[-1]),
                    beds=decisions.beds,
                    cases=Estimate.of(self._cases(decisions)),
                    cases_averted=Estimate.of(without - self._cases(decisions)),
                )
            )
        return Curve(kind, tuple(points))

    def delay(self) -> DelayCost | None:
        if not self.units.any():
            return None
        late = tuple(
            one if one.committed else replace(one, date=one.date + timedelta(days=DELAY_DAYS))
            for one in self.decisions.openings
        )
        moves = tuple(
            replace(move, closes=move.closes + timedelta(days=DELAY_DAYS)) if move.built else move
            for move in self.decisions.moves
        )
        moves = tuple(
            move for move in moves if move.closes <= self.limits.date_of(self.limits.days - 1)
        )
        ours, theirs = (
            self.judge.outcome(self.decisions),
            self.judge.outcome(Decisions(late, moves)),
        )
        extra = theirs.cases - ours.cases, theirs.deaths - ours.deaths
        return DelayCost(DELAY_DAYS, *map(Estimate.of, extra))

    def limit_effects(self) -> tuple[LimitEffect, ...]:
        limits, effects, scale = self.limits, [], 1 + EASED_BY
        for kind, supply in limits.supplies.items():
            plan = self._plans.get((kind, scale))
            averted, binds = self._gain(limits.scaled(kind, scale), plan)
            available, used = (
                float(supply.arrived[-1]),
                float(self.ours.limits.supplies[kind].used(self.units)[-1]),
            )
            label, day = _(_LABELS[kind]), self._used_up(kind)
            effects.append(LimitEffect(kind, label, available, used, EASED_BY, averted, binds, day))
        if np.isfinite(limits.most).any():
            places = [region.place for region in self.problem.outbreak.regions]
            extra = np.ceil([EASED_BY * (place.max_new_beds or 0) for place in places])
            averted, binds = self._gain(replace(limits, most=limits.most + extra))
            label = _(_LABELS["maximums"])
            effects.append(LimitEffect("maximums", label, None, None, EASED_BY, averted, binds))
        return tuple(sorted(effects, key=lambda effect: -effect.cases_averted.mean))

    def _used_up(self, kind: LimitKind) -> date | None:
        """The first eve of an arrival, or the last day, with too little left for more beds."""
        supply = self.ours.limits.supplies[kind]
        uses = supply.use[:, supply.checkpoints]
        least = np.where(uses > 0, uses, np.inf).min(axis=0)
        enough = np.maximum(least, _NEARLY_NONE * supply.arrived[supply.checkpoints])
        days = supply.checkpoints[np.isfinite(least) & (supply.left(self.units) < enough)]
        return self.limits.date_of(int(days[0])) if days.size else None

    def _gain(self, eased: Limits, plan: Found | None = None) -> tuple[Estimate, bool]:
        """The cases that `eased` limits avert, and whether the objective gains noticeably."""
        plan = plan or self.problem.quick_plan(eased, self.units)
        # A gain within the old limits would be the search's, and not theirs.
        if (
            not plan
            or plan.value >= self.ours.value
            or self.problem.purse.exact_at(self.limits, plan.units).allow(plan.units)
        ):
            plan = self.ours
        averted = self._cases(self.decisions) - self._cases(plan.decisions)
        return Estimate.of(averted), plan.value < (1 - _NOTICEABLE) * self.ours.value

    def _cases(self, decisions: Decisions) -> Floats:
        return self.judge.outcome(decisions).cases


def _notes(curve: Curve) -> Iterator[Note]:
    if (least := curve.points[0].scale) > min(_LESS):
        text = _(
            "The curve starts at {share:.0%} of what is available, since its next step down could "
            "not meet the requirements.",
            share=least,
        )
        yield Note("curve_cut_short", text)
