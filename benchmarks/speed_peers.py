"""BSM1 in other packages. Each function runs in that package's own environment; see speed.py."""

import json
import sys
import time

import numpy as np

# SI, SS, XI, XS, XBH, XBA, XP, SO, SNO, SNH, SND, XND, SALK, TSS, Q, temperature, five dummies
CONSTANT = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59, 7, 211.2675, 18446, 15]
CONSTANT += [0] * 5
NO3, NH4, TSS, FLOW = 8, 9, 13, 14


def _step_through(plant):
    """Seconds of stepping. The first step, which loads or compiles Numba's code, is left out."""
    plant.step(0)
    began = time.process_time()
    for step in range(1, len(plant.timesteps)):
        plant.step(step)
    return time.process_time() - began


def _states(plant):
    tanks = [getattr(plant, f"reactor{k}") for k in range(1, 6)]
    recycles = [(plant, "ys_out"), (plant, "y_out5_r")]
    return [*((tank, "y0") for tank in tanks), (plant.settler, "ys0"), *recycles]


def bsm2_steady(days=200):
    from bsm2_python.bsm1_ol import BSM1OL

    plant = BSM1OL(np.array([[0, *CONSTANT], [days, *CONSTANT]]), timestep=15 / 1440)
    seconds, effluent = _step_through(plant), plant.ys_eff
    return {
        "seconds": seconds,
        "answer": effluent[[NH4, NO3, TSS]].tolist(),
        "state": [getattr(*where).tolist() for where in _states(plant)],
    }


def bsm2_dry(influent, state, minutes):
    """It holds each row of its influent, so it is given a row for each step, on the lines that
    join the rows of the table."""
    from bsm2_python.bsm1_ol import BSM1OL

    table = np.genfromtxt(influent, delimiter=",", names=True)
    step = minutes / 1440
    rows = np.tile([0.0, *CONSTANT], (round(14 / step) + 1, 1))
    rows[:, 0] = np.linspace(0, 14, len(rows))
    columns = {"SI": 1, "SS": 2, "XI": 3, "XS": 4, "XBH": 5, "SNH": 10, "SND": 11}
    for name, column in (columns | {"XND": 12, "Q_m3_d": 15}).items():
        rows[:, column] = np.interp(rows[:, 0] + step / 2, table["t_d"], table[name])
    rows[:, 1 + TSS] = 0.75 * rows[:, 3:8].sum(axis=1)
    plant = BSM1OL(rows, timestep=step)
    for where, values in zip(_states(plant), state, strict=True):
        setattr(*where, np.array(values))
    seconds, week = _step_through(plant), plant.ys_eff_all[plant.simtime >= 7]
    means = np.average(week[:, [NH4, NO3, TSS]], axis=0, weights=week[:, FLOW])
    return {"seconds": seconds, "answer": means.tolist()}


def aquakin_steady():
    import aquakin
    from aquakin.plant.bsm import build_bsm1

    model = aquakin.load_model("asm1")
    plant = build_bsm1(model, use_takacs=True)
    feed = {"SI": 30.0, "SS": 69.5, "XI": 51.2, "XS": 202.32, "XB_H": 28.17, "SNH": 31.56}
    feed |= {"SND": 6.95, "XND": 10.59, "SALK": 7.0}
    plant.add_influent("feed", model.influent(feed, Q=18446.0))
    # Its defaults are ASM1's at 20 °C, where its temperature corrections are 1; these are BSM1's.
    values = {"muH": 4, "KS": 10, "bH": 0.3, "muA": 0.5, "ka": 0.05, "KX": 0.1, "etah": 0.8}
    values |= {"i_XB": 0.08}
    parameters = model.parameter_values({name: float(v) for name, v in values.items()})
    steady = plant.steady_state(parameters)
    tank = plant.states_by_unit(steady.state)["tank5"]
    return {"answer": [float(tank[model.species_index[name]]) for name in ("SNH", "SNO")]}


def qsdsan_steady(days=200):
    from exposan import bsm1

    bsm1.load()
    bsm1.sys.simulate(t_span=(0, days), method="BDF", state_reset_hook="reset_cache")
    effluent = bsm1.sys.flowsheet.stream.effluent
    return {"answer": [*(float(effluent.iconc[n]) for n in ("S_NH", "S_NO")), effluent.get_TSS()]}


if __name__ == "__main__":
    print("\n" + json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
