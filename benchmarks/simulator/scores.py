"""A trial's policies in one outbreak, and their comparison over many."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from .outbreaks import draw_outbreak
from .situation import PlanError, Policy, Situation, verify
from .trials import Trial, infections
from .wards import Decision

PLAN, WITHOUT_CENSUS = "the plan", "the plan without the census"


@dataclass(frozen=True)
class Result:
    seed: int
    infections: Mapping[str, float]
    """By policy, as the mean over the outbreak's futures."""
    failures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    ratio: float
    """The geometric mean, over outbreaks, of one policy's infections over another's."""
    low: float
    high: float
    """With `low`, Student's 95% interval. Both are NaN for a single outbreak."""
    won: int
    outbreaks: int


def run_outbreak(trial: Trial, policy: Policy | None, replicates: int, seed: int) -> Result:
    """Play the rivals and the policy in the same futures.

    Where the policy fails, nothing is decided that day and the failure is recorded. To leave the
    outbreak out instead would flatter a policy that fails on the hard ones.
    """
    outbreak = draw_outbreak(seed, suspects=trial.suspects)
    means = {
        name: float(infections(outbreak, rival.terms, rival.policy, replicates).mean())
        for name, rival in trial.rivals.items()
    }
    if policy is None:
        return Result(seed, means)
    failures = []

    def or_nothing(situation: Situation) -> Decision:
        try:
            decision = policy(situation)
            verify(decision, situation)
        except PlanError as error:
            failures.append(f"{situation.label}: {error}")
            return Decision()
        return decision

    plan = float(infections(outbreak, trial.terms, or_nothing, replicates).mean())
    if trial.suspects:

        def untold(situation: Situation) -> Decision:
            label = f"{situation.label}-without-census"
            return or_nothing(replace(situation, label=label, with_census=False))

        means[WITHOUT_CENSUS] = float(infections(outbreak, trial.terms, untold, replicates).mean())
    return Result(seed, {PLAN: plan, **means}, tuple(failures))


def score(results: Sequence[Result], policy: str, against: str) -> Score:
    logs = np.log([result.infections[policy] / result.infections[against] for result in results])
    count = len(logs)
    margin = stats.t.ppf(0.975, count - 1) * stats.sem(logs) if count > 1 else np.nan
    ratio, low, high = np.exp(logs.mean() + np.array([0, -margin, margin])).tolist()
    return Score(ratio, low, high, int((logs < 0).sum()), count)


def best(results: Sequence[Result], policies: Sequence[str]) -> str:
    """The one with fewest infections over all the outbreaks, not the best in each by hindsight."""
    return min(policies, key=lambda policy: score(results, policy, policies[0]).ratio)


def tables(trial: Trial, results: Sequence[Result]) -> Iterator[str]:
    """The lines of a Markdown table for each of the trial's references."""
    references = [WITHOUT_CENSUS] * (WITHOUT_CENSUS in results[0].infections)
    for reference in dict.fromkeys([*references, *(best(results, g) for g in trial.references)]):
        yield ""
        yield f'| Policy | Infections against "{reference}" | 95% interval | Outbreaks won |'
        yield "| --- | --: | --: | --: |"
        for policy in results[0].infections:
            if policy != reference:
                found = score(results, policy, reference)
                interval = f"{found.low:.3f} to {found.high:.3f}" if found.outbreaks > 1 else "none"
                won = f"{found.won} of {found.outbreaks}"
                yield f"| {policy} | {found.ratio:.3f} | {interval} | {won} |"
