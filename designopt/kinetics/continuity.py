"""Conservation in a Gujer matrix: deriving coefficients from it, and checking processes."""

from collections.abc import Mapping

from ..base.errors import InputError
from ..base.functions import Value
from .schema import Process

Row = dict[str, Value]
Composition = Mapping[str, Mapping[str, Value]]  # conserved quantity -> component -> content

_TOLERANCE = 1e-9


def imbalance(row: Mapping[str, Value], content: Mapping[str, Value]) -> Value:
    """What one unit of a process creates of a conserved quantity."""
    return sum(row[name] * content[name] for name in row if name in content)


def closed(
    name: str, process: Process, row: Row, composition: Composition, numeric: Composition
) -> Row:
    """The row with the coefficients under `close` solved for, by Gaussian elimination.

    Values may be symbolic, so that the coefficients follow the parameters; `numeric` is the same
    composition in numbers, and picks the pivots.
    """
    unknowns = list(process.close.values())
    equations = [
        (
            {c: composition[q][c] for c in unknowns if c in composition[q]},
            {c: numeric[q].get(c, 0.0) for c in unknowns},
            -imbalance(row, composition[q]),
        )
        for q in process.close
    ]
    pivots = []
    while equations:
        # The shortest equation first: most closures then need no elimination at all.
        equations.sort(key=lambda equation: len(equation[0]))
        terms, numbers, right = equations.pop(0)
        pivot = max(terms, key=lambda c: abs(numbers[c]), default=None)
        if pivot is None or abs(numbers[pivot]) < 1e-12:
            raise InputError(
                f"the coefficients of {', '.join(unknowns)} in {name} cannot be derived: "
                f"these components do not carry {', '.join(process.close)} independently",
                process.place,
            )
        pivots.append((pivot, terms, right))
        for k, (other, other_numbers, other_right) in enumerate(equations):
            if pivot in other:
                ratio, number = other[pivot] / terms[pivot], other_numbers[pivot] / numbers[pivot]
                reduced = {
                    c: other.get(c, 0.0) - ratio * terms.get(c, 0.0)
                    for c in other | terms
                    if c != pivot
                }
                equations[k] = (
                    reduced,
                    {c: other_numbers[c] - number * numbers[c] for c in unknowns},
                    other_right - ratio * right,
                )
    result = dict(row)
    for pivot, terms, right in reversed(pivots):
        known = sum(terms[c] * result[c] for c in terms if c != pivot)
        result[pivot] = (right - known) / terms[pivot]
    return result


def check_process(
    name: str, process: Process, row: Mapping[str, float], composition: Composition
) -> None:
    """Refuse a process that creates or destroys a conserved quantity without saying so."""
    broken = []
    for quantity, content in composition.items():
        turnover = sum(abs(row[c] * content[c]) for c in row if c in content)
        gap = abs(imbalance(row, content))
        if quantity not in process.unbalanced and gap > _TOLERANCE * turnover:
            broken.append(quantity)
    if not broken:
        return
    width = max(map(len, [*row, "component"])) + 2
    lines = [f"  {'component':<{width}}{'coefficient':>12}" + "".join(f"{q:>12}" for q in broken)]
    for component, coefficient in row.items():
        carried = "".join(
            f"{coefficient * composition[q].get(component, 0.0) + 0.0:>12.5g}" for q in broken
        )
        lines.append(f"  {component:<{width}}{coefficient:>12.5g}{carried}")
    sums = "".join(f"{imbalance(row, composition[q]):>12.5g}" for q in broken)
    lines.append(f"  {'sum':<{width}}{'':>12}{sums}")
    cause = f"{name} does not conserve {' or '.join(broken)}."
    advice = "Correct a coefficient, derive one with `close`, or declare the gap with `unbalanced`."
    raise InputError("\n".join([f"{cause} {advice}", *lines]), process.place)
