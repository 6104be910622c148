"""The time mesh, chosen from an integrator's run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ._arrays import Array, Mask, largest
from ._dynamics import Dynamics, Trajectory
from ._errors import SolveError
from ._radau import lagrange, radau

MOST_ELEMENTS = 20_000
RESOLUTION = 1e-4  # share of the horizon; what happens faster is a jump, and is not followed
_LEAST_RANGE = 0.05  # a variable that hardly moves is judged against this share of its size
_SLOWEST = 0.1
_BRIEF = 0.02  # errors count less in an element shorter than this share of the horizon


def pieces(run: Trajectory) -> list[slice]:
    """The rows of each smooth piece of a run."""
    cuts = [0, *(np.flatnonzero(np.diff(run.times) == 0) + 1), len(run.times)]
    return [slice(begin, end) for begin, end in pairwise(cuts)]


def resample(times: Array, values: Array, where: Array) -> Array:
    """Local cubic interpolation within one smooth piece."""
    order = min(4, len(times))
    first = np.clip(np.searchsorted(times, where) - order // 2, 0, len(times) - order)
    stencil = first[:, None] + np.arange(order)
    near = values[stencil]
    result = np.einsum("ij,ijk->ik", lagrange(times[stencil], where), near)
    # A cubic overshoots at a front; a concentration that has run out must not go negative.
    return np.asarray(np.clip(result, near.min(axis=1), near.max(axis=1)))


def sample(run: Trajectory, where: Array) -> Array:
    """The run's points at increasing times, from the left at a break."""
    parts, done = [], 0
    for rows in pieces(run):
        end = run.times[rows.stop - 1] if rows.stop < len(run.times) else np.inf
        upto = int(np.searchsorted(where, end, side="right"))
        parts.append(resample(run.times[rows], run.points[rows], where[done:upto]))
        done = upto
    return np.vstack(parts)


@dataclass
class Mesher:
    """Chooses element edges for runs of one system, and learns where they must be closer.

    Each element is as long as its polynomial follows the run within `tolerance` of the range of
    every variable and of every expression in `watch`. Every break is an edge.
    """

    dynamics: Dynamics
    tolerance: float
    watch: Sequence[Any] = ()
    ceilings: list[tuple[float, float, float]] = field(default_factory=list)  # from, to, widest

    def edges(self, run: Trajectory) -> Array:
        dynamics, unknowns = self.dynamics, self.dynamics.unknowns
        values = run.points[:, unknowns]
        span, size = np.ptp(values, axis=0), dynamics.sizes(run.points)[unknowns]
        scale = np.maximum(span, _LEAST_RANGE * size) * dynamics.foresight(run.points)[:, unknowns]
        if dynamics.regime == "cyclic":
            # A state that hardly moves in a cycle adds up the errors of many cycles.
            scale *= np.where(unknowns < dynamics.dae.nx, np.clip(span / size, _SLOWEST, 1.0), 1.0)
        if self.watch:
            outputs = np.nan_to_num(dynamics.dae.kernel(self.watch)(run.points), posinf=0, neginf=0)
            values = np.hstack([values, outputs])
            scale = np.hstack([scale, np.broadcast_to(output_range(outputs), outputs.shape)])
        edges, horizon = [dynamics.start], dynamics.stop - dynamics.start
        for rows in pieces(run):
            edges += _split(run.times[rows], values[rows], scale[rows], self.tolerance, horizon)
        result = np.array(edges)
        while len(result) <= MOST_ELEMENTS and (wide := self._too_wide(result)).any():
            result = np.sort(np.concatenate([result, (result[:-1] + result[1:])[wide] / 2]))
        if len(result) > MOST_ELEMENTS:
            raise SolveError(
                f"collocation would need over {MOST_ELEMENTS} time elements; shorten the horizon "
                "or integrate"
            )
        return result

    def mesh(self, run: Trajectory) -> Array | None:
        return None if self.dynamics.regime == "steady" else self.edges(run)

    def tighten(self, edges: Array, excess: Array) -> None:
        """`excess` is each element's error over what is allowed. Errors also carry over from
        earlier elements, so the mesh is refined everywhere, but most where they rise."""
        self.tolerance /= 2.5
        for k in np.flatnonzero(excess > np.maximum(1, 1.2 * np.append(0, excess[:-1]))):
            widest = (edges[k + 1] - edges[k]) / (3.9 if excess[k] > 8 else 1.9)
            self.ceilings.append((edges[k], edges[k + 1], widest))

    def _too_wide(self, edges: Array) -> Mask:
        widths, wide = np.diff(edges), np.zeros(len(edges) - 1, dtype=bool)
        for begin, end, widest in self.ceilings:
            wide |= (edges[1:] > begin) & (edges[:-1] < end) & (widths > widest)
        return wide & (widths > 2 * _shortest(edges[-1] - edges[0]))


def output_range(values: Array) -> Array:
    """Of each column; an output that hardly moves, or hardly exists, has none worth the name."""
    return np.maximum(np.ptp(values, axis=0), 1e-2 * np.abs(values).max(axis=0) + 1e-4)


def _shortest(horizon: float) -> float:
    return min(RESOLUTION * horizon, 1e-5)  # pyomo.dae rounds its points to six decimals


def _split(
    times: Array, values: Array, scale: Array, tolerance: float, horizon: float
) -> list[float]:
    scheme, shortest = radau(), RESOLUTION * horizon

    def error(begin: int, end: int) -> float:
        width = times[end] - times[begin]
        nodes = resample(times, values, times[begin] + width * scheme.nodes)
        fitted = scheme.state_weights((times[begin : end + 1] - times[begin]) / width) @ nodes
        weight = min(1.0, np.sqrt(width / horizon / _BRIEF))
        return weight * largest((fitted - values[begin : end + 1]) / scale[begin : end + 1])

    edges, begin, last = [], 0, len(times) - 1
    while begin < last:
        good = min(max(begin + 1, int(np.searchsorted(times, times[begin] + shortest))), last)
        bad = last + 1
        while bad - good > 1:  # double until too long, then bisect
            trial = min(begin + 2 * (good - begin), last) if bad > last else (good + bad) // 2
            good, bad = (trial, bad) if error(begin, trial) <= tolerance else (good, trial)
        begin = last if times[last] - times[good] < shortest else good
        edges.append(float(times[begin]))
    return edges
