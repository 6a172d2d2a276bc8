"""Score planner's plans against rules of thumb, in synthetic outbreaks that it did not model."""

import argparse
import shlex
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .outbreaks import SEEDS
from .product import Product
from .scores import Result, run_outbreak, tables
from .trials import TRIALS, Trial


def main(arguments: list[str] | None = None) -> int:
    """Return 1 if any plan failed."""
    options = _options(arguments)
    flags = tuple(shlex.split(options.flags))
    product = None if options.rules_only else Product(options.product, flags, options.keep)
    failed = False
    for name in options.trial or TRIALS:
        trial = TRIALS[name].with_counts_by_onset() if options.counts_by_onset else TRIALS[name]
        replicates = options.replicates or trial.replicates
        results = _run(trial, product, replicates, options)
        print(f"\n## {name}\n")
        print(f"Seeds: {options.seeds}. Outbreaks: {len(results)}. Futures of each: {replicates}.")
        print(*tables(trial, results), sep="\n", flush=True)
        failures = [failure for result in results for failure in result.failures]
        if failures:
            print(f"\nFAILED PLANS, scored as deciding nothing: {len(failures)}")
            print(*(f"- {failure}" for failure in failures), sep="\n")
            failed = True
    return int(failed)


def _run(
    trial: Trial, product: Product | None, replicates: int, options: argparse.Namespace
) -> list[Result]:
    first = SEEDS[options.seeds]
    run = partial(run_outbreak, trial, product, replicates)
    results = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for result in pool.map(run, range(first, first + options.outbreaks)):
            means = "; ".join(f"{name} {mean:.0f}" for name, mean in result.infections.items())
            print(f"{trial.terms.name}-{result.seed}: {means}", file=sys.stderr)
            print(
                *(f"FAILED {text}\n" for text in result.failures), sep="", end="", file=sys.stderr
            )
            results.append(result)
    return results


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulator", description=__doc__)
    add = parser.add_argument
    add("--trial", action="append", choices=TRIALS, help="repeatable; default: all")
    add("--seeds", choices=SEEDS, default="development", help="default: development")
    add("--outbreaks", type=_count, default=24, metavar="N", help="default: 24")
    add("--replicates", type=_count, metavar="N", help="futures of each; default: 16, network 1")
    add("--jobs", type=_count, default=1, metavar="N", help="outbreaks run side by side")
    here = Path(__file__).parents[2]
    add("--product", type=Path, default=here, metavar="DIR", help="the checkout to score")
    add("--flags", default="", help="for planner plan, as in --flags='--draws 100'")
    add("--keep", type=Path, metavar="DIR", help="keep the workbooks and plans here")
    add("--rules-only", action="store_true", help="do not run planner")
    add("--counts-by-onset", action="store_true", help="the last weeks are then incomplete")
    options = parser.parse_args(arguments)
    if not (options.product / "planner" / "__main__.py").is_file():
        parser.error(f"--product: {options.product} has no planner/__main__.py")
    return options


if __name__ == "__main__":
    sys.exit(main())
