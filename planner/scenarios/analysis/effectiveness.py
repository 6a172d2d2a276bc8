"""Cost-effectiveness: which strategies are worth their cost, and the price of each step up."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal


@dataclass(frozen=True)
class Option:
    name: str
    cost: float
    averted: float


@dataclass(frozen=True)
class Appraisal:
    """An option's place in the ranking.

    It is "dominated" if another averts as much for no more, and "extended" (extendedly dominated)
    if a mix of two others does. An efficient option has an ICER against the efficient one before
    it, unless it is the first. `against` names that option, or the one that rules this one out.
    """

    option: Option
    verdict: Literal["efficient", "dominated", "extended"]
    against: str | None = None
    icer: float | None = None


def icer(first: Option, second: Option) -> float:
    """The incremental cost-effectiveness ratio: the extra cost of each extra case averted."""
    return (second.cost - first.cost) / (second.averted - first.averted)


def appraise(options: Sequence[Option]) -> tuple[Appraisal, ...]:
    """Every option, from the cheapest up. Of two equal ones, the first is kept."""
    ranked = sorted(options, key=lambda option: (option.cost, -option.averted))
    found: dict[str, Appraisal] = {}
    frontier: list[Option] = []
    for option in ranked:
        if frontier and option.averted <= frontier[-1].averted:
            found[option.name] = Appraisal(option, "dominated", frontier[-1].name)
            continue
        while len(frontier) > 1 and icer(*frontier[-2:]) > icer(frontier[-1], option):
            passed = frontier.pop()
            found[passed.name] = Appraisal(passed, "extended", option.name)
        frontier.append(option)
    found[frontier[0].name] = Appraisal(frontier[0], "efficient")
    for before, option in pairwise(frontier):
        found[option.name] = Appraisal(option, "efficient", before.name, icer(before, option))
    return tuple(found[option.name] for option in ranked)
