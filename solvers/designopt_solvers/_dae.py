"""A Pyomo DAE model, lowered at one time point to x' = f(x, z, u, p), 0 = g(x, z, u, p).

x are the states, z the algebraic variables that no equation gives explicitly, u the fixed
time-indexed inputs and p everything without a time index. A *point* is the vector (x, z, u, p).
"""

from collections.abc import Iterator, Sequence
from typing import Any

import casadi as ca
import numpy as np
import scipy.sparse as sp
from pyomo.common.collections import ComponentSet
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Constraint, Param, Var
from pyomo.core.base.suffix import SuffixFinder
from pyomo.dae import DerivativeVar
from scipy.sparse.csgraph import maximum_bipartite_matching

from ._arrays import Array, Mask, Sparse
from ._errors import ModelError
from ._expressions import Lowering, column, residual_form
from ._kernel import Kernel
from ._timeline import Timeline


class Dae:
    """`ignore` lists variables without a time index that are no parameters of the equations."""

    def __init__(self, block: Any, time: Any, ignore: Sequence[Any] = ()) -> None:
        if "scheme" in time.get_discretization_info():
            raise ModelError(f"{time.name} is already discretised; pass the model as it was before")
        self.block, self.timeline, self.reference = block, Timeline(time), time.last()
        self._symbols: dict[int, ca.SX] = {}
        self._leaves: list[Any] = []
        self._sealed = False
        self._lower = Lowering(self._leaf)
        self._kernels: dict[tuple[int, ...], tuple[Sequence[Any], Kernel]] = {}

        equations, self.inequalities, timeless = self._sort_constraints()
        sides = [[self._lower(side) for side in equation.expr.args] for equation in equations]
        self.states, self.derivatives = self._find_states()
        self.initial_conditions, starts = self._find_initial_conditions(timeless)
        self._register_parameters(ComponentSet(ignore))
        self._sealed = True

        taken = ComponentSet(self.states)
        timed = [leaf for leaf in self._leaves if self.timeline.of(leaf) is not None]
        self.parameters = [leaf for leaf in self._leaves if self.timeline.of(leaf) is None]
        self.inputs = [leaf for leaf in timed if leaf.is_fixed() and leaf not in taken]
        unknowns = [leaf for leaf in timed if not leaf.is_fixed() and leaf not in taken]
        self._eliminate(equations, sides, unknowns)

        groups = (self.states, self.algebraics, self.inputs, self.parameters)
        self.x, self.z, self.u, self.p = (column(self._symbols[id(v)] for v in g) for g in groups)
        self.point = ca.vertcat(self.x, self.z, self.u, self.p)
        self.nx, self.nz, self.nu, self.np = (len(group) for group in groups)
        self.timed_variables = self.states + self.algebraics + self.eliminated
        self.ode = self.lower(self.derivatives)
        self.equations = Kernel(self.point, ca.vertcat(self.ode, self.alg))
        self.algebraic = Kernel(self.point, self.alg)
        self.start = Kernel(self.p, column(starts))
        self.anchored = self._check_structure()

        finder = SuffixFinder("scaling_factor", 1.0)
        self.nominal: Array = np.array([1 / finder.find(v) for v in self.states + self.algebraics])
        self.nonnegative: Mask = np.array([state.lb == 0 for state in self.states], dtype=bool)

    def lower(self, expressions: Sequence[Any]) -> ca.SX:
        """Expressions of the model's last time point, as functions of the point."""
        lowered = column(self._lower(expression) for expression in expressions)
        return ca.substitute(lowered, self._defined, self._definitions)

    def kernel(self, expressions: Sequence[Any]) -> Kernel:
        key = tuple(id(expression) for expression in expressions)
        if key not in self._kernels:
            self._kernels[key] = list(expressions), Kernel(self.point, self.lower(expressions))
        return self._kernels[key][1]

    def equation_name(self, row: int) -> str:
        """The user's name for a row of (f, g)."""
        return self.timeline.label(self._row_sources[row])

    def check_autonomous(self) -> None:
        """Refuse equations that change with time other than through fixed variables or mutable
        parameters: only their last time point is read, so the change would be lost."""
        symbols = column(self._symbols.values())
        samples = np.random.default_rng(0).uniform(0.2, 0.9, (1, symbols.numel()))

        def leaf(data: Any) -> Any:
            timed = self.timeline.of(data) is not None
            return self._leaf(self.timeline.at(data, self.reference) if timed else data)

        lower = Lowering(leaf)
        for time in list(self.timeline.time)[:-1]:
            pairs = [(c, self.timeline.at(c, time)) for c in self._at_reference()]
            pairs = [(last, other) for last, other in pairs if other is not None]
            bodies = column(lower(residual_form(c)[0]) for pair in pairs for c in pair)
            values = Kernel(symbols, bodies)(samples).reshape(-1, 2)
            for (constraint, _), (last, other) in zip(pairs, values, strict=True):
                if not np.isclose(last, other, rtol=1e-12, atol=0, equal_nan=True):
                    raise ModelError(
                        f"{self.timeline.label(constraint)} depends on time explicitly; put the "
                        "part that changes into a fixed variable indexed by time"
                    )

    def _leaf(self, data: Any) -> Any:
        if id(data) not in self._symbols:
            if self._sealed and not data.is_fixed():
                raise ModelError(f"no equation determines {self.timeline.label(data)}")
            if self._sealed:
                return float(data.value)
            if self.timeline.of(data) not in (None, self.reference):
                raise ModelError(f"{data.name} is used by an equation of another time point")
            self._symbols[id(data)] = ca.SX.sym(f"v{len(self._leaves)}")
            self._leaves.append(data)
        return self._symbols[id(data)]

    def _at_reference(self) -> Iterator[Any]:
        for constraint in self.block.component_data_objects(Constraint, active=True):
            if self.timeline.of(constraint) == self.reference:
                yield constraint

    def _sort_constraints(self) -> tuple[list[Any], list[Any], list[Any]]:
        groups: tuple[list[Any], list[Any], list[Any]] = ([], [], [])
        for constraint in self.block.component_data_objects(Constraint, active=True):
            time = self.timeline.of(constraint)
            if time is None:
                groups[2].append(constraint)
            elif time == self.reference:
                is_equation = len(constraint.expr.args) == 2 and constraint.equality
                groups[0 if is_equation else 1].append(constraint)
        return groups

    def _find_states(self) -> tuple[list[Any], list[Any]]:
        states, derivatives = [], []
        for component in self.block.component_objects(DerivativeVar):
            sets = component.get_continuousset_list()
            if len(sets) != 1 or sets[0] is not self.timeline.time:
                raise ModelError(
                    f"{component.name} is not a first derivative in time; discretise other "
                    "domains first, and write higher derivatives as further states"
                )
            for index, derivative in component.items():
                if id(derivative) in self._symbols:
                    states.append(component.get_state_var()[index])
                    derivatives.append(derivative)
                    self._leaf(states[-1])
        return states, derivatives

    def _find_initial_conditions(
        self, constraints: list[Any]
    ) -> tuple[dict[int, Any], list[ca.SX]]:
        """Constraints `state[t0] == expression` by state, and each state's start as a function of
        p."""
        first = [self.timeline.at(state, self.timeline.time.first()) for state in self.states]
        position = {id(data): k for k, data in enumerate(first)}
        conditions, starts = {}, {}
        for constraint in constraints:
            sides: Any = constraint.expr.args if constraint.equality else ()
            for state, other in (sides, sides[::-1]) if len(sides) == 2 else ():
                if id(state) in position and position[id(state)] not in starts:
                    starts[position[id(state)]] = self._lower(other)
                    conditions[position[id(state)]] = constraint
                    break
        return conditions, [starts.get(k, ca.SX(data.value or 0.0)) for k, data in enumerate(first)]

    def _register_parameters(self, ignore: ComponentSet) -> None:
        """Outputs are lowered later, and may use inputs and parameters that no equation does."""
        found, outer = list(self.block.component_data_objects((Var, Param))), self.block
        while (outer := outer.parent_block()) is not None:
            found += outer.component_data_objects((Var, Param), descend_into=False)
        for data in found:
            if data.__class__ in native_numeric_types or not hasattr(data, "is_fixed"):
                continue
            time = None if data.is_constant() else self.timeline.of(data)
            usable = data.is_fixed() if time == self.reference else time is None
            if usable and not data.is_constant() and data not in ignore and _is_number(data):
                self._leaf(data)

    def _eliminate(
        self, equations: list[Any], sides: list[list[ca.SX]], unknowns: list[Any]
    ) -> None:
        """Substitute every unknown that an equation `unknown == expression` gives explicitly."""
        free = {id(unknown): unknown for unknown in unknowns}
        explicit: list[tuple[Any, ca.SX, Any]] = []
        implicit: list[tuple[ca.SX, Any]] = []
        for equation, lowered in zip(equations, sides, strict=True):
            for side, argument in enumerate(equation.expr.args):
                if free.pop(id(argument), None) is not None:
                    explicit.append((argument, lowered[1 - side], equation))
                    break
            else:
                implicit.append((lowered[0] - lowered[1], equation))

        symbols = [self._symbols[id(unknown)] for unknown, _, _ in explicit]
        order, torn = _evaluation_order(
            _pattern(column(e for _, e, _ in explicit), column(symbols))
        )
        implicit += [(symbols[k] - explicit[k][1], explicit[k][2]) for k in torn]
        self.algebraics: list[Any] = [*free.values(), *(explicit[k][0] for k in torn)]
        self.eliminated: list[Any] = [explicit[k][0] for k in order]
        self._defined = column(symbols[k] for k in order)
        (self._definitions,), (self.alg,) = ca.substitute_inplace(
            [self._defined],
            [column(explicit[k][1] for k in order)],
            [column(residual for residual, _ in implicit)],
            False,
        )
        defining = {id(unknown): equation for unknown, _, equation in explicit}
        self._row_sources = [defining.get(id(d), d) for d in self.derivatives]
        self._row_sources += [equation for _, equation in implicit]

    def _check_structure(self) -> Mask:
        """Check that g determines z, and find the *anchored* states: those whose rate depends on
        no state, such as a volume between two set flows. Only their start can fix their level."""
        g_z = _pattern(self.alg, self.z)
        owner = (
            maximum_bipartite_matching(g_z, perm_type="row") if g_z.nnz else np.full(self.nz, -1)
        )
        if missing := [self.timeline.label(self.algebraics[k]) for k in np.flatnonzero(owner < 0)]:
            raise ModelError(f"under-specified: no equation determines {', '.join(missing[:5])}")
        if spare := sorted(set(range(g_z.shape[0])) - set(owner.tolist())):
            names = ", ".join(self.equation_name(self.nx + row) for row in spare[:5])
            raise ModelError(
                f"over-specified, or of index above one: nothing is left for {names} to determine"
            )
        follows_x = _pattern(self.alg, self.x)[owner].getnnz(axis=1) > 0
        while not np.array_equal(spread := follows_x | (g_z[owner] @ follows_x > 0), follows_x):
            follows_x = spread
        self._follows_x = follows_x
        return self._ignores_states(self.ode, np.ones(self.nx, dtype=bool))

    def follows_inputs_only(self, expressions: Sequence[Any]) -> Mask:
        """Which expressions are known before solving: they use no state but anchored ones."""
        return self._ignores_states(self.kernel(expressions).outputs, ~self.anchored)

    def _ignores_states(self, expressions: ca.SX, states: Mask) -> Mask:
        direct = _pattern(expressions, self.x) @ states
        return np.asarray(direct + _pattern(expressions, self.z) @ self._follows_x == 0)


def _is_number(data: Any) -> bool:
    return data.is_variable_type() or data(exception=False).__class__ in native_numeric_types


def _pattern(expressions: ca.SX, symbols: ca.SX) -> Sparse:
    shape = (expressions.numel(), symbols.numel())
    rows, columns = (
        ca.jacobian_sparsity(expressions, symbols).get_triplet() if all(shape) else ([], [])
    )
    return sp.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=shape)


def _evaluation_order(needs: Sparse) -> tuple[list[int], list[int]]:
    """Order definitions so that each follows those it needs. One definition on each loop, such as
    a recycle, is torn: it stays an unknown with its equation. Returns (order, torn)."""
    order: list[int] = []
    torn: set[int] = set()
    finished: dict[int, bool] = {}
    for root in range(needs.shape[0]):
        stack = [(root, False)]
        while stack:
            node, leaving = stack.pop()
            if leaving:
                finished[node] = True
                order.append(node)
            elif node not in finished:
                finished[node] = False
                stack.append((node, True))
                for other in needs.indices[needs.indptr[node] : needs.indptr[node + 1]].tolist():
                    if finished.get(other) is False:
                        torn.add(other)
                    else:
                        stack.append((other, False))
    return [node for node in order if node not in torn], sorted(torn)
