"""The unit of an expression, and the refusal of one whose units do not fit together."""

from collections.abc import Callable, Sequence

from .errors import InputError, unknown
from .expressions import Call, Expression, Name, Node, Number, walk
from .functions import FUNCTIONS
from .quantities import NONE, TEMPERATURE, Unit, base_unit


def unit_of(
    expression: Expression,
    lookup: Callable[[str], Unit | None],
    other: Callable[[Call], Unit | None] | None = None,
) -> Unit | None:
    """None for plain numbers, which take whatever unit they meet. A lone name keeps its own unit;
    anything multiplied is in base units. `other` serves calls that are not in FUNCTIONS."""

    def fail(cause: str) -> InputError:
        return InputError(f"`{expression.text}` {cause}", expression.place)

    def shared(nodes: Sequence[Node]) -> Unit | None:
        units = [visit(node) for node in nodes]
        known = [unit for unit in units if unit is not None]
        for unit in known:
            if not unit.matches(known[0]):
                raise fail(f"combines {known[0]} with {unit}")
            bare = [node for node, own in zip(nodes, units, strict=True) if own is None]
            if unit.converts and any(node != Number(0.0) for node in bare):
                raise fail(
                    f"combines a plain number with a value in {unit}; give the number its unit, "
                    f"as in 1 [{unit}]"
                )
        return known[0] if known else None

    def plain(node: Node) -> None:
        if (unit := visit(node)) is not None and not unit.matches(NONE):
            cause = f"has a value in {unit} where a plain number is needed"
            if unit.matches(TEMPERATURE):
                cause += "; give the parameter a `theta`, or divide the temperature by 1 [°C]"
            raise fail(cause)

    def raised(unit: Unit | None, power: float) -> Unit | None:
        return unit and base_unit(tuple(p * power for p in unit.dimension))

    def visit(node: Node) -> Unit | None:
        if isinstance(node, Number):
            return node.unit
        if isinstance(node, Name):
            return lookup(node.name)
        if node.function in ("+", "-", "neg"):
            return shared(node.arguments)
        if node.function in ("*", "/"):
            left, right = map(visit, node.arguments)
            if left is None and right is None:
                return None
            left, right = left or NONE, right or NONE
            return left.times(right) if node.function == "*" else left.per(right)
        if node.function == "^":
            base, power = node.arguments
            if not any(isinstance(part, Name) for part in walk(power)):
                return raised(visit(base), expression.part(power).evaluate(lookup))
            plain(power)
            plain(base)
            return NONE
        if node.function not in FUNCTIONS:
            if other is None:
                raise unknown("function", node.function, FUNCTIONS, expression.place)
            return other(node)
        function = FUNCTIONS[node.function]
        alike = len(node.arguments) if function.alike is None else function.alike
        unit = shared(node.arguments[:alike])
        for argument in node.arguments[alike:]:
            plain(argument)
        return {"same": unit, "root": raised(unit, 0.5), "none": NONE}[function.result]

    return visit(expression.root)


def require(expression: Expression, found: Unit | None, wanted: Unit) -> None:
    if found is not None and not found.matches(wanted):
        has = "no unit" if found.matches(NONE) else f"the unit {found}"
        raise InputError(f"`{expression.text}` has {has}, but {wanted} is needed", expression.place)
    root = expression.root
    while wanted.text == "%" and isinstance(root, Call) and root.function in ("*", "/"):
        if root.function == "*" and Number(100.0) in root.arguments:
            raise InputError(
                f"`{expression.text}` is converted to % for you; leave out the 100",
                expression.place,
            )
        root = root.arguments[0]


def constant(expression: Expression, unit: Unit) -> float:
    """The value, in `unit`, of an expression without names. A plain number is in that unit."""

    def no_names(name: str) -> None:
        raise InputError(
            f"expected a number, with or without a unit, but found {name!r}", expression.place
        )

    found = unit_of(expression, no_names)
    require(expression, found, unit)
    return float(expression.evaluate(no_names)) / (1.0 if found is None else unit.factor)
