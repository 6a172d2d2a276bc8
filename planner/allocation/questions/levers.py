"""What each way of doing better would bring in this outbreak, side by side."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from planner.allocation.network.climb import Candidate, Climb
from planner.allocation.network.harm import NetworkHarm
from planner.allocation.network.moving import add_moves
from planner.allocation.problem import BedProblem, Found
from planner.allocation.rules.moves import FEWEST_MOVED_BEDS, movable_beds
from planner.allocation.simulation import Simulator
from planner.analysis.results import Lever, LimitEffect
from planner.domain import Outbreak
from planner.domain.records import DatedWard
from planner.epidemic.arrays import Floats
from planner.epidemic.referral import Referral
from planner.inference.forecasting.care import referral_of
from planner.optimisation.plans import Decisions, Estimate
from planner.support.i18n import _

TRIED_KM, TRIED_HOURS, TRIED_MOVE_DAYS = 100, 3, 14  # Where referral or moves are off.
SOONER_DAYS = 7
_MOVE_WORK = 30


def try_levers(problem: BedProblem, ours: Found, judge: Simulator) -> tuple[Lever, ...]:
    levers = _Levers(problem, ours, judge)
    return *levers.referral(), *levers.moves(), *levers.opening_sooner(), *levers.isolating_sooner()


def rank_levers(tried: tuple[Lever, ...], effects: tuple[LimitEffect, ...]) -> tuple[Lever, ...]:
    return tuple(sorted((*tried, *_more(effects)), key=lambda lever: -lever.cases_averted.mean))


class _Levers:
    def __init__(self, problem: BedProblem, ours: Found, judge: Simulator) -> None:
        self.problem, self.ours, self.judge = problem, ours, judge
        self.outbreak, self.cases = problem.outbreak, judge.outcome(ours.decisions).cases

    def referral(self) -> Iterator[Lever]:
        """Beds are sited afresh, for referral or without it."""
        if self.problem.futures.referral:
            lost = self._cases_with(None) - self.cases
            yield Lever("referral", _("Referring patients"), Estimate.of(lost), in_plan=True)
            return
        if self.outbreak.geography.hours is not None:
            tried = self.outbreak.with_settings(referral_hours=TRIED_HOURS, referral_km=None)
            label = _("Referring patients within {hours} hours", hours=TRIED_HOURS)
            how = _("To plan with it, add --referral-hours {hours}.", hours=TRIED_HOURS)
        else:
            tried = self.outbreak.with_settings(referral_km=TRIED_KM)
            label = _("Referring patients within {km} km", km=TRIED_KM)
            how = _("To plan with it, add --referral-km {km}.", km=TRIED_KM)
        if referral := referral_of(tried, tried.referral_rules):
            averted = self.cases - self._cases_with(referral)
            yield Lever("referral", label, Estimate.of(averted), how=how)

    def moves(self) -> Iterator[Lever]:
        marked = movable_beds(self.outbreak).any()
        if self.outbreak.settings.move_days is not None and not self.problem.may_move:
            return
        if self.problem.may_move and marked:
            lost = self._cases_without_moves() - self.cases
            yield Lever("moves", _("Moving idle beds"), Estimate.of(lost), in_plan=True)
            return
        days = self.outbreak.settings.move_days
        days = TRIED_MOVE_DAYS if days is None else days
        tried = (self.outbreak if marked else _all_movable(self.outbreak)).with_settings(
            move_days=days, move_cost_per_bed=0
        )
        if len(tried.regions) < 2 or movable_beds(tried).max() < FEWEST_MOVED_BEDS:
            return
        planner = self.problem.simulator.under(tried)
        harm = NetworkHarm(planner, self.ours.limits, None, 0.0)
        climb = Climb(harm, Candidate(self.ours.limits, self.ours.units), np.inf)
        climb.work = _MOVE_WORK
        add_moves(climb)
        moved = self.judge.outcome(climb.best.limits.decisions(climb.best.units))
        how = _("To plan with it, add --move-days {days}.", days=days)
        if not marked:
            how = _(
                "This is if every ward could move. To plan with it, mark those that can in the "
                "sheet Wards, and add --move-days {days}.",
                days=days,
            )
        label = _("Moving idle beds in {days} days", days=days)
        yield Lever("moves", label, Estimate.of(self.cases - moved.cases), how=how)

    def opening_sooner(self) -> Iterator[Lever]:
        decisions, tomorrow = self.ours.decisions, self.outbreak.as_of + timedelta(days=1)
        sooner = tuple(
            replace(one, date=max(one.date - timedelta(days=SOONER_DAYS), tomorrow))
            for one in decisions.openings
        )
        if sooner != decisions.openings:
            averted = self.cases - self.judge.outcome(Decisions(sooner, decisions.moves)).cases
            label = _("Opening every new bed a week sooner")
            yield Lever("opening_sooner", label, Estimate.of(averted))

    def isolating_sooner(self) -> Iterator[Lever]:
        delays = self.judge.futures.seek_delay_days
        if delays.max() > 1:
            faster = self.judge.under(self.outbreak, seek_delay_days=np.maximum(delays - 1, 1))
            averted = self.cases - faster.outcome(self.ours.decisions).cases
            label = _("Isolating patients a day sooner")
            yield Lever("isolating_sooner", label, Estimate.of(averted))

    def _cases_with(self, referral: Referral | None) -> Floats:
        planner = self.problem.simulator.under(self.outbreak, referral=referral)
        other = BedProblem(self.outbreak, planner.futures, self.ours.limits.moves)
        other.simulator = planner
        found = other.quick_plan(near=self.ours.units) or self.ours
        return self.judge.under(self.outbreak, referral=referral).outcome(found.decisions).cases

    def _cases_without_moves(self) -> Floats:
        if all(move.committed or move.target is None for move in self.ours.limits.moves):
            return self.cases
        limits = self.problem.limits.with_moves(self.outbreak, ())
        found = self.problem.quick_plan(limits, self.ours.units)
        return self.judge.outcome(
            found.decisions if found else limits.decisions(self.ours.units)
        ).cases


def _more(effects: tuple[LimitEffect, ...]) -> Iterator[Lever]:
    """A quarter more money or, where there is no budget, a quarter more beds."""
    by_kind = {effect.kind: effect for effect in effects}
    if "funds" in by_kind:
        yield Lever("more_money", _("A quarter more money"), by_kind["funds"].cases_averted)
    elif "beds" in by_kind:
        yield Lever("more_beds", _("A quarter more beds"), by_kind["beds"].cases_averted)


def _all_movable(outbreak: Outbreak) -> Outbreak:
    listed = {ward.region for ward in outbreak.wards}
    unlisted = (
        DatedWard(region=region.name, beds=region.place.beds)
        for region in outbreak.regions
        if region.name not in listed
    )
    wards = (ward.model_copy(update={"movable": "yes"}) for ward in (*outbreak.wards, *unlisted))
    return outbreak.with_wards(tuple(wards))
