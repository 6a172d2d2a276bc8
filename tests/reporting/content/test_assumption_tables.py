import pytest

from planner.domain.settings import Settings
from planner.reporting.content.assumption_tables import assumptions_table
from planner.support.i18n import _, language
from tests.reporting.helpers import spaced


@pytest.mark.parametrize(
    ("name", "value", "english", "french"),
    [
        ("referral_delay_days", 0, "0 days", "0 jour"),
        ("referral_delay_days", 1, "1 day", "1 jour"),
        ("referral_delay_days", 3, "3 days", "3 jours"),
        ("referral_hours", 1.5, "1.5 hours", "1,5 heure"),
        ("referral_km", 1, "1 km", "1 km"),
        ("weeks", 1, "1 week", "1 semaine"),
        ("time_limit_seconds", 1, "1 second", "1 seconde"),
    ],
)
def test_a_time_or_a_distance_always_has_its_unit(name, value, english, french):
    for code, text in (("en", english), ("fr", french)):
        with language(code):
            page, _sheet = assumptions_table(Settings(**{name: value}))
            shown = {label: words for label, words, *_rest in page.rows}
            assert spaced(shown[_(Settings.model_fields[name].title)]) == text
