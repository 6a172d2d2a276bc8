"""An outbreak, a day at a time: discharges, moves, admissions, referrals, then infections."""

import copy

import numpy as np

from .chance import Integers, Keys, derive, poisson, uniform
from .country import DISTRICTS, Country
from .people import PERSON, QUEUE_BRANCH, TRANSMISSION_BRANCH, People, infect, infectiousness
from .wards import Move, Ward, carry_out, open_beds

DAYS_OF_ASKING = 3
JOURNEY_KM_A_DAY = 80


class World:
    """The true state of an outbreak at the end of `day`. No policy sees it."""

    def __init__(self, country: Country) -> None:
        self.country = country
        self.day = 0
        self.wards: list[Ward] = []
        self.moves: list[Move] = []
        """Ordered, and not yet carried out."""
        self.referral_km = 0.0
        self.patients = np.zeros(DISTRICTS, dtype=np.int64)
        """Beds taken in each district, those held for patients on the way included."""
        self._future = 0
        self._susceptible = country.population.copy()
        self._rows = np.zeros(0, dtype=PERSON)
        self._count = 0

    @property
    def people(self) -> People:
        """Everybody infected so far."""
        return self._rows[: self._count]

    def fork(self, future: int, rng: np.random.Generator) -> "World":
        """A copy that goes on with its own drift, from `rng`, and its own contacts."""
        world = copy.copy(self)
        world.country = self.country.drifting_anew(self.day, rng)
        world.wards, world.moves = list(self.wards), list(self.moves)
        world.patients, world._susceptible = self.patients.copy(), self._susceptible.copy()
        world._rows = self.people.copy()
        world._future = future + 1
        return world

    def introduce(self, keys: Keys, homes: Integers, infectors: Integers | int = -1) -> None:
        """Infect these people today."""
        infected = infect(keys, homes, self.day, self.country.reported_share)
        infected["infector"] = infectors
        count = self._count + len(infected)
        if count > len(self._rows):
            self._rows = np.concatenate([self.people, np.zeros(count, dtype=PERSON)])
        self._rows[self._count : count] = infected
        self._count = count
        self._susceptible -= np.bincount(homes, minlength=DISTRICTS)

    def run_to(self, last_day: int) -> None:
        while self.day < last_day:
            self.day += 1
            self._discharge()
            self._move_beds()
            self._admit()
            self._transmit()

    def _discharge(self) -> None:
        leaving = self.people["bed_in"][self.people["leaves"] == self.day]
        self.patients -= np.bincount(leaving, minlength=DISTRICTS)

    def _move_beds(self) -> None:
        left = (
            carry_out(move, self.wards, self.day, int(self.patients[move.source]))
            if move.closes <= self.day
            else move
            for move in self.moves
        )
        self.moves = [move for move in left if move.beds]

    def _queue(self) -> Integers:
        """The rows of those who ask for a bed today, in an order drawn by lot."""
        people, day = self.people, self.day
        rows = np.flatnonzero((people["seeks"] <= day) & (people["seeks"] > day - DAYS_OF_ASKING))
        rows = rows[(people["bed_in"][rows] < 0) & (people["ends"][rows] > day)]
        return rows[np.argsort(derive(people["key"][rows], QUEUE_BRANCH))]

    def _admit(self) -> None:
        """Each district serves its own first. The willing then get the nearest bed within reach."""
        free = open_beds(self.wards, self.day) - self.patients
        queue = self._queue()
        homes = self.people["home"][queue]
        place = np.cumsum(homes[:, None] == np.arange(DISTRICTS), axis=0)
        at_home = place[np.arange(len(queue)), homes] <= free[homes]
        self._give_beds(queue[at_home], homes[at_home])
        if self.referral_km:
            turned_away = queue[~at_home]
            self._refer(turned_away[self.people["travels"][turned_away]])

    def _refer(self, queue: Integers) -> None:
        free = (open_beds(self.wards, self.day) - self.patients).tolist()
        within_reach = [
            [
                host
                for host in np.argsort(km).tolist()
                if free[host] and km[host] <= self.referral_km
            ]
            for km in self.country.km
        ]
        hosts = np.full(len(queue), -1)
        for place, home in enumerate(self.people["home"][queue].tolist()):
            for host in within_reach[home]:
                if free[host]:
                    free[host] -= 1
                    hosts[place] = host
                    break
        self._give_beds(queue[hosts >= 0], hosts[hosts >= 0])

    def _give_beds(self, rows: Integers, hosts: Integers) -> None:
        people = self.people
        journey_days = np.ceil(self.country.km[people["home"][rows], hosts] / JOURNEY_KM_A_DAY)
        people["bed_in"][rows] = hosts
        people["bed_from"][rows] = self.day
        people["isolated"][rows] = self.day + journey_days
        people["leaves"][rows] = people["isolated"][rows] + people["stay_days"][rows]
        self.patients += np.bincount(hosts, minlength=DISTRICTS)

    def _transmit(self) -> None:
        people, country = self.people, self.country
        rows, weights = infectiousness(people, self.day)
        homes = people["home"][rows]
        contacts = derive(derive(people["key"][rows], TRANSMISSION_BRANCH), self._future)
        today = derive(contacts, self.day)
        counts = poisson(uniform(today), weights * country.reproduction_number(self.day)[homes])

        source = np.repeat(np.arange(len(rows)), counts)
        sibling = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
        keys, where, immunity = derive(derive(today[source], sibling)[:, None], np.arange(3)).T
        borders = np.cumsum(country.spread, axis=1)[homes[source], :-1]
        lives_in = (uniform(where)[:, None] >= borders).sum(axis=1)
        caught = uniform(immunity) < (self._susceptible / country.population)[lives_in]
        self.introduce(keys[caught], lives_in[caught], rows[source][caught])
