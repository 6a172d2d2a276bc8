"""What a reader of a forecast should be told about its footing, and the care that it assumes."""

from collections.abc import Iterator

import numpy as np

from planner.domain import ReferralRules, Situation
from planner.domain.series import WEEK
from planner.inference.census import longest_seek_delay
from planner.inference.fitting.estimates import Fit
from planner.inference.fitting.fit import has_implausible_alpha
from planner.inference.forecasting.care import referral_of
from planner.inference.mixing import mixing_kind
from planner.inference.observation import exposed_counts, week_ends
from planner.inference.weekly import lengths, span
from planner.support.errors import Note
from planner.support.i18n import _, format_list

FIRST_WEEKS, SHORT_HISTORY_WEEKS = 4, 6
STALE_DAYS = 14
TRUSTED_WEEKS = 4
NOWCAST_WEEKS = 3  # The note on the nowcast gives the figures of so many.


def forecast_notes(situation: Situation, fit: Fit) -> tuple[Note, ...]:
    if not any(region.cases.total > 0 for region in situation.regions):
        text = _(
            "No case has been reported, so none is forecast. The model cannot foresee an "
            "infection that comes from outside these regions."
        )
        return (Note("no_cases", text, warning=True),)
    return (
        *_about_counts(situation),
        *_about_nowcast(situation, fit),
        *_about_method(situation, fit),
    )


def _days_of_outbreak(situation: Situation) -> int:
    """The most days that a region's counts cover, from the outbreak's first case on."""
    cases = [region.cases.as_reported for region in situation.regions]
    if not any(each.opening_total for each in cases):
        with_cases = span([each.where(each.counts > 0) for each in cases])
        first = np.datetime64(with_cases[0] if with_cases else situation.as_of)
        cases = [each.where(each.last_days >= first) for each in cases]
    return int(max(lengths(each).sum() for each in cases))


def _about_counts(situation: Situation) -> Iterator[Note]:
    cases = {region.name: region.cases.as_reported for region in situation.regions}
    days = _days_of_outbreak(situation)
    if days < FIRST_WEEKS * WEEK:
        text = _(
            "With only {days} days of counts, it is too early to tell whether the outbreak is "
            "growing or shrinking. It may well keep growing, so prepare for the upper end of the "
            "ranges, and forecast again every few days.",
            days=days,
        )
        yield Note("short_history", text, warning=True)
    elif days < SHORT_HISTORY_WEEKS * WEEK:
        text = _(
            "The counts cover less than {weeks} weeks, which is too little to show a trend "
            "clearly. Forecast again as each week's counts come in.",
            weeks=SHORT_HISTORY_WEEKS,
        )
        yield Note("short_history", text, warning=True)
    if names := [name for name, each in cases.items() if not len(each.counts)]:
        text = _(
            "Nothing is known of new cases in {regions}. The forecast there holds only what may "
            "spread from other regions, and may be far too low.",
            regions=format_list(names),
        )
        yield Note("no_counts", text, warning=True)
    if names := [
        name
        for name, each in cases.items()
        if len(each.counts) and (situation.as_of - each.last_days[-1].item()).days > STALE_DAYS
    ]:
        text = _(
            "The last report is more than {days} days old in {regions}. Silence is not taken for "
            "zero: the forecast carries on from that report.",
            days=STALE_DAYS,
            regions=format_list(names),
        )
        yield Note("stale_counts", text, warning=True)


def _about_nowcast(situation: Situation, fit: Fit) -> Iterator[Note]:
    cases = [region.cases for region in situation.regions]
    counted = span([each.believed for each in cases])
    if not counted or not any((each.shares(each.believed) < 1).any() for each in cases):
        return
    exposed = fit.track.reports if fit.track else exposed_counts(cases, *counted)
    counts, shares = exposed.counts[:, -NOWCAST_WEEKS:], exposed.shares[:, -NOWCAST_WEEKS:]
    known = shares > 0
    weeks = [
        _(
            "{share:.0%} in the week to {day} ({cases} cases so far, about {expected} in the end)",
            share=share[told].mean(),
            day=day,
            cases=round(count.sum()),
            expected=round((count[told] / share[told]).sum()),
        )
        for day, count, share, told in zip(
            week_ends(counted[1], 1 - counts.shape[1], 0), counts.T, shares.T, known.T, strict=True
        )
        if told.any() and share[told].mean() < 0.995
    ]
    if weeks:
        text = _(
            "Reports come late. The share of cases that is in so far is taken to be {weeks}. The "
            "forecast allows for the rest, and its ranges are wider for it.",
            weeks=format_list(weeks[::-1]),
        )
        yield Note("late_reports", text, warning=True)


