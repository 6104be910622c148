"""Batches: the same results wherever they run, and resumed after an interruption."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from building import first_order

import designopt
from designopt.base.errors import InputError
from designopt.studies.sampling.runs import Probe
from designopt_solvers import TimeLimitError

# Some samples fail, because the flow would be negative.
SHEET = first_order({"last": {"type": "tank", "inlet": "feed", "volume": "V"}})
SHEET["inputs"] = {"q": "1 m3/d", "V": "1 m3"}
SHEET["units"]["feed"]["flow"] = "q"
STUDY = {
    "format": 1,
    "kind": "uncertainty",
    "flowsheet": SHEET,
    "factors": {"q": [-1, 4], "k": [0.5, 2]},
    "responses": ["A_out"],
    "samples": 24,
}


@pytest.fixture(scope="module")
def alone():
    result = designopt.run(STUDY, workers=1)
    assert 0 < result.metrics["failed_samples"] < 24
    return result.tables["samples"]


@pytest.fixture
def solved_here(monkeypatch):
    """The samples solved in this process."""
    calls, sample = [], Probe.sample
    monkeypatch.setattr(Probe, "sample", lambda *given: calls.append(given) or sample(*given))
    return calls


def test_local_workers_give_the_same_results(alone, solved_here):
    assert designopt.run(STUDY, workers=2).tables["samples"].equals(alone)
    assert not solved_here


def test_a_cluster_gives_the_same_results_and_gets_the_extensions(alone, solved_here):
    distributed = pytest.importorskip("distributed")
    how = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**how) as cluster:
        address = cluster.scheduler_address
        assert designopt.run(STUDY, cluster=address).tables["samples"].equals(alone)
        study = designopt.Study(STUDY)
        study.extend(lambda model: model.input["V"].set_value(3))
        drawn = study.run(cluster=address).tables["samples"].dropna()
    assert list(drawn["A_out"]) == pytest.approx(list(100 / (1 + 3 * drawn["k"] / drawn["q"])))
    assert not solved_here


def interrupt(study, folder, error=KeyboardInterrupt):
    def progress(message):
        if "50 % done" in message:
            raise error

    designopt.run(study, workers=1, checkpoints=folder, progress=progress)


def test_an_interrupted_batch_resumes(alone, solved_here, tmp_path):
    with pytest.raises(TimeLimitError, match="50% of the batch done; run it again"):
        interrupt(STUDY, tmp_path, TimeLimitError)
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes()[:-5])  # as if stopped while writing
    solved_here.clear()
    assert designopt.run(STUDY, workers=1, checkpoints=tmp_path).tables["samples"].equals(alone)
    assert len(solved_here) == 13
    assert not journal.exists()


def test_a_changed_study_does_not_resume(solved_here, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        interrupt(STUDY, tmp_path)
    solved_here.clear()
    designopt.run(STUDY, {"V": 3}, workers=1, checkpoints=tmp_path)
    assert len(solved_here) == 24


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
def test_ctrl_c_stops_the_workers_quietly_and_keeps_the_work(tmp_path):
    (tmp_path / "study.yaml").write_text(json.dumps(STUDY | {"samples": 10_000}))
    command = [
        sys.executable,
        "-m",
        "designopt",
        "run",
        "study.yaml",
        "--out",
        ".",
        "--workers",
        "2",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".unfinished-*")):
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1]  # returns once no worker holds the pipe
    assert process.returncode != 0
    assert "Traceback" not in errors
    (journal,) = tmp_path.glob(".unfinished-*")
    assert 0 < len(journal.read_text().split("\n")) < 200


def test_a_worker_that_dies_is_reported_and_not_waited_for():
    study, parent = designopt.Study(STUDY), os.getpid()
    study.extend(lambda _: os.getpid() == parent or os._exit(9))
    with pytest.raises(designopt.SolveError, match="a worker process died"):
        study.run(workers=2)


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="`workers` is a whole number from 1 up"):
        designopt.run(STUDY, workers=0)
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="no Dask scheduler answers at nonsense://"):
        designopt.run(STUDY, cluster="nonsense://")
