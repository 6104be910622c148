"""Carrying a solved state from one model of a flowsheet to another."""

from typing import Any

import numpy as np

from designopt_solvers import Dynamics, Solution

from .model import Plant


def _key(state: Any) -> tuple[tuple[Any, ...], float]:
    """What a state is, and where along a radius it stands (0 if it has none)."""
    _, *radius, component = state.index()
    what = state.parent_block().local_name, state.parent_component().local_name, component
    return what, sum(radius)


def _reader(solution: Solution) -> Any:
    """A function from any state of the same flowsheet to its value at the solution's start."""
    profiles: dict[tuple[Any, ...], list[tuple[float, float]]] = {}
    states, start = solution.dynamics.dae.states, solution.reference.points[0]
    for state, level in zip(states, start, strict=False):
        what, radius = _key(state)
        profiles.setdefault(what, []).append((radius, max(float(level), 0.0)))

    def read(state: Any) -> float | None:
        what, radius = _key(state)
        return float(np.interp(radius, *np.transpose(profiles[what]))) if what in profiles else None

    return read


def transferred(solution: Solution, dynamics: Dynamics) -> np.ndarray:
    """A guess of (x, z) for the same plant on another radial mesh."""
    read = _reader(solution)
    states = [
        own if (level := read(state)) is None else level
        for state, own in zip(dynamics.dae.states, dynamics.x0, strict=True)
    ]
    return np.concatenate([states, dynamics.z0])


def start_from(plant: Plant, earlier: Solution) -> None:
    """Replace the plant's initial conditions by the state in which another solution starts."""
    read, carried = _reader(earlier), set()
    for name in plant.layout.units:
        block = plant.model.component(name)
        for label, conditions in list(block.component_map().items()):
            states = block.component(label.removeprefix("initial_"))
            if not label.startswith("initial_") or states is None:
                continue
            for key in conditions:
                state = states[0.0, key]
                if (level := read(state)) is not None:  # else it exists in a dynamic run only
                    conditions[key] = state == level
                    carried.add(_key(state)[0])
    if carried != {_key(state)[0] for state in earlier.dynamics.dae.states}:
        raise plant.flowsheet.file.error(
            "the settings under `start` must not change the plant's units"
        )
