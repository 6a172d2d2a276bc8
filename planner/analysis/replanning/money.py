"""Money over time: what has been spent, and how long the rest will last.

The allocation takes building, running and moves off the funds by itself, at their planned costs.
This module takes off the rest: patients, cancelled work, and whatever the real spending differs by.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planner.analysis.replanning.earlier import PreviousPlan, Progress, start_of
from planner.domain import Outbreak
from planner.domain.outbreak import Account
from planner.domain.records import Funding
from planner.optimisation.ensemble import Ensemble
from planner.optimisation.facilities import Build, future_day, move_use
from planner.optimisation.pose import pose
from planner.support.errors import Note
from planner.support.i18n import Setting, _, sentences


def with_account(
    outbreak: Outbreak, previous: PreviousPlan | None, progress: Sequence[Progress]
) -> Outbreak:
    """The outbreak, whose commitments are carried over, with its funds net of what is spent.

    With only an earlier plan.json, users lower the funds for patients themselves. So the estimate
    is taken off only where the workbook has an adopted plan or a sum spent.
    """
    given, today = outbreak.resources, outbreak.as_of
    rows = sorted((row for row in given.spent if row.date <= today), key=lambda row: row.date)
    has_patients = bool(rows or given.adoptions)
    patients = _patients(previous, today)
    beyond = sum(one.spent or 0.0 for one in progress)
    if rows:
        last = rows[-1]
        beyond = last.amount - _built_and_run(outbreak, last.date) - _patients(previous, last.date)
        if last.date < today:  # That sum cannot hold work that was begun later, and cancelled.
            beyond += sum(o.spent or 0.0 for o in progress if start_of(o, outbreak) > last.date)
    spent = _built_and_run(outbreak, today) + beyond + patients
    funds = _less(outbreak, beyond + patients * has_patients)
    deducted = sum(row.amount for row in given.funds) - sum(row.amount for row in funds)
    earlier = [(day, n) for day, n in (previous.patients if previous else ()) if day < today]
    account = Account(spent, (*earlier, (today, patients)), deducted, has_patients=has_patients)
    notes = list(_notes_on_spent_budget(outbreak, previous, progress)) if previous else []
    if has_patients and spent >= 1 and any(row.date <= today for row in given.funds):
        notes.append(_note_on_spending(spent, today, rows[-1].date if rows else None))
    resources = replace(given, funds=funds)
    return replace(outbreak, resources=resources, account=account, notes=(*outbreak.notes, *notes))


def with_funds_checked(outbreak: Outbreak, in_sample: Ensemble) -> Outbreak:
    """If the funds do not cover what is open or under way, it says when they end and what lacks."""
    if not outbreak.resources.funds or outbreak.settings.target_served is not None:
        return outbreak
    problem, futures = pose(outbreak, in_sample), in_sample.futures
    funds, nothing = problem.supplies["funds"], problem.nothing()
    if "funds" not in problem.limits.broken(nothing):
        return outbreak
    short = funds.used(nothing) - funds.arrived
    day, lacking = futures.date_of(int(np.argmax(short > 0))), math.ceil(short.max())
    text = _(
        "The funds may run out on {day}, with only what is open or under way. So this plan opens "
        "nothing more. To keep that going until {last}, add about {amount}.",
        day=day,
        last=futures.date_of(futures.days - 1),
        amount=lacking,
    )
    if not outbreak.settings.may_close_wards:
        closing = Setting("close_idle_wards", "yes")
        text = sentences(text, _("To save running idle wards, give {closing}.", closing=closing))
    if outbreak.settings.fairness_floor:
        text = sentences(text, _("Until then, the fairness floor cannot be kept."))
        outbreak = outbreak.with_settings(fairness_floor=0)
    return replace(
        outbreak,
        account=replace(outbreak.account, lacking=lacking),
        notes=(Note("funds_run_out", text, warning=True), *outbreak.notes),
        funds_run_out=day,
    )


def _built_and_run(outbreak: Outbreak, day: date) -> float:
    """What building, running and moves have cost by the end of `day`, at their planned costs."""
    given, days = outbreak.resources, np.array([float(future_day(outbreak, day))])
    uses = [Build.of(one, outbreak).use("funds", days) for one in given.committed]
    uses += [move_use(outbreak, move, "funds", days) for move in given.moves_begun]
    return float(np.sum(uses))


def _patients(previous: PreviousPlan | None, day: date) -> float:
    """The plans' estimate of what patients cost by `day`. Past its end, the last rate goes on."""
    if not (previous and previous.patients):
        return 0.0
    days = [each.toordinal() for each, _amount in previous.patients]
    amounts = [amount for _day, amount in previous.patients]
    rate = (amounts[-1] - amounts[-2]) / (days[-1] - days[-2]) if len(days) > 1 else 0.0
    later = max(day.toordinal() - days[-1], 0)
    return float(np.interp(day.toordinal(), days, amounts)) + rate * later


def _less(outbreak: Outbreak, spent: float) -> tuple[Funding, ...]:
    """It came from the funds that had arrived, and is negative where less was spent than planned.

    Later funds are what is left, so they stay as they are.
    """
    funds = []
    for row in outbreak.resources.funds:
        taken = min(spent, row.amount) if row.date <= outbreak.as_of else 0.0
        spent -= taken
        funds.append(row.model_copy(update={"amount": row.amount - taken}))
    return tuple(funds)


def _note_on_spending(spent: float, today: date, given_until: date | None) -> Note:
    if given_until == today:
        text = _("The {amount:.0f} spent by {day} is taken off the funds.", amount=spent, day=today)
        return Note("spent_given", text)
    text = _(
        "By the plans' own estimate, {amount:.0f} was spent by {day}, patients included. That is "
        "taken off the funds. Give the true sum in the sheet Spending.",
        amount=spent,
        day=today,
    )
    return Note("spent_estimated", text)


def _notes_on_spent_budget(
    outbreak: Outbreak, previous: PreviousPlan, progress: Sequence[Progress]
) -> Iterator[Note]:
    """Only funds that are dated in the past have what was spent taken off them."""
    funds, before = outbreak.resources.funds, (previous.supplies or {}).get("funds")
    if not (before and funds) or any(row.date <= outbreak.as_of for row in funds):
        return
    lost = [one for one in progress if one.spent]
    then = _built_and_run(outbreak, previous.as_of) + sum(o.spent or 0 for o in lost if not o.due)
    in_all = _built_and_run(outbreak, outbreak.as_of) + sum(one.spent or 0 for one in lost)
    given, since = sum(row.amount for row in funds), in_all - then
    if since < 1 or given <= before - since + 1:
        return

    def less(spent: float) -> Setting:
        return Setting("budget", max(round(given - spent), 0))

    text = _(
        "{spent:.0f} has been spent on building and running since the plan of {day}, but this plan "
        "takes all of the {given:.0f} to be still in hand. Unless it is new money, give {budget}.",
        spent=since,
        day=previous.as_of,
        given=given,
        budget=less(since),
    )
    first = _(
        "If you have never lowered it, {spent:.0f} has been spent in all: give {budget}.",
        spent=in_all,
        budget=less(in_all),
    )
    cared_for = outbreak.settings.care_cost_per_patient_day or outbreak.settings.cost_per_admission
    care = _("Take off what patients have cost, too.")
    text = sentences(text, first if then >= 1 else "", care if cared_for else "")
    yield Note("budget_spent_again", text, warning=True)
