"""Reading kinetic models: what is derived, and what is refused with which words."""

import numpy as np
import pytest

from designopt import InputError, load_kinetics, run

NITRIFICATION = """\
format: 1
conserved: [COD, N, charge]
components:
  O2: {unit: mg O2/L, formula: O2}
  NH4: {unit: mg N/L, formula: NH4, charge: 1}
  NO: {unit: mg N/L, formula: NO3, charge: -1}
  ALK: {unit: mmol/L, charge: -1}
  X: {unit: mg COD/L, phase: particulate, composition: {COD: 1, N: i_N}}
parameters:
  mu: {value: 0.8, unit: 1/d, theta: 1.1}
  Y: 0.24
  i_N: 8.6e-2
  K: 1 mg/L
processes:
  growth:
    rate: mu * monod(NH4, K) * monod(O2, K) * X
    stoichiometry: {X: 1, NO: 1 / Y}
    close: {COD: O2, N: NH4, charge: ALK}
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", text=NITRIFICATION, encoding="utf-8"):
        assert old in text
        (tmp_path / "model.yaml").write_text(text.replace(old, new), encoding)
        return load_kinetics(tmp_path / "model.yaml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_continuity_gives_the_coefficients_of_asm1(load, encoding):
    model = load(encoding=encoding)
    for y in (0.24, 0.1):
        row = model.stoichiometry(model.defaults({"Y": y}))["growth"]
        expected = {
            "X": 1,
            "NO": 1 / y,
            "O2": -(64 / 14 - y) / y,
            "NH4": -0.086 - 1 / y,
            "ALK": -0.086 / 14 - 1 / (7 * y),
        }
        assert row == pytest.approx(expected)


def test_rates_broadcast_and_follow_temperature(load):
    model = load()
    lookup = model.defaults(
        {"NH4": np.array([1.0, 3.0]), "O2": 1.0, "X": 10.0, "temperature": 22.0}
    )
    assert model.processes["growth"].rate.evaluate(lookup) == pytest.approx(
        0.8 * 1.21 * np.array([0.5, 0.75]) * 5
    )


def test_unbalanced_process_is_refused_with_a_table(load):
    with pytest.raises(InputError) as caught:
        load("NO: 1 / Y}\n    close: {COD: O2, ", "NO: 1 / Y, O2: -18}\n    close: {")
    message = str(caught.value)
    assert "model.yaml, line 16 (processes.growth): growth does not conserve COD" in message
    assert message.splitlines()[-1].split() == ["sum", "-0.047619"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("monod(NH4, K)", "monod(NH3, K)", r"line 16 .*'NH3'\. Did you mean NH4"),
        ("unit: 1/d", "unit: '-'", r"line 16 .*g/m3/d is needed"),
        ("K: 1 mg/L", "K: 1 h", "combines mg N/L with h"),
        ("theta: 1.1", "theta: 0.095", r"write `theta: exp\(k\)`"),
        ("theta: 1.1", "theta: 1.1 1/d", "has the unit 1/d"),
        ("theta: 1.1", "reference_temperature: 293.15", "line 10 .*in °C"),
        ("Y: 0.24", "Y: 1.1^(temperature - 20)", "give the parameter a `theta`"),
        ("Y: 0.24", "Y: 0.24 d", "`1 / Y` has the unit 1/d"),
        ("Y: 0.24", "Y: {valeu: 0.24}", "Did you mean value"),
        ("Y: 0.24", "Y: {value: max(0.2, 0.24)}", "put the formula in quotes"),
        ("processes:", "acids: {NH4: {pKa: 5.6e-10}}\nprocesses:", "looks like a Ka"),
        ("processes:", "acids: {NH4: {pKa: 9 mg/L}}\nprocesses:", "has the unit mg/L"),
        ("theta:", "tetha:", r"line 10 .*Did you mean .*theta"),
        ("NO: 1 / Y", "NO: NH4 / K", "parameters only, not on NH4"),
        ("Y: 0.24", "Y: 2 * Y", "defined by each other: Y -> Y"),
        ("Y: 0.24", "Y: 0.24\n  Y: 0.3", "line 12 .*given twice"),
        ("Y: 0.24", "Y: {value: 2, range: [0, 1]}", "Y is 2, but must be at most 1"),
        ("Y: 0.24", "Y: .nan", "cannot read"),
        ("Y: 0.24", "Y: !!python/object/apply:os.getcwd []", "tags .* are not read"),
        ("Y: 0.24", "Y: [0.24", "not valid YAML"),
        ("charge: ALK", "charge: O2", "cannot be derived"),
        (
            "phase: particulate",
            "phase: solid",
            r"line 8 .*expected 'soluble', 'particulate' or 'released'",
        ),
        ("format: 1", "format: 2", "format 2 is not one"),
        ("format: 1", "format: 1\nextends: model.yaml", "circle: model.yaml -> model.yaml"),
        ("format: 1", "format: 1\nextends: valdes2052", "Did you mean valdes2025"),
    ],
)
def test_refusals(load, old, new, words):
    with pytest.raises(InputError, match=words):
        load(old, new)


def test_alias_bomb_and_deep_nesting_are_refused(load):
    bomb = "format: 1\na0: &a0 [x, x]\n" + "".join(
        f"a{k}: &a{k} [*a{k - 1}, *a{k - 1}, *a{k - 1}]\n" for k in range(1, 40)
    )
    for text in (bomb, "format: 1\na: " + "[" * 50 + "]" * 50):
        with pytest.raises(InputError, match="exceeds 200,000 values or 30 levels"):
            load(text=text)


def test_extends_changes_adds_and_removes(load, tmp_path):
    load()
    decay = {
        "rate": "0.1 [1/d] * X",
        "stoichiometry": {"X": -1},
        "close": {"COD": "O2", "N": "NH4", "charge": "ALK"},
    }
    child = load_kinetics(
        {
            "extends": tmp_path / "model.yaml",
            "parameters": {"mu": {"value": 2}},
            "processes": {"growth": None, "decay": decay},
        }
    )
    assert list(child.processes) == ["decay"]
    assert child.defaults({"temperature": 21})("mu") == pytest.approx(2.2)


METHANOGENESIS = """\
format: 1
components:
  X: {unit: g/L, phase: particulate}
  S: {unit: mmol/L}
