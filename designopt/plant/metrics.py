"""Single numbers drawn from a run: means, totals, peaks and values at a time."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import Block, Expression, Var, value

from designopt_solvers import Regime, Summary

from ..base import expressions
from ..base.dimensions import constant, require, unit_of
from ..base.documents import place_of
from ..base.errors import InputError, Place, unknown
from ..base.expressions import Call, Name, Node
from ..base.functions import FUNCTIONS, Value
from ..base.quantities import NONE, TIME, Unit
from .scope import Getter, Scope, Term

# For each: how many series it takes, and how many further arguments.
REDUCERS = {
    "final": (1, {0}),
    "initial": (1, {0}),
    "at": (1, {1}),
    "mean": (1, {0, 1, 2}),
    "weighted_mean": (2, {0, 1, 2}),
    "integral": (1, {0, 1, 2}),
    "peak": (1, {0, 1, 2}),
    "lowest": (1, {0, 1, 2}),
    "time_falls_to": (1, {1, 2, 3}),
}
Window = tuple[float | None, float | None]


class Metrics:
    """Adds `metric[name]` to the model, in each metric's own unit, over the `summaries` that the
    solver fills in. An output is a metric too: at the end of a dynamic run, or as its mean over a
    cycle."""

    def __init__(self, scope: Scope, regime: Regime, edges: np.ndarray) -> None:
        self.scope, self.regime, self.model = scope, regime, scope.block
        self.summaries: list[Summary] = []
        file = scope.flowsheet.file
        self._phases = dict(zip(file.schedule, pairwise(edges.tolist()), strict=True))
        self._reduced: dict[Call, tuple[Value, Unit]] = {}
        self._series: dict[Any, Any] = {}
        self.model.summary = Block()
        self.units: dict[str, Unit] = {}
        owners = {*scope.layout.units, *scope.layout.groups}
        quoted = [n for n in scope.flowsheet.quoted if "." in n and n.partition(".")[0] in owners]
        names = list(dict.fromkeys([*file.metrics, *file.outputs, *quoted]))
        self.model.metric = Expression(names)
        for name in names:
            formula = expressions.Expression(name, Name(name), place_of(name))
            result, self.units[name] = self.scalar(formula)
            self.model.metric[name] = result / self.units[name].factor

    def values(self) -> dict[str, float | None]:
        """As last loaded into the model; None where there is no such number."""
        return {name: number(metric) for name, metric in self.model.metric.items()}

    def is_timed(self, expression: expressions.Expression) -> bool:
        """Whether it uses a value that changes with time, other than through a reducer."""

        def timed(node: Node) -> bool:
            if isinstance(node, Name):
                is_metric = node.name in self.scope.flowsheet.file.metrics
                return not is_metric and self.scope.term(node.name, expression.place).timed
            if isinstance(node, Call) and node.function not in REDUCERS:
                return any(map(timed, node.arguments))
            return False

        return timed(expression.root)

    def scalar(
        self, expression: expressions.Expression, unit: Unit | None = None
    ) -> tuple[Value, Unit]:
        """The value in base units, and the unit to show it in."""
        metrics = self.scope.flowsheet.file.metrics

        def named(name: str) -> tuple[Value, Unit]:
            if name in metrics:
                return self.scalar(metrics[name].value, metrics[name].unit)
            term = self.scope.term(name, expression.place)
            if not term.timed:
                return term.value(self.model, 0.0), term.unit
            return self._reduce(
                Call("mean" if self.regime == "cyclic" else "final", (Name(name),)), expression
            )

        found = unit_of(
            expression, lambda name: named(name)[1], lambda call: self._reduce(call, expression)[1]
        )
        if unit is not None:
            require(expression, found, unit)
        result = expression.evaluate(
            lambda name: named(name)[0], lambda call: self._reduce(call, expression)[0]
        )
        return (result * unit.factor if unit and found is None else result), unit or found or NONE

    def summarise(self, key: Any, series: Getter, kind: Any, window: Window = (None, None)) -> Any:
        """A variable that the solver ties to `series`. An integral is over real time."""
        block, integral = self.model.summary, kind == "integral"
        if (key, integral) not in self._series:

            def rule(b: Any, t: float) -> Value:
                plant = b.parent_block()
                return plant.pace[t] * series(plant, t) if integral else series(plant, t)

            self._series[key, integral] = Expression(self.model.t, rule=rule)
            block.add_component(f"series_{len(self._series)}", self._series[key, integral])
        variable = Var(initialize=1.0)
        block.add_component(
            f"{getattr(kind, '__name__', kind)}_{len(self.summaries) + 1}", variable
        )
        self.summaries.append(
            Summary(variable, self._series[key, integral][self.model.t.last()], kind, *window)
        )
        return variable

    def _reduce(self, call: Call, expression: expressions.Expression) -> tuple[Value, Unit]:
        if call.function not in REDUCERS:
            raise unknown("function", call.function, [*REDUCERS, *FUNCTIONS], expression.place)
        count, further = REDUCERS[call.function]
        if len(call.arguments) - count not in further:
            counts = " or ".join(str(count + extra) for extra in sorted(further))
            raise InputError(f"{call.function} takes {counts} argument(s)", expression.place)
        if call not in self._reduced:
            terms = [self.scope.formula(expression.part(node)) for node in call.arguments[:count]]
            rest = [expression.part(node) for node in call.arguments[count:]]
            self._reduced[call] = self._build(call, terms, rest, expression.place)
        return self._reduced[call]

    def _build(
        self, call: Call, terms: list[Term], rest: list[expressions.Expression], place: Place | None
    ) -> tuple[Value, Unit]:
        function, key, term = call.function, call.arguments[0], terms[0]
        if self.regime == "steady":
            if function in ("integral", "time_falls_to"):
                raise InputError(f"{function} has no meaning in a steady state", place)
            return self.summarise(key, term.value, "at"), term.unit
        if function == "time_falls_to":
            falling = _time_falls_to(constant(rest[0], NONE))
            return self.summarise(key, term.value, falling, self._window(rest[1:])), TIME
        window = self._window(rest, instant=function == "at")
        if function in ("final", "initial", "at"):
            moment = 0.0 if function == "initial" else window[1]
            return self.summarise(key, term.value, "at", (None, moment)), term.unit
        if function in ("peak", "lowest"):
            extreme = "max" if function == "peak" else "min"
            return self.summarise(key, term.value, extreme, window), term.unit
        if function == "integral":
            return self.summarise(key, term.value, "integral", window), term.unit.times(TIME)
        weight: Getter = terms[1].value if function == "weighted_mean" else lambda m, t: 1.0
        total = self.summarise(
            call.arguments[: len(terms)],
            lambda m, t: term.value(m, t) * weight(m, t),
            "integral",
            window,
        )
        weights = self.summarise(call.arguments[1 : len(terms)], weight, "integral", window)
        return total / weights, term.unit

    def _window(self, arguments: list[expressions.Expression], instant: bool = False) -> Window:
        """Nothing for the whole run, a phase (in the last whole cycle), a time, or two times."""
        if not arguments:
            return None, None
        end, root = self.model.t.last(), arguments[0].root
        if isinstance(root, Name) and root.name in self._phases and len(arguments) == 1:
            period = max(stop for _, stop in self._phases.values())
            earlier = max(int(end / period + 1e-9) - 1, 0) * period
            times = [earlier + edge for edge in self._phases[root.name]]
        else:
            times = [
                self.scope.flowsheet.number(argument, TIME, self.scope.layout.structural)
                for argument in arguments
            ]
            times = [0.0, *times] if instant else [*times, end][:2]
        empty = times[0] == times[1] and not instant
        if empty or not 0 <= times[0] <= times[1] <= end * (1 + 1e-9):
            raise InputError(
                f"the time in `{arguments[0].text}` lies outside the run, which lasts {end:g} d",
                arguments[0].place,
            )
        return times[0], min(times[1], end)


def number(expression: Value) -> float | None:
    try:
        result = value(expression, exception=False)
    except ArithmeticError:
        return None
    return float(result) if isinstance(result, float | int) and np.isfinite(result) else None


def _time_falls_to(share: float) -> Callable[[np.ndarray, np.ndarray], float]:
    def time_falls_to(times: np.ndarray, values: np.ndarray) -> float:
        """When the series drops, for good, below this share of its peak."""
        level = share * values.max()
        if not (level > 0 and share <= 1):
            return np.nan
        last = int(np.flatnonzero(values >= level)[-1])
        if last == len(values) - 1:
            return np.nan
        return float(np.interp(level, values[[last + 1, last]], times[[last + 1, last]]))

    return time_falls_to
