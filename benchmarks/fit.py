"""Tries the fit on synthetic outbreaks: `python -m benchmarks.fit`.

No seed here had a part in setting any constant. Exits with status 1 if a target is missed.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.fit_outbreaks import NOISES, known_outbreak
from benchmarks.tables import print_table
from planner.fitting import fit_outbreak

KNOWN_SEEDS = range(100, 160)
LEAST_COVERAGE = 0.8


def recovery() -> Iterator[str]:
    rows = []
    for noise in NOISES:
        for dates in ("given", "found"):
            held = []
            for seed in KNOWN_SEEDS:
                known = known_outbreak(seed, regions=5, noise=noise)
                periods = known.changes if dates == "given" else ()
                held.append(
                    known.held_by(fit_outbreak(known.outbreak.with_settings(periods=periods)))
                )
            shares = {name: np.mean([each[name] for each in held]) for name in held[0]}
            rows.append((noise, dates, *(f"{share:.0%}" for share in shares.values())))
            yield from (
                f"{name} with noise in {noise} and dates {dates}"
                for name, share in shares.items()
                if share < LEAST_COVERAGE
            )
    print_table("True values within the 90% intervals", ("Noise in", "Dates", *shares), rows)


def main() -> int:
    misses = list(recovery())
    if misses:
        print(f"\nMissed: {'; '.join(misses)}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
