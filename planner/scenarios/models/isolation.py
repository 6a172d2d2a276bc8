"""Rachah (2018), equations 1 to 5: isolation of detectable latent cases and of the ill."""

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
from planner.support.i18n import N_, _

TABLE_1, TABLE_2, TABLE_3, SECTION = N_("Table 1"), N_("Table 2"), N_("Table 3"), N_("Section 4")

STATES = (
    State("susceptible", "S", N_("Susceptible")),
    State("undetectable", "E1", N_("Latent, undetectable"), infected=True),
    State("detectable", "E2", N_("Latent, detectable"), infected=True),
    State("ill", "I", N_("Ill, in the community"), infected=True),
    State("isolated", "J", N_("Isolated"), infected=True),
    State("recovered", "R", N_("Recovered")),
)

# fmt: off
PARAMETERS = (
    Parameter("transmission_rate", "beta", N_("Transmission rate"), 0.344, PER_DAY, TABLE_2,
              positive=True),
    Parameter("isolated_infectiousness", "k", N_("Relative infectiousness of the isolated"),
              0.5, RATIO, TABLE_1),
    Parameter("detectability_rate", "sigma1", N_("Rate of becoming detectable"),
              1 / 4, PER_DAY, TABLE_1, positive=True),
    Parameter("onset_rate", "sigma2", N_("Rate of falling ill"), 1 / 3, PER_DAY, TABLE_1,
              positive=True),
    Parameter("recovery_rate", "gamma", N_("Recovery rate in the community"),
              0.1, PER_DAY, TABLE_1),
    Parameter("isolated_recovery_rate", "gamma_r", N_("Recovery rate in isolation"),
              0.2, PER_DAY, TABLE_1),
    Parameter("latent_isolation_rate", "delta", N_("Usual isolation rate of latent cases"),
              0.16, PER_DAY, TABLE_1),
    Parameter("ill_isolation_rate", "theta", N_("Usual isolation rate of the ill"),
              0.2, PER_DAY, TABLE_1),
    Parameter("latent_isolation_limit", "u1_max", N_("Highest isolation rate of latent cases"),
              0.9, PER_DAY, SECTION, planning=1 / 3),
    Parameter("ill_isolation_limit", "u2_max", N_("Highest isolation rate of the ill"),
              0.9, PER_DAY, SECTION, planning=0.3),
    Parameter("population", "N", N_("Population"), 5_879_098, PEOPLE, TABLE_2,
              positive=True, planning=lambda people: people),
    Parameter("births", "Lambda", N_("People who join the population"), 0.03703, PER_DAY, TABLE_2,
              positive=True, planning=lambda people: people / LIFE_DAYS),
    Parameter("natural_death_rate", "mu", N_("Natural death rate"), 0.01081, PER_DAY, TABLE_2,
              positive=True, planning=1 / LIFE_DAYS),
    *paper_only(
        Parameter("undetectable_at_start", "E1_0", N_("Latent and undetectable at the start"),
                  0.05, SHARE, TABLE_3, most=1),
        Parameter("detectable_at_start", "E2_0", N_("Latent and detectable at the start"),
                  0.1, SHARE, TABLE_3, most=1),
        Parameter("ill_at_start", "I_0", N_("Ill at the start"), 0.05, SHARE, TABLE_3, most=1),
        Parameter("detectable_weight", "B1", N_("Cost of a detectable latent case"),
                  1, WEIGHT, SECTION),
        Parameter("ill_weight", "A1, B2", N_("Cost of an ill person"), 1, WEIGHT, SECTION),
        Parameter("isolated_weight", "A2, B3", N_("Cost of an isolated person"),
                  1, WEIGHT, SECTION),
        Parameter("latent_isolation_weight", "C2", N_("Cost of isolating latent cases"),
                  200, WEIGHT, SECTION),
        Parameter("ill_isolation_weight", "C1, C3", N_("Cost of isolating the ill"),
                  200, WEIGHT, SECTION),
        horizon(120, DAYS, SECTION),
    ),
)

CONTROLS = (
    Control("latent_isolation", "u1", N_("Isolation of latent cases"), Channel.COMMUNITY,
            limit="latent_isolation_limit", usual="latent_isolation_rate"),
    Control("ill_isolation", "u2", N_("Isolation of the ill"), Channel.ADMISSION,
            limit="ill_isolation_limit", usual="ill_isolation_rate"),
)

STRATEGIES = (
    NO_CONTROL,
    Strategy("latent", N_("Isolate latent cases"), held=("latent_isolation",)),
    Strategy("symptomatic", N_("Isolate the ill"), held=("ill_isolation",)),
    Strategy("both", N_("Isolate latent cases and the ill"),
             held=("latent_isolation", "ill_isolation")),
    Strategy("strategy1", N_("Isolate both, the ill faster"),
             held=("latent_isolation",), free=("ill_isolation",),
             unweighted=("detectable_weight", "latent_isolation_weight")),
    Strategy("strategy2", N_("Isolate both faster"), free=("latent_isolation", "ill_isolation")),
)
# fmt: on


def force(v: Values) -> Expression:
    return v.transmission_rate * (v.ill + v.isolated_infectiousness * v.isolated) / v.population


def flows(v: Values) -> list[Flow]:
    return [
        Flow(None, "susceptible", v.births),
        Flow("susceptible", "undetectable", v.force * v.susceptible, Event.INFECTION),
        Flow("undetectable", "detectable", v.detectability_rate * v.undetectable),
        Flow("detectable", "ill", v.onset_rate * v.detectable, Event.CASE),
        Flow("detectable", "isolated", v.latent_isolation * v.detectable, Event.CASE),
        Flow("ill", "isolated", v.ill_isolation * v.ill),
        Flow("ill", "recovered", v.recovery_rate * v.ill),
        Flow("isolated", "recovered", v.isolated_recovery_rate * v.isolated),
        *leaving(v, v.natural_death_rate, STATES),
    ]


def running_cost(v: Values) -> Expression:
    return (
        v.detectable_weight * v.detectable
        + v.ill_weight * v.ill
        + v.isolated_weight * v.isolated
        + v.latent_isolation_weight / 2 * v.latent_isolation**2
        + v.ill_isolation_weight / 2 * v.ill_isolation**2
    )


def start(v: Values) -> dict[str, float]:
    shares = {
        "undetectable": v.undetectable_at_start,
        "detectable": v.detectable_at_start,
        "ill": v.ill_at_start,
    }
    shares["susceptible"] = 1 - sum(shares.values())
    return {state: share * v.population for state, share in shares.items()}


def reach(v: Values) -> str:
    return _(
        "{share:.0%} of infected people are found and isolated before they fall ill.",
        share=v.latent_isolation / (v.latent_isolation + v.onset_rate),
    )


MODEL = Model(
    name="isolation",
    title=N_("Isolation of latent and symptomatic cases"),
    paper="Rachah 2018",
    states=STATES,
    parameters=PARAMETERS,
    controls=CONTROLS,
    strategies=STRATEGIES,
    force=force,
    flows=flows,
    running_cost=running_cost,
    start=start,
    baseline="both",
    today="symptomatic",
    main="both",
    transmission=("transmission_rate",),
    reach=reach,
    fixed_population="population",
    cautions=(
        N_(
            "The paper's tables do not give its figures: the order of its three scenarios holds, "
            "but its peaks are those of a run with no transmission."
        ),
        N_(
            "The paper uses yearly birth and death rates as daily ones, and its birth rate as a "
            "number of people, so its population dwindles while N stays fixed. R0 is given for N "
            "susceptible people."
        ),
    ),
)
