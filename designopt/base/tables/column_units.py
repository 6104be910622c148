"""Brings together what the file, the `units` option and the caller say about a column's unit."""

import re

from ..errors import InputError, Place
from ..quantities import Unit
from .grid import shown
from .headings import unit_suffix
from .units import read_unit, same_unit, stated_unit, substance_conflict

_RATIO = re.compile(r"(?<![^\W_])([mkuµ]?g|m?mol|m3|m?L|gal|lbs?|ft3)( \w{1,8})? ?/ ?\w", re.I)


def settled_unit(
    written: tuple[str, ...], stated: str | None, name: str, wanted: Unit | None, place: Place
) -> tuple[float, Unit | None]:
    """A factor for the numbers, and the unit that they are then in."""
    units = [read_unit(text) for text in written]
    if stated is not None:
        scale, unit = stated_unit(stated)
        # The option may relabel a unit or replace one that does not fit, but not contradict it.
        own = units[0] if len(units) == 1 else None
        if own and scale == 1 and own.matches(unit) and not same_unit(own, unit, labels=False):
            raise InputError(f"the file says {own}, but `units` says {unit}; correct one", place)
        return scale, unit
    if not written:
        return 1.0, _from_name(name, wanted, place)
    first = units[0]
    for text, other in zip(written, units, strict=True):
        if other is None and wanted is not None:
            raise InputError(
                f"the unit {shown(text)} is unknown or can mean two things; say what it is with "
                f"`units: {{{name}: {wanted.text}}}`, with a factor before the unit if need be",
                place,
            )
        if first and other and not same_unit(first, other):
            cause = f"the unit is given as {first} and as {other}; set `units: {{{name}: ...}}`"
            raise InputError(f"{cause} to the right one", place)
    # Of mg/L and mg NH4/L, the one with a label says more.
    return 1.0, next((unit for unit in units if unit and unit.substance), first)


def _from_name(name: str, wanted: Unit | None, place: Place) -> Unit | None:
    """The h of HRT_h is a unit when a time is wanted; that of X_h never is."""
    stem, suffix = unit_suffix(name)
    unit = read_unit(suffix)
    if wanted is None:
        return None
    if _RATIO.search(name) or (unit is None and len(suffix) > 2):
        raise InputError(
            f"the name seems to hold a unit that cannot be read; say what it is with "
            f"`units: {{{name}: {wanted.text}}}`, with a factor before the unit if need be",
            place,
        )
    if unit is None or not unit.matches(wanted):
        return None
    if same_unit(unit, wanted):
        return unit
    if suffix.lower() == "min" or (len(suffix) == 1 and (len(stem) == 1 or suffix not in "dhL")):
        raise InputError(
            f"the {suffix} in {name} can be a unit or part of the name; set "
            f"`units: {{{name}: {suffix}}}` or `units: {{{name}: {wanted.text}}}`",
            place,
        )
    return unit


def check_fit(found: Unit, wanted: Unit, name: str, place: Place) -> None:
    option = f"`units: {{{name}: {wanted.text}}}`"
    if not found.matches(wanted):
        raise InputError(
            f"{found} cannot be converted to {wanted}; check that this is the right column, or "
            f"say what its numbers are with {option}, with a factor before the unit if need be",
            place,
        )
    if conflict := substance_conflict(found, wanted):
        ours, theirs = conflict
        raise InputError(
            f"{found} measures {ours}, but {wanted} measures {theirs}; set {option} if the "
            f"numbers are as {theirs} already, or else `units: {{{name}: <factor> {wanted.text}}}`",
            place,
        )
