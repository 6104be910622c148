"""IPOPT as an executable, reached through Pyomo's NL interface."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from ._errors import RouteError
from ._monitor import seconds_left, tick
from ._routes import DEFAULT_OPTIONS

VARIABLE = "DESIGNOPT_IPOPT"


def find_executable() -> str:
    """The file named by DESIGNOPT_IPOPT, else `ipopt` on PATH, else the one in IDAES's folder."""
    if chosen := os.environ.get(VARIABLE):
        if found := shutil.which(chosen):
            return found
        raise RouteError(
            f"{VARIABLE} is set to {chosen!r}, which is not an executable file. Correct or unset it"
        )
    local = os.environ.get("LOCALAPPDATA")
    default = Path(local, "idaes") if os.name == "nt" and local else Path.home() / ".idaes"
    folder = Path(os.environ.get("IDAES_DATA") or default) / "bin"
    if found := shutil.which("ipopt") or shutil.which("ipopt", path=folder):
        return found
    raise RouteError(
        f"no `ipopt` executable is on PATH or in {folder}. Install one (`conda install -c "
        f"conda-forge ipopt`, or `idaes get-extensions`), or set {VARIABLE} to its path"
    )


def solve_with_executable(model: Any, options: Mapping[str, Any]) -> tuple[str, bool, bool, int]:
    """Loads the last iterate into `model`. Returns (message, converged, infeasible, iterations)."""
    import pyomo.environ as pyo  # registers the NL writer

    executable = find_executable()
    settings = {
        **DEFAULT_OPTIONS,
        "print_level": 5,
        "nlp_scaling_method": "user-scaling",
        **options,
    }
    settings.pop("bound_mult_init_method", None)  # a refinement that not every build knows
    limit = None if seconds_left() == float("inf") else max(seconds_left(), 1.0)
    tick(f"running {Path(executable).name}")
    with (
        tempfile.TemporaryDirectory() as folder,
        LoggingIntercept(module="pyomo", level=logging.WARNING),
    ):
        log = Path(folder, "ipopt.log")
        try:
            solver = pyo.SolverFactory("ipopt", executable=executable)
            results = solver.solve(
                model, options=settings, load_solutions=False, logfile=str(log), timelimit=limit
            )
        except (ApplicationError, OSError, subprocess.TimeoutExpired) as error:
            tick()
            said = _complaint(executable)
            raise RouteError(
                f"{executable} does not run as an AMPL solver ({said or error}). Check that "
                f"`{Path(executable).name} --version` works and that its libraries are installed, "
                "or reinstall it"
            ) from error
        counted = re.search(r"Number of Iterations\.*: *(\d+)", log.read_text(errors="replace"))
        condition, message = results.solver.termination_condition, str(results.solver.message)
        if len(results.solution):
            results.solver.status = pyo.SolverStatus.ok  # so that a failed iterate loads too
            model.solutions.load_from(results)
    converged = (
        condition == pyo.TerminationCondition.optimal and "acceptable" not in message.lower()
    )
    infeasible = condition == pyo.TerminationCondition.infeasible
    return (
        message.replace("\\x3a", ":"),
        converged,
        infeasible,
        int(counted.group(1)) if counted else 0,
    )


def _complaint(executable: str) -> str:
    """What the executable says when it cannot even give its version."""
    try:
        asked = subprocess.run(
            [executable, "--version"], capture_output=True, text=True, timeout=10, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return " ".join((asked.stdout + asked.stderr).split())[:200] if asked.returncode else ""
