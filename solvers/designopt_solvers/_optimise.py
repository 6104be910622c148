"""Optimisation over DAEs: an approach along the dynamics, then one full-space IPOPT solve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.optimize import lsq_linear

from ._approach import Merit, Trial, approach
from ._arrays import Array, largest
from ._dynamics import Dynamics
from ._errors import SolveError
from ._export import Export, solve_transcribed
from ._mesh import Mesher
from ._polish import polish
from ._problem import Limit, Problem, Program
from ._routes import AT_OPTIONS, NEAR_OPTIONS, Route
from ._simulate import ACCURACY, collocate, collocated_solution, worst_violations
from ._solution import Solution

_NEAR = 0.02  # the approach hands over when its steps are this small
_BOX = 0.2  # how far IPOPT may move the design in one solve, relative to its size
_FEASIBLE = 1e-6
_ACTIVE = 1e-5
_SOLVES = 25
_MARGIN = 0.6  # of the accuracy asked, for a mesh that is chosen before the design has settled


@dataclass(frozen=True)
class Binding:
    """An active constraint or bound. `price` is the change in the objective per unit by which it
    is tightened; for an equality, per unit added to its right-hand side."""

    source: Any  # the Pyomo constraint, or the bounded variable
    side: Literal["lower", "upper", "equal"]
    price: float


@dataclass
class Optimum:
    """If `status` is infeasible, the model and `solutions` hold the design that comes nearest, and
    `shortfalls` the amount by which it misses each constraint that it breaks."""

    status: Literal["solved", "infeasible"]
    solutions: list[Solution]
    variables: int = 0
    iterations: int = 0
    active: list[Binding] = field(default_factory=list)
    shortfalls: list[tuple[Any, float]] = field(default_factory=list)
    stationarity: float | None = None  # what the active constraints leave of the reduced gradient
    program: tuple[Program, Array] | None = field(default=None, repr=False)


def optimise(
    model: Any,
    systems: Sequence[Dynamics],
    route: Route = "builtin",
    guess: Sequence[Solution | Array | None] | None = None,
    watch: Sequence[Sequence[Any]] | None = None,
    accuracy: float = ACCURACY,
    times: Sequence[float] = (),
    near: bool = False,
) -> Optimum:
    """Minimise or maximise the model's objective over its unfixed variables without a time index.

    The optimum is local, and is loaded into the model. `guess`, `watch` (one of each per system)
    `accuracy` and `times` are as for `simulate`. `near` says that the design is close to the
    optimum already. Raises SolveError, with the design put back, on failure.
    """
    problem = Problem(model, systems)
    first = problem.get_design()
    finish = partial(
        _finish,
        problem,
        route=route,
        watch=watch or [()] * len(systems),
        accuracy=accuracy,
        times=times,
    )
    try:
        if near:
            trial = Trial(problem, first, guess)
            return finish(trial, Merit.at(trial), near=True)
        trial, merit = _approach_from_anywhere(problem, guess)
        failure = None
        if merit.violation(trial) < 5 * _NEAR:
            try:
                return finish(trial, merit)
            except SolveError as error:
                failure = error
        trial = approach(problem, Trial(problem, trial.design, trial.runs), merit, 1e-5)
        if merit.least < _FEASIBLE:  # some design met every limit, so this is no infeasibility
            if failure is not None and merit.violation(trial) > _NEAR:
                raise failure
            return finish(trial, merit)
    except BaseException:
        problem.set_design(first)
        raise
    missed = zip(trial.shortfalls(), merit.sizes, strict=True)
    broken = [
        (limit.source, amount)
        for (limit, amount), size in missed
        if amount > _FEASIBLE * size / len(merit.sizes)
    ]
    return Optimum("infeasible", trial.runs, len(trial.program.nlp.start), shortfalls=broken)


def _approach_from_anywhere(
    problem: Problem, guess: Sequence[Solution | Array | None] | None
) -> tuple[Trial, Merit]:
    """From the model's own design and, while that leads to nothing feasible, from others across
    the bounds: where a population has washed out, no slope points the way back."""
    first, (lower, upper) = problem.get_design(), problem.bounds()
    bounded = np.isfinite(upper - lower)
    across = [
        np.where(bounded, lower + share * np.where(bounded, upper - lower, 0), first)
        for share in (0.5, 0.9, 0.1)
    ]
    best, merit, failure = None, None, None
    for design in [first, *(across if bounded.any() else [])]:
        try:
            trial = Trial(problem, design, guess if design is first else None, rough=True)
            merit = merit or Merit.at(trial)
            warm = guess[0] if guess and design is first else None
            # A bare state comes with the optimum of another mesh, which needs no second search.
            radius = 0.3 if warm is None else 4 * _NEAR
            trial = approach(problem, trial, merit, _NEAR, radius, isinstance(warm, np.ndarray))
        except SolveError as error:
            failure = failure or error
            continue
        if best is None or merit.violation(trial) < merit.violation(best):
            best = trial
        if merit.violation(best) < 5 * _NEAR:
            break
    if best is None or merit is None:
        raise failure or SolveError("no design could be simulated")
    return (best if best is trial else Trial(problem, best.design, best.runs)), merit


def _finish(
    problem: Problem,
    trial: Trial,
    merit: Merit,
    route: Route,
    watch: Sequence[Sequence[Any]],
    accuracy: float,
    times: Sequence[float],
    near: bool = False,
) -> Optimum:
    """IPOPT in a box about the design. The box is recentred while it binds, and the mesh refined
    until a fresh simulation of the answer agrees with it."""
    box, setbacks, trial = _BOX, 0, trial if near else Trial(problem, trial.design, trial.runs)
    failure = SolveError("the optimum keeps moving: the problem may be unbounded")
    meshers = [
        Mesher(system, accuracy, own) for system, own in zip(problem.systems, watch, strict=True)
    ]
    for _ in range(_SOLVES):
        problem.set_design(trial.design)
        for run, mesher in zip(trial.runs, meshers, strict=True):
            run.dynamics.refresh()
            if run.dynamics.regime != "steady":  # far cheaper than learning the mesh through IPOPT
                collocate(run, mesher, _MARGIN * accuracy, times)
        program = Program(
            problem,
            trial.runs,
            [m.mesh(run.reference) for m, run in zip(meshers, trial.runs, strict=True)],
        )
        nlp, design, (lower, upper) = program.nlp, program.design, problem.bounds()
        nlp.start, settled = program.settle(nlp.start)
        nlp.lower[design] = np.maximum(lower, trial.design - box * nlp.scale[design])
        nlp.upper[design] = np.minimum(upper, trial.design + box * nlp.scale[design])
        # One free variable is pinned by a constraint, as a rule, and IPOPT needs no help with that.
        meshed = any(mesher.dynamics.regime != "steady" for mesher in meshers)
        polished = settled and (setbacks > 0 or (len(design) > 1 and not near and meshed))
        if polished:
            nlp.start = polish(program, nlp.start)
            short = largest(nlp.violation(nlp.rows(nlp.start)) / nlp.row_scale(nlp.start)) > 1e-4
            if _boxed(program, nlp.start):  # no use solving here: the optimum lies further on
                moved = Trial(problem, nlp.start[design], trial.runs)
                allowed = max(accuracy, merit.violation(trial))
                if merit(moved) < merit(trial) or merit.violation(moved) < allowed:
                    trial, box = moved, min(2 * box, 2 * _BOX)
                    continue
                problem.set_design(trial.design)
            if short and merit.violation(trial) > accuracy:
                raise SolveError(
                    "no design near the best one found meets the constraints",
                    worst_violations(nlp, nlp.start),
                )
        needed = [summary for _, summary in problem.observed]
        options = AT_OPTIONS if polished else NEAR_OPTIONS
        outcome = solve_transcribed(
            nlp, program.blocks, route, program.timeless_variables(), needed, options
        )
        if outcome.converged:
            w = outcome.w  # an interior point stops a hair short of an active bound
            for bound in (lower, upper):
                w[design] = np.where(
                    np.abs(w[design] - bound) < _ACTIVE * nlp.scale[design], bound, w[design]
                )
            w = program.settle(w)[0]
            check = Trial(problem, w[design], trial.runs)
            solutions = [
                collocated_solution(block, w, run, own, times)
                for block, run, own in zip(program.blocks, check.runs, watch, strict=True)
            ]
            deviation = max(solution.deviation for solution in solutions)
            boxed = _boxed(program, w)
            if not boxed and deviation <= accuracy and merit.violation(check) <= accuracy:
                return _optimum(program, w, solutions, merit, outcome.iterations)
            failure = SolveError(
                "the optimum keeps moving: the problem may be unbounded"
                if boxed
                else "IPOPT's optimum is not the state that the dynamics reach (they differ by "
                f"{deviation:.2%})"
            )
            if boxed and merit(check) < merit(trial):
                trial, box = check, min(2 * box, 2 * _BOX if setbacks else 1.0)
                continue
            if merit.violation(check) < 5 * _NEAR:
                trial = check
            else:
                box /= 2
        else:
            failure = SolveError(
                f"IPOPT did not converge ({outcome.message})", worst_violations(nlp, outcome.w)
            )
            box /= 2
        setbacks += 1
        for mesher in meshers:
            mesher.tolerance /= 2
        hopeless = outcome.infeasible and merit.violation(trial) > _FEASIBLE
        if setbacks > (1 if hopeless else 4):
            break
    raise failure


def _boxed(program: Program, w: Array) -> bool:
    """Whether the design stands on a side of the box that is not one of its own bounds."""
    nlp, design, (lower, upper) = program.nlp, program.design, program.problem.bounds()
    low, high, room = nlp.lower[design], nlp.upper[design], _ACTIVE * nlp.scale[design]
    at_low, at_high = w[design] < low + room, w[design] > high - room
    return bool(np.any(at_low & (low > lower) | at_high & (high < upper)))


def _optimum(
    program: Program, w: Array, solutions: list[Solution], merit: Merit, iterations: int
) -> Optimum:
    """Shadow prices from the reduced gradient, so that they mean the same by every route."""
    problem, nlp = program.problem, program.nlp
    for solution in solutions:
        solution.iterations = iterations
        solution.load()
    free, slopes, _ = program.sensitivities(w)
    rows, sizes = nlp.rows(w), iter(merit.sizes)
    normals: list[tuple[Any, Any, Array]] = []  # each points out of the feasible set
    for source, members in program.groups:
        owner = source.source if isinstance(source, Limit) else None
        room = _ACTIVE * (
            next(sizes) if isinstance(source, Limit) else largest(nlp.scale[program.observed])
        )
        for row in members:
            if nlp.row_lower[row] == nlp.row_upper[row]:
                normals.append((owner, "equal", slopes[row]))
            elif rows[row] > nlp.row_upper[row] - room:
                normals.append((owner, "upper", slopes[row]))
            elif rows[row] < nlp.row_lower[row] + room:
                normals.append((owner, "lower", -slopes[row]))
    for k, (variable, low, high) in enumerate(zip(problem.design, *problem.bounds(), strict=True)):
        for side, gap, sign in (("lower", w[k] - low, -1), ("upper", high - w[k], 1)):
            if gap < _ACTIVE * nlp.scale[k]:
                normals.append((variable, side, sign * np.eye(len(free))[k]))

    gradient, prices = slopes[0] * nlp.scale[free], np.zeros(0)
    left = gradient
    if normals:
        matrix = np.array([normal for _, _, normal in normals]).T * nlp.scale[free, None]
        lengths = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        least = [-np.inf if side == "equal" else 0.0 for _, side, _ in normals]
        fit = lsq_linear(matrix / lengths, -gradient, (least, np.inf), method="bvls", tol=1e-14)
        prices = fit.x / lengths
        left = gradient + matrix @ prices
    totals: dict[tuple[int, str], Binding] = {}
    for (source, side, _), price in zip(normals, prices, strict=True):
        if source is not None:
            earlier = totals.get((id(source), side), Binding(source, side, 0.0)).price
            signed = float(problem.sense * price * (-1 if side == "equal" else 1))
            totals[id(source), side] = Binding(source, side, earlier + signed)
    stationarity = largest(left) / max(largest(gradient), abs(float(rows[0])), 1e-300)
    return Optimum(
        "solved",
        solutions,
        len(w),
        iterations,
        list(totals.values()),
        stationarity=stationarity,
        program=(program, w),
    )


def to_pyomo(result: Solution | Optimum, in_place: bool = False) -> Any:
    """The solved problem as an ordinary Pyomo NLP, discretised by pyomo.dae on the mesh that was
    used and holding the solution. Needs a steady or collocated result."""
    if isinstance(result, Optimum) and result.program is not None:
        program, w = result.program
        program.problem.set_design(w[program.design])
        for solution in result.solutions:
            solution.load()
        return Export(
            program.blocks, w, [summary for _, summary in program.problem.observed], in_place
        ).model
    solution = result.solutions[0] if isinstance(result, Optimum) else result
    if solution.transcription is None:
        raise ValueError("an integrated run has no mesh; solve it with method='collocate'")
    block, w = solution.transcription
    return Export([block], w, in_place=in_place).model
