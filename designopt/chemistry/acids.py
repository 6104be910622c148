"""Acid-base equilibria in an ideal solution."""

from collections.abc import Sequence

from ..base.functions import Value
from .temperature import van_t_hoff

_PKW, _WATER_ENTHALPY = 14.0, 55_900.0  # at 25 °C; J/mol (Batstone et al. 2002)


def fractions(
    ph: Value, pkas: Sequence[Value], enthalpies: Sequence[Value], temperature: Value
) -> list[Value]:
    """The share of each form, the most protonated first. pKa at 25 °C, enthalpy in J/mol."""
    weights: list[Value] = [1.0]
    for pka, enthalpy in zip(pkas, enthalpies, strict=True):
        weights.append(weights[-1] * 10 ** (ph - pka) * van_t_hoff(enthalpy, temperature))
    total = sum(weights)
    return [weight / total for weight in weights]


def water_charge(ph: Value, temperature: Value) -> Value:
    """H+ less OH-, in mol/m3."""
    return 1000 * (10**-ph - 10 ** (ph - _PKW) * van_t_hoff(_WATER_ENTHALPY, temperature))
