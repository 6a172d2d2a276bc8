"""Joins paths of infection to the care that is given today: beds, the intake and referral."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from planner.domain import ModelSettings, Observations, ReferralRules, Situation
from planner.domain.distances import distances_km
from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import batches, open_loop
from planner.epidemic.futures import Futures
from planner.epidemic.referral import Referral
from planner.inference.census import (
    Intake,
    estimate_intake,
    longest_seek_delay,
    patients_today,
    seek_delays,
)
from planner.inference.mixing import mixing_matrix

BATCH_DRAWS = 100  # Draws are worked on so many at a time, which bounds the memory needed.

_PAST_DAYS = 28
# Of the logs of the load and of the background, about their estimates from a census. Assumed.
_LOAD_SD, _BACKGROUND_SD = 0.15, 0.35
_GOLDEN = (5**0.5 - 1) / 2


def as_futures(
    situation: Situation,
    infections: Floats,
    history_days: int,
    fatality: ArrayLike,
    seek_delay_days: ArrayLike | None = None,
    intake: Intake | None = None,
) -> Futures:
    """Wraps paths of true infections, (draw, region, day), whose history ends on the as-of date.

    `fatality` broadcasts to (draw, region). `seek_delay_days` broadcasts to (draw, region, future
    day), and is `seek_delays` by default. The paths take for granted the wards as they are, with no
    referral. A region has been admitting the share of today's demand that its beds can hold, and
    its patients, where not given, are those whom it admits.
    """
    settings, draws = situation.settings, len(infections)
    alpha = np.broadcast_to(np.asarray(fatality, dtype=float), infections.shape[:2])
    delays = np.asarray(
        seek_delays(situation)[:, None] if seek_delay_days is None else seek_delay_days
    )
    days = infections.shape[-1] - history_days
    first_delays = np.broadcast_to(delays, (*alpha.shape, days))[..., :1]
    intake = intake or estimate_intake(situation, alpha.mean(axis=0))
    load, background = _drawn_intake(intake, draws, settings.seed)
    demand = np.empty(alpha.shape)
    for part in draw_slices(draws):
        onsets = renewal.onsets(infections[part, :, :history_days], settings.disease)
        pathway = replace(
            intake.pathway, fatality=alpha[part], load=load[part], background=background[part]
        )
        demand[part] = pathway.beds_needed(onsets, first_delays[part], history_days - 1)[..., 0]
    beds, counted = situation.beds(0, 0)[0], intake.patients
    surplus = np.nan_to_num(counted - demand)
    own_patients = intake.exceeds_beds | (settings.referral_in_use == "no")
    return Futures(
        as_of=situation.as_of,
        regions=situation.names,
        disease=settings.disease,
        ward=settings.ward,
        history_days=history_days,
        infections=infections,
        fatality=alpha,
        seek_delay_days=delays.astype(np.int64),
        unisolated_days=settings.unisolated_days,
        beds=situation.beds(1, days).T,
        beds_today=beds,
        admitted_share=np.minimum(beds / np.maximum(np.fmax(demand, counted), 1e-9), 1),
        patients_today=np.where(np.isnan(counted), np.minimum(demand, beds), counted),
        mixing=mixing_matrix(situation),
        susceptible=susceptible(situation),
        reported_share=settings.reported_share,
        surplus_today=np.where(intake.shows_need, surplus, own_patients * surplus.clip(min=0)),
        result_days=intake.pathway.result_days,
        negatives_per_case=intake.pathway.negatives_per_case,
        background=background,
        load=load,
        bed_effect=bed_effects(settings.ward.least_effect, draws)[:, None],
    )


def bed_effects(least: float, draws: int) -> Floats:
    """Uniform from `least` to 1, in an order in which every run of draws covers that evenly.

    They repeat with each batch, so a draw has the same one alone as among all the others.
    """
    return least + (1 - least) * ((0.5 + _GOLDEN * (np.arange(draws) % BATCH_DRAWS)) % 1)


def _drawn_intake(intake: Intake, draws: int, seed: int) -> tuple[Floats, Floats]:
    """The load and the background by (draw, region). These too repeat with each batch."""
    pathway = intake.pathway
    normal = np.random.default_rng(seed).standard_normal((2, BATCH_DRAWS // 2, len(pathway.load)))
    normal = np.stack([normal, -normal], axis=2).reshape(2, BATCH_DRAWS, -1)
    normal = intake.measured * normal[:, np.arange(draws) % BATCH_DRAWS]
    return (
        pathway.load * np.exp(_LOAD_SD * normal[0]),
        pathway.background * np.exp(_BACKGROUND_SD * normal[1]),
    )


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
    patients = np.where(np.isnan(patients_today(situation)), occupied, futures.patients_today)
    return replace(futures, admitted_share=share, patients_today=patients, guests_today=guests)
