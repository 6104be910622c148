"""A study's Pyomo model, changed and run again as in a notebook.

In the chemostat S = 10 D / (2 - D) and X = (feed - S) / 2.
"""

import pickle
import pydoc
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from building import chemostat

import designopt
from designopt import InfeasibleError, InputError, Study

DESIGN = {
    "kind": "optimise",
    "flowsheet": chemostat(),
    "free": {"D": [0.1, 1.5]},
    "maximise": "D",
    "constraints": ["substrate <= 10"],
    "published": [{"metric": "D", "value": 1, "tolerance": 0.01, "source": "Monod"}],
}
SCENARIOS = DESIGN | {"kind": "scenarios", "scenarios": {"a": {}, "b": {"set": {"K": 30}}}}


def prices(result):
    return dict(result.tables["active_constraints"][["constraint", "shadow_price"]].to_numpy())


def test_a_solver_is_refused_the_model_but_takes_the_written_out_nlp():
    study, solver = Study(DESIGN), pyo.SolverFactory("designopt")
    with pytest.raises(ValueError, match="does not hold all of its equations; call the study's"):
        solver.solve(study.model, regime="steady")
    nlp = study.run().to_pyomo()
    nlp.input["D"].set_value(0.95)
    solver.solve(nlp)
    assert nlp.input["D"].value == pytest.approx(1)


@pytest.mark.parametrize("name", ["objective", "mine"])
def test_answer_is_about_the_callers_objective(name):
    study = Study(DESIGN)
    m = study.model
    m.del_component("objective")
    m.add_component(name, pyo.Objective(expr=m.metric["productivity"], sense=pyo.maximize))
    result = study.run()
    assert result.metrics["objective"] == pytest.approx(45)
    assert re.match(r"The greatest productivity .* is 45 .*, at D = 1 1/d\.", result.answer)
    assert "published" not in result.tables


def test_freed_input_and_own_variable_are_reported_with_their_prices():
    study = Study(DESIGN)
    m = study.model
    m.input["K"].unfix()
    m.input["K"].bounds = (5, 20)
    m.extra = pyo.Var(bounds=(0, 2))
    m.objective.expr += 3 * m.extra
    result = study.run()
    assert result.answer.endswith("is 7.333, at D = 1.333 1/d, K = 5 mg/L and extra = 2.")
    expected = {"substrate <= 10": 10 / 15**2, "K >= 5": -20 / 15**2, "extra <= 2": 3}
    assert prices(result) == pytest.approx(expected, rel=1e-5)


def test_scenarios_name_the_callers_constraint():
    study = Study(SCENARIOS)
    assert study.run().metrics["D"] == pytest.approx(0.5)
    m = study.model
    m.slow = pyo.Constraint(expr=m.input["D"] <= 0.25)
    assert prices(study.run()) == pytest.approx({"slow (all)": -1})
    m.slow.set_value(m.input["D"] <= 0.01)
    with pytest.raises(InfeasibleError, match=r"slow is missed by 0\.09") as caught:
        study.run()
    assert pickle.loads(pickle.dumps(caught.value)).result.status == "infeasible"


def test_unit_overwritten_by_a_constraint_is_put_back():
    study = Study(DESIGN)
    study.model.tank = pyo.Constraint(expr=study.model.input["D"] <= 0.5)
    with pytest.raises(InputError, match=r"its own `tank`.*give yours another name"):
        study.run()
    result = study.run()
    assert result.metrics["D"] == pytest.approx(1)
    assert list(result.tables["published"]["verdict"]) == ["met"]


def test_what_would_be_ignored_is_not_ignored_in_silence():
    study = Study({"flowsheet": chemostat()})
    m = study.model
    m.clean = pyo.Constraint(expr=m.metric["substrate"] <= 1)
    assert "clean was not imposed" in study.run().notes[0]
    m.cheap = pyo.Objective(expr=m.input["D"])
    with pytest.raises(InputError, match="would ignore the objective cheap"):
        study.run()
    m.cheap.deactivate()
    m.pumps = pyo.Var(domain=pyo.Integers)
    with pytest.raises(InputError, match="pumps is discrete"):
        study.run()


def test_extension_that_fails_is_not_kept():
    study = Study(DESIGN)
    with pytest.raises(KeyError):
        study.extend(lambda m: m.metric["substrat"])
    study.extend(lambda m: m.input["K"].set_value(30))
    assert study.run().metrics["D"] == pytest.approx(0.5)


def test_nlp_is_never_taken_from_a_model_that_has_moved_on():
    study = Study(DESIGN)
    first = study.run()
    assert [pyo.value(first.to_pyomo().objective) for _ in range(2)] == pytest.approx([1, 1])
    study.model.input["K"] = 30
    second = study.run()
    assert pyo.value(second.to_pyomo().objective) == pytest.approx(0.5)
    with pytest.raises(InputError, match="has changed since"):
        first.to_pyomo()
    assert pickle.loads(pickle.dumps(second)).metrics == second.metrics


@pytest.mark.parametrize("source", [DESIGN, SCENARIOS])
def test_study_prints_what_to_type(source):
    study = Study(source)
    rows = [line.split() for line in str(study).splitlines()[1:]]
    assert ['input["D"]', "free", "1/d"] in rows
    assert all(eval(f"m.{row[0]}", {"m": study.model}) is not None for row in rows)
    assert "<table" in study._repr_html_()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: designopt.run(DESIGN, set=[1]), "maps names to values"),
        (lambda: designopt.run(DESIGN, progress=True), "such as print"),
        (lambda: designopt.run(DESIGN, time_limit="1 min"), "number of seconds"),
        (lambda: designopt.run(DESIGN, workers=0), "from 1 up"),
        (lambda: designopt.run(Study(DESIGN)), "a Study already"),
        (lambda: Study(DESIGN).extend("substrate <= 5"), "function of the model"),
        (lambda: designopt.save(Study(DESIGN), "out"), "not a Study"),
        (lambda: designopt.save(designopt.Result("", ""), "out.xlsx"), "xlsx=True"),
        (lambda: designopt.run(DESIGN).shown("biomas"), "Did you mean biomass"),
    ],
)
def test_slips(call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        call()


def test_only_documented_names_show():
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    for owner in (designopt, Study(DESIGN), designopt.Result("", "")):
        for name in (name for name in dir(owner) if not name.startswith("_")):
            assert re.search(rf"`(Study\.)?{name}[`(]", manual), name
    assert all(getattr(designopt, name).__doc__ for name in dir(designopt))
    assert "charts" not in pydoc.render_doc(designopt.Result)
