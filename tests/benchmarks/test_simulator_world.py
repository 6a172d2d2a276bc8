"""The simulated world keeps its books, and has the epidemiology that it claims."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.simulator import people as illness
from benchmarks.simulator.chance import derive, poisson, uniform
from benchmarks.simulator.country import DAYS, DISTRICTS, PLANNING_DAY, draw_country
from benchmarks.simulator.outbreaks import SEEDS, draw_outbreak
from benchmarks.simulator.reports import gather
from benchmarks.simulator.rules import no_new_beds
from benchmarks.simulator.trials import LAST_DAY, RULES, TRIALS, infections, play
from benchmarks.simulator.wards import Move, Ward, carry_out, count_beds, open_beds
from benchmarks.simulator.world import World

RULE = RULES["by recent cases"]
SITING, NETWORK = TRIALS["dated-wards"].terms, TRIALS["network"].terms


@pytest.fixture(scope="module")
def outbreak():
    return draw_outbreak(SEEDS["development"])


@pytest.fixture(scope="module")
def ended(outbreak):
    """A future with referral and moves, on its last day."""
    return next(play(outbreak, NETWORK, RULE, 1))


def keys(count):
    return derive(np.array([7], dtype=np.uint64), np.arange(count))


def cohort(reproduction_number, size, wards=()):
    """People infected on day 0 in district 0 of a vast country with a constant R."""
    country = replace(
        draw_country(np.random.default_rng(0)),
        population=np.full(DISTRICTS, 10**12),
        trend=np.full((DAYS, DISTRICTS), reproduction_number),
        drift=np.zeros((DAYS, DISTRICTS)),
    )
    world = World(country)
    world.wards += wards
    world.introduce(keys(size), np.zeros(size, dtype=int))
    world.run_to(70)
    return world


def offspring(world, size):
    infectors = world.people["infector"]
    return np.bincount(infectors[infectors >= 0], minlength=size)[:size]


def test_keys_follow_the_published_splitmix64_sequence():
    found = derive(np.array([1234567], dtype=np.uint64), np.arange(2))
    assert found.tolist() == [6457827717110365317, 3203168211198807973]


@given(st.floats(0.001, 60))
def test_poisson_counts_are_the_distributions_quantiles(mean):
    draws = uniform(keys(200))
    assert (poisson(draws, np.full(200, mean)) == stats.poisson.ppf(draws, mean)).all()


def test_patients_have_the_published_delays_and_fatality():
    people = illness.infect(keys(50_000), np.zeros(50_000, dtype=int), 0, np.array([0.6]))
    dead, alive = people[people["dies"]], people[~people["dies"]]
    assert people["dies"].mean() == pytest.approx(0.708, abs=0.01)
    for days, published in [
        (people["onset"], (10.3, 8.2)),
        (dead["ends"] - dead["onset"], (8.2, 6.4)),
        (dead["stay_days"], (4.3, 4.0)),
        (alive["stay_days"], (11.2, 7.2)),
    ]:
        assert (days.mean(), days.std()) == pytest.approx(published, rel=0.04)
    assert 1 / people["reported"].mean() == pytest.approx(2.5, abs=0.2)


@pytest.mark.parametrize("reproduction_number", [0.7, 1.6])
def test_a_known_reproduction_number_is_recovered(reproduction_number):
    counts = offspring(cohort(reproduction_number, 10_000), 10_000)
    assert counts.mean() == pytest.approx(reproduction_number, rel=0.06)
    assert counts.var() > 2 * counts.mean()


def test_a_bed_only_ever_cuts_branches_of_the_same_tree():
    without, with_beds = cohort(1.2, 2000), cohort(1.2, 2000, [Ward(0, 10**6, 0)])
    assert np.isin(with_beds.people["key"], without.people["key"]).all()
    assert 0.35 < offspring(with_beds, 2000).sum() / offspring(without, 2000).sum() < 0.65


def test_people_infect_only_between_onset_and_isolation_or_burial(ended):
    cases = ended.people[ended.people["infector"] >= 0]
    infectors = ended.people[cases["infector"]]
    assert (infectors["onset"] <= cases["infected"]).all()
    assert (cases["infected"] <= infectors["ends"]).all()
    assert (cases["infected"] < infectors["isolated"]).all()
    assert len(np.unique(ended.people["key"])) == len(ended.people)


def test_patients_are_conserved_and_no_ward_is_overfull(ended):
    people = ended.people
    for day in range(LAST_DAY + 1):
        in_bed = people["bed_in"][(people["bed_from"] <= day) & (day < people["leaves"])]
        patients = np.bincount(in_bed, minlength=DISTRICTS)
        assert (patients <= open_beds(ended.wards, day)).all()
    assert (patients == ended.patients).all()
    admitted = people[people["bed_in"] >= 0]
    assert (admitted["leaves"] - admitted["isolated"] == admitted["stay_days"]).all()


def test_nobody_is_turned_away_from_a_free_bed_within_reach(outbreak):
    world = outbreak.future(0)
    world.referral_km = 100
    world.wards += [Ward(district, 8, world.day) for district in range(0, DISTRICTS, 2)]
    for day in range(PLANNING_DAY + 1, PLANNING_DAY + 20):
        world.run_to(day)
        free = open_beds(world.wards, day) > world.patients
        left = world.people[(world.people["seeks"] == day) & (world.people["bed_in"] < 0)]
        assert not free[left["home"]].any()
        assert not (free & (world.country.km[left["home"][left["travels"]]] <= 100)).any()
        sent = world.people[world.people["bed_from"] == day]
        km = world.country.km[sent["home"]]
        assert not (free & (km < km[np.arange(len(sent)), sent["bed_in"], None])).any()


def test_only_the_willing_travel_and_nobody_beyond_reach(ended):
    admitted = ended.people[ended.people["bed_in"] >= 0]
    referred = admitted[admitted["bed_in"] != admitted["home"]]
    assert len(referred) > 50
    assert ended.country.km[referred["home"], referred["bed_in"]].max() <= 100
    assert referred["travels"].all()
    assert (referred["isolated"] > referred["bed_from"]).all()
    assert referred["bed_from"].min() > PLANNING_DAY


def test_beds_are_conserved_through_moves_and_reviews(outbreak, ended):
    assert any(ward.closed for ward in ended.wards)
    standing = count_beds(ward for ward in ended.wards if ward.closed is None).sum()
    assert standing == count_beds(outbreak.world.wards).sum() + 3 * NETWORK.part_beds(outbreak)


def test_a_move_takes_only_empty_movable_beds_and_late_ones_arrive_late():
    wards = [Ward(0, 10, 0, movable=False), Ward(0, 20, 0)]
    move = carry_out(Move(0, 5, 25, destination=1, opens=12), wards, day=5, patients=22)
    assert move.beds == 17
    assert carry_out(move, wards, day=8, patients=0).beds == 5
    beds = [open_beds(wards, day)[:2].tolist() for day in (4, 5, 8, 12, 15)]
    assert beds == [[30, 0], [22, 0], [10, 0], [10, 8], [10, 20]]


def test_beds_and_referral_reduce_infections(outbreak):
    with_beds = infections(outbreak, SITING, RULE, 3)
    assert (infections(outbreak, SITING, no_new_beds, 3) > with_beds).all()
    assert infections(outbreak, replace(SITING, referral_km=100), RULE, 3).sum() < with_beds.sum()


def test_a_seed_repeats_and_its_futures_differ(outbreak):
    first = infections(outbreak, SITING, RULE, 2)
    assert first[0] != first[1]
    assert (infections(draw_outbreak(outbreak.seed), SITING, RULE, 2) == first).all()
    assert outbreak.world.day == PLANNING_DAY


def test_reports_hold_nothing_from_the_future_and_are_late(outbreak, ended):
    then, later = gather(outbreak.world), gather(ended)
    assert (later.cases[: PLANNING_DAY + 1] == then.cases).all()
    assert (later.deaths[: PLANNING_DAY + 1] == then.deaths).all()

    by_onset = gather(outbreak.world, by_onset=True).cases
    complete = gather(ended, by_onset=True).cases[: PLANNING_DAY + 1]
    assert by_onset.sum() == then.cases.sum()
    assert by_onset[-7:].sum() < 0.5 * complete[-7:].sum()
    people = ended.people
    assert complete.sum() == (people["reported"] & (people["onset"] <= PLANNING_DAY)).sum()


def test_suspects_share_the_wards_and_leave_with_their_result():
    world = draw_outbreak(SEEDS["development"], suspects=True).world
    patients, confirmed = world.census[:, : world.day + 1]
    beds = np.array([open_beds(world.wards, day) for day in range(world.day + 1)])
    assert ((confirmed >= 0) & (confirmed <= patients) & (patients <= beds)).all()
    assert 0.5 < 1 - confirmed.sum() / patients.sum() < 0.8
    world.wards = []
    world.run_to(world.day + 70)
    assert not world.patients.any()
