"""The example workbooks of `data/examples`, by name, with their titles."""

from planner.support.i18n import N_

EXAMPLES = {
    "demo": N_("Synthetic example: invented districts, counts and costs"),
    "two-regions": N_("Synthetic example: the two regions of Evans and Mammadov (2015)"),
}
