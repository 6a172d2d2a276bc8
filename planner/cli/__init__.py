"""The command line. It holds no maths."""

import gc
import os
import sys

from planner.cli import commands
from planner.cli.running import app

__all__ = ["app", "commands", "main"]


def main() -> None:
    # The arrays are small, so more threads only add waiting. It must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # Loading the libraries makes many objects, and no garbage.
    if "--json" in sys.argv:
        _keep_standard_output_to_ourselves()
    # On Windows, Typer would expand even a quoted pattern, and a flag would get only one file.
    app(prog_name="planner", windows_expand_args=False)


def _keep_standard_output_to_ourselves() -> None:
    """Solvers write to descriptor 1 from C, even at exit. That now leads to standard error."""
    private = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sys.stdout = os.fdopen(private, "w", encoding="utf-8")
