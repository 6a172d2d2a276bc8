"""Ahmad et al. (2016), equations 10 to 12: the hospital model, with an imperfect vaccine."""

from dataclasses import replace

from planner.domain.settings import SHARE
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

STATES = (*hospital.STATES, State("vaccinated", "V", N_("Vaccinated")))

# fmt: off
PARAMETERS = (
    Parameter("efficacy", "epsilon", N_("Vaccine efficacy"), 0.9, SHARE, most=1),
    # For planning, a campaign that covers about two people in five within three months.
    Parameter("low_risk_vaccination_limit", "zeta1", N_("Highest vaccination rate at low risk"),
              HIGHEST_RATE, PER_DAY, RESULTS, planning=0.005),
    Parameter("high_risk_vaccination_limit", "zeta2", N_("Highest vaccination rate at high risk"),
              HIGHEST_RATE, PER_DAY, RESULTS, planning=0.02),
    *paper_only(
        Parameter("low_risk_vaccination_weight", "W1", N_("Cost of vaccinating at low risk"),
                  CONTROL_WEIGHT, WEIGHT),
        Parameter("high_risk_vaccination_weight", "W2", N_("Cost of vaccinating at high risk"),
                  CONTROL_WEIGHT, WEIGHT),
    ),
)

CONTROLS = (
    Control("low_risk_vaccination", "gamma1", N_("Vaccination at low risk"), Channel.COMMUNITY,
            limit="low_risk_vaccination_limit"),
    Control("high_risk_vaccination", "gamma2", N_("Vaccination at high risk"), Channel.COMMUNITY,
            limit="high_risk_vaccination_limit"),
)

STRATEGIES = (
    Strategy("high-risk", N_("Vaccinate those at high risk"),
             held=("admission",), free=("high_risk_vaccination",)),
    Strategy("vaccination", N_("Vaccinate both groups"),
             held=("admission",), free=("low_risk_vaccination", "high_risk_vaccination")),
    Strategy("combined", N_("Vaccinate both groups and admit faster"),
             free=("low_risk_vaccination", "high_risk_vaccination", "admission")),
)
# fmt: on


def flows(v: Values) -> list[Flow]:
    return [
        *hospital.flows(v),
        Flow("low_risk", "vaccinated", v.low_risk_vaccination * v.low_risk),
        Flow("high_risk", "vaccinated", v.high_risk_vaccination * v.high_risk),
        Flow("vaccinated", "exposed", (1 - v.efficacy) * v.force * v.vaccinated, Event.INFECTION),
        Flow("vaccinated", None, v.natural_death_rate * v.vaccinated),
    ]


def running_cost(v: Values) -> Expression:
    return (
        hospital.running_cost(v)
        + v.low_risk_vaccination_weight / 2 * v.low_risk_vaccination**2
        + v.high_risk_vaccination_weight / 2 * v.high_risk_vaccination**2
    )


def reach(v: Values) -> str:
    return _(
        "By the end, {share:.0%} of people have had a vaccine that is {efficacy:.0%} effective.",
        share=v.vaccinated / (v.vaccinated + v.low_risk + v.high_risk),
        efficacy=v.efficacy,
    )


MODEL = replace(
    hospital.MODEL,
    name="vaccination",
    title=N_("Vaccination, with hospitalisation"),
    states=STATES,
    parameters=(*hospital.PARAMETERS, *PARAMETERS),
    controls=(*CONTROLS, hospital.ADMISSION),
    strategies=(*hospital.STRATEGIES, *STRATEGIES),
    force=lambda v: hospital.force_among(v, STATES),
    flows=flows,
    running_cost=running_cost,
    main="vaccination",
    reach=reach,
)
