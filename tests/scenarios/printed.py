"""The papers' equations, costs and R0, written out in their own symbols.

Nothing here is derived from the product's declarations, so it can be used to check them. Each
function of (p, x, u) gives the rates of change and then the running cost, in the product's order
of states and controls.
"""

from types import SimpleNamespace

import numpy as np

# fmt: off
RACHAH = SimpleNamespace(
    beta=0.344, k=0.5, sigma1=1 / 4, sigma2=1 / 3, gamma=0.1, gamma_r=0.2, N=5_879_098,
    Lambda=0.03703, mu=0.01081, B1=1, C2=200,
)
TAKAIDZA = SimpleNamespace(
    Q=10, beta1=0.224390208, beta2=0.112195104, beta3=0.168292656, gamma=0.1219512, a=1,
    alpha=0.023, b=0.03560976, m1=0.708, m2=0.508, mu=0.0863414496, sigma=0.106383, rho=0.5,
)
AHMAD = SimpleNamespace(
    Pi=1.7, mu=1 / (63 * 365), beta=0.295, psi_H=1.6, delta_I=0.1, delta_H=0.5, p=0.2,
    theta_I=0.1, theta_H=0.2, alpha=0.1, eta=1.25, epsilon=0.9,
)
# fmt: on


def isolation(p, x, u):
    (S, E1, E2, Ill, J, R), (u1, u2) = x, u
    new = p.beta * S * (Ill + p.k * J) / p.N
    return [
        p.Lambda - new - p.mu * S,
        new - (p.sigma1 + p.mu) * E1,
        p.sigma1 * E1 - (p.sigma2 + u1 + p.mu) * E2,
        p.sigma2 * E2 - (u2 + p.gamma + p.mu) * Ill,
        u2 * Ill + u1 * E2 - (p.gamma_r + p.mu) * J,
        p.gamma * Ill + p.gamma_r * J - p.mu * R,
        p.B1 * E2 + Ill + J + p.C2 / 2 * u1**2 + 100 * u2**2,
    ]


def saturating(p, x, u):
    (S, E, Ill, T, R, D), (u1, u2) = x, u
    new = (1 - u1) * S * (p.beta1 * Ill + p.beta2 * T + p.beta3 * D) / (p.a + Ill + T + D)
    return [
        p.Q - new + p.alpha * R - p.mu * S,
        new - (p.sigma + p.mu) * E,
        p.sigma * E - (p.gamma + p.m1 + p.mu) * Ill,
        p.gamma * Ill - ((1 + u2) * p.b + p.m2 + p.mu) * T,
        (1 + u2) * p.b * T - (p.alpha + p.mu) * R,
        p.m1 * Ill + p.m2 * T - p.rho * D,
        150 * E + 75 * Ill + 50 * D + 50 * u1**2 + 120 * u2**2,
    ]


def _ahmad(p, SL, SH, E, Ill, H, R, tau, Q=0, V=0, xi=0, tau_Q=0, gamma1=0, gamma2=0):
    force = p.beta * (Ill + p.eta * H) / (SL + SH + E + Ill + H + R + Q + V)
    shared = [
        p.Pi * (1 - p.p) - (force + gamma1 + p.mu) * SL,
        p.Pi * p.p - (p.psi_H * force + gamma2 + p.mu) * SH,
        force * (SL + p.psi_H * SH + (1 - p.epsilon) * V) - (p.alpha + p.mu + xi) * E,
        p.alpha * E - (tau + p.theta_I + p.delta_I + p.mu) * Ill,
        tau * Ill + tau_Q * Q - (p.theta_H + p.delta_H + p.mu) * H,
        p.theta_I * Ill + p.theta_H * H - p.mu * R,
    ]
    dQ = xi * E - (tau_Q + p.mu) * Q
    dV = gamma1 * SL + gamma2 * SH - (force * (1 - p.epsilon) + p.mu) * V
    return shared, dQ, dV, Ill + Q + 10 * (tau**2 + xi**2 + tau_Q**2 + gamma1**2 + gamma2**2)


def hospital(p, x, u):
    shared, _dQ, _dV, cost = _ahmad(p, *x, u[0])
    return [*shared, cost]


def quarantine(p, x, u):
    shared, dQ, _dV, cost = _ahmad(p, *x[:6], u[2], Q=x[6], xi=u[0], tau_Q=u[1])
    return [*shared, dQ, cost]


def vaccination(p, x, u):
    shared, _dQ, dV, cost = _ahmad(p, *x[:6], u[2], V=x[6], gamma1=u[0], gamma2=u[1])
    return [*shared, dV, cost]


def isolation_r0(p, u):
    """By following one case: the chance of each path, times the days spent at its end."""
    leaving_latency, leaving_illness = p.sigma2 + u[0] + p.mu, u[1] + p.gamma + p.mu
    detectable = p.sigma1 / (p.sigma1 + p.mu)
    days_ill = detectable * p.sigma2 / leaving_latency / leaving_illness
    days_isolated = (u[1] * days_ill + detectable * u[0] / leaving_latency) / (p.gamma_r + p.mu)
    return p.beta * (days_ill + p.k * days_isolated)


def saturating_r0(p, u):
    ill = p.sigma / (p.sigma + p.mu) / (p.gamma + p.m1 + p.mu)
    treated = p.gamma * ill / ((1 + u[1]) * p.b + p.m2 + p.mu)
    dead = (p.m1 * ill + p.m2 * treated) / p.rho
    return (1 - u[0]) * p.Q / (p.mu * p.a) * (p.beta1 * ill + p.beta2 * treated + p.beta3 * dead)


def _ahmad_r0(p, tau, omega, xi=0, tau_Q=0):
    ill = p.alpha / (p.alpha + xi + p.mu) / (tau + p.theta_I + p.delta_I + p.mu)
    transferred = xi / (p.alpha + xi + p.mu) * tau_Q / (tau_Q + p.mu)
    in_hospital = (tau * ill + transferred) / (p.theta_H + p.delta_H + p.mu)
    return p.beta * omega * (ill + p.eta * in_hospital)


def hospital_r0(p, u):
    """Equation 2 of the paper."""
    return _ahmad_r0(p, u[0], 1 - p.p + p.psi_H * p.p)


def quarantine_r0(p, u):
    return _ahmad_r0(p, u[2], 1 - p.p + p.psi_H * p.p, u[0], u[1])


def vaccination_r0(p, u):
    low, high = (1 - p.p) * p.mu / (p.mu + u[0]), p.p * p.mu / (p.mu + u[1])
    return _ahmad_r0(p, u[2], low + p.psi_H * high + (1 - p.epsilon) * (1 - low - high))


PAPERS = {
    "isolation": (RACHAH, isolation, isolation_r0),
    "saturating": (TAKAIDZA, saturating, saturating_r0),
    "hospital": (AHMAD, hospital, hospital_r0),
    "quarantine": (AHMAD, quarantine, quarantine_r0),
    "vaccination": (AHMAD, vaccination, vaccination_r0),
}


def derivatives(function, at):
    """By complex steps, which are exact. `at` is (variable, ...), and so is each row returned."""
    steps = 1e-30j * np.eye(len(at)).reshape(len(at), len(at), *[1] * (at.ndim - 1))
    return np.array([np.imag(np.broadcast_arrays(*function(at + step))) for step in steps]) / 1e-30
