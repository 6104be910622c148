"""What one unit of a compound carries, from its chemical formula."""

import re
from collections import defaultdict

from ..base.errors import InputError, Place
from ..base.quantities import MOLARITY, Unit

# Whole numbers, as in the IWA models: their 64/14 and 40/14 g O2/g N follow from these.
ATOMIC_MASS = {"H": 1, "C": 12, "N": 14, "O": 16, "P": 31, "S": 32}
# Electrons given up on oxidation to CO2, water, ammonium, phosphate and sulfate.
_ELECTRONS = {"H": 1, "C": 4, "N": -3, "O": -2, "P": 5, "S": 6}
_ATOM = r"([A-Z][a-z]?)(\d+\.?\d*)?"


def composition(
    formula: str, charge: float, unit: Unit, place: Place | None
) -> tuple[dict[str, float], float]:
    """The g of COD and of each element, and the mol of charge, in one unit of a component; and the
    units in a mole. `unit` says what is measured: mg C/L counts carbon, mg COD/L oxygen demand."""
    if not re.fullmatch(f"({_ATOM})+", formula):
        raise InputError(
            f"cannot read the formula {str(formula)!r}; write it like C3H8O3, with `charge` apart",
            place,
        )
    atoms: defaultdict[str, float] = defaultdict(float)
    for element, count in re.findall(_ATOM, formula):
        if element not in ATOMIC_MASS:
            known = ", ".join(ATOMIC_MASS)
            cause = f"a formula may hold {known}, not {element}; give `composition` instead"
            raise InputError(cause, place)
        atoms[element] += float(count or 1)
    per_mole = {element: ATOMIC_MASS[element] * count for element, count in atoms.items()}
    mass = sum(per_mole.values())
    electrons = sum(_ELECTRONS[element] * count for element, count in atoms.items()) - charge
    per_mole["COD"] = 8 * electrons
    measured = unit.substance.rpartition("-")[2]
    size = per_mole.get(measured, 0.0) if measured in (*ATOMIC_MASS, "COD") else mass
    if unit.matches(MOLARITY):
        size = 1.0
    if size <= 0:
        raise InputError(
            f"{formula} holds no {measured}, so it cannot be measured in {unit}", place
        )
    return {name: amount / size for name, amount in (per_mole | {"charge": charge}).items()}, size
