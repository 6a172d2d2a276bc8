"""Joins paths of infection to the care that is given today: beds, ward load and referral.

Cases go unreported, suspected cases wait for their tests, and stays run long. A plan that knows
nothing of this takes a full ward for one with room to spare. Where today's patients were counted,
they give the factor, and the need for beds is raised by it everywhere.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax, stdtr

from planner.domain import ModelSettings, Observations, ReferralRules, Situation
from planner.domain.distances import distances_km
from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.calibration import batches, open_loop
from planner.epidemic.futures import Futures
from planner.epidemic.referral import Referral
from planner.epidemic.wards import Ward, bed_profile
from planner.inference.mixing import mixing_matrix

WINDOW_DAYS = 14  # Those in bed today fell ill in about the middle of these.
PRIOR_SD, REGION_SD, TAIL_DEGREES = 0.35, 0.25, 4  # Of the log of the factor.
SMALLEST, LARGEST = 1.15, 3.0  # Less is within chance. Empty wards never lower the need.
FULL_SHARE = 0.95  # A ward so full only shows that the need is at least its beds.
FEWEST_EXPECTED = 3.0

BATCH_DRAWS = 100  # Draws are worked on so many at a time, which bounds the memory needed.

_PAST_DAYS = 28


def ward_of(situation: Situation) -> Ward:
    return replace(situation.settings.ward, load=ward_load(situation))


def ward_load(situation: Situation) -> float:
    settings, places = situation.settings, [region.place for region in situation.regions]
    if settings.method == "least-squares" or all(place.patients is None for place in places):
        return 1.0
    stay = bed_profile(settings.ward, settings.disease, settings.fatality, settings.seek_delay_days)
    expected = (
        situation.recent_cases(WINDOW_DAYS) / WINDOW_DAYS * stay.sum() / settings.reported_share
    )
    counted, beds = np.array([(place.patients, place.beds) for place in places], dtype=float).T
    if settings.referral_in_use == "yes":  # A ward's patients are then not its region's alone.
        counted, beds = np.array([[np.nansum(counted)], [beds[counted >= 0].sum()]])
        expected = expected.sum(keepdims=True)
    used = (beds > 0) & (counted >= 0) & (expected >= FEWEST_EXPECTED)
    counted, beds, expected = counted[used], beds[used], expected[used]

    grid = np.linspace(-2, 2, 161)[:, None]
    sd = np.sqrt(REGION_SD**2 + 1 / expected)
    off = (grid - np.log((counted + 0.5) / expected)) / sd
    as_counted = -(TAIL_DEGREES + 1) / 2 * np.log1p(off**2 / TAIL_DEGREES)
    fits = np.where(counted >= FULL_SHARE * beds, np.log(stdtr(TAIL_DEGREES, off)), as_counted)
    load = float(np.exp(softmax(fits.sum(axis=1) - (grid[:, 0] / PRIOR_SD) ** 2 / 2) @ grid[:, 0]))
    return round(min(load, LARGEST), 2) if load >= SMALLEST else 1.0


def as_futures(
    situation: Situation,
    infections: Floats,
    history_days: int,
    fatality: ArrayLike,
    seek_delay_days: ArrayLike | None = None,
) -> Futures:
    """Wraps paths of true infections, (draw, region, day), whose history ends on the as-of date.

    `fatality` broadcasts to (draw, region). `seek_delay_days` broadcasts to (draw, region, future
    day), and is `seek_delays` by default. The paths take for granted the wards as they are, with no
    referral. A region has been admitting the share of today's demand that its beds can hold, and
    its patients, where not given, are those whom it admits.
    """
    settings, places = situation.settings, [region.place for region in situation.regions]
    alpha = np.broadcast_to(np.asarray(fatality, dtype=float), infections.shape[:2])
    delays = np.asarray(
        seek_delays(situation)[:, None] if seek_delay_days is None else seek_delay_days
    )
    days = infections.shape[-1] - history_days
    first_delays = np.broadcast_to(delays, (*alpha.shape, days))[..., :1]
    ward = ward_of(situation)
    ill, disease = infections[..., :history_days], settings.disease
    demand = np.concatenate(
        [
            wards.beds_needed(
                renewal.onsets(ill[part], disease),
                ward,
                disease,
                alpha[part],
                first_delays[part],
                first=history_days - 1,
            )[..., 0]
            for part in draw_slices(len(infections))
        ]
    )
    beds = np.array([place.beds for place in places], dtype=float)
    counted = np.array([place.patients for place in places], dtype=float)
    admitted_share = np.minimum(beds / np.maximum(np.fmax(demand, counted), 1e-9), 1)
    return Futures(
        as_of=situation.as_of,
        regions=situation.names,
        disease=settings.disease,
        ward=ward,
        history_days=history_days,
        infections=infections,
        fatality=alpha,
        seek_delay_days=delays.astype(np.int64),
        unisolated_days=settings.unisolated_days,
        beds=situation.beds(1, days).T,
        beds_today=beds,
        admitted_share=admitted_share,
        patients_today=np.where(np.isnan(counted), np.minimum(demand, beds), counted),
        mixing=mixing_matrix(situation),
        susceptible=susceptible(situation),
        reported_share=settings.reported_share,
    )


def seek_delays(situation: Situation) -> Ints:
    """Each region's days from onset to seeking a bed: as measured there, or else the setting.

    A measured delay is a mean, and some patients come sooner. So it is never taken to be so long
    that a bed would prevent nothing.
    """
    settings = situation.settings
    measured = np.array([r.place.measured_delay_days for r in situation.regions], dtype=float)
    delays = np.minimum(np.floor(measured + 0.5), longest_seek_delay(settings))
    return np.where(np.isnan(measured), settings.seek_delay_days, delays).astype(np.int64)


def longest_seek_delay(settings: ModelSettings) -> int:
    last = (
        min(settings.unisolated_days, settings.ward.discharge_day or settings.unisolated_days) - 1
    )
    return max(settings.seek_delay_days, last)


def history_days_needed(settings: ModelSettings) -> int:
    """How far back an infection can be and still cause a death or fill a bed tomorrow."""
    disease, delay = settings.disease, longest_seek_delay(settings)
    in_bed = delay + wards.bed_profile(settings.ward, disease, settings.fatality, delay).shape[-1]
    return disease.onset_lag_days + max(len(disease.death_kernel), in_bed)


def susceptible(situation: Situation) -> Floats:
    """Each region's population less its true cases so far; infinity where it is unknown."""
    people = np.array([region.place.population or np.inf for region in situation.regions])
    reported = np.array([region.cases.total for region in situation.regions])
    return np.maximum(people - reported / situation.settings.reported_share, 0)


