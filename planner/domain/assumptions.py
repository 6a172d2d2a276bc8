"""Lists every setting with its value and where that value came from."""

from dataclasses import dataclass
from datetime import date

from planner.domain.fields import ASSUMED, specs
from planner.domain.pathogens import preset
from planner.domain.settings import Settings
from planner.support.i18n import _, joined, verbatim


@dataclass(frozen=True)
class Assumption:
    name: str
    label: str
    value: str | float | tuple[date, ...] | None
    unit: str
    source: str
    set_by_user: bool


def assumptions(settings: Settings) -> tuple[Assumption, ...]:
    """All settings, with labels, units and sources in the current language."""
    from_preset = preset(settings.pathogen)
    listed = []
    for spec in specs(Settings):
        set_by_user = spec.name in settings.model_fields_set
        if set_by_user:
            source = _("Your input")
        elif entry := from_preset.get(spec.name):
            source = (
                joined(" ", [_(ASSUMED), f"({entry.source})"])
                if entry.assumed
                else verbatim(entry.source)
            )
        else:
            source = _(spec.source) if spec.source else _("Default")
        value = getattr(settings, spec.name)
        listed.append(
            Assumption(spec.name, _(spec.label), value, _(spec.unit), source, set_by_user)
        )
    return tuple(listed)
