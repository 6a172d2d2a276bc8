"""What the user told us: regions, counts, resources and settings. It knows no file format."""

from planner.outbreak.outbreak import Outbreak, Region, Resources, Source

__all__ = ["Outbreak", "Region", "Resources", "Source"]
