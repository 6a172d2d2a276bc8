"""planner as a policy: a workbook goes in, a process runs, and JSON comes out."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from .situation import PlanError, Situation
from .wards import Decision
from .workbook import network_settings, read_decision, write_workbook


@dataclass(frozen=True)
class Product:
    checkout: Path
    """The folder that holds the package `planner`."""
    flags: tuple[str, ...] = ()
    keep: Path | None = None
    """Where each workbook and its reports stay, in a folder named by the situation's label."""

    def __call__(self, situation: Situation) -> Decision:
        if self.keep is not None:
            return self._plan(situation, self.keep.resolve() / situation.label)
        with TemporaryDirectory() as folder:
            return self._plan(situation, Path(folder))

    def _plan(self, situation: Situation, folder: Path) -> Decision:
        folder.mkdir(parents=True, exist_ok=True)
        workbook = folder / "outbreak.xlsx"
        write_workbook(situation, workbook)
        command = [sys.executable, "-m", "planner", "plan", str(workbook), "--json"]
        command += ["--out", str(folder)]
        for name, value in network_settings(situation).items():
            command += ["--set", f"{name}={value:g}"]
        run = subprocess.run(
            [*command, *self.flags],
            cwd=self.checkout,
            env={**os.environ, "PYTHONPATH": str(self.checkout.resolve()), "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if run.returncode:
            said = " ".join((run.stdout or run.stderr[-500:]).split())
            raise PlanError(f"exit status {run.returncode}: {said}")
        try:
            return read_decision(json.loads(run.stdout))
        except json.JSONDecodeError as error:
            raise PlanError(f"the output is not JSON: {error}") from error
