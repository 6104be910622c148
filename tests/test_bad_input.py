"""Whatever is typed into a file, the answer is a result or a message, never a crash."""

import copy
import random
import sys

import pytest
import yaml
from building import chemostat

import designopt
from designopt import InputError, SolveError
from designopt.cli import main

NONSENSE = [
    None,
    "",
    "x",
    "t",
    -1,
    0,
    1e300,
    "nan",
    "1/0",
    "2 h",
    "tank.S",
    "D",
    [],
    [1],
    [[]],
    {},
    {"a": 1},
    {"steps": {0: 1}},
    True,
    "outlet",
    "inflow",
]


def study():
    sheet = chemostat(draws={"waste": {"flow": 0.1}}, in_series=None)
    sheet["units"] |= {
        "split": {
            "type": "splitter",
            "inlet": "tank.waste",
            "branches": {"side": {"fraction": 0.5}},
        },
        "sludge": {"type": "effluent", "inlet": ["split", "split.side"]},
    }
    sheet |= {
        "metrics": {"top": {"value": "peak(biomass, 0.5)", "unit": "g/L"}},
        "plots": [{"title": "X", "show": "biomass"}],
    }
    published = [{"metric": "top", "value": 1, "within": "5 %", "source": "none"}]
    design = {
        "free": {"D": {"min": 0.1, "max": 1}},
        "maximise": "top",
        "constraints": ["substrate <= 50"],
    }
    return copy.deepcopy(
        {
            "kind": "optimise",
            "flowsheet": sheet,
            "duration": 1,
            "set": {"mu": 2},
            "published": published,
            **design,
        }
    )


def slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize("seed", range(4))
def test_one_wrong_value_or_key(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(100):
        changed = study()
        node, key = rng.choice(list(slots(changed)))
        wrong = copy.deepcopy(rng.choice(NONSENSE))
        if isinstance(node, dict) and isinstance(wrong, str) and rng.random() < 0.3:
            node[wrong] = node.pop(key)
        else:
            node[key] = wrong
        try:
            assert designopt.Study(changed)._case.dynamics.dae.nx > 0
        except (InputError, SolveError) as error:
            refused += 1
            assert len(str(error).splitlines()) == 1 or "does not conserve" in str(error)
    assert refused > 50


FILM = {"type": "granules", "inside": "tank", "volume": 0.1, "radius": "1 mm"}
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))


def tank(**settings):
    return {"flowsheet": chemostat(**settings)}


def with_units(**units):
    sheet = chemostat()
    return {"flowsheet": sheet | {"units": sheet["units"] | units}}


OVERDRAWN = with_units(
    split={"type": "splitter", "inlet": "tank", "branches": {"side": 5}},
    out={"type": "effluent", "inlet": ["split", "split.side"]},
)
DESIGN = {"kind": "optimise", "free": {"D": [0.1, 1]}, "maximise": "D"}
MISTAKES = {
    "negative volume": (tank(volume=-1), "volume): `-1` must be positive"),
    "unconnected port": (tank(draws={"waste": 0.1}), "tank.waste leads nowhere"),
    "overdrawn stream": (OVERDRAWN, "the flow of split.outlet is -4"),
    "tank that empties": (tank(outflow=3), "its inflow less its outflows is -2"),
    "tank that fills": (tank(outflow=0.25), "its outflows less its inflow is -0.75"),
    "over-specified": (tank(kla=10), "`kla` or `dissolved_oxygen`, not both"),
    "no flow": (with_units(feed={"type": "influent"}), "`flow` is missing"),
    "nothing free": (tank() | {"kind": "optimise", "maximise": "D"}, "`free` is missing"),
    "more equations than free inputs": (
        tank() | DESIGN | {"constraints": ["substrate == 5", "biomass == 30"]},
        "2 constraints with `==` need as many free inputs, not 1",
    ),
    "no kind": (tank() | {"fit": ["mu"]}, "as in `kind: calibrate`"),
    "decimal comma": ("flowsheet: bsm1\npublished: [{value: 0,4}]", "decimals with a point"),
    "owner left out": (tank() | {"outputs": {"v": "volume"}}, "Did you mean tank.volume"),
    "mistyped owner": (tank() | {"headline": "tnak.S"}, "Did you mean tank.S"),
    "NaN": (tank(volume=float("nan")), "cannot read `.nan`"),
    "circle": ({"extends": "study.yaml"}, "circle: study.yaml -> study.yaml"),
    "alias bomb": (BOMB, "exceeds 200,000 values"),
    "huge exponent": (tank(volume="9^9^9^9"), "has no finite value"),
    "huge number": (tank(volume="1e999"), "too large"),
    "absurd mesh": (with_units(film=FILM | {"elements": 10**9}), "from 1 to 200"),
    "absurd series": (tank(in_series=10**9), "from 1 to 200"),
    "absurd interval": (tank() | {"duration": 1, "interval": 1e-12}, "at most 200,000 rows"),
    "wrong dimension": (tank(volume="2 kg"), "has the unit kg, but m3 is needed"),
    "mistyped key": (tank(volme=1), "Did you mean volume"),
    "mistyped type": (tank(type="tnak"), "Did you mean tank"),
    "mistyped stream": (tank(inlet="fed"), "Did you mean feed"),
    "mistyped input": (tank() | {"set": {"feed_s": 1}}, "Did you mean feed_S"),
    "mistyped variable": (tank() | {"headline": "tank.volme"}, "Did you mean tank.volume"),
}


@pytest.mark.parametrize(("content", "words"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_one_paragraph_and_status_2(content, words, tmp_path, monkeypatch, capsys):
    text = content if isinstance(content, str) else yaml.safe_dump(content)
    (tmp_path / "study.yaml").write_text(f"format: 1\n{text}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["designopt", "run", "study.yaml"])
    with pytest.raises(SystemExit) as stopped:
        main()
    (message,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2
    assert message.startswith("Error: study.yaml, line ")
    assert words in message
