"""The ensemble of futures: the one type that forecasts and scenarios hand to allocation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints, distinct
from planner.epidemic.disease import Disease
from planner.epidemic.referral import Referral
from planner.epidemic.wards import Pathway, Ward

_CELLS_AT_ONCE = 3000  # Draws times regions. It bounds the memory of the steps on the way.
_PER_CELL = (
    "fatality", "admitted_share", "patients_today", "guests_today", "surplus_today",
    "negatives_per_case", "background", "load", "bed_effect",
)  # fmt: skip
_PER_DRAW = ("infections", "seek_delay_days", "beds", *_PER_CELL)


@dataclass(frozen=True, eq=False)
class Futures:
    """Equally likely paths of infection, with the level of care that each path takes for granted.

    Allocation finds the transmission rates that give these paths with their `beds` and `referral`,
    and then asks what other beds would change. So any source of paths will do.

    Calendar: the last of the `history_days` is `as_of`. "Future day" 0 is the day after it, and
    week 0 is future days 0 to 6. With `as_of` on Sunday 21 September, week 0 ends on the 28th.

    Attributes:
        infections: (draw, region, history day + future day). True infections, reported or not.
        fatality: (draw, region). Alpha.
        seek_delay_days: (draw, region, future day). Days from onset to seeking a bed.
        unisolated_days: The days for which a patient without a bed transmits.
        beds: (draw, region, future day). The beds that these paths take for granted.
        beds_today: (region,).
        admitted_share: (draw, region). Of those who sought a bed in the last days, the share who
            got one.
        patients_today: (draw, region). Beds in use on `as_of`.
        mixing: (region, region). Row q gives the shares of q's transmission that land in each
            region, and sums to one. None means that regions do not infect each other.
        susceptible: (region,). People who can still be infected; infinity where unknown.
        reported_share: Reported cases per true case.
        guests_today: (draw, region). Patients from elsewhere in its beds, less its own elsewhere.
        surplus_today: (draw, region). Patients counted today, less those whom the path explains.
        result_days, negatives_per_case, background, load: As in `Pathway`. NaN stands for the
            `ward`'s value.
        bed_effect: (draw, region). The share of a patient's later transmission that a bed stops.
    """

    as_of: date
    regions: tuple[str, ...]
    disease: Disease
    ward: Ward
    history_days: int
    infections: Floats
    fatality: Floats
    seek_delay_days: Ints
    unisolated_days: int
    beds: Floats
    beds_today: Floats
    admitted_share: Floats
    patients_today: Floats
    mixing: Floats | None
    susceptible: Floats
    reported_share: float = 1.0
    referral: Referral | None = None
    guests_today: Floats = field(default_factory=lambda: np.zeros(1))
    surplus_today: Floats = field(default_factory=lambda: np.zeros(1))
    result_days: Floats = field(default_factory=lambda: np.full(1, np.nan))
    negatives_per_case: Floats = field(default_factory=lambda: np.full(1, np.nan))
    background: Floats = field(default_factory=lambda: np.zeros(1))
    load: Floats = field(default_factory=lambda: np.ones(1))
    bed_effect: Floats = field(default_factory=lambda: np.ones(1))

    def __post_init__(self) -> None:
        """Spreads arrays that were given in a shorter, broadcastable shape."""
        shape = (self.draws, len(self.regions), self.days)
        for name in _PER_CELL:
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), shape[:2]))
        for name in ("seek_delay_days", "beds"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), shape))

    @property
    def draws(self) -> int:
        return self.infections.shape[0]

    @property
    def days(self) -> int:
        """The number of future days."""
        return self.infections.shape[-1] - self.history_days

    def date_of(self, future_day: int) -> date:
        return self.as_of + timedelta(days=int(future_day) + 1)

    def day_of(self, when: date) -> int:
        return (when - self.as_of).days - 1

    def cases(self) -> Floats:
        """True onsets on each future day."""
        return renewal.onsets(self.infections, self.disease)[..., self.history_days :]

    def deaths(self) -> Floats:
        """True deaths on each future day."""
        return renewal.deaths(self.infections, self.disease, self.fatality, self.history_days)

    @property
    def pathway(self) -> Pathway:
        ward = self.ward
        return Pathway(
            ward,
            self.disease,
            self.fatality,
            np.nan_to_num(self.result_days, nan=ward.stay_negative.mean_days),
            np.nan_to_num(self.negatives_per_case, nan=ward.negatives_per_case),
            self.background,
            self.load,
        )

    @property
    def usual_seek_delays(self) -> Ints:
        """tau_bed by (draw, region). The loop holds it constant, at its mean over the horizon."""
        delays = self.seek_delay_days
        if not delays.strides[-1]:  # It was given for all days at once.
            return np.array(delays[..., 0], dtype=np.int64)
        return np.rint(delays.mean(axis=-1)).astype(np.int64)

    def bed_profiles(self) -> Floats:
        """(draw, region, lag): `Pathway.profile` at the usual delays."""
        delays, pathway = self.usual_seek_delays, self.pathway
        parts = {delay: pathway.profile(delay) for delay in distinct(delays)}
        profiles = np.zeros((*delays.shape, max(part.shape[-1] for part in parts.values())))
        for delay, part in parts.items():
            np.copyto(profiles[..., : part.shape[-1]], part, where=(delays == delay)[..., None])
        # A patient due to leave before they arrive holds no bed, but the loop divides by this.
        profiles[..., 0] = np.maximum(profiles[..., 0], 1e-9)
        return profiles

    def beds_needed(self) -> Floats:
        """The beds that a region's own patients would fill on each future day, if all had one."""
        needed = np.empty(self.beds.shape)
        for draws, part in self._parts():
            needed[draws] = part._modelled(Pathway.beds_needed)
            if part.surplus_today.any():
                left = wards.remaining_patients(part.surplus_today, part.bed_profiles(), self.days)
                needed[draws] = np.maximum(needed[draws] + left, 0)
        return needed

    def suspect_share(self, needed: Floats) -> Floats:
        """Of the beds `needed`, which `beds_needed` gave, the share for those awaiting a result."""
        share = np.zeros(self.beds.shape)
        for draws, part in self._parts():
            surplus = part.surplus_today.any()  # It is taken to be like the other patients.
            whole = part._modelled(Pathway.beds_needed) if surplus else needed[draws]
            suspects = part._modelled(Pathway.beds_for_suspects)
            np.divide(suspects, whole, out=share[draws], where=whole > 0)
        return np.minimum(share, 1, out=share)

    def _modelled(self, beds: Callable[[Pathway, Floats, Ints, int], Floats]) -> Floats:
        onsets = renewal.onsets(self.infections, self.disease)
        return beds(self.pathway, onsets, self.seek_delay_days, self.history_days)

    def _parts(self) -> Iterator[tuple[slice, "Futures"]]:
        size = max(_CELLS_AT_ONCE // len(self.regions), 1)
        for first in range(0, self.draws, size):
            yield slice(first, first + size), self.take(slice(first, first + size))

    def take(self, draws: slice | Ints) -> "Futures":
        """The ensemble of the chosen draws."""
        return replace(self, **{name: getattr(self, name)[draws] for name in _PER_DRAW})


def blend(parts: Sequence[Futures], weights: Sequence[float]) -> Futures:
    """One ensemble, as large as the first part, that holds each part in proportion to its weight.

    The parts must be equally large, and share their calendar, regions and settings. They are dealt
    in turn, so any run of consecutive draws holds nearly the same mix.
    """
    shares = np.asarray(weights, dtype=float) / sum(weights)
    dealt = np.zeros(len(parts))
    source = np.empty(parts[0].draws, dtype=np.int64)
    for draw in range(len(source)):
        source[draw] = np.argmax(shares * (draw + 1) - dealt)
        dealt[source[draw]] += 1
    arrays: dict[str, Any] = {name: np.array(getattr(parts[0], name)) for name in _PER_DRAW}
    for index, part in enumerate(parts):
        for name, array in arrays.items():
            array[source == index] = getattr(part, name)[source == index]
    return replace(parts[0], **arrays)
