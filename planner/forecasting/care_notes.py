"""What a reader of a forecast should be told about the care that it takes for granted."""

from collections.abc import Iterator

from planner.forecasting.care import longest_seek_delay
from planner.forecasting.network import referral_of
from planner.forecasting.ward_load import ward_load
from planner.outbreak import Outbreak
from planner.support.errors import Note
from planner.support.i18n import _, format_list


def care_notes(outbreak: Outbreak) -> Iterator[Note]:
    yield from _about_wards(outbreak)
    yield from _about_referral(outbreak)
    longest = longest_seek_delay(outbreak.settings)
    if slow := [
        region.name
        for region in outbreak.regions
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


def _about_wards(outbreak: Outbreak) -> Iterator[Note]:
    if outbreak.settings.method == "least-squares":
        return
    if (load := ward_load(outbreak)) > 1:
        text = _(
            "The wards hold more patients today than the reported cases explain, so the need for "
            "beds is raised {load:.1f} times everywhere. If you know why, set reported_share, "
            "negative_share or the stays.",
            load=load,
        )
        yield Note("ward_load", text, warning=True)
    if any(ward.opened for ward in outbreak.wards):
        text = _(
            "Each ward lowers transmission from the day on which it opens, so the forecast allows "
            "for those that have not yet shown in the counts."
        )
        yield Note("dated_wards", text)
    elif any(region.place.beds for region in outbreak.regions):
        text = _(
            "Today's beds are taken to have been open for long enough to show in the counts. If "
            "some opened in the last two months, give their dates in the sheet Wards."
        )
        yield Note("undated_wards", text)


def _about_referral(outbreak: Outbreak) -> Iterator[Note]:
    settings = outbreak.settings
    if settings.referral_km is None and settings.referral_hours is None:
        return
    if referral_of(outbreak) is None:
        text = _(
            "With this reach and these settings, no patient can be referred to another region."
        )
        yield Note("referral_idle", text, warning=True)
    elif settings.referral_in_use == "yes":
        text = _("Referral is taken to be in use already, and to show in the counts.")
        yield Note("referral_in_use", text)
    else:
        text = _(
            "Referral is taken to begin tomorrow, and the forecast counts on what it will prevent. "
            "If patients have been referred for some weeks, set referral_in_use to yes."
        )
        yield Note("referral_begins", text)
