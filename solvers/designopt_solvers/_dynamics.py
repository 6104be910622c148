"""A lowered DAE together with its horizon: inputs over time, and the numbers wanted from a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from pyomo.common.collections import ComponentMap
from pyomo.common.numeric_types import native_numeric_types

from ._arrays import Array, Indices, Mask, Sparse
from ._dae import Dae
from ._errors import ModelError, SolveError, worst_rows
from ._newton import Solve, newton, quickest_lu
from ._signals import Signal

Regime = Literal["steady", "dynamic", "cyclic"]

NEGLIGIBLE = 1e-3  # share of its nominal size under which a variable is judged absolutely
TRACE = 1e-14  # a further such share, for a population that may come back
_PROBES = 8


@dataclass(frozen=True, eq=False)
class Summary:
    """Ties `variable`, which has no time index, to one number drawn from a time-indexed expression.

    `expression` is the named Expression or the variable at the model's last time point. `at` reads
    it at `stop`, from the left; the other kinds cover `start` to `stop` (the whole horizon if
    None). A function of (times, values) can be reported, but not optimised.
    """

    variable: Any
    expression: Any
    kind: Literal["at", "integral", "max", "min"] | Callable[[Array, Array], float]
    start: float | None = None
    stop: float | None = None


@dataclass(frozen=True)
class Trajectory:
    """Points (x, z, u, p) at `times`. A time stands twice where an input jumps.

    `integrals` holds the running integral of each of `Dynamics.integrands`.
    """

    times: Array
    points: Array
    integrals: Array


class Dynamics:
    """The equations of `block` over the span of `time`, in one regime.

    A fixed time-indexed variable follows its entry in `signals`, keyed by its last time point, or
    else its own values joined by lines. Parameter values are read from the model by `refresh`.
    """

    def __init__(
        self,
        block: Any,
        time: Any,
        regime: Regime = "dynamic",
        signals: Mapping[Any, Signal] | None = None,
        summaries: Sequence[Summary] = (),
    ) -> None:
        self.dae = dae = Dae(block, time, ignore=[summary.variable for summary in summaries])
        self.regime, self.summaries = regime, list(summaries)
        self.start, self.stop = float(time.first()), float(time.last())
        given = signals if signals is not None else ComponentMap()
        self.signals = [given[u] if u in given else self._own_signal(u) for u in dae.inputs]
        self.integrands = list(
            {id(s.expression): s.expression for s in summaries if s.kind == "integral"}.values()
        )
        self.parameter_index = {id(parameter): k for k, parameter in enumerate(dae.parameters)}
        self.breaks = self._find_breaks(list(time))
        # Signal values as an affine function of p, since a free profile's values are parameters.
        self.knots = [self._affine(signal.values) for signal in self.signals]
        self._seeded: Mask = np.zeros(dae.nx, dtype=bool)
        self.cache: dict[Any, Any] = {}  # compiled integrators
        self.refresh()

    def refresh(self) -> None:
        """Read the parameter values from the model, and see which states they leave absent."""
        dae = self.dae
        if unset := [v.name for v in dae.parameters if v.value is None and v.is_fixed()]:
            raise ModelError(f"{unset[0]} is fixed but has no value")
        self.p: Array = np.array([v.value or 0.0 for v in dae.parameters], dtype=float)
        self.x0: Array = dae.start(self.p[None])[0]
        if not np.all(np.isfinite(self.x0)):
            state = dae.states[int(np.argmin(np.isfinite(self.x0)))]
            raise ModelError(f"the initial value of {dae.timeline.label(state)} is not a number")
        self.z0: Array = np.array(
            [1.0 if v.value is None else v.value for v in dae.algebraics], dtype=float
        )
        p = self.p.copy()  # a free parameter that is zero now need not stay so
        p[[k for k, v in enumerate(dae.parameters) if p[k] == 0 and not v.is_fixed()]] = 0.0137
        # A state that starts at zero and has no source is left out of every solve: round-off would
        # otherwise seed a population that is in neither inoculum nor feed.
        absent = self._sourceless((dae.start(p[None])[0] == 0) & ~self._seeded, p)
        self.present: Indices = np.flatnonzero(~absent)
        # One that starts above zero can dwindle to a trace and return. When it returns depends on
        # the size of the trace, so in a run through time its error is kept relative.
        self.traces: Mask = np.zeros(dae.nx + dae.nz, dtype=bool)
        if self.regime == "dynamic":
            closed = self._sourceless(dae.nonnegative & ~dae.anchored, p)
            self.traces[: dae.nx] = closed & (self.x0 > 0)
        self.unknowns: Indices = np.concatenate([self.present, dae.nx + np.arange(dae.nz)])

    @property
    def moving(self) -> Indices:
        """The states that are present and not anchored."""
        return self.present[~self.dae.anchored[self.present]]

    def inputs(self, times: Array, inside: Array, p: Array | None = None) -> Array:
        """u at each time; see `Signal.weights` for `inside`."""
        values = np.zeros((len(times), self.dae.nu))
        for k, (signal, (constant, parameter)) in enumerate(
            zip(self.signals, self.knots, strict=True)
        ):
            knots = np.where(
                parameter < 0, constant, np.append(self.p if p is None else p, 0.0)[parameter]
            )
            left, right, share = signal.weights(times, inside)
            values[:, k] = (1 - share) * knots[left] + share * knots[right]
        return values

    def points(self, variables: Array, inputs: Array) -> Array:
        """Rows of (x, z) and of u, completed to points."""
        return np.hstack([variables, inputs, np.tile(self.p, (len(variables), 1))])

    def jacobian(self, point: Array, active: Indices) -> Sparse:
        """d(f, g)/d(point), filled in the `active` columns only."""
        derivative = self.dae.equations.jacobian(active)
        entries = derivative.values(point[None])[0], (derivative.rows, derivative.columns)
        return sp.csr_matrix(entries, shape=(self.dae.equations.size, len(point)))

    def consistent(self, point: Array) -> Array:
        """The point with z solved from the algebraic equations."""
        dae = self.dae
        if not dae.nz:
            return point
        z = np.arange(dae.nx, dae.nx + dae.nz)

        def filled(values: Array) -> Array:
            return np.concatenate([point[: dae.nx], values, point[dae.nx + dae.nz :]])

        def residual(values: Array) -> Array:
            return dae.algebraic(filled(values)[None])[0]

        def factorise(values: Array) -> Solve:
            slopes = dae.algebraic.jacobian(z)
            entries = slopes.values(filled(values)[None])[0], (slopes.rows, slopes.columns - dae.nx)
            return quickest_lu(sp.coo_matrix(entries, shape=(dae.nz, dae.nz)))

        for guess in (point[z], self.z0):
            scale = np.maximum(np.abs(guess), dae.nominal[z])
            values, converged = newton(residual, factorise, guess, scale)
            if converged:
                return filled(values)
        raise SolveError(
            "the algebraic equations have no solution near this state",
            worst_rows(residual(values), lambda row: dae.equation_name(dae.nx + row)),
        )

    def preview(self) -> Trajectory:
        """Both ends of every smooth piece, with the anchored states moving and all others held at
        their start: enough to see, before solving, that a flow reverses or a tank runs dry."""
        times = np.repeat(self.breaks, 2)[1:-1]
        inside = np.repeat((self.breaks[1:] + self.breaks[:-1]) / 2, 2)
        start = np.concatenate([self.x0, self.z0])
        inputs, position = np.unique(self.inputs(times, inside), axis=0, return_inverse=True)
        points = self.points(np.tile(start, (len(inputs), 1)), inputs)
        points = np.array([self.consistent(point) for point in points])[position.ravel()]
        if self.regime != "steady":
            rates = np.where(self.dae.anchored, self.dae.equations(points)[:, : self.dae.nx], 0.0)
            points[1:, : self.dae.nx] += np.cumsum(
                np.diff(times)[:, None] * (rates[1:] + rates[:-1]) / 2, axis=0
            )
        return Trajectory(times, points, np.zeros((len(times), 0)))

    def sizes(self, points: Array) -> Array:
        """The size of each of (x, z) over a run, against which its errors are judged."""
        peak = np.max(np.abs(points[:, : len(self.dae.nominal)]), axis=0)
        return np.asarray(np.maximum(peak, NEGLIGIBLE * self.dae.nominal))

    def foresight(self, points: Array) -> Array:
        """For each of (x, z) at each point of a run: its share of the most that it later grows to,
        if it is a trace; else 1. An error there is magnified by the inverse."""
        shares = np.ones((len(points), len(self.traces)))
        values = np.maximum(
            points[:, np.flatnonzero(self.traces)],
            TRACE * NEGLIGIBLE * self.dae.nominal[self.traces],
        )
        shares[:, self.traces] = values / np.maximum.accumulate(values[::-1])[::-1]
        return shares

    def release_seeded(self, points: Array) -> bool:
        """Take in any state that was held absent but is produced somewhere on this run."""
        absent = np.setdiff1d(np.arange(self.dae.nx), self.present)
        if not len(absent):
            return False
        produced = absent[np.any(self.dae.equations(points)[:, absent] != 0, axis=0)]
        if len(produced):
            self._seeded[produced] = True
            self.refresh()
        return bool(len(produced))

    def _sourceless(self, candidates: Mask, p: Array) -> Mask:
        """The largest set among `candidates` that, once at zero, stays there: nothing else produces
        it. Found by probing the rates at random states."""
        dae, random = self.dae, np.random.default_rng(0)
        middles = (self.breaks[1:] + self.breaks[:-1]) / 2
        inputs = self.inputs(middles, middles, p)
        inputs = inputs[np.unique(inputs != 0, axis=0, return_index=True)[1]]
        inputs = np.repeat(inputs, _PROBES, axis=0)
        variables = dae.nominal * 10 ** random.uniform(-2, 1, (len(inputs), len(dae.nominal)))
        points = np.hstack([variables, inputs, np.tile(p, (len(inputs), 1))])
        while candidates.any():
            points[:, : dae.nx] = np.where(candidates, 0.0, variables[:, : dae.nx])
            produced = candidates & np.any(dae.equations(points)[:, : dae.nx] != 0, axis=0)
            if not produced.any():
                break
            candidates = candidates & ~produced
        return candidates

    def _own_signal(self, variable: Any) -> Signal:
        timeline = self.dae.timeline
        times = list(timeline.time)
        values = [timeline.at(variable, time) for time in times]
        if any(not v.is_fixed() or v.value is None for v in values):
            raise ModelError(
                f"{timeline.label(variable)} must be fixed, with a value, at every time"
            )
        return Signal(times, [v.value for v in values], linear=True)

    def _affine(self, values: Sequence[Any]) -> tuple[Array, Indices]:
        numeric = [value.__class__ in native_numeric_types for value in values]
        pairs = [
            (v, -1) if n else (0.0, self.parameter_index[id(v)])
            for v, n in zip(values, numeric, strict=True)
        ]
        constants, parameters = zip(*pairs, strict=True)
        return np.array(constants, dtype=float), np.array(parameters, dtype=np.intp)

    def _find_breaks(self, own: list[float]) -> Array:
        """The model's `own` time points, each corner of an input and each edge of a summary's
        window."""
        edges = [
            s
            for summary in self.summaries
            if summary.kind != "at"
            for s in (summary.start, summary.stop)
        ]
        inner = [signal.breaks(self.start, self.stop) for signal in self.signals]
        times = np.unique(np.concatenate([own, [t for t in edges if t is not None], *inner]))
        gap = 1e-12 * (self.stop - self.start)
        times = times[(np.diff(times, prepend=self.start) > gap) & (times < self.stop - gap)]
        if self.regime == "steady":
            times = times[:0]
        return np.concatenate([[self.start], times, [self.stop]])

    def window(self, summary: Summary) -> tuple[float, float]:
        return (
            self.start if summary.start is None else summary.start,
            self.stop if summary.stop is None else summary.stop,
        )
