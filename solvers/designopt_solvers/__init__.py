"""Pyomo model in, solution out: exact derivatives, integration, continuation, collocation, IPOPT.

Importing the package registers `SolverFactory("designopt")`. It knows nothing of wastewater.
"""

from . import _plugin as _plugin
from ._arclength import Arc, correct, follow, tangent
from ._doctor import diagnose
from ._dynamics import Dynamics, Regime, Summary, Trajectory
from ._equilibria import Without, nearby_steady_state
from ._errors import ModelError, RouteError, SolveError, TimeLimitError
from ._export import mark_unwritten
from ._loci import FoldLocus, InvasionLocus, LevelLocus, SimulatedLocus, SteadyLocus
from ._monitor import monitor, stage, tick
from ._optimise import Binding, Optimum, optimise, to_pyomo
from ._response import Response
from ._routes import ROUTES, Route
from ._signals import Signal
from ._simulate import ACCURACY, Method, simulate
from ._solution import Solution

__all__ = [
    "ACCURACY",
    "ROUTES",
    "Arc",
    "Binding",
    "Dynamics",
    "FoldLocus",
    "InvasionLocus",
    "LevelLocus",
    "Method",
    "ModelError",
    "Optimum",
    "Regime",
    "Response",
    "Route",
    "RouteError",
    "Signal",
    "SimulatedLocus",
    "Solution",
    "SolveError",
    "SteadyLocus",
    "Summary",
    "TimeLimitError",
    "Trajectory",
    "Without",
    "correct",
    "diagnose",
    "follow",
    "mark_unwritten",
    "monitor",
    "nearby_steady_state",
    "optimise",
    "simulate",
    "stage",
    "tangent",
    "tick",
    "to_pyomo",
]
