"""Does every bundled case run from a clean installation, as a stranger's would be?

    python benchmarks/installed.py [CASE ...] [--python python3.13] [--source wheel|git]

Installs the last commit into a new venv outside the checkout. pip may take only wheels of the
dependencies, and the cases run with no compiler on PATH, in a folder whose own `solvers.py`,
`flowsheets.py` and `case_studies.py` fail on import. Exits with 1 unless every case is solved.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def install(python, source, home):
    """Returns the folder of the new environment's programs."""
    subprocess.run([python, "-m", "venv", home / "venv"], check=True)
    programs, wanted = home / "venv" / "bin", f"git+{ROOT.as_uri()}"
    pip = [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", home, wanted], check=True)
        (wanted,) = home.glob("*.whl")
    subprocess.run([*pip, "install", "--only-binary", ":all:", wanted], check=True)
    return programs


def solved(case, programs, folder, workers):
    # With `-m`, the working folder comes first on Python's path.
    command = [programs / "python", "-m", "designopt", "run", case, "--xlsx"]
    command += ["--workers", str(workers)] if workers else []
    bare = {"PATH": str(programs), "HOME": str(folder)}
    began, before = time.perf_counter(), sum(os.times()[2:4])
    run = subprocess.run(command, cwd=folder, env=bare, capture_output=True, text=True)
    seconds, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
    complaints = [line for line in run.stderr.splitlines() if not line.startswith("[")]
    if run.returncode or complaints:
        print(f"{case}: FAILED with status {run.returncode}", *complaints, sep="\n", flush=True)
        return False
    summary = json.loads((folder / "results" / case / "summary.json").read_text())
    print(f"{case:<27}{seconds:5.0f} s ({cpu:3.0f} CPU)  {summary['answer']}", flush=True)
    return summary["status"] == "solved"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    bundled = sorted(path.parent.name for path in ROOT.glob("case_studies/*/study.yaml"))
    parser.add_argument("cases", nargs="*", default=bundled)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--source", choices=["wheel", "git"], default="wheel")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path, help="an empty folder for the venv and the results")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = (given.keep or Path(scratch)).resolve()
        (work := home / "work").mkdir(parents=True)
        for name in ("solvers", "flowsheets", "case_studies"):
            (work / f"{name}.py").write_text(f"raise SystemExit('{name}.py was imported')")
        programs = install(given.python, given.source, home)
        passed = sum(solved(case, programs, work, given.workers) for case in given.cases)
    print(f"{passed} of {len(given.cases)} cases solved")
    sys.exit(passed < len(given.cases))
