"""Which parameters move R0: near their values, and across their ranges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc, rankdata

from planner.epidemic.arrays import Floats
from planner.scenarios.analysis.system import ParameterValues
from planner.scenarios.declaration import Parameter

SAMPLES = 1000  # A PRCC is then known to about 0.06 or better, 19 times in 20.
_STEP = 1e-5
_NO_INFLUENCE = 1e-7  # An index below this is the rounding error of the differences.


@dataclass(frozen=True)
class Influence:
    """One parameter's effect on R0.

    `index` is the normalised sensitivity index (dR0/dp) (p/R0). `prcc` is the partial rank
    correlation with R0 when all parameters vary, this one from `low` to `high`.
    """

    parameter: Parameter
    index: float
    prcc: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The parameters that R0 depends on, the largest index first, and R0 in each sample."""

    influences: tuple[Influence, ...]
    samples: Floats

    @property
    def interval(self) -> tuple[float, float]:
        """The range that holds 95% of the samples."""
        low, high = np.quantile(self.samples, [0.025, 0.975])
        return float(low), float(high)


def analyse_sensitivity(
    output: Callable[[ParameterValues], float],
    parameters: Sequence[Parameter],
    values: ParameterValues,
    uncertainty: float,
    seed: int,
) -> Sensitivity:
    """Samples a Latin hypercube over each parameter's span, or else its value +/- `uncertainty`."""
    indices = {each: sensitivity_index(output, values, each.name) for each in parameters}
    varied = sorted(
        (each for each in parameters if abs(indices[each]) > _NO_INFLUENCE),
        key=lambda each: -round(abs(indices[each]), 6),
    )
    if not varied:
        return Sensitivity((), np.full(SAMPLES, output(values)))
    spans = [
        each.span
        or (each.value * (1 - uncertainty), min(each.value * (1 + uncertainty), each.most))
        for each in varied
    ]
    cube = qmc.LatinHypercube(len(varied), rng=seed).random(SAMPLES)
    inputs = qmc.scale(cube, *np.transpose(spans))
    names = [each.name for each in varied]
    samples = np.array([output({**values, **dict(zip(names, row, strict=True))}) for row in inputs])
    correlations = partial_rank_correlations(inputs, samples)
    influences = (
        Influence(each, indices[each], float(prcc), *span)
        for each, prcc, span in zip(varied, correlations, spans, strict=True)
    )
    return Sensitivity(tuple(influences), samples)


def sensitivity_index(
    output: Callable[[ParameterValues], float], values: ParameterValues, name: str
) -> float:
    """The percentage by which `output` changes for each 1% more of the parameter `name`."""
    down, here, up = (
        output({**values, name: values[name] * (1 + step)}) for step in (-_STEP, 0, _STEP)
    )
    return (up - down) / (2 * _STEP * here) if here else 0.0


def partial_rank_correlations(inputs: Floats, outputs: Floats) -> Floats:
    """Each input's PRCC: the correlation of its ranks with the output's, net of the other inputs.

    `inputs` is (sample, input).
    """
    ranks = rankdata(np.column_stack([inputs, outputs]), axis=0)
    ranks -= ranks.mean(axis=0)
    correlations = []
    for column in range(inputs.shape[1]):
        pair, others = ranks[:, [column, -1]], np.delete(ranks, [column, -1], axis=1)
        own, output = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        # Where other inputs explain the output's ranks wholly, only rounding error is left.
        unexplained = np.linalg.norm(output)
        correlations.append(
            own @ output / (np.linalg.norm(own) * unexplained) if unexplained > 1e-6 else 0.0
        )
    return np.array(correlations)
