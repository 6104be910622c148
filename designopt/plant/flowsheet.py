"""A flowsheet as read from its file: inputs, schedule, units and outputs."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from ..base.dimensions import require, unit_of
from ..base.documents import Section, beside, from_python, merged, place_of, read_yaml
from ..base.errors import InputError, unknown
from ..base.expressions import Expression
from ..base.libraries import FLOWSHEETS
from ..base.parameters import Definitions, Parameter, Parameters, in_order, read_setting
from ..base.quantities import NONE, TIME, Unit
from ..base.schema import Formula, Identifier, Record, Reference, References
from ..kinetics import KineticModel, load_kinetics
from ..units import read_unit
from ..units.base import Operation

_AnyUnit = Annotated[Operation, PlainValidator(read_unit), WithJsonSchema({"type": "object"})]


class Phase(Record):
    """One step of the cycle. `set` gives inputs other values while it lasts."""

    shorthand = "duration"

    duration: Formula
    set: dict[Reference, Formula] = {}


class Plot(Record):
    title: str
    show: References
    log: bool = False


class SavedSet(Record):
    format: int = 1
    set: dict[Reference, Any]


class FlowsheetFile(Record):
    format: int = 1
    title: str = ""
    description: str = ""
    source: str = ""
    kinetics: Any
    set: dict[Reference, Any] = {}
    inputs: Parameters = {}
    schedule: dict[Identifier, Phase] = {}
    units: dict[Identifier, _AnyUnit]
    outputs: Definitions = {}
    metrics: Definitions = {}
    plots: list[Plot] = []


def with_saved_set(document: Any) -> Any:
    """Replace `set: {from: file}` by the values in that file. Those given beside it win."""
    settings = document.get("set")
    if not isinstance(settings, Section) or not isinstance(reference := settings.get("from"), str):
        return document
    saved = SavedSet.read(read_yaml(beside(reference), place_of(reference)))
    given = {name: value for name, value in settings.items() if name != "from"}
    return from_python({**document, "set": {**saved.set, **given}}, document.place.source)


def load_flowsheet(reference: Any, changes: Any = None) -> "Flowsheet":
    """`reference` is a bundled name, a file or a mapping; `changes` is merged into it."""
    document = with_saved_set(FLOWSHEETS.load(from_python(reference, "the flowsheet")))
    if changes:
        document = merged(document, from_python(changes, "the changes"))
    file = FlowsheetFile.read(document)
    return Flowsheet(file, load_kinetics(file.set.get("kinetics", file.kinetics), file.set))


class Flowsheet:
    """`parameters` holds the inputs and the kinetic parameters together, with `set` applied."""

    def __init__(self, file: FlowsheetFile, kinetics: KineticModel) -> None:
        self.file, self.kinetics = file, kinetics
        self.quoted: list[str] = []  # by a study; the units' variables among them become metrics
        self._check_names()
        self.parameters: dict[str, Parameter] = file.inputs | kinetics.parameters
        for name, given in file.set.items():
            if name in self.parameters:
                try:
                    self.parameters[name] = self.parameters[name].set_to(read_setting(given))
                except ValueError as error:
                    raise InputError(str(error), place_of(given, place_of(name))) from None
            elif name not in ("kinetics", *kinetics.choices):
                known = [*self.parameters, *kinetics.choices]
                raise unknown("input or parameter", name, known, place_of(name))
        for name, parameter in self.parameters.items():
            if parameter.number is not None:
                parameter.check_range(name, [parameter.number])
        for name in (name for phase in file.schedule.values() for name in phase.set):
            if name not in self.parameters:
                raise unknown("input or parameter", name, self.parameters, place_of(name))
        defined = [*self.parameters, *file.outputs, *file.metrics]
        in_order({name: self.formulas_of(name) for name in defined})  # refuses a circle
        self.durations = {
            name: self.number(phase.duration, TIME) for name, phase in file.schedule.items()
        }
        for name, duration in self.durations.items():
            if duration <= 0:
                raise InputError(
                    f"the phase {name} must last a positive time",
                    file.schedule[name].duration.place,
                )

    def _check_names(self) -> None:
        file, kinetics = self.file, self.kinetics
        constants = kinetics.units.keys() - kinetics.varying
        seen = {"time": "the time"} | dict.fromkeys(constants, "part of the kinetic model")
        groups: dict[str, Iterable[str]] = {
            "an input": file.inputs,
            "an output": file.outputs,
            "a metric": file.metrics,
        }
        for what, names in groups.items():
            for name in names:
                if name in seen:
                    hint = "; give it a value under `set`" if name in kinetics.parameters else ""
                    cause = f"{name} is {seen[name]}, so it cannot also be {what}{hint}"
                    raise InputError(cause, place_of(name))
                seen[name] = what

    def formulas_of(self, name: str) -> list[Expression]:
        """Every formula that gives this name a value."""
        if name not in self.parameters:
            return [(self.file.outputs | self.file.metrics)[name].value]
        own = self.parameters[name].value
        phased = [phase.set[name] for phase in self.file.schedule.values() if name in phase.set]
        return [*([own] if isinstance(own, Expression) else []), *phased]

    def number(self, expression: Expression, unit: Unit, used: set[str] | None = None) -> float:
        """The present value, in base units, of a formula over constant inputs, noted in `used`."""

        def lookup(name: str) -> float:
            parameter = self.parameters[name]
            if not isinstance(parameter.value, Expression) or len(self.formulas_of(name)) > 1:
                raise InputError(
                    f"this must be constant, but {name} changes with time", expression.place
                )
            if used is not None:
                used.add(name)
            return self.number(parameter.value, parameter.measure, used)

        for name in expression.names:
            if name not in self.parameters:
                raise unknown("input or parameter", name, self.parameters, expression.place)
        found = unit_of(expression, lambda name: self.parameters[name].measure)
        require(expression, found, unit)
        return float(expression.evaluate(lookup)) * (unit.factor if found is None else 1.0)

    def used_by(self, expression: Expression) -> set[str]:
        """The inputs that a constant time follows."""
        used: set[str] = set()
        self.number(expression, TIME, used)
        return used

    def count(self, given: Expression, most: int, used: set[str] | None = None) -> int:
        number = self.number(given, NONE, used)
        if number != round(number) or not 1 <= number <= most:
            raise InputError(
                f"`{given.text}` is {number:g}, but must be a whole number from 1 to {most:,}",
                given.place,
            )
        return round(number)

    def check_variable(self, name: str) -> None:
        """A study can vary an input only if it is a number."""
        if name not in self.parameters:
            raise unknown("input or parameter", name, self.parameters, place_of(name))
        if self.parameters[name].number is None:
            raise InputError(
                f"{name} follows other inputs or time; to vary it, first `set` it to a number",
                place_of(name),
            )
