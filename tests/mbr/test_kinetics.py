"""The N2O models against rates and coefficients written out from the papers."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from designopt import load_kinetics

WATER = {
    "S_O2": 0.4, "S_S": 10.0, "S_BAP": 30.0, "S_UAP": 5.0, "S_I": 25.0, "S_NH4": 4.0,
    "S_NO3": 2.0, "S_NO2": 0.6, "S_NO": 0.025, "S_N2O": 0.15, "S_N2": 10.0, "S_NH2OH": 0.1,
    "S_ALK": 2.0, "S_IC": 30.0, "X_I": 900.0, "X_S": 100.0, "X_H": 2000.0, "X_AOB": 50.0,
    "X_NOB": 20.0, "salinity": 6000.0,
}  # fmt: skip

# At 20 °C and pH 7: pKa 9.405 for ammonium and 3.409 for nitrous acid.
FA, FNA = 4 / (1 + 10**2.40527), 0.6 / (1 + 10**3.59086)
AEROBIC, ANOXIC = 0.4 / 0.6 * 2000, 0.4 * 0.2 / 0.6 * 2 / 2.5 * 2000
HETEROTROPHS = 6.25 * 23 / 29 * 4 / 4.1 * 2 / 2.1 * 2000
ON_AMMONIA = FA / (0.0075 + FA + FA**2) * 0.1 / (0.1 + FNA) * 2 / 2.5
ON_NITRITE = FNA / (1e-4 + FNA + FNA**2 / 0.04) * 0.2 / (0.2 + FA) * 2 / 2.5
CARBON, AMMONIUM, BICARBONATE = 30 / 30.001, 4 / 4.001, 122 / 122.001
AOB = 0.78 * 10.7 / 16.7 * 50

RATES = {
    "aerobic_BAP_hydrolysis": 7.41e-7 * 30 * AEROBIC,
    "anoxic_BAP_hydrolysis": 7.41e-7 * 30 * ANOXIC,
    "aerobic_UAP_hydrolysis": 0.0102 * 5 * AEROBIC,
    "anoxic_UAP_hydrolysis": 0.0102 * 5 * ANOXIC,
    "aerobic_hydrolysis": 2.208 * 0.05 / 0.2 * AEROBIC,
    "anoxic_hydrolysis": 2.208 * 0.05 / 0.2 * ANOXIC,
    "aerobic_growth": HETEROTROPHS * 0.8 / 3,
    "nitrate_reduction": HETEROTROPHS * 0.28 * 0.2 * 2 / 2.2 / 3,
    "nitrite_reduction": HETEROTROPHS * 0.16 * 0.2 * 0.75 / 3 * 0.5 / 0.525,
    "NO_reduction": HETEROTROPHS * 0.35 * 0.2 * 0.025 / (0.075 + 0.025**2 / 0.3) / 3,
    "N2O_reduction": HETEROTROPHS * 0.35 * 0.2 * 0.75 * 0.2 * 0.75,
    "lysis_H": 816.0,
    "growth_AOB": AOB * 0.4 * ON_AMMONIA * CARBON,
    "growth_NOB": 0.78 * 13.5 / 19.5 * 0.25 * ON_NITRITE * CARBON * AMMONIUM * 20,
    "lysis_AOB": 4.8,
    "lysis_NOB": 1.92,
}
PATHWAY_RATES = RATES | {
    "ammonia_oxidation": AOB / 0.18 * 0.4 / 1.4 * ON_AMMONIA,
    "growth_AOB": AOB * 0.4 * 0.1 * CARBON * AMMONIUM * BICARBONATE,
    "NO_oxidation": AOB / 0.18 * 0.4 * 0.025 / 0.0253 * BICARBONATE,
    "NN_pathway": 0.0015 * AOB / 0.18 * 0.1 * 0.025 / 0.033 * BICARBONATE,
    "ND_pathway": 0.25
    * AOB
    / 0.18
    * 0.1
    * FNA
    / (0.004 + FNA)
    * 0.4
    / (0.7 + 0.4 * (1 - 2 * 0.625**0.5)),
}


def rates(model, **changes):
    lookup = model.defaults(WATER | changes)
    return {name: process.rate.evaluate(lookup) for name, process in model.processes.items()}


def matrix(model, **changes):
    return model.stoichiometry(model.defaults(changes))


@pytest.mark.parametrize(
    ("name", "expected"), [("mannina2016", RATES), ("mannina2016-pocquet", PATHWAY_RATES)]
)
def test_every_rate_matches_its_value_by_hand(name, expected):
    assert rates(load_kinetics(name)) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("name", ["mannina2016", "mannina2016-pocquet"])
def test_processes_conserve_what_an_independent_table_says_they_carry(name):
    model, random = load_kinetics(name), np.random.default_rng(1)
    usual = model.defaults()
    drawn = [n for n in model.parameters if n.startswith(("Y_", "f_", "i_", "eta_Y"))]
    for _ in range(5):
        p = {n: (usual(n) or 0.05) * random.uniform(0.8, 1.1) for n in drawn}
        solute, cells = (1, 0, p["i_C_S"], 0), (1, p["i_N_BM"], p["i_C_BM"], 0)
        carried = {  # COD, N, C, charge
            **dict.fromkeys(["S_S", "S_BAP", "S_UAP", "S_I"], solute),
            **dict.fromkeys(["X_H", "X_AOB", "X_NOB"], cells),
            "X_S": (1, p["i_N_XS"], p["i_C_S"], 0),
            "X_I": (1, p["i_N_XI"], p["i_C_BM"], 0),
            "S_O2": (-1, 0, 0, 0),
            "S_NH4": (0, 1, 0, 1 / 14),
            "S_NH2OH": (-16 / 14, 1, 0, 0),
            "S_N2": (-24 / 14, 1, 0, 0),
            "S_N2O": (-32 / 14, 1, 0, 0),
            "S_NO": (-40 / 14, 1, 0, 0),
            "S_NO2": (-48 / 14, 1, 0, -1 / 14),
            "S_NO3": (-64 / 14, 1, 0, -1 / 14),
            "S_ALK": (0, 0, 0, -1),
            "S_IC": (0, 0, 1, 0),
        }
        for process, row in matrix(model, **p).items():
            total = sum(coefficient * np.array(carried[c]) for c, coefficient in row.items())
            assert total == pytest.approx(np.zeros(4), abs=1e-12), process


def test_derived_coefficients_are_the_papers_formulas():
    rows, spare = matrix(load_kinetics("mannina2016")), (1 - 0.54 - 0.0963) / 0.54
    assert rows["aerobic_growth"]["S_O2"] == pytest.approx(-(1 - 0.6 - 0.0963) / 0.6)
    assert rows["nitrate_reduction"]["S_NO3"] == pytest.approx(-spare / (8 / 7))
    assert rows["nitrite_reduction"]["S_NO"] == pytest.approx(spare / (4 / 7))
    assert rows["NO_reduction"]["S_N2O"] == pytest.approx(spare / (4 / 7))
    assert rows["N2O_reduction"]["S_N2"] == pytest.approx(spare / (4 / 7))
    assert rows["growth_AOB"]["S_O2"] == pytest.approx(-(48 / 14 - 0.18 - 0.0963) / 0.18)
    assert rows["growth_AOB"]["S_ALK"] == pytest.approx(-(2 / 0.18 + 0.086) / 14)
    assert rows["growth_NOB"]["S_O2"] == pytest.approx(-(16 / 14 - 0.06 - 0.0963) / 0.06)
    assert rows["lysis_H"]["X_S"] == pytest.approx(1 - 0.08 - 0.0215)


def test_the_three_oxidation_steps_add_up_to_the_parents_one():
    rows = matrix(load_kinetics("mannina2016-pocquet"))
    parent = matrix(load_kinetics("mannina2016"))["growth_AOB"]
    steps = {"ammonia_oxidation": 1 / 0.18, "growth_AOB": 1, "NO_oxidation": 1 / 0.18}
    for component in WATER:
        total = sum(times * rows[step].get(component, 0) for step, times in steps.items())
        assert total == pytest.approx(parent.get(component, 0), abs=1e-12), component


def test_the_extension_switched_off_is_its_parent():
    off = load_kinetics("mannina2016-pocquet", {"aob_pathways": "none"})
    parent = load_kinetics("mannina2016")
    assert rates(off) == rates(parent)
    assert matrix(off) == matrix(parent)


def test_subtractive_salt_inhibition_takes_a_rate_off_and_stops_at_zero():
    model = load_kinetics("mannina2016", {"salt_inhibition": "subtractive"})
    left = (0.78 - 0.38 * 0.6 / (0.01 + 0.6)) / (0.78 * 10.7 / 16.7)  # at 0.6 % NaCl
    assert rates(model)["growth_AOB"] == pytest.approx(left * RATES["growth_AOB"], rel=2e-5)
    assert rates(model, I_salt_AOB=2.0)["growth_AOB"] == 0


@pytest.mark.parametrize(("carbon", "alkalinity"), [(5, 4), (4, 4), (3.5, 4), (2, 0.01)])
def test_free_co2_is_that_of_the_carbonate_equilibrium(carbon, alkalinity):
    def forms(ph):
        weights = np.array([1, 10 ** (ph - 6.35), 10 ** (2 * ph - 6.35 - 10.35)])
        return carbon * weights / weights.sum()

    ph = brentq(lambda ph: forms(ph) @ [0, 1, 2] - alkalinity, 0, 14)
    lookup = load_kinetics("mannina2016").defaults({"S_IC": 12.0 * carbon, "S_ALK": alkalinity})
    assert lookup("S_CO2") == pytest.approx(12 * forms(ph)[0], rel=1e-6)


def test_nitrifier_denitrification_peaks_at_low_oxygen():
    lookup = load_kinetics("mannina2016-pocquet").defaults(
        {"S_O2": math.sqrt(0.4) * np.array([0.9, 1, 1.1])}
    )
    below, peak, above = lookup("oxygen_ND")
    assert peak == pytest.approx(1)
    assert max(below, above) < peak
