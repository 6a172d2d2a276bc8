"""Every constant of the state-space model, in one table. `state_space` has the equations.

Levels are in reported cases a week, and growth is that of their log in a week.
docs/forecasting.md says how the values were set.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trend:
    """One way in which an outbreak's growth can behave."""

    weight: float  # Before any count is seen.
    drift: float  # Scales the variance of the weekly shock to a region's own growth.
    persistence: float  # The share of its own growth that is left a week later.
    shared_persistence: float  # The same for the growth that all regions share.
    shared_sd: float  # Of the weekly shock to that growth.
    rise_persistence: float  # Multiplies both persistences in a rise, which people act on.
    ageing: float  # Scales the fall from a new outbreak's growth to an old one's.
    response: float  # How firmly a region is pushed back to the level that it is used to.


@dataclass(frozen=True)
class Priors:
    # Each regime has one trend, one noise and one clustering. The counts weigh the regimes.
    trends: tuple[Trend, ...] = (
        Trend(1.0, 0.012, 0.963, 0.96, 0.028, 0.97, 0.05, 0.13),  # Growth holds for months.
        Trend(1.0, 0.097, 0.929, 0.928, 0.06, 0.73, 1.0, 0.033),  # It rises, turns and falls.
        Trend(0.55, 0.034, 0.84, 0.68, 0.09, 0.54, 0.54, 0.3),  # Flares are soon put out.
    )
    usual_noise: float = 0.6
    usual_clustering: float = 0.3
    forgetting: float = 0.86  # What is left, a week later, of a report's say in those weights.
    regions_borrowed: float = 5.0  # All the other regions weigh at most as much as so many.

    # Growth.
    first_growth: float = 0.2  # An outbreak that has just been noticed is probably growing.
    first_shared_sd: float = 0.25
    first_own_sd: float = 0.12
    long_run_growth: float = -0.13  # Where many cases have been seen.
    novelty: float = 0.48  # Added to that where none has.
    familiar_cases: float = 190.0  # After so many, half of the novelty is gone.
    memory: float = 0.94  # Of the level that a region is used to, the share kept a week later.
    tolerance: float = 3.7  # The response sets in at about so many times that level,
    unnoticed_level: float = 5.5  # plus this one.

    # Spread.
    sporadic: float = 0.22  # Times the root of what spread brings: the cases that come besides.
    cluster_cases: float = 3.5  # The variance of arrivals over their mean.
    cases_per_arrival: float = 3.0  # That a region's record should show, with their offspring.
    assumed_cases: float = 6.0  # The weight of the assumed spread against that record.

    # Relative variances stop growing below the first level, and stop shrinking above the others.
    small_level: float = 12.0
    large_for_noise: float = 77.0
    large_for_clustering: float = 170.0
    large_for_drift: float = 14.0

    # Reports.
    odd_chance: float = 0.025  # That a report is odd, such as a batch that came late.
    odd_variance: float = 1.4
    first_variance: float = 0.4  # Added while reporting is being set up. It halves each week.


PRIORS = Priors()

# Multiples of the usual noise and clustering, each with its weight before any count is seen.
NOISES = {0.1: 0.5, 0.35: 0.9, 1.2: 1.0, 4.5: 0.6, 20.0: 0.25}
CLUSTERINGS = {0.25: 0.6, 1.0: 1.0, 3.5: 0.6}
