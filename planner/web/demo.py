"""The synthetic demo, with its invented names in the user's language."""

from dataclasses import replace

import planner
from planner.io.workbook.write import workbook_bytes
from planner.support.i18n import N_, Name, _
from planner.web.files import File

_REGIONS = (
    N_("Eastern Forest"), N_("Border Hills"), N_("Mining Belt"), N_("Crossroads"), N_("Capital"),
    N_("Harbour"), N_("Lakeside"), N_("River Delta"), N_("High Plateau"), N_("Northern Savannah"),
    N_("Islands"),
)  # fmt: skip
_WARDS = (
    N_("Forest Hospital isolation ward"), N_("Forest field hospital"), N_("Hills treatment unit"),
    N_("Mine clinic"), N_("Crossroads holding centre"), N_("University Hospital isolation ward"),
    N_("Delta mission ward"), N_("Port treatment unit"),
)  # fmt: skip


def demo_workbook() -> File:
    names = {name: str(_(Name(name))) for name in (*_REGIONS, *_WARDS)}
    aliases = {name: names[name] for name in _REGIONS if names[name] != name}
    outbreak = planner.example("demo", aliases=aliases)
    wards = (one.model_copy(update={"name": names[one.name or ""]}) for one in outbreak.wards)
    return File("demo.xlsx", workbook_bytes(replace(outbreak, wards=tuple(wards))))