def draw_slices(draws: int) -> list[slice]:
    return [slice(first, min(first + BATCH_DRAWS, draws)) for first in range(0, draws, BATCH_DRAWS)]


def referral_of(observed: Observations, rules: ReferralRules) -> Referral | None:
    """None where referral is off, or can move nobody. A route that is not known is not used."""
    limits = []
    if rules.reach_km is not None:
        limits.append((distances_km([r.place for r in observed.regions]), rules.reach_km))
    if rules.reach_hours is not None and rules.travel_hours is not None:
        limits.append((rules.travel_hours, rules.reach_hours))
    if not limits or not rules.willing_share or rules.most_per_day == 0:
        return None
    within = np.all([distance <= reach for distance, reach in limits], axis=0)
    np.fill_diagonal(within, False)
    if not within.any():
        return None
    return Referral(
        distance=np.where(within, limits[-1][0], np.inf),
        willing_share=rules.willing_share,
        delay_days=rules.delay_days,
        most_per_day=rules.most_per_day or np.inf,
    )


def with_referral(situation: Situation, futures: Futures, referral: Referral | None) -> Futures:
    """Paths that take `referral` for granted. If it is in use, today's wards hold its patients."""
    futures = replace(futures, referral=referral)
    if referral is None or situation.settings.referral_in_use == "no":
        return futures
    past = replace(
        futures,
        infections=futures.infections[..., : futures.history_days],
        history_days=futures.history_days - _PAST_DAYS,
        seek_delay_days=futures.seek_delay_days[..., :1],
        beds=futures.beds_today[:, None],
    )
    today = []
    for loop in map(open_loop, batches(past)):
        course = loop.run(futures.beds_today, capped=False)
        share = course.admitted[-1] / np.maximum(course.seeking[-1], 1e-12)
        today.append((share, course.occupied[-1], loop.referred_beds(course)[-1]))
    share, occupied, guests = map(np.concatenate, zip(*today, strict=True))
    counted = np.array([region.place.patients is not None for region in situation.regions])
    patients = np.where(counted, futures.patients_today, occupied)
    return replace(futures, admitted_share=share, patients_today=patients, guests_today=guests)
