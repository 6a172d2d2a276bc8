"""Every side question has one form: change something, perhaps solve again, and compare."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from planner.domain import Outbreak
from planner.optimisation.chance_constraint import linearised
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.evaluate import Evaluator, Outcome
from planner.optimisation.plans import AS_USUAL, Allocation, Decisions, Estimate
from planner.optimisation.pose import pose
from planner.optimisation.problem import Candidate, Problem, Solution, SolveOptions
from planner.optimisation.solve import quick_options, solve
from planner.support.cores import side_by_side
from planner.support.i18n import _

Input = TypeVar("Input")


@dataclass(frozen=True, eq=False)
class Reference:
    """The plan under study, against which every experiment is compared.

    Attributes:
        plan: In its problem, on the in-sample draws.
        judge: Scores plans on the out-of-sample draws, as it has the next two.
        outcome, as_usual: Under the plan, and with no new bed.
        deadline: For the searches of all experiments, on `time.monotonic`.
    """

    allocation: Allocation
    plan: Candidate
    judge: Evaluator
    outcome: Outcome
    as_usual: Outcome
    deadline: float = math.inf

    @classmethod
    def of(cls, problem: Problem, allocation: Allocation, out_of_sample: Ensemble) -> "Reference":
        judge = Evaluator(problem.outbreak, out_of_sample)
        outcomes = side_by_side(
            [partial(judge.outcome, one) for one in (allocation.decisions, AS_USUAL)],
            _("Searching for the best plan"),
        )
        plan = linearised(problem.candidate(allocation.decisions))
        return cls(allocation, plan, judge, *outcomes)

    @property
    def outbreak(self) -> Outbreak:
        return self.judge.outbreak

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    @cached_property
    def problem(self) -> Problem:
        """With the plan's moves, which a quick search keeps."""
        return self.plan.problem.without_closings()


def spending_all(problem: Problem) -> SolveOptions:
    """For a plan that is to differ from the reference in one thing, and not in what it spends."""
    return replace(quick_options(problem), least_return=0)


def unchanged(value: Input) -> Input:
    return value


@dataclass(frozen=True)
class Experiment:
    """A named change to the inputs.

    Attributes:
        problem: Changes what the plan is chosen for, and the outbreak under which it is judged.
        options: How to solve that again. With None, the plan is kept.
        from_scratch: Whether that search is told nothing of the reference plan.
        decisions: Changes the plan itself.
        out_of_sample: Changes the draws on which it is judged. With None, it is not judged.
    """

    key: str
    label: str = ""
    problem: Callable[[Problem], Problem] = unchanged
    options: Callable[[Problem], SolveOptions] | None = quick_options
    from_scratch: bool = False
    decisions: Callable[[Decisions], Decisions] = unchanged
    out_of_sample: Callable[[Ensemble], Ensemble] | None = unchanged


@dataclass(frozen=True, eq=False)
class Finding:
    """The plan that an experiment gave, and its outcome where it was judged."""

    reference: Reference
    solution: Solution
    decisions: Decisions
    judge: Evaluator
    outcome: Outcome

    def cases_averted(self, sign: int = 1) -> Estimate:
        """Beyond the reference plan, draw by draw. With a `sign` of -1, the extra cases."""
        return Estimate.of(sign * (self.reference.outcome.cases - self.outcome.cases))

    def deaths_averted(self, sign: int = 1) -> Estimate:
        return Estimate.of(sign * (self.reference.outcome.deaths - self.outcome.deaths))

    def regret(self) -> float:
        """The share by which the reference plan is worse than this one, in the changed problem."""
        best, changed = self.solution.value, self.solution.plan.problem
        ours = changed.candidate(self.reference.allocation.decisions)
        return max(ours.value() / best - 1, 0.0) if best else 0.0

    def beds_kept_share(self) -> float:
        """Of the reference plan's new beds, the share that this plan leaves in their region."""
        plans = self.reference.plan, self.solution.plan
        ours, theirs = (plan.units @ plan.problem.options.sizes for plan in plans)
        return float(np.minimum(ours, theirs).sum() / ours.sum()) if ours.any() else 1.0


def run(experiment: Experiment, reference: Reference) -> Finding | None:
    """None if no plan meets the requirements of the changed problem."""
    found, problem = kept(reference), experiment.problem(reference.problem)
    solution: Solution | None = found.solution
    if experiment.options is not None:
        options = replace(experiment.options(problem), deadline=reference.deadline)
        solution = solve(
            problem, options, None if experiment.from_scratch else reference.plan.units
        )
    if solution is None or solution.violation:
        return None
    found = replace(
        found, solution=solution, decisions=experiment.decisions(solution.plan.decisions)
    )
    if experiment.out_of_sample is None:
        return found
    judge = Evaluator(problem.outbreak, experiment.out_of_sample(found.judge.ensemble))
    same_world = judge.ensemble is found.judge.ensemble and judge.outbreak is reference.outbreak
    if same_world and found.decisions == reference.allocation.decisions:
        return found
    return replace(found, judge=judge, outcome=judge.outcome(found.decisions))


def kept(reference: Reference) -> Finding:
    """The finding that nothing is gained by another plan."""
    allocation = reference.allocation
    solution = Solution(reference.plan, allocation.value)
    return Finding(reference, solution, allocation.decisions, reference.judge, reference.outcome)


def posed_on(problem: Problem, ensemble: Ensemble, outbreak: Outbreak | None = None) -> Problem:
    """`problem` with its moves on other draws, and perhaps for a changed `outbreak`."""
    posed = pose(outbreak or problem.outbreak, ensemble)
    return replace(posed, moves=problem.moves, known_feasible=problem.known_feasible)
