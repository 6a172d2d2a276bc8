"""What a plan was made from, so that next week's plan and a comparison can tell what differs."""

import hashlib

from planner.analysis.planning import Plan
from planner.domain import Outbreak, Region
from planner.reporting.content.framing import record

_SHORT_CHECKSUM = 16
_LISTS = ("tranches", "funds", "staff", "facilities", "committed")


def inputs_data(plan: Plan) -> dict[str, object]:
    outbreak = plan.outbreak
    lists = {name: getattr(outbreak.resources, name) for name in _LISTS}
    lists |= {
        "places": [region.place for region in outbreak.regions],
        "wards": outbreak.wards,
        "spread": outbreak.spread,
        "scenarios": outbreak.scenarios,
    }
    shifts = plan.required.regions if plan.required else ()
    inputs = {
        "counts": [_counts(region) for region in outbreak.regions],
        "required": {one.region: one.required for one in shifts if one.required is not None},
        "travel": _travel(outbreak),
        **{name: [row.model_dump() for row in rows] for name, rows in lists.items()},
    }
    return {"progress": [record(one) for one in plan.progress], "inputs": inputs}


def _counts(region: Region) -> dict[str, object]:
    """The checksum is of the counts as they are used, whatever file they came from."""
    used = (series.intervals for series in (region.cases, region.deaths) if series is not None)
    content = [(each.last_days.tolist(), each.counts.round(6).tolist()) for each in used]
    return {"region": region.name, "cases": region.cases.total, "checksum": _checksum(content)}


def _travel(outbreak: Outbreak) -> str | None:
    hours = outbreak.geography.hours
    return None if hours is None else _checksum(hours.tolist())


def _checksum(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:_SHORT_CHECKSUM]
