"""The trials, and the playing out of a policy in an outbreak's futures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .chance import Integers
from .country import HORIZON_DAYS, PLANNING_DAY
from .outbreaks import Outbreak
from .reports import gather
from .rules import Share, no_new_beds, one_unit_each
from .situation import LEAD_DAYS, Policy, Situation, Tranche, verify
from .wards import Decision, Ward
from .world import World

LAST_DAY = PLANNING_DAY + HORIZON_DAYS
NEW_BEDS_PER_WEEKLY_CASE = 2.0


@dataclass(frozen=True)
class Terms:
    """What a policy is given, and may do."""

    name: str
    tranches: tuple[tuple[int, int], ...] = ((8, 1), (22, 1), (36, 1))
    """Days after the planning day, and equal parts of the new beds."""
    whole_parts: bool = False
    """Whether each part is one unit, which cannot be split."""
    dated_wards: bool = True
    counts_by_onset: bool = False
    referral_km: float = 0
    move_days: int | None = None
    review_days: int | None = None
    beds_per_weekly_case: float = NEW_BEDS_PER_WEEKLY_CASE

    def part_beds(self, outbreak: Outbreak) -> int:
        parts = sum(parts for _, parts in self.tranches)
        return 10 * round(self.beds_per_weekly_case * outbreak.weekly_cases / parts / 10)


@dataclass(frozen=True)
class Rival:
    policy: Policy
    terms: Terms


@dataclass(frozen=True)
class Trial:
    terms: Terms
    """The product's."""
    rivals: Mapping[str, Rival]
    references: tuple[tuple[str, ...], ...]
    """Each is a group of rivals, of which the best over all outbreaks is the one to beat."""
    replicates: int = 16
    suspects: bool = False
    """Whether the wards also hold non-cases. The product then plans without their census too."""

    def with_counts_by_onset(self) -> "Trial":
        rivals = {
            name: Rival(rival.policy, replace(rival.terms, counts_by_onset=True))
            for name, rival in self.rivals.items()
        }
        return replace(self, terms=replace(self.terms, counts_by_onset=True), rivals=rivals)


RULES: dict[str, Policy] = {
    "by recent cases": Share("recent_cases"),
    "by recent cases, net of beds": Share("recent_cases", net_of_beds=True),
    "by the square root, net of beds": Share("square_root", net_of_beds=True),
    "by total cases": Share("total_cases"),
    "by population": Share("population"),
}


def _rivals(terms: Terms, rules: Mapping[str, Policy]) -> dict[str, Rival]:
    return {
        name: Rival(rule, terms) for name, rule in {**rules, "no new beds": no_new_beds}.items()
    }


def _siting(terms: Terms) -> Trial:
    return Trial(terms, _rivals(terms, RULES), references=(("by recent cases",), tuple(RULES)))


def _census(terms: Terms) -> Trial:
    rule = "by recent cases, net of beds"
    return Trial(terms, {rule: Rival(RULES[rule], terms)}, references=((rule,),), suspects=True)


def _large_units() -> Trial:
    terms = Terms("large-units", tranches=((8, 2), (22, 2)), whole_parts=True, referral_km=100)
    rules = {**RULES, "one unit each, by recent cases": one_unit_each}
    return Trial(terms, _rivals(terms, rules), references=(tuple(rules),))


def _network() -> Trial:
    terms = Terms("network", referral_km=100, move_days=7, review_days=14)
    rule, net_rule = RULES["by recent cases"], RULES["by recent cases, net of beds"]
    with_both = {
        "referral and moves": Rival(rule, terms),
        "referral and moves, net of beds": Rival(net_rule, terms),
    }
    rivals = {
        "shared once": Rival(rule, Terms("network")),
        "shared once, with referral": Rival(rule, Terms("network", referral_km=100)),
        **with_both,
    }
    return Trial(terms, rivals, references=(("shared once",), tuple(with_both)), replicates=1)


TRIALS = {
    trial.terms.name: trial
    for trial in (
        _siting(Terms("dated-wards")),
        _siting(Terms("beds-today", dated_wards=False)),
        _large_units(),
        _network(),
        _census(Terms("census")),
        _census(Terms("census-more-beds", beds_per_weekly_case=3 * NEW_BEDS_PER_WEEKLY_CASE)),
    )
}


def first_situation(outbreak: Outbreak, terms: Terms) -> Situation:
    """The question on the planning day, which is the same in every future."""
    beds = terms.part_beds(outbreak)
    return Situation(
        label=f"{terms.name}-{outbreak.seed}",
        reports=gather(outbreak.world, by_onset=terms.counts_by_onset),
        tranches=tuple(Tranche(PLANNING_DAY + day, beds * parts) for day, parts in terms.tranches),
        unit_beds=beds if terms.whole_parts else 1,
        dated_wards=terms.dated_wards,
        referral_km=terms.referral_km,
        move_days=terms.move_days,
        review_day=_review_day(PLANNING_DAY, terms),
    )


def play(outbreak: Outbreak, terms: Terms, policy: Policy, replicates: int) -> Iterator[World]:
    """Each future on its last day. The policy is asked once, and again at each future's reviews."""
    first = first_situation(outbreak, terms)
    first_decision = policy(first)
    for replicate in range(replicates):
        world = outbreak.future(replicate)
        world.referral_km = terms.referral_km
        situation = first
        unused = _begin(first_decision, situation, world)
        while situation.review_day is not None:
            world.run_to(situation.review_day)
            situation = replace(
                first,
                label=f"{first.label}-future-{replicate}-day-{world.day - PLANNING_DAY}",
                reports=gather(world, by_onset=terms.counts_by_onset),
                tranches=unused,
                review_day=_review_day(world.day, terms),
            )
            unused = _begin(policy(situation), situation, world)
        world.run_to(LAST_DAY)
        yield world


def infections(outbreak: Outbreak, terms: Terms, policy: Policy, replicates: int) -> Integers:
    """True infections in the 12 weeks after the planning day, in each future.

    To score given openings and moves, pass `lambda situation: decision`, on terms with no review.
    """
    before = len(outbreak.world.people)
    futures = play(outbreak, terms, policy, replicates)
    return np.array([len(world.people) - before for world in futures])


def _review_day(today: int, terms: Terms) -> int | None:
    if terms.review_days is None or today + terms.review_days >= LAST_DAY:
        return None
    return today + terms.review_days


def _begin(decision: Decision, situation: Situation, world: World) -> tuple[Tranche, ...]:
    """Order all that must start by the next review, and return the tranches unused by then."""
    verify(decision, situation)
    until = situation.review_day or LAST_DAY
    begun = [opening for opening in decision.openings if opening.day - LEAD_DAYS <= until]
    world.wards += [Ward(opening.district, opening.beds, opening.day) for opening in begun]
    world.moves = [move for move in decision.moves if move.closes <= until]

    used = sum(opening.beds for opening in begun)
    unused: dict[int, int] = {}
    for tranche in situation.tranches:
        taken = min(used, tranche.beds)
        used -= taken
        day = max(tranche.day, until + 1 + LEAD_DAYS)
        unused[day] = unused.get(day, 0) + tranche.beds - taken
    return tuple(Tranche(day, beds) for day, beds in unused.items() if beds)
