"""The ensemble of futures: the one type that forecasts and scenarios hand to allocation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from planner.epidemic import renewal, wards
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.epidemic.referral import Referral
from planner.epidemic.wards import Ward

_CELLS_AT_ONCE = 3000  # Draws times regions. It bounds the memory of the steps on the way.
_PER_DRAW = (
    "infections", "fatality", "seek_delay_days", "beds", "admitted_share", "patients_today",
    "guests_today",
)  # fmt: skip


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

    def __post_init__(self) -> None:
        """Spreads arrays that were given in a shorter, broadcastable shape."""
        shape = (self.draws, len(self.regions), self.days)
        for name in ("fatality", "admitted_share", "patients_today", "guests_today"):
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

    def beds_needed(self) -> Floats:
        """Beds in use on each future day, had everybody been admitted, and at home."""
        needed, size = np.empty(self.beds.shape), max(_CELLS_AT_ONCE // len(self.regions), 1)
        for part in (slice(first, first + size) for first in range(0, self.draws, size)):
            needed[part] = wards.beds_needed(
                renewal.onsets(self.infections[part], self.disease),
                self.ward,
                self.disease,
                self.fatality[part],
                self.seek_delay_days[part],
                self.history_days,
            )
        return needed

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
