"""Reduces the draws of cases, deaths and beds to quantiles by region and week."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK
from planner.forecasting.forecasts import QUANTILES, Bands, RegionForecast
from planner.forecasting.observed import weekly_counts
from planner.outbreak import Outbreak
from planner.support.i18n import _


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What each draw comes to. The last row of the region axis is all regions together.

    Attributes:
        cases, deaths: (draw, region, week), as reported.
        beds: (draw, region, week). Needed on the week's busiest day.
        days_covered: (draw, region). Days until need first passes the beds; infinity if never.
        patients_today: (draw, region).
    """

    cases: Floats
    deaths: Floats
    beds: Floats
    days_covered: Floats
    patients_today: Floats

    @classmethod
    def of(
        cls, outbreak: Outbreak, cases: Floats, deaths: Floats, daily_beds: Floats, patients: Floats
    ) -> "Outcomes":
        needed = _with_total(daily_beds)
        short = needed > _with_total(outbreak.beds(1, needed.shape[-1]).T[None])
        return cls(
            _with_total(cases),
            _with_total(deaths),
            needed.reshape(*needed.shape[:2], -1, WEEK).max(axis=-1),
            np.where(short.any(axis=-1), short.argmax(axis=-1), np.inf),
            _with_total(patients),
        )


def summarise(
    outbreak: Outbreak, parts: Sequence[Outcomes], observed_ends: Sequence[date]
) -> Iterator[RegionForecast]:
    """Each region's forecast, then that of all together."""
    sufficiency = outbreak.settings.sufficiency
    observed_cases, observed_deaths = (
        _with_total(weekly_counts(outbreak, observed_ends, measure)[None])[0]
        for measure in ("cases", "deaths")
    )
    beds_today = _beds_today(outbreak)
    for row, name in enumerate([*outbreak.names, _("All regions")]):
        cases, deaths, beds, days_covered, patients = (
            np.concatenate([getattr(part, field.name)[:, row] for part in parts])
            for field in fields(Outcomes)
        )
        covered = np.sort(days_covered)[len(days_covered) // 2]
        runs_out = outbreak.as_of + timedelta(days=covered + 1) if np.isfinite(covered) else None
        yield RegionForecast(
            name=name,
            cases=Bands(count_quantiles(cases)),
            deaths=Bands(count_quantiles(deaths)),
            beds_needed=Bands(count_quantiles(beds)),
            total_cases=count_quantiles(cases.sum(axis=-1)),
            total_deaths=count_quantiles(deaths.sum(axis=-1)),
            beds_sufficient=count_quantiles(beds, sufficiency),
            beds_sufficient_throughout=int(count_quantiles(beds.max(axis=-1), sufficiency)),
            beds_today=int(beds_today[row]),
            beds_run_out=runs_out,
            chance_beds_run_out=float(np.isfinite(days_covered).mean()),
            patients_today=float(np.median(patients)),
            observed_cases=observed_cases[row],
            observed_deaths=observed_deaths[row],
        )


def count_quantiles(draws: Floats, levels: float | Sequence[float] = QUANTILES) -> Floats:
    """Quantiles over the first axis. Each is one of the draws, so whole numbers stay whole."""
    return np.quantile(draws, levels, axis=0, method="inverted_cdf")


def _with_total(values: Floats) -> Floats:
    return np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)


def _beds_today(outbreak: Outbreak) -> Floats:
    beds = [region.place.beds for region in outbreak.regions]
    return np.array([*beds, sum(beds)], dtype=float)
