"""The command line, called as its entry point is."""

import json
import sys
from importlib.metadata import version

import pandas as pd
import pytest
import yaml
from building import chemostat

from designopt.base.libraries import CASES, FLOWSHEETS, KINETICS
from designopt.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["designopt", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        return stopped.value.code, printed.out + printed.err

    return call


@pytest.fixture
def study(tmp_path):
    content = {
        "format": 1,
        "title": "<script>alert(1)</script> $5$",
        "kind": "optimise",
        "flowsheet": chemostat(),
        "inputs": {"limit": {"value": 5, "unit": "mg/L", "source": "=1+1"}},
        "free": {"D": [0.5, 3]},
        "maximise": "D",
        "constraints": ["substrate <= limit"],
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(content))
    return "mine.yaml"


def summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_run_writes_the_contracted_files(cli, tmp_path):
    status, printed = cli(
        "run",
        "uasb-optimal-cs",
        "--out",
        "o",
        "--set",
        "min_sulfate_removal=80",
        "--set",
        "hrt=180 min",
    )
    written = summary(tmp_path / "o")
    assert (status, written["format"], written["status"]) == (0, 1, "solved")
    assert written["metrics"]["sulfate_removal"] == pytest.approx(80)
    assert written["units"]["cs_ratio"] == "g C/g S"
    assert written["inputs"]["hrt"] == pytest.approx(3)
    assert written["balances"]["S"] < 1e-6
    assert set(written["solver"]) == {"route", "variables", "iterations", "seconds"}
    assert "shadow price" in printed
    assert (tmp_path / "o" / "report.html").read_text("utf-8").count("data:image/svg+xml") > 3


def test_time_series_is_tidy(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(
        yaml.safe_dump({"format": 1, "flowsheet": chemostat(), "duration": 2, "interval": "12 h"})
    )
    assert cli("run", "s.yaml")[0] == 0
    table = pd.read_csv(tmp_path / "results" / "s" / "timeseries.csv")
    assert list(table.columns) == ["time [d]", "name", "value", "unit"]
    assert list(table[table["name"] == "biomass"]["time [d]"]) == [0, 0.5, 1, 1.5, 2]


def test_users_text_stays_text(cli, study, tmp_path):
    assert cli("run", study, "--out", "o")[0] == 0
    assert "<script>" not in (tmp_path / "o" / "report.html").read_text("utf-8")
    assert "'=1+1" in (tmp_path / "o" / "inputs.csv").read_text("utf-8")


def test_unsolved_runs_leave_earlier_results_whole(cli, study, tmp_path):
    folder = tmp_path / "o"
    cli("run", study, "--out", "o")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, printed = cli("run", study, "--out", "o", "--set", "limit=1")
    assert (status, summary(folder / "unsolved")["status"]) == (1, "infeasible")
    assert "cannot be met" in printed
    assert cli("run", study, "--out", "o", "--time-limit", "0")[0] == 1
    assert summary(folder / "unsolved")["status"] == "failed"
    assert cli("run", study, "--out", "o", "--set", "limit=1 h")[0] == 2
    assert {path: path.read_bytes() for path in before} == before


def test_users_own_files_are_not_overwritten(cli, study, tmp_path):
    (tmp_path / "inputs.csv").write_text("mine")
    status, printed = cli("run", study, "--out", ".")
    assert (status, (tmp_path / "inputs.csv").read_text()) == (0, "mine")
    assert "is not from designopt" in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "uasb-stedy"], "Did you mean uasb-steady"),
        (["run", "missing.yaml"], "there is no file missing.yaml"),
        (["run", "uasb-steady", "--set", "hrt"], "expected NAME=VALUE"),
        (
            ["run", "uasb-steady", "--set", "htr=2"],
            "--set htr=2: there is no input or parameter 'htr'. Did you mean hrt",
        ),
        (["run", "uasb-steady", "--set", "hrt=-2"], "must be at least 0.01 h"),
        (["run", "uasb-steady", "--set", "hrt=nan"], "nan"),
        (["run", "uasb-steady", "--solver", "gurobi"], "no solver route 'gurobi'"),
        (
            ["run", "uasb-steady", "--set", "hrt=90", "min"],
            "'min' belongs to no option. Put quotes",
        ),
        (["run", "bsm1"], "this is a flowsheet"),
        (["run", "lab.xlsx"], "this is a data table"),
        (["new", "asm11", "mine"], "Did you mean asm1"),
        (["check", "lab.csv"], "cannot read lab.csv"),
        (["check", "nothing"], "no file or bundled name"),
    ],
)
def test_bad_input_is_status_2(cli, tmp_path, arguments, words):
    status, printed = cli(*arguments)
    assert status == 2
    assert words in printed
    assert not list(tmp_path.iterdir())


