"""Sensitivity indices against closed forms."""

import numpy as np
import pytest
from building import DECAY, chemostat, first_order

import designopt
from designopt.base.errors import InputError
from designopt.studies.sampling.indices import sobol_design, variance_shares
from designopt_solvers import SolveError

TANK = {"type": "tank", "inlet": "feed", "volume": 1}


def function(formula, **inputs):
    """A formula of its inputs, as the output `y` of a pipe."""
    feed = {"type": "influent", "flow": 1, "concentrations": {"A": 100}}
    units = {"feed": feed, "out": {"type": "effluent", "inlet": "feed"}}
    return {"kinetics": DECAY, "units": units, "inputs": inputs, "outputs": {"y": formula}}


def analyse(flowsheet, analysis, responses="y", **study):
    study |= {"kind": "sensitivity", "analysis": analysis, "responses": responses}
    return designopt.run({"flowsheet": flowsheet, **study}, workers=1)


def index(result, column, response="y"):
    table = result.tables["indices"]
    return table[table["response"] == response].set_index("factor")[column].sort_index()


def test_sobol_indices_of_the_ishigami_function():
    """The estimator meets the exact indices, and a flowsheet gives just what the estimator does.
    benchmarks/sampling_ishigami.py does both at once, with more solves than a test can spare."""
    a, b = 7, 0.1

    def estimated(count):
        x1, x2, x3 = np.pi * (2 * sobol_design(count, 3, seed=0).T - 1)
        return variance_shares(3, np.sin(x1) * (1 + b * x3**4) + a * np.sin(x2) ** 2, seed=0)

    sheet = function(f"sin(x1) + {a} * sin(x2)^2 + {b} * x3^4 * sin(x1)", x1=0, x2=0, x3=0)
    factors = {name: [-np.pi, np.pi] for name in ("x1", "x2", "x3")}
    result = analyse(sheet, "sobol", factors=factors, samples=64)
    few, many = estimated(64), estimated(8192)
    v1, v2, v13 = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    for column, parts in (("first", [v1, v2, 0]), ("total", [v1 + v13, v2, v13])):
        assert many[column] == pytest.approx(np.array(parts) / (v1 + v2 + v13), abs=0.015)
        assert list(index(result, column)) == pytest.approx(few[column], abs=1e-9)


def test_src_of_a_linear_model():
    sheet = function("3 * a - 2 * b + 0 * c", a=1, b=1, c=1)
    result = analyse(sheet, "src", factors={"a": [0, 1], "b": [0, 2], "c": [0, 1]}, samples=40)
    drawn = result.tables["samples"]
    slopes = index(result, "src") * drawn["y"].std() / drawn[["a", "b", "c"]].std()
    assert list(slopes) == pytest.approx([3, -2, 0], abs=1e-9)
    assert list(index(result, "src")) == pytest.approx([0.6, -0.8, 0], abs=0.12)
    assert result.metrics["r2.y"] == pytest.approx(1)
    assert result.metrics["important_factors"] == 2


def test_src_says_when_the_model_is_not_linear():
    # On [0, 1], x^n has an R² of 3 (2n + 1) / (n + 2)² against x; its ranks are those of x.
    result = analyse(function("x^10", x=1), "src", factors={"x": [0, 1]}, samples=100)
    assert result.metrics["r2.y"] == pytest.approx(63 / 144, abs=0.02)
    assert result.metrics["rank_r2.y"] == pytest.approx(1)
    assert any("linear model explains 4" in note for note in result.notes)


def test_morris_tells_linear_effects_from_interactions():
    sheet = function("-5 * a + b * c + 0 * d", a=0, b=0, c=0, d=0)
    factors = {"a": [0, 2], "b": [-1, 1], "c": [-1, 1], "d": [0, 1]}
    result = analyse(sheet, "morris", factors=factors, samples=12)
    assert index(result, "mu")["a"] == pytest.approx(-10)
    assert list(index(result, "mu_star")[["a", "d"]]) == pytest.approx([10, 0])
    assert index(result, "sigma")["a"] == pytest.approx(0, abs=1e-9)
    assert index(result, "sigma")[["b", "c"]].min() > 0.5


def test_local_elasticities_of_a_chemostat():
    # S = K D / (mu - D), whatever the yield.
    result = analyse(chemostat(), "local", "substrate", factors=["D", "K", "Y", "mu"], step=1e-3)
    found = index(result, "elasticity", "substrate")
    assert list(found) == pytest.approx([4 / 3, 1, 0, -4 / 3], abs=1e-5)
    assert index(result, "importance", "substrate")["K"] == pytest.approx(75, rel=1e-4)


def test_local_sensitivity_is_summed_over_a_run_and_averaged_over_the_responses():
    tank = {"type": "tank", "volume": 1, "initial": {"A": "A0"}}
    sheet = {"kinetics": DECAY, "inputs": {"A0": "10 mg/L"}, "units": {"tank": tank}}
    result = analyse(
        sheet, "local", ["tank.A", "initial(tank.A)"], factors=["A0", "k"], step="50 %", duration=3
    )
    t = np.linspace(0, 3, 30001)
    expected = [np.mean(10 * np.exp(-t)), np.mean(10 * (np.exp(-t / 2) - np.exp(-1.5 * t)))]
    assert list(index(result, "cumulative", "tank.A")) == pytest.approx(expected, rel=3e-3)
    overall = result.tables["ranking"].set_index("factor")["importance"]
    assert overall["k"] == pytest.approx(50 * expected[1] / expected[0], rel=1e-2)


