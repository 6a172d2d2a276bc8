"""`planner`, whose worker process tries no variations, like the rest of the suite."""

import runpy

if __name__ == "__main__":
    runpy.run_module("planner", run_name="__main__")
elif __name__ == "__mp_main__":  # The name under which a spawned process imports this.
    from planner.analysis import robustness

    robustness.MOST_CELLS = 0
