"""The course of one person's illness. docs/simulator.md gives the source of each value."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from .chance import Delay, Floats, Integers, Keys, derive, uniform

INCUBATION = Delay(10.3, 8.2, least=1)
ONSET_TO_SEEKING = Delay(5.0, 4.7)
ONSET_TO_DEATH = Delay(8.2, 6.4, least=1)
ONSET_TO_RECOVERY = Delay(16.2, 8.6, least=1)
STAY_OF_THE_DYING = Delay(4.3, 4.0, least=1)
STAY_OF_SURVIVORS = Delay(11.2, 7.2, least=1)
PAPERWORK = Delay(3.0, 2.5)
FATALITY = 0.708
NEVER_SEEK_SHARE = 0.2
WILLING_TO_TRAVEL_SHARE = 0.75
REPORTED_SHARE_OF_UNSEEN = 0.1
DISPERSION = 0.5
BURIAL_SHARE = 0.15
INFECTIOUS_AGE = Delay(8.0, 5.0)

NEVER = 10**6
"""The day of what does not happen."""

People = NDArray[np.void]
PERSON = np.dtype(
    [
        ("key", np.uint64),
        ("infector", np.int32),  # a row, or -1 for an introduction
        ("home", np.int32),
        ("infected", np.int32),
        ("onset", np.int32),
        ("ends", np.int32),  # the day of recovery, or of death and burial, without a bed
        ("seeks", np.int32),
        ("stay_days", np.int32),
        ("paperwork_days", np.int32),
        ("spreading", np.float64),  # 1 on average
        ("dies", np.bool_),
        ("travels", np.bool_),
        ("reported", np.bool_),
        ("bed_in", np.int32),  # a district, or -1
        ("bed_from", np.int32),  # the bed is held from this day, the journey included
        ("isolated", np.int32),
        ("leaves", np.int32),
    ],
    align=True,
)

_TRAITS = 10
TRANSMISSION_BRANCH = _TRAITS
QUEUE_BRANCH = _TRAITS + 1
_QUANTILES = gammaincinv(DISPERSION, (np.arange(4096) + 0.5) / 4096)
_SPREADING = _QUANTILES / _QUANTILES.mean()


def _infectiousness_by_day() -> Floats:
    """Scaled so that, with burials, the mean patient who is never isolated adds up to 1."""
    shape = np.diff(INFECTIOUS_AGE.cumulative, prepend=0)
    ended = FATALITY * ONSET_TO_DEATH.cumulative + (1 - FATALITY) * ONSET_TO_RECOVERY.cumulative
    return shape * (1 - BURIAL_SHARE) / (shape @ (1 - ended))


_INFECTIOUSNESS = _infectiousness_by_day()


def infect(keys: Keys, homes: Integers, day: int, reported_share: Floats) -> People:
    """People infected on `day`. `reported_share` is by district, of those who seek care."""
    draws = uniform(derive(keys[:, None], np.arange(_TRAITS))).T
    incubation, outcome, illness, seeking, delay, stay, spreading, travel, report, paper = draws
    dies = outcome < FATALITY
    onset = day + INCUBATION.days(incubation)
    ends = onset + np.where(dies, ONSET_TO_DEATH.days(illness), ONSET_TO_RECOVERY.days(illness))
    seeks = onset + ONSET_TO_SEEKING.days(delay)
    seen = (seeking >= NEVER_SEEK_SHARE) & (seeks < ends)

    people = np.zeros(len(keys), dtype=PERSON)
    people["key"], people["home"], people["dies"] = keys, homes, dies
    people["infected"], people["onset"], people["ends"] = day, onset, ends
    people["seeks"] = np.where(seen, seeks, NEVER)
    people["stay_days"] = np.where(dies, STAY_OF_THE_DYING.days(stay), STAY_OF_SURVIVORS.days(stay))
    people["paperwork_days"] = PAPERWORK.days(paper)
    people["spreading"] = _SPREADING[(spreading * len(_SPREADING)).astype(int)]
    people["travels"] = travel < WILLING_TO_TRAVEL_SHARE
    people["reported"] = report < np.where(seen, reported_share[homes], REPORTED_SHARE_OF_UNSEEN)
    people["infector"] = people["bed_in"] = -1
    people["bed_from"] = people["isolated"] = people["leaves"] = NEVER
    return people


def infectiousness(people: People, day: int) -> tuple[Integers, Floats]:
    """The rows of those at large on `day`, and the infections that each would cause at R = 1."""
    rows = np.flatnonzero((people["ends"] >= day) & (people["onset"] <= day))
    rows = rows[people["isolated"][rows] > day]
    ill = _INFECTIOUSNESS[day - people["onset"][rows]]
    buried = people["dies"][rows] * (BURIAL_SHARE / FATALITY)
    return rows, people["spreading"][rows] * np.where(people["ends"][rows] > day, ill, buried)