def test_integration_error_is_not_ranked():
    sheet = first_order({"last": TANK | {"initial": {"A": 10}}})
    result = analyse(sheet, "local", ["A_out", "out.A + out.B"], factors=["k"], duration=3)
    assert list(result.tables["indices"]["response"]) == ["A_out"]
    assert any(note.startswith("out.A + out.B has no indices") for note in result.notes)


def test_a_local_step_stays_in_range_and_survives_a_failed_side():
    sheet = function("2 * a + 3 * b", a={"value": 1, "range": [0, 1]}, b=1)
    sheet["units"]["feed"]["flow"] = "(1.2 - b) * 1 [m3/d]"
    result = analyse(sheet, "local", factors=["a", "b"], step=0.5)
    assert result.tables["samples"]["a"].max() == 1
    assert result.metrics["failed_samples"] == 1
    assert list(index(result, "cumulative")) == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("analysis", "samples", "column", "expected"),
    [("src", 20, "src", 1), ("morris", 10, "mu", 4), ("sobol", 32, "total", 1)],
)
def test_failed_samples_are_counted_shown_and_left_out(analysis, samples, column, expected):
    sheet = function("4 * a", a=0.5, q="1 m3/d")
    sheet["units"]["feed"]["flow"] = "q"
    result = analyse(sheet, analysis, factors={"a": [0, 1], "q": [-1, 4]}, samples=samples)
    drawn, failed = result.tables["samples"], result.tables["failed_samples"]
    assert list(failed["sample"]) == list(drawn["sample"][drawn["q"] < 0])
    assert result.metrics["failed_samples"] == len(failed) > 0
    assert failed["failure"].str.contains("negative").all()
    assert any(f"{len(failed)} of {len(drawn)} samples failed" in note for note in result.notes)
    assert index(result, column)["a"] == pytest.approx(expected, rel=0.2)


def test_nothing_is_ranked_without_solved_samples_or_variation():
    sheet = function("0 * q + 1 [m3/d]", q="1 m3/d")
    sheet["units"]["feed"]["flow"] = "q"
    with pytest.raises(SolveError, match="all 5 samples failed"):
        analyse(sheet, "src", factors={"q": [-2, -1]}, samples=5)
    with pytest.raises(SolveError, match="none varies"):
        analyse(sheet, "src", factors={"q": [1, 2]}, samples=5)


@pytest.mark.parametrize("analysis", ["src", "morris", "sobol"])
def test_the_seed_decides_everything(analysis):
    sheet = function("a * b", **{name: {"value": 1, "plausible": [0, 2]} for name in "ab"})
    first, again, other = (analyse(sheet, analysis, samples=4, seed=s).tables for s in (0, 0, 1))
    assert first["indices"].equals(again["indices"])
    assert not first["samples"].equals(other["samples"])


def test_a_published_ranking_is_shown_with_its_misses():
    sheet = function("a + 0.5 * b + 0.01 * c", a=1, b=1, c=1)
    theirs = {"source": "them", "important": ["a", "c"]}
    figure = {"metric": "rank.y.c", "value": 1, "tolerance": 0, "source": "them"}
    result = analyse(
        sheet, "local", factors=list("abc"), published_ranking=theirs, published=[figure]
    )
    assert list(result.tables["ranking"]["published"]) == [
        "important: met",
        "",
        "important: missed",
    ]
    assert list(result.tables["published"].loc[0, ["ours", "verdict"]]) == [3, "missed"]
    theirs = {"source": "them", "scores": {"a": 5, "b": 9, "c": 1}}
    result = analyse(sheet, "local", factors=list("abc"), published_ranking=theirs)
    assert result.metrics["rank_correlation"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("study", "place", "cause"),
    [
        ({"factors": ["kk"]}, "factors", "Did you mean k"),
        ({"factors": ["k"]}, "factors", "k has no `plausible` range"),
        ({"factors": None}, "the study", "nothing is varied"),
        ({"factors": {"k": [2]}}, "factors.k", "two values"),
        ({"factors": {"k": [2, 1]}}, "factors.k", "least value must be below"),
        ({"factors": {"k": {"between": [1, 2], "max": 3}}}, "factors.k", "in one way"),
        ({"factors": {"k": {"within": "5 %", "max": 3}}}, "factors.k", "in one way"),
        ({"factors": {"k": ["1 m", 2]}}, "factors.k", "1/d"),
        ({"factors": {"share": {"within": "200 %"}}}, "factors.share", "must be at least 0"),
        ({"factors": {"k": {"min": 0, "max": 2, "distribution": "log-uniform"}}}, "k", "positive"),
        ({"factors": {"k": {"min": 2, "max": 3, "distribution": "triangular"}}}, "k", "peak"),
        ({"factors": {"k": {"distribution": "normal"}}}, "factors.k", "`sd`"),
        ({"responses": ["A_ot"]}, "responses", "Did you mean A_out"),
        ({"responses": []}, "the study", "under `responses`"),
        ({"samples": 2}, "samples", "3 samples at least"),
        ({"samples": "1e9"}, "samples", "whole number"),
        ({"step": 0.1}, "step", "only a local analysis"),
        ({"threshold": 10}, "threshold", "must be a share"),
        ({"analysis": "local"}, "factors.k", "takes no range"),
        ({"analysis": "local", "factors": ["share"], "set": {"share": 0}}, "factors", "is zero"),
        ({"analysis": "fast"}, "analysis", "'sobol'"),
    ],
)
def test_bad_input_names_its_place_and_cause(study, place, cause):
    sheet = first_order({"last": TANK}, inputs={"share": {"value": 0.5, "range": [0, 1]}})
    usual = {"analysis": "src", "responses": ["A_out"], "factors": {"k": [1, 2]}}
    with pytest.raises(InputError) as caught:
        analyse(sheet, **usual | study)
    assert place in str(caught.value.place)
    assert cause in caught.value.cause