parameters:
  mu: {value: 0.74, unit: d⁻¹, theta: exp(0.07), reference_temperature: 35 °C}
  K_S: 9.28 mmol/L
  K_I: 256 mmol/L
  k: 268 mmol/g
processes:
  growth:
    rate: mu × S / (K_S + S + S²/K_I) · X
    stoichiometry: {X: 1, S: \u2212k}
"""


def test_a_model_as_it_is_printed(load):
    rate = load(text=METHANOGENESIS).rates({"S": 16, "X": 2, "temperature": 25})["growth"]
    assert rate == pytest.approx(0.74 * np.exp(-0.7) * 16 / 26.28 * 2000)


def test_a_yield_that_no_balance_checks_needs_its_unit(load):
    with pytest.raises(InputError, match="has no unit, but mol/g is needed"):
        load("268 mmol/g", "268", text=METHANOGENESIS)


def test_a_published_figure_may_name_a_variable_of_a_unit(load, tmp_path):
    load(text=METHANOGENESIS)
    units = {
        "feed": {"type": "influent", "flow": 0.2, "concentrations": {"S": 50}},
        "tank": {"type": "tank", "inlet": "feed", "volume": 1, "initial": {"X": 1}},
        "out": {"type": "effluent", "inlet": "tank"},
    }
    sheet = {"kinetics": tmp_path / "model.yaml", "set": {"temperature": 35}, "units": units}
    substrate = min(np.roots([1 / 256, 1 - 0.74 / 0.2, 9.28]))  # where growth equals dilution
    figure = {"metric": "tank.S", "value": substrate, "tolerance": 1e-6, "source": "Haldane"}
    result = run({"flowsheet": sheet, "published": [figure], "headline": "tank.X"})
    assert result.tables["published"][["unit", "verdict"]].values.tolist() == [["mmol/L", "met"]]
    assert result.metrics["tank.X"] == pytest.approx((50 - substrate) / 268)
