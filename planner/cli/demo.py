from typing import Annotated

import planner
from planner.cli.options import REPORTS, Out, RegionWord, Text, flag
from planner.cli.showing import Outcome, show_decision
from planner.support.i18n import _

EXAMPLES = ("planner demo", "planner demo --lang fr --out rapports")


def run(
    out: Out = REPORTS,
    seed: Annotated[Text, flag("--seed", "N", "The same seed gives the same result.")] = None,
    region_word: RegionWord = None,
) -> Outcome:
    """Plan a synthetic outbreak and write its reports."""
    outbreak = planner.example("demo", seed=seed, region_word=region_word)
    result = planner.plan(outbreak, on_decision=show_decision)
    next_step = _("To see its input: planner init demo.xlsx --example demo")
    return Outcome(result.report, result.write(out), next_step)