def test_new_gives_a_copy_that_is_editable_throughout(cli, tmp_path):
    assert cli("new", "uasb-optimal-cs-balanced", "mine")[0] == 0
    model = tmp_path / "mine" / "valdes2025.kinetics.yaml"
    model.write_text(
        model.read_text("utf-8").replace("k_d: {value: 0.14", "k_d: {value: 0.2"), "utf-8"
    )
    assert cli("run", "mine")[0] == 0
    assert summary(tmp_path / "results" / "mine")["inputs"]["k_d"] == 0.2
    assert cli("new", "uasb-steady", "mine")[0] == 2


def test_new_points_a_second_study_at_the_copied_flowsheet(cli, tmp_path):
    assert cli("new", "bsm1-steady", "mine")[0] == 0
    second = yaml.safe_load((tmp_path / "mine" / "dry-weather.yaml").read_text("utf-8"))
    assert (tmp_path / "mine" / second["flowsheet"]).is_file()


@pytest.mark.parametrize("name", ["digester", "valdes2025-balanced"])
def test_new_copies_a_flowsheet_or_a_kinetic_model(cli, name):
    next_step = cli("new", name, "mine")[1].split("Next: designopt ")[1]
    assert cli(*next_step.split())[0] == 0


def test_run_names_what_it_was_given_in_place_of_a_study(cli, study, tmp_path):
    assert "Did you mean mine.yaml?" in cli("run", "mine")[1]
    (tmp_path / "tank.yaml").write_text(yaml.safe_dump({"format": 1, **chemostat()}))
    assert "`flowsheet: tank.yaml`" in cli("run", "tank.yaml")[1]


def test_a_workbook_is_checked_fitted_and_exported(cli, tmp_path):
    """Synthetic: at D = 1 the substrate is K, so its interval is 10 ± 1.96 sd / √4."""
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as book:
        for sheet in ("March", "April"):
            pd.DataFrame({"S [mg/l]": [9, 11, 9, 11]}).to_excel(book, sheet_name=sheet, index=False)
    assert "several sheets" in cli("check", "lab.xlsx")[1]
    assert "9 to 11 mg/l, n = 4" in cli("check", "lab.xlsx", "--sheet", "April")[1]
    data = {
        "table": {"file": "lab.xlsx", "sheet": "April"},
        "measured": {"substrate": {"column": "S", "sd": 1}},
    }
    content = {"format": 1, "kind": "calibrate", "flowsheet": chemostat(), "set": {"D": 1}}
    content |= {"fit": {"K": {"scale": "linear"}}, "data": data}
    (tmp_path / "fit.yaml").write_text(yaml.safe_dump(content))
    printed = cli("run", "fit.yaml", "--xlsx")[1]
    assert "10 mg/L (95 %: 9.02 to 10.98)" in printed
    assert (tmp_path / printed.split("Tables: ")[1].strip()).is_file()


def test_matrix_lists_components_and_parameters(cli):
    rows = [line.split()[:3] for line in cli("matrix", "asm1")[1].splitlines()]
    assert ["S_NH", "mg", "N/L"] in rows
    assert ["mu_A", "0.5", "1/d"] in rows


def test_version(cli):
    assert cli("--version") == (0, f"designopt {version('designopt')}\n")


def test_list_names_everything_bundled(cli):
    status, printed = cli("list")
    assert status == 0
    assert all(
        name in printed for library in (CASES, FLOWSHEETS, KINETICS) for name in library.paths()
    )


@pytest.mark.parametrize("name", [*CASES.paths(), *FLOWSHEETS.paths(), *KINETICS.paths()])
def test_everything_bundled_passes_its_check(cli, name):
    status, printed = cli("check", name)
    assert (status, printed.splitlines()[-1]) == (0, f"{name} is in order.")


def test_doctor_explains_missing_routes(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    monkeypatch.delenv("DESIGNOPT_IPOPT", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    status, printed = cli("doctor")
    assert status == 0
    assert "builtin  works" in printed
    assert "cyipopt is not installed" in printed
    assert "no `ipopt` executable is on PATH" in printed
    status, printed = cli("run", "uasb-optimal-cs", "--solver", "ipopt")
    assert (status, "idaes get-extensions" in printed) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_doctor_explains_broken_routes(cli, tmp_path, monkeypatch):
    (tmp_path / "cyipopt.py").write_text(
        "raise ImportError('libipopt.so.3: cannot open shared object file')"
    )
    monkeypatch.delitem(sys.modules, "cyipopt", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    broken = tmp_path / "bin" / "ipopt"
    broken.parent.mkdir()
    broken.write_text(
        "#!/bin/sh\necho 'libgfortran.so.5: cannot open shared object file'\nexit 127\n"
    )
    broken.chmod(0o755)
    monkeypatch.delenv("DESIGNOPT_IPOPT", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    printed = cli("doctor")[1]
    assert "installed but does not load (libipopt.so.3" in printed
    assert "does not run as an AMPL solver (libgfortran.so.5" in printed
