"""Units of measure. Equations are worked in grams, metres, days, moles, °C, bar and kWh."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from .errors import InputError, Place

BASE = ("g", "m", "d", "mol", "degC", "bar", "kWh")
Dimension = tuple[float, ...]  # the power of each base unit

# Pressure and energy are dimensions of their own, so that they need not be worked in g, m and d.
_DEFINITIONS = """
nano- = 1e-9 = n-
micro- = 1e-6 = µ- = μ- = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
hecto- = 1e2 = h-
kilo- = 1e3 = k-
mega- = 1e6 = M-
gram = [g] = g
tonne = 1e6 g = t
metre = [m] = m = meter
litre = 1e-3 m ** 3 = L = l = liter
day = [d] = d
hour = d / 24 = h = hr
minute = hour / 60 = min
second = minute / 60 = s = sec
week = 7 d = wk
year = 365 d = yr
mole = [mol] = mol = eq
molar = mol / litre = M
degC = [degC]
bar = [bar]
pascal = 1e-5 bar = Pa
atm = 1.01325 bar
kWh = [kWh]
watt_hour = 1e-3 kWh = Wh
watt = watt_hour / hour = W
joule = watt * second = J
percent = 0.01
ppm = 1e-6
"""
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# What is weighed or counted, as in "mg N/L" or "gCOD/m3". It labels a unit and converts nothing.
_SUBSTANCE = re.compile(
    r"(?<![A-Za-z])([mkµμun]?(?:g|mol|eq)|t) ?(?!L\b)([A-Z][A-Za-z0-9]*(?:-[A-Z][A-Za-z0-9]*)*)"
)
_WITHOUT_POWERS = re.compile(r"(1 ?/)?(?:[A-Za-zµμ/() ]|\*(?!\*))+")
_POWER = re.compile(r"(?<=[A-Za-z)])(?:\^|\*\*)?(-?\d)(?!\d)")


@dataclass(frozen=True)
class Unit:
    text: str
    factor: float  # one of this unit, in base units
    dimension: Dimension
    substance: str = ""  # the first label: "N" in "mg N/L"

    def per(self, other: "Unit") -> "Unit":
        return base_unit(tuple(a - b for a, b in zip(self.dimension, other.dimension, strict=True)))

    def times(self, other: "Unit") -> "Unit":
        return base_unit(tuple(a + b for a, b in zip(self.dimension, other.dimension, strict=True)))

    def matches(self, other: "Unit") -> bool:
        return all(abs(a - b) < 1e-9 for a, b in zip(self.dimension, other.dimension, strict=True))

    @property
    def converts(self) -> bool:
        """Whether a value in this unit differs from the one that equations see."""
        return not math.isclose(self.factor, 1.0, rel_tol=1e-12)

    def __str__(self) -> str:
        return "no unit" if self.text == "-" else self.text


def base_unit(dimension: Dimension) -> Unit:
    def written(name: str, power: float) -> str:
        return name if abs(power) == 1 else f"{name}{abs(power):g}"

    above = [written(name, power) for name, power in zip(BASE, dimension, strict=True) if power > 0]
    below = [written(name, power) for name, power in zip(BASE, dimension, strict=True) if power < 0]
    text = "/".join([" ".join(above) or "1", *below]) if above or below else "-"
    return Unit(text, 1.0, dimension)


def _base(**powers: float) -> Unit:
    return base_unit(tuple(powers.get(name, 0) for name in BASE))


NONE, TIME, LENGTH, VOLUME = _base(), _base(d=1), _base(m=1), _base(m=3)
FLOW, RATE, TEMPERATURE, PRESSURE = _base(m=3, d=-1), _base(d=-1), _base(degC=1), _base(bar=1)
AREA, SPEED = _base(m=2), _base(m=1, d=-1)
CONCENTRATION, MOLARITY = _base(g=1, m=-3), _base(mol=1, m=-3)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.splitlines())  # pint's full table takes 0.3 s to load


def parse_unit(text: str, place: Place | None = None) -> Unit:
    unit = _parse(str(text).strip())
    if unit is None:
        raise InputError(
            f"{str(text)!r} is not a unit that can be read; write it like mg N/L, m3/d, 1/h or %",
            place,
        )
    return unit


@cache
def _parse(text: str) -> Unit | None:
    if text in ("", "-", "1"):
        return NONE
    plain = text.translate(str.maketrans("⁻¹²³₂₃₄·⋅", "-123234**"))
    label = _SUBSTANCE.search(plain)
    plain = _SUBSTANCE.sub(r"\1", plain).replace("%", "percent").replace("°C", "degC")
    plain = re.sub(r"(?<=[A-Za-z0-9])\.(?=[A-Za-z])", "*", re.sub(r"^/", "1/", plain))
    if len(plain) > 60 or not _WITHOUT_POWERS.fullmatch(_POWER.sub("", plain)):
        return None
    try:
        quantity = _registry().Quantity(1.0, _POWER.sub(r"**\1", plain)).to_root_units()
    except Exception:  # pint raises whatever its tokenizer does
        return None
    dimension = tuple(float(quantity.dimensionality.get(f"[{name}]", 0)) for name in BASE)
    factor = float(f"{quantity.magnitude:.15g}")
    return Unit(text, factor, dimension, label.group(2) if label else "")


def split_quantity(text: str) -> tuple[float, Unit | None] | None:
    """ "2 h" as (2, hours) and "2" as (2, None); None if the text is neither."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", text)
    if match is None:
        return None
    rest = match.group(2).removeprefix("[").removesuffix("]")
    unit = _parse(rest) if rest else None
    return None if rest and unit is None else (float(match.group(1)), unit)
