"""Any algebraic Pyomo model, a discretised DAE included, as a scaled NLP."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import Constraint, Objective, Suffix
from pyomo.core.base.suffix import SuffixFinder

from ._errors import ModelError
from ._executable import solve_with_executable
from ._expressions import Lowering, column, residual_form
from ._kernel import Kernel
from ._nlp import Entries, Nlp
from ._routes import Outcome, Route, solve_nlp


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise ModelError(
            f"one objective only can be active, not {', '.join(o.name for o in objectives)}"
        )
    return objectives[0] if objectives else None


def starting_value(variable: Any) -> float:
    """Its value or, if it has none, the point nearest 1 between its bounds."""
    low = -np.inf if variable.lb is None else variable.lb
    high = np.inf if variable.ub is None else variable.ub
    return float(np.clip(1.0 if variable.value is None else variable.value, low, high))


class StaticModel:
    def __init__(self, model: Any) -> None:
        self.model, self.objective = model, active_objective(model)
        self.variables: list[Any] = []
        self._symbols: list[ca.SX] = []
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        self.sense = 1 if self.objective is None else int(self.objective.sense)
        forms = [residual_form(constraint) for constraint in self.constraints]
        lower = Lowering(self._leaf)
        cost = 0.0 if self.objective is None else self.sense * self.objective.expr
        rows = column(lower(body) for body in [cost, *(form[0] for form in forms)])
        equations = sum(low == high for _, low, high in forms)
        if equations > len(self.variables):
            raise ModelError(
                f"over-specified: {equations} equations for {len(self.variables)} variables"
            )
        if not self.variables:
            raise ModelError("the model has no free variable")

        self.nlp = nlp = Nlp()
        start = np.array([starting_value(variable) for variable in self.variables])
        bounds = np.array([variable.bounds for variable in self.variables], dtype=float)
        low = np.nan_to_num(bounds[:, 0], nan=-np.inf)
        high = np.nan_to_num(bounds[:, 1], nan=np.inf)
        # A small start says little about a variable's size, unless its bounds are as small.
        guessed = np.maximum(
            np.abs(start), np.clip(np.nan_to_num(np.abs(bounds).max(axis=1), nan=1.0), 1e-12, 1.0)
        )
        finder = SuffixFinder("scaling_factor")
        given = np.array([finder.find(variable) for variable in self.variables], dtype=float)
        columns = nlp.add_variables(start, np.where(np.isnan(given), guessed, 1 / given), low, high)
        nlp.add_rows(
            len(forms),
            lambda k: self.constraints[k].name,
            [f[1] for f in forms],
            [f[2] for f in forms],
        )
        every_row = np.arange(len(forms) + 1)
        nlp.add_term(
            Kernel(column(self._symbols), rows),
            np.zeros((1, len(columns))),
            Entries().add(columns, columns),
            Entries().add(every_row, every_row),
        )

    def _leaf(self, data: Any) -> Any:
        if data.is_fixed():
            if data.value is None:
                raise ModelError(f"{data.name} is fixed but has no value")
            return float(data.value)
        if not data.is_continuous():
            raise ModelError(f"{data.name} is discrete, and IPOPT solves continuous problems only")
        self.variables.append(data)
        self._symbols.append(ca.SX.sym("w"))
        return self._symbols[-1]

    def solve(self, route: Route, options: Mapping[str, Any]) -> Outcome:
        """Leaves the model's values as they were."""
        if route != "ipopt":
            return solve_nlp(self.nlp, route, options)
        # The executable takes its scaling and gives its duals through suffixes: lend them to a
        # copy.
        memo: dict[Any, Any] = {}
        copy = self.model.clone(memo)
        for block in copy.block_data_objects():
            for name in ("scaling_factor", "dual"):
                block.del_component(name)
        copy.scaling_factor = Suffix(direction=Suffix.EXPORT)
        copy.dual = Suffix(direction=Suffix.IMPORT)
        if self.objective is None:
            copy.add_component("no_objective", Objective(expr=0))
        row_scale = self.nlp.row_scale(self.nlp.start)
        for data, scale in zip(
            [self.objective, *self.constraints, *self.variables],
            [*row_scale, *self.nlp.scale],
            strict=True,
        ):
            if data is not None:
                copy.scaling_factor[memo[id(data)]] = float(1 / scale)
        for variable, value in zip(self.variables, self.nlp.start, strict=True):
            memo[id(variable)].set_value(float(value), skip_validation=True)
        message, converged, infeasible, iterations = solve_with_executable(copy, options)
        w = np.array([memo[id(variable)].value for variable in self.variables], dtype=float)
        duals = [copy.dual.get(memo[id(c)], 0.0) * self._limit_sign(c) for c in self.constraints]
        outcome = Outcome(w, converged, infeasible, message, iterations)
        return replace(outcome, multipliers=np.append(0.0, -self.sense * np.array(duals)))

    def load(self, outcome: Outcome) -> None:
        """Write the solution into the model, and the duals if it has a `dual` suffix to import
        them."""
        for variable, value in zip(self.variables, outcome.w, strict=True):
            variable.set_value(float(value), skip_validation=True)
        suffix = self.model.component("dual")
        if (
            isinstance(suffix, Suffix)
            and suffix.import_enabled()
            and outcome.multipliers is not None
        ):
            for constraint, multiplier in zip(
                self.constraints, outcome.multipliers[1:], strict=True
            ):
                suffix[constraint] = float(-self.sense * multiplier * self._limit_sign(constraint))

    @staticmethod
    def _limit_sign(constraint: Any) -> int:
        """-1 where Pyomo's body is the negative of our row, as in `limit <= body`."""
        sides = constraint.expr.args
        return -1 if len(sides) == 2 and constraint.body is sides[1] else 1
