"""The functions that a formula may call, on numbers, arrays or Pyomo expressions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np

Value = Any  # a number, a NumPy array or a Pyomo expression

_TRACE = 1e-6  # g/m3; keeps a ratio of two concentrations defined when both are zero


def is_numeric(value: Value) -> bool:
    return isinstance(value, float | int | np.ndarray | np.generic)


def _elementary(name: str) -> Callable[[Value], Value]:
    def function(value: Value) -> Value:
        if is_numeric(value):
            result = getattr(np, name)(value)
            return result if isinstance(result, np.ndarray) else float(result)
        from pyomo.core import expr

        return getattr(expr, name)(value)

    return function


exp, log, sqrt = _elementary("exp"), _elementary("log"), _elementary("sqrt")


def maximum(a: Value, b: Value) -> Value:
    """Through abs, which every solver route can read."""
    if is_numeric(a) and is_numeric(b):
        return np.maximum(a, b) if np.ndim(a) or np.ndim(b) else max(a, b)
    return (a + b + abs(a - b)) / 2


def minimum(a: Value, b: Value) -> Value:
    return -maximum(-a, -b)


def smooth_max(a: Value, b: Value, width: Value) -> Value:
    """Above max(a, b) by width/2 where a = b, and by less elsewhere."""
    return (a + b + sqrt((a - b) ** 2 + width**2)) / 2


def monod(substrate: Value, half_saturation: Value) -> Value:
    """S/(K + S), continued linearly below zero: an undershoot is then undone, not amplified."""
    return substrate / (half_saturation + maximum(substrate, 0))


def inhibition(inhibitor: Value, half_inhibition: Value) -> Value:
    return half_inhibition / (half_inhibition + maximum(inhibitor, 0))


def contois(substrate: Value, biomass: Value, half_saturation: Value) -> Value:
    """(S/X)/(K + S/X): saturation in the substrate per biomass."""
    return substrate / (half_saturation * maximum(biomass, 0) + maximum(substrate, 0) + _TRACE)


def limited_by_both(a: Value, b: Value) -> Value:
    """a b, but zero where both are negative."""
    return a * b - (a - abs(a)) * (b - abs(b)) / 4


@dataclass(frozen=True)
class Function:
    """The first `alike` arguments share a unit (all if None) and the rest have none. The result has
    that unit, its square root, or none."""

    call: Callable[..., Value]
    arguments: range
    alike: int | None = None
    result: Literal["same", "root", "none"] = "same"


_ONE, _TWO, _THREE, _MANY = range(1, 2), range(2, 3), range(3, 4), range(2, 20)
FUNCTIONS = {
    **{
        name: Function(_elementary(name), _ONE, 0, "none")
        for name in ("exp", "log", "log10", "sin", "cos", "tanh")
    },
    "sqrt": Function(sqrt, _ONE, result="root"),
    "abs": Function(abs, _ONE),
    "max": Function(lambda *values: reduce(maximum, values), _MANY),
    "min": Function(lambda *values: reduce(minimum, values), _MANY),
    "smooth_max": Function(smooth_max, _THREE),
    "smooth_min": Function(lambda a, b, width: -smooth_max(-a, -b, width), _THREE),
    "monod": Function(monod, _TWO, result="none"),
    "inhibition": Function(inhibition, _TWO, result="none"),
    "contois": Function(contois, _THREE, 2, "none"),
}
