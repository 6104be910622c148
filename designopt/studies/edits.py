"""What a caller has changed in a study's Pyomo model, and whether the study can honour it."""

from typing import Any

from pyomo.core import Constraint, Objective, Param, Var

from ..base.errors import InputError, Place

_ANY_OBJECTIVE = ("optimise", "scenarios", "calibrate")
_SET_OBJECTIVE = ("front", "window")  # these rewrite `objective` from solve to solve
PYOMO_MODEL = Place("the Pyomo model")


class Edits:
    """Made before the caller first sees `model`."""

    def __init__(self, model: Any, kind: str) -> None:
        self._model, self._kind = model, kind
        self._built = dict(model.component_map())
        self._as_built = self.snapshot()

    @property
    def made(self) -> bool:
        return self.snapshot() != self._as_built

    def snapshot(self) -> list[Any]:
        """Equal from one call to the next as long as the model poses the same problem."""
        model = self._model
        inputs = self._built["input"].values() if "input" in self._built else ()
        objectives = model.component_data_objects(Objective, active=True)
        return [
            *sorted(model.component_data_objects(Constraint, active=True), key=id),
            *((str(own.expr), own.sense) for own in objectives),
            *(str(own.expr) for own in self._added(Constraint)),
            *(getattr(own, "value", own) for own in self._added(Param)),
            *((own.value,) if own.fixed else own.bounds for own in (*inputs, *self._added(Var))),
        ]

    def check(self) -> None:
        self._put_back()
        for variable in self._model.component_data_objects(Var):
            if not (variable.fixed or variable.is_continuous()):
                cause = "is discrete, and IPOPT is not: fix it, and run once for each value"
                raise InputError(f"{variable.name} {cause}", PYOMO_MODEL)
        if self._kind not in _ANY_OBJECTIVE and (added := self._added(Objective)):
            cause = f"a {self._kind} study would ignore the objective {added[0].name}"
            raise InputError(f"{cause}; start from a study of `kind: optimise`", PYOMO_MODEL)

    def notes(self) -> list[str]:
        if self._kind in (*_ANY_OBJECTIVE, *_SET_OBJECTIVE):
            return []
        limits = (own for own in self._added(Constraint) if not own.equality)
        return [
            f"The constraint {name} was not imposed: a {self._kind} study chooses nothing."
            for name in dict.fromkeys(own.parent_component().name for own in limits)
        ]

    def _added(self, ctype: Any) -> list[Any]:
        components = self._model.component_objects(ctype, descend_into=False)
        added = (own for own in components if self._built.get(own.local_name) is not own)
        return [data for own in added for data in own.values() if getattr(data, "active", True)]

    def _put_back(self) -> None:
        """Pyomo lets `m.gas = Constraint(...)` replace a unit of that name with a mere warning."""
        model = self._model
        lost = [name for name, own in self._built.items() if model.component(name) is not own]
        if self._kind in _ANY_OBJECTIVE and "objective" in lost:
            lost.remove("objective")
        for name in lost:
            if model.component(name) is not None:
                model.del_component(name)
            model.add_component(name, self._built[name])
        if lost:
            cause = f"the study needs its own `{lost[0]}`, which was replaced or deleted"
            raise InputError(f"{cause}. It has been put back; give yours another name", PYOMO_MODEL)
