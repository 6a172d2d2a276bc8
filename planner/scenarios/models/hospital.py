"""Ahmad et al. (2016), equation 1: low- and high-risk susceptibles, with hospitalisation.

The paper's other two models add to this one. It sets no control problem here, so ours is its
equation 12 without the vaccine.
"""

from planner.domain.records import PEOPLE
from planner.domain.settings import DAYS, SHARE
from planner.scenarios.declaration import (
    LIFE_DAYS,
    NO_CONTROL,
    PER_DAY,
    RATIO,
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
from planner.support.i18n import N_

TABLE, RESULTS = N_("Table 2"), N_("Simulation results")
HIGHEST_RATE = 0.6  # The paper's zeta, for every control.
# The paper gives no weights. With this one, a day of a control at its limit costs about four
# days of illness, and the schedules fall from the limit as the paper describes.
CONTROL_WEIGHT = 20

STATES = (
    State("low_risk", "S_L", N_("Susceptible, low risk")),
    State("high_risk", "S_H", N_("Susceptible, high risk")),
    State("exposed", "E", N_("Exposed"), infected=True),
    State("ill", "I", N_("Ill, in the community"), infected=True),
    State("hospitalised", "H", N_("In hospital"), infected=True),
    State("recovered", "R", N_("Recovered")),
)

# fmt: off
PARAMETERS = (
    Parameter("transmission_rate", "beta", N_("Transmission rate"), 0.295, PER_DAY, TABLE,
              positive=True, span=(0.2, 0.39)),
    Parameter("high_risk_share", "p", N_("Share of people at high risk"), 0.2, SHARE, most=1),
    Parameter("high_risk_ratio", "psi_H", N_("Relative risk of those at high risk"),
              1.6, RATIO, TABLE, positive=True, span=(1.2, 2)),
    Parameter("hospital_infectiousness", "eta", N_("Relative infectiousness in hospital"),
              1.25, RATIO, TABLE, span=(1, 1.5)),
    Parameter("onset_rate", "alpha", N_("Rate of falling ill"), 0.1, PER_DAY, TABLE, positive=True),
    Parameter("recovery_rate", "theta_I", N_("Recovery rate in the community"),
              0.1, PER_DAY, TABLE),
    Parameter("hospital_recovery_rate", "theta_H", N_("Recovery rate in hospital"),
              0.2, PER_DAY, TABLE),
    Parameter("ill_death_rate", "delta_I", N_("Death rate in the community"), 0.1, PER_DAY, TABLE),
    Parameter("hospital_death_rate", "delta_H", N_("Death rate in hospital"), 0.5, PER_DAY, TABLE),
    Parameter("admission_rate", "tau", N_("Usual admission rate"), 0.16, PER_DAY, TABLE),
    Parameter("admission_limit", "zeta3", N_("Highest admission rate"),
              HIGHEST_RATE, PER_DAY, RESULTS, planning=0.24),
    Parameter("births", "Pi", N_("People who join the population"), 1.7, PER_DAY, TABLE,
              positive=True, planning=lambda people: people / LIFE_DAYS),
    Parameter("natural_death_rate", "mu", N_("Natural death rate"), 1 / LIFE_DAYS, PER_DAY, TABLE,
              positive=True),
    *paper_only(
        Parameter("exposed_at_start", "E_0", N_("Exposed at the start"), 100, PEOPLE),
        Parameter("ill_at_start", "I_0", N_("Ill at the start"), 30, PEOPLE),
        Parameter("admission_weight", "W3", N_("Cost of admitting the ill"),
                  CONTROL_WEIGHT, WEIGHT),
        horizon(120, DAYS),
    ),
)

ADMISSION = Control("admission", "tau", N_("Admission of the ill"), Channel.ADMISSION,
                    limit="admission_limit", usual="admission_rate")
# fmt: on

STRATEGIES = (
    NO_CONTROL,
    Strategy("usual", N_("Admit at the usual rate"), held=("admission",)),
    Strategy("admission", N_("Admit faster"), free=("admission",)),
)


def force_among(v: Values, states: tuple[State, ...]) -> Expression:
    people = sum(getattr(v, state.name) for state in states)
    return v.transmission_rate * (v.ill + v.hospital_infectiousness * v.hospitalised) / people


def flows(v: Values) -> list[Flow]:
    return [
        Flow(None, "low_risk", v.births * (1 - v.high_risk_share)),
        Flow(None, "high_risk", v.births * v.high_risk_share),
        Flow("low_risk", "exposed", v.force * v.low_risk, Event.INFECTION),
        Flow("high_risk", "exposed", v.high_risk_ratio * v.force * v.high_risk, Event.INFECTION),
        Flow("exposed", "ill", v.onset_rate * v.exposed, Event.CASE),
        Flow("ill", "hospitalised", v.admission * v.ill),
        Flow("ill", "recovered", v.recovery_rate * v.ill),
        Flow("ill", None, v.ill_death_rate * v.ill, Event.DEATH),
        Flow("hospitalised", "recovered", v.hospital_recovery_rate * v.hospitalised),
        Flow("hospitalised", None, v.hospital_death_rate * v.hospitalised, Event.DEATH),
        *leaving(v, v.natural_death_rate, STATES),
    ]


def running_cost(v: Values) -> Expression:
    return v.ill + v.admission_weight / 2 * v.admission**2


def start(v: Values) -> dict[str, float]:
    """The disease-free population, with the first cases taken out of it."""
    susceptible = v.births / v.natural_death_rate - v.exposed_at_start - v.ill_at_start
    return {
        "low_risk": susceptible * (1 - v.high_risk_share),
        "high_risk": susceptible * v.high_risk_share,
        "exposed": v.exposed_at_start,
        "ill": v.ill_at_start,
    }


MODEL = Model(
    name="hospital",
    title=N_("Hospitalisation, with people at low and high risk"),
    paper="Ahmad et al. 2016",
    states=STATES,
    parameters=PARAMETERS,
    controls=(ADMISSION,),
    strategies=STRATEGIES,
    force=lambda v: force_among(v, STATES),
    flows=flows,
    running_cost=running_cost,
    start=start,
    baseline="usual",
    today="usual",
    main="admission",
    transmission=("transmission_rate",),
    cautions=(
        N_(
            "The paper gives no starting state, horizon or cost weights. Ours are assumed, so the "
            "schedules can match its figures in shape only."
        ),
        N_(
            "With the paper's rates, a patient is likelier to die in hospital than outside it, so "
            "faster admission can add deaths."
        ),
    ),
)
