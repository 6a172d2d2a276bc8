"""Takaidza, Makinde and Okosun (2017), sections 2 to 4: saturating incidence, infectious dead."""

from planner.domain.records import PEOPLE
from planner.domain.settings import SHARE
from planner.scenarios.declaration import (
    LIFE_DAYS,
    NO_CONTROL,
    WEIGHT,
    Channel,
    Control,
    Event,
    Expression,
    Flow,
    Model,
    Parameter,
    State,
    Strategy,
    Values,
    horizon,
    leaving,
    paper_only,
)
from planner.support.i18n import N_, _

TABLE, SECTION = N_("Table 2"), N_("Section 4")
TIME, RATE = N_("time units"), N_("per time unit")

LIVING = (
    State("susceptible", "S", N_("Susceptible")),
    State("exposed", "E", N_("Exposed"), infected=True),
    State("ill", "I", N_("Ill, in the community"), infected=True),
    State("treated", "T", N_("In treatment"), infected=True),
    State("recovered", "R", N_("Recovered")),
)
UNBURIED = State("unburied", "D", N_("Dead, not yet buried"), infected=True)

# fmt: off
PARAMETERS = (
    Parameter("ill_contact_rate", "beta1", N_("Contact rate with the ill"),
              0.224390208, RATE, TABLE, positive=True),
    Parameter("treated_contact_rate", "beta2", N_("Contact rate with those in treatment"),
              0.112195104, RATE, TABLE),
    Parameter("dead_contact_rate", "beta3", N_("Contact rate with the dead"),
              0.168292656, RATE, TABLE),
    # With a = 1, a region's incidence would not depend on how many are ill.
    Parameter("half_saturation", "a", N_("Infectious people at which the risk is half its most"),
              1, PEOPLE, positive=True, planning=lambda people: people),
    Parameter("onset_rate", "sigma", N_("Rate of falling ill"), 0.106383, RATE, TABLE,
              positive=True),
    Parameter("admission_rate", "gamma", N_("Rate of entering treatment"), 0.1219512, RATE, TABLE),
    Parameter("recovery_rate", "b", N_("Recovery rate in treatment"), 0.03560976, RATE, TABLE),
    Parameter("ill_death_rate", "m1", N_("Death rate in the community"), 0.708, RATE, TABLE),
    Parameter("treated_death_rate", "m2", N_("Death rate in treatment"), 0.508, RATE, TABLE),
    Parameter("burial_rate", "rho", N_("Burial rate"), 0.5, RATE, TABLE, positive=True),
    Parameter("waning_rate", "alpha", N_("Rate of losing immunity"), 0.023, RATE, TABLE),
    Parameter("births", "Q", N_("People who join the population"), 10, RATE, TABLE,
              positive=True, planning=lambda people: people / LIFE_DAYS),
    Parameter("natural_death_rate", "mu", N_("Natural death rate"), 0.0863414496, RATE, TABLE,
              positive=True, planning=1 / LIFE_DAYS),
    Parameter("quarantine_limit", "w1", N_("Most transmission that quarantine prevents"),
              0.9, SHARE, SECTION, most=1, planning=0.3),
    Parameter("treatment_limit", "w2", N_("Most that treatment speeds up recovery"),
              0.9, SHARE, SECTION),
    *paper_only(
        Parameter("susceptible_at_start", "S_0", N_("Susceptible at the start"),
                  100, PEOPLE, SECTION, positive=True),
        Parameter("exposed_at_start", "E_0", N_("Exposed at the start"), 30, PEOPLE, SECTION),
        Parameter("ill_at_start", "I_0", N_("Ill at the start"), 2, PEOPLE, SECTION),
        Parameter("treated_at_start", "T_0", N_("In treatment at the start"), 1, PEOPLE, SECTION),
        Parameter("exposed_weight", "k", N_("Cost of an exposed person"), 150, WEIGHT, SECTION),
        Parameter("ill_weight", "n", N_("Cost of an ill person"), 75, WEIGHT, SECTION),
        Parameter("unburied_weight", "p", N_("Cost of an unburied body"), 50, WEIGHT, SECTION),
        Parameter("quarantine_weight", "b1", N_("Cost of quarantine"), 50, WEIGHT, SECTION),
        Parameter("treatment_weight", "b2", N_("Cost of treatment"), 120, WEIGHT, SECTION),
        horizon(9, TIME, SECTION),
    ),
)

