"""Ahmad et al. (2016), equations 7 to 9: the hospital model, with quarantine of the exposed."""

from dataclasses import replace

from planner.scenarios.declaration import (
    PER_DAY,
    WEIGHT,
    Channel,
    Control,
    Event,
    Expression,
    Flow,
    Parameter,
    State,
    Strategy,
    Values,
    paper_only,
)
from planner.scenarios.models import hospital
from planner.scenarios.models.hospital import CONTROL_WEIGHT, HIGHEST_RATE, RESULTS
from planner.support.i18n import N_, _

STATES = (*hospital.STATES, State("quarantined", "Q", N_("In quarantine"), infected=True))

# fmt: off
PARAMETERS = (
    # For planning, both equal the rate of falling ill: half are found, and fall ill no sooner.
    Parameter("quarantine_limit", "zeta1", N_("Highest quarantine rate"),
              HIGHEST_RATE, PER_DAY, RESULTS, planning=0.1),
    Parameter("transfer_limit", "zeta2", N_("Highest rate of transfer to hospital"),
              HIGHEST_RATE, PER_DAY, RESULTS, planning=0.1),
    *paper_only(
        Parameter("quarantine_weight", "W1", N_("Cost of quarantine"), CONTROL_WEIGHT, WEIGHT),
        Parameter("transfer_weight", "W2", N_("Cost of transfer to hospital"),
                  CONTROL_WEIGHT, WEIGHT),
    ),
)

CONTROLS = (
    Control("quarantine", "xi", N_("Quarantine of the exposed"), Channel.COMMUNITY,
            limit="quarantine_limit"),
    # Transfer prevents nothing: it is how the quarantined fall ill and start to transmit.
    Control("transfer", "tau_Q", N_("Transfer from quarantine to hospital"), Channel.COMMUNITY,
            limit="transfer_limit"),
)

STRATEGIES = (
    Strategy("quarantine", N_("Quarantine contacts"),
             held=("admission",), free=("quarantine", "transfer")),
    Strategy("combined", N_("Quarantine contacts and admit faster"),
             free=("quarantine", "transfer", "admission")),
)
# fmt: on


def flows(v: Values) -> list[Flow]:
    return [
        *hospital.flows(v),
        Flow("exposed", "quarantined", v.quarantine * v.exposed),
        Flow("quarantined", "hospitalised", v.transfer * v.quarantined, Event.CASE),
        Flow("quarantined", None, v.natural_death_rate * v.quarantined),
    ]


def running_cost(v: Values) -> Expression:
    return (
        hospital.running_cost(v)
        + v.quarantined
        + v.quarantine_weight / 2 * v.quarantine**2
        + v.transfer_weight / 2 * v.transfer**2
    )


def reach(v: Values) -> str:
    return _(
        "{share:.0%} of infected people are found and quarantined before they fall ill.",
        share=v.quarantine / (v.quarantine + v.onset_rate),
    )


MODEL = replace(
    hospital.MODEL,
    name="quarantine",
    title=N_("Quarantine of contacts, with hospitalisation"),
    states=STATES,
    parameters=(*hospital.PARAMETERS, *PARAMETERS),
    controls=(*CONTROLS, hospital.ADMISSION),
    strategies=(*hospital.STRATEGIES, *STRATEGIES),
    force=lambda v: hospital.force_among(v, STATES),
    flows=flows,
    running_cost=running_cost,
    main="quarantine",
    reach=reach,
)
