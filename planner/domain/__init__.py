"""What the user told us: regions, counts, resources and settings. It knows no file format."""

from planner.domain.outbreak import Geography, Outbreak, Resources, Source
from planner.domain.situation import ModelSettings, Observations, ReferralRules, Region, Situation

__all__ = [
    "Geography",
    "ModelSettings",
    "Observations",
    "Outbreak",
    "ReferralRules",
    "Region",
    "Resources",
    "Situation",
    "Source",
]