CONTROLS = (
    Control("quarantine", "u1", N_("Quarantine and safe burial"), Channel.COMMUNITY,
            limit="quarantine_limit", unit=SHARE),
    Control("treatment", "u2", N_("Better treatment"), Channel.WARD,
            limit="treatment_limit", unit=SHARE),
)
# fmt: on


def force(v: Values) -> Expression:
    contacts = (
        v.ill_contact_rate * v.ill
        + v.treated_contact_rate * v.treated
        + v.dead_contact_rate * v.unburied
    )
    return contacts / (v.half_saturation + v.ill + v.treated + v.unburied)


def flows(v: Values) -> list[Flow]:
    infections = (1 - v.quarantine) * v.force * v.susceptible
    return [
        Flow(None, "susceptible", v.births),
        Flow("susceptible", "exposed", infections, Event.INFECTION),
        Flow("exposed", "ill", v.onset_rate * v.exposed, Event.CASE),
        Flow("ill", "treated", v.admission_rate * v.ill),
        Flow("ill", "unburied", v.ill_death_rate * v.ill, Event.DEATH),
        Flow("treated", "unburied", v.treated_death_rate * v.treated, Event.DEATH),
        Flow("treated", "recovered", (1 + v.treatment) * v.recovery_rate * v.treated),
        Flow("recovered", "susceptible", v.waning_rate * v.recovered),
        Flow("unburied", None, v.burial_rate * v.unburied),
        *leaving(v, v.natural_death_rate, LIVING),
    ]


def running_cost(v: Values) -> Expression:
    return (
        v.exposed_weight * v.exposed
        + v.ill_weight * v.ill
        + v.unburied_weight * v.unburied
        + v.quarantine_weight * v.quarantine**2
        + v.treatment_weight * v.treatment**2
    )


def start(v: Values) -> dict[str, float]:
    return {
        "susceptible": v.susceptible_at_start,
        "exposed": v.exposed_at_start,
        "ill": v.ill_at_start,
        "treated": v.treated_at_start,
    }


def reach(v: Values) -> str:
    return _("Quarantine and safe burial prevent {share:.0%} of transmission.", share=v.quarantine)


MODEL = Model(
    name="saturating",
    title=N_("Saturating incidence, with quarantine and treatment"),
    paper="Takaidza et al. 2017",
    states=(*LIVING, UNBURIED),
    parameters=PARAMETERS,
    controls=CONTROLS,
    strategies=(
        NO_CONTROL,
        Strategy("quarantine", N_("Quarantine and safe burial"), free=("quarantine",)),
        Strategy("treatment", N_("Better treatment"), free=("treatment",)),
        Strategy("both", N_("Quarantine and treatment"), free=("quarantine", "treatment")),
    ),
    force=force,
    flows=flows,
    running_cost=running_cost,
    start=start,
    baseline="none",
    today="none",
    main="quarantine",
    transmission=("ill_contact_rate", "treated_contact_rate", "dead_contact_rate"),
    reach=reach,
    time_unit=TIME,
    cautions=(
        N_(
            "The paper's formula for R0 does not follow from its equations. R0 is given here by "
            "the next-generation matrix."
        ),
        N_(
            "With the paper's weights, better treatment is not worth its cost. Its best level is "
            "next to none, so the curves with and without it lie on top of each other."
        ),
        N_("The paper gives its rates no unit of time, and calls its horizon nine months."),
    ),
)
