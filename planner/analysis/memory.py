"""How much memory a plan will take, worked out before it starts.

Nearly all of it goes with the cells of the futures: one draw of one region. The bytes for each were
measured with `python -m benchmarks.commands`.
"""

import sys
from contextlib import suppress

import psutil

from planner.domain import Outbreak
from planner.domain.wards import census_of
from planner.inference.forecasting import history_days_needed
from planner.support.errors import Problem, RequirementError
from planner.support.i18n import Setting, _

OUT_OF_SAMPLE_DRAWS = 1000
MOST_CELL_WEEKS = 1_800_000  # With many regions or weeks, fewer are drawn out of sample.
_BASE_BYTES = 450e6
# Arrays of one number for each day, of a cell that is planned over and of one that is judged on.
_IN_SAMPLE_ARRAYS, _OUT_OF_SAMPLE_ARRAYS = 9, 4


def out_of_sample_draws(outbreak: Outbreak) -> int:
    settings = outbreak.settings
    affordable = MOST_CELL_WEEKS // (len(outbreak.regions) * max(settings.weeks, 12))
    return max(settings.draws, min(OUT_OF_SAMPLE_DRAWS, affordable))


def bytes_needed(outbreak: Outbreak) -> float:
    settings = outbreak.settings
    days, out_of_sample = 7 * settings.weeks, out_of_sample_draws(outbreak)
    paths = (1 + len({row.name for row in outbreak.scenarios})) * (
        history_days_needed(outbreak.situation.settings) + days
    )
    paths += days * bool(census_of(outbreak))  # The background, beside each day's cases.
    numbers = settings.draws * (paths + _IN_SAMPLE_ARRAYS * days) + out_of_sample * (
        paths + _OUT_OF_SAMPLE_ARRAYS * days
    )
    return _BASE_BYTES + 8 * numbers * len(outbreak.regions)


def bytes_available() -> float:
    """What the computer can spare, within any limit that was set on this process."""
    held = psutil.Process().memory_info()
    available = float(psutil.virtual_memory().available + held.rss)
    with suppress(RuntimeError, OSError):  # Windows cannot say if its performance counters are off.
        available += psutil.swap_memory().free / 2
    if sys.platform == "linux":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            available = min(available, limit - (held.vms - held.rss))
    return available


def refuse_if_too_large(outbreak: Outbreak) -> None:
    needed, available = bytes_needed(outbreak), bytes_available()
    if needed <= available:
        return
    draws = outbreak.settings.draws
    while draws and bytes_needed(outbreak.with_settings(draws=draws)) > 0.9 * available:
        draws = draws * 3 // 4
    cause = _(
        "This plan would take about {needed:.1f} GB of memory, and {available:.1f} GB is free.",
        needed=needed / 1e9,
        available=available / 1e9,
    )
    mend = _(
        "Close other programs, lower {weeks}, or take fewer regions with {regions}.",
        weeks=Setting("weeks"),
        regions=Setting("regions"),
    )
    if draws:
        mend = _(
            "Use {draws}, or lower {weeks}.", weeks=Setting("weeks"), draws=Setting("draws", draws)
        )
    raise RequirementError(Problem(Setting("draws" if draws else "weeks"), cause, mend))
