"""What a reader of a forecast should be told about its footing."""

from collections.abc import Iterator

from planner.fitting.checks import has_implausible_alpha
from planner.fitting.estimates import Fit
from planner.fitting.weekly import WEEK, lengths
from planner.forecasting.mixing import mixing_kind
from planner.outbreak import Outbreak
from planner.support.errors import Note
from planner.support.i18n import _, format_list

SHORT_HISTORY_WEEKS = 6
STALE_DAYS = 14
TRUSTED_WEEKS = 4


def forecast_notes(outbreak: Outbreak, fit: Fit) -> tuple[Note, ...]:
    if not any(region.cases.total > 0 for region in outbreak.regions):
        text = _(
            "No case has been reported, so none is forecast. The model cannot foresee an "
            "infection that comes from outside these regions."
        )
        return (Note("no_cases", text, warning=True),)
    return (*_about_counts(outbreak), *_about_method(outbreak, fit))


def _about_counts(outbreak: Outbreak) -> Iterator[Note]:
    cases = {region.name: region.cases.intervals for region in outbreak.regions}
    if max(lengths(each).sum() for each in cases.values()) < SHORT_HISTORY_WEEKS * WEEK:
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
        if len(each.counts) and (outbreak.as_of - each.last_days[-1].item()).days > STALE_DAYS
    ]:
        text = _(
            "The last report is more than {days} days old in {regions}. Silence is not taken for "
            "zero: the forecast carries on from that report.",
            days=STALE_DAYS,
            regions=format_list(names),
        )
        yield Note("stale_counts", text, warning=True)


def _about_method(outbreak: Outbreak, fit: Fit) -> Iterator[Note]:
    settings = outbreak.settings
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
    if (kind := mixing_kind(outbreak)) != "none":
        yield Note("spread", spread[kind])
