"""Times every model's control problems: `python -m benchmarks.control`.

Exits with status 1 if one does not converge, or takes longer than the target.
"""

import sys
import time

from planner.scenarios import MODELS
from planner.scenarios.analysis.control import ControlProblem
from planner.scenarios.analysis.system import System
from planner.scenarios.choices import configure
from planner.scenarios.declaration import Setting

TARGET_SECONDS = 3.0


def main() -> int:
    print("| Model | Strategy | No control | Best constant | Optimal | Seconds | CPU seconds |")
    print("|---|---|--:|--:|--:|--:|--:|")
    misses = []
    for model in MODELS.values():
        values = configure(model, Setting.PAPER, {}).values()
        for strategy in (each for each in model.strategies if each.free):
            wall, cpu = time.perf_counter(), time.process_time()
            optimum = ControlProblem(System(model), strategy, values).solve()
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            optimal = optimum.failure or f"{optimum.cost:,.0f}"
            print(
                f"| `{model.name}` | `{strategy.name}` | {optimum.uncontrolled_cost:,.0f} "
                f"| {optimum.constant_cost:,.0f} | {optimal} | {wall:.1f} | {cpu:.1f} |"
            )
            if wall > TARGET_SECONDS or not optimum.converged:
                misses.append(f"{model.name}:{strategy.name}")
    if misses:
        print(f"\nNot solved within {TARGET_SECONDS:g} s: {', '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
