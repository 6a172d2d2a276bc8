"""Tells a region that has stopped reporting from one whose outbreak has ended.

An outbreak tails off through small counts. Reports that stop go from steady counts straight to
zeros, or to a total that no longer moves.
"""

import numpy as np

from planner.epidemic.arrays import Days, Floats

WEEK = 7
STEADY_WEEKS = 3  # Each of so many weeks before the zeros had cases.
RHYTHM_WEEKS = 8  # A pause no longer than one in these weeks is the region's way of reporting.
LONGEST_SILENCE_DAYS = 56  # Zeros that go on for longer are believed.
TELLING_WEEKS = 3  # Once cases have really stopped, more weeks of zeros are no more surprising.
SHAPE = 3.0  # Of the gamma law of the true level around the expected one.
UNLIKELY = 0.004


def silent_reports(first_days: Days, last_days: Days, counts: Floats, shares: Floats) -> int:
    """How many of the last counts are zeros that the cases before them make too unlikely.

    `shares` says how complete each count is: a zero that is still to be filled in is no surprise.
    """
    with_cases = np.flatnonzero(counts > 0)
    if not len(with_cases) or with_cases[-1] == len(counts) - 1:
        return 0
    last = with_cases[-1]
    starts, ends = np.array([first_days - 1 - last_days[last], last_days - last_days[last]], int)
    silent_days = ((ends - starts) * shares)[last + 1 :].sum()
    recent = with_cases[ends[with_cases] >= -RHYTHM_WEEKS * WEEK]
    pause = (starts[recent[1:]] - ends[recent[:-1]]).max(initial=0)
    if silent_days < WEEK or silent_days <= pause or ends[-1] > LONGEST_SILENCE_DAYS:
        return 0

    edges = -WEEK * np.arange(STEADY_WEEKS + 1)[::-1]
    inside = np.diff(np.clip(1.0 * edges[:, None], starts, ends), axis=0)  # (week, count), in days
    covered = inside @ shares
    weekly = (WEEK * (inside @ (counts / (ends - starts))) / np.maximum(covered, 1))[covered > 0]
    if len(weekly) < STEADY_WEEKS - 1 or not weekly.all():
        return 0
    decline = min((weekly[-1] / weekly[0]) ** (1 / (len(weekly) - 1)), 1)
    weeks = np.clip(silent_days / WEEK - np.arange(TELLING_WEEKS), 0, 1)
    expected = min(weekly[-1], weekly.mean()) * weeks @ decline ** np.arange(1, TELLING_WEEKS + 1)
    chance_of_none = (1 + expected / SHAPE) ** -SHAPE
    return int(len(counts) - 1 - last) if chance_of_none < UNLIKELY else 0
