"""What the user told us: regions, counts, resources and settings. It knows no file format."""

from planner.domain.outbreak import Geography, Outbreak, Region, Resources, Source

__all__ = ["Geography", "Outbreak", "Region", "Resources", "Source"]
