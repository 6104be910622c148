"""The figures in docs/models/msc.md and docs/performance.md: how well and how fast maps are made.

python benchmarks/maps_figures.py [agreement] [speed]
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import designopt
from designopt import Growth

SEEDS = 12


def timed(label, study):
    wall, processor = time.perf_counter(), time.process_time()
    result = designopt.run(study, workers=1)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    failed = result.metrics.get("failed_points", 0)
    print(f"{label:<28}{wall:7.2f} s wall {processor:7.2f} s CPU {failed:3} failed", flush=True)
    return result


def agreement():
    """The least DO three ways. Every third seed has none of the other nitrogen species."""
    kinetics, gaps = designopt.load_kinetics("msc"), []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        given = {
            name: own.number * 1.4 ** rng.uniform(-1, 1)
            for name, own in kinetics.parameters.items()
            if name.startswith(("mu_", "b_", "K"))
        } | {"ph": rng.uniform(7.2, 8), "temperature": rng.uniform(10, 35)}
        who, own = (("AOB", "tan_in"), ("NOB", "tnn_in"))[seed % 2]
        other = rng.uniform(0, 3) * (seed % 3 > 0)
        feed = {"tan_in": other, "tnn_in": other, own: 20}
        plant = {
            "flowsheet": "nitrifying-reactor",
            "set": given | feed | {"srt": 30, "aob_inoculum": 0, "nob_inoculum": 0},
        }
        design = {"kind": "optimise", "free": {"dissolved_oxygen": [0, 50]}}
        design |= {"minimise": "dissolved_oxygen"}
        design |= {"constraints": f"reactor.net_growth_{who} >= 1 / srt"}
        optimum = designopt.run(plant | design).metrics["dissolved_oxygen"]
        plane = {
            "kind": "boundary",
            "x": {"input": own, "min": 0.02, "max": 20000, "log": True, "points": 3},
            "y": {"input": "dissolved_oxygen", "min": 0.01, "max": 9, "log": True, "points": 3},
            "boundaries": f"X_{who} washes out",
        }
        curve = designopt.run(plant | plane).tables["boundaries"]
        feed[own] = np.append(20, curve[own])
        water = given | {"S_TAN": feed["tan_in"], "S_TNN": feed["tnn_in"]}
        closed = Growth(kinetics, f"X_{who}", water, 30).window("S_O2")[0]
        gap = np.abs(np.append(optimum, curve["dissolved_oxygen"]) / closed - 1)
        gaps.append((gap[0], gap[1:].max()))
    nlp, traced = np.max(gaps, axis=0)
    print(f"largest gap to the closed form, {SEEDS} seeds: NLP {nlp:.1e}, boundary {traced:.1e}")
    least = designopt.run("nitrite-min-do").metrics["dissolved_oxygen"]
    for share in (0.98, 1, 1.02):
        plain = designopt.run(
            {"flowsheet": "nitrifying-reactor"}, {"dissolved_oxygen": share * least}
        )
        print(f"DO {share * least:.4f}: nitrite {plain.shown('effluent_no2')}")


def speed():
    designopt.run("msc-maps")  # imports are not the map's time
    axes = {
        "x": {"input": "tan", "min": 0.01, "max": 1e4, "log": True, "points": 500},
        "y": {"input": "tnn", "min": 0.1, "max": 1e4, "log": True, "points": 500},
    }
    for label, panel in (("regions", axes), ("least DO", axes | {"show": "do_min_nob"})):
        timed(f"MSC 500 x 500, {label}", {"extends": "msc-point", "maps": {"a": panel}})
    grid = timed("uasb-loading-map", "uasb-loading-map").tables["map"]
    curve = designopt.run("uasb-sulfate-boundary").tables["boundaries"].sort_values("carbon_load")
    most = np.interp(grid["carbon_load"], curve["carbon_load"], curve["sulfur_load"], left=0)
    wrong = (grid["sulfate_removal"] > 90) != (grid["sulfur_load"] < most)
    print(f"{wrong.sum()} of {len(grid)} grid points lie on the wrong side of the traced boundary")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