def _about_method(situation: Situation, fit: Fit) -> Iterator[Note]:
    settings = situation.settings
    if fit.method == "least-squares":
        text = _(
            "This forecast carries the fitted curve on unchanged, with no spread between regions. "
            "Its ranges hold the chance of counting alone, and are far too narrow."
        )
        yield Note("single_curve", text, warning=True)
        return
    if settings.weeks > TRUSTED_WEEKS:
        text = _(
            "Beyond about {weeks} weeks the counts say little. The forecast takes it that growth "
            "and decline both fade, so read its ranges rather than its middle.",
            weeks=TRUSTED_WEEKS,
        )
        yield Note("distant_weeks", text)
    if names := [region.name for region in fit.regions if has_implausible_alpha(region)]:
        text = _(
            "In {regions}, deaths and stays are forecast with the pathogen's fatality of "
            "{share:.0%}, since the fitted one is implausible.",
            regions=format_list(names),
            share=settings.fatality,
        )
        yield Note("fatality_replaced", text)
    spread = {
        "given": _("Spread between regions follows the shares that you gave."),
        "gravity": _(
            "It is assumed that {share:.1%} of transmission leaves each region, mostly for near "
            "and populous ones.",
            share=settings.spread_share,
        ),
        "even": _(
            "It is assumed that {share:.1%} of transmission leaves each region, evenly for all "
            "the others. Give coordinates to have it follow distance.",
            share=settings.spread_share,
        ),
    }
    if (kind := mixing_kind(situation)) != "none":
        yield Note("spread", spread[kind])


def care_notes(situation: Situation, rules: ReferralRules) -> Iterator[Note]:
    yield from _about_wards(situation)
    yield from _about_referral(situation, rules)
    longest = longest_seek_delay(situation.settings)
    if slow := [
        region.name
        for region in situation.regions
        if (region.place.measured_delay_days or 0) >= longest + 0.5
    ]:
        text = _(
            "In {regions}, the measured delay to isolation is about as long as a patient is taken "
            "to transmit at all. It is counted as {days} days, and beds there prevent little. If "
            "patients transmit for longer, raise the setting unisolated_days.",
            regions=format_list(slow),
            days=longest,
        )
        yield Note("long_measured_delay", text, warning=True)


def _about_wards(situation: Situation) -> Iterator[Note]:
    if situation.settings.method == "least-squares":
        return
    if any(ward.opened for ward in situation.wards):
        text = _(
            "Each ward lowers transmission from the day on which it opens, so the forecast allows "
            "for those that have not yet shown in the counts."
        )
        yield Note("dated_wards", text)
    elif any(region.place.beds for region in situation.regions):
        text = _(
            "Today's beds are taken to have been open for long enough to show in the counts. If "
            "some opened in the last two months, give their dates in the sheet Wards."
        )
        yield Note("undated_wards", text)


def _about_referral(situation: Situation, rules: ReferralRules) -> Iterator[Note]:
    if rules.reach_km is None and rules.reach_hours is None:
        return
    if referral_of(situation, rules) is None:
        text = _(
            "With this reach and these settings, no patient can be referred to another region."
        )
        yield Note("referral_idle", text, warning=True)
    elif situation.settings.referral_in_use == "yes":
        text = _("Referral is taken to be in use already, and to show in the counts.")
        yield Note("referral_in_use", text)
    else:
        text = _(
            "Referral is taken to begin tomorrow, and the forecast counts on what it will prevent. "
            "If patients have been referred for some weeks, set referral_in_use to yes."
        )
        yield Note("referral_begins", text)
