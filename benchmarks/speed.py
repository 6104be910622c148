"""designopt's speed beside other packages and plainer methods, and how its cost grows.

    python benchmarks/speed.py [ROW ...] [--influent DRY_WEATHER.csv] [--peers FOLDER]

Each side runs in a fresh process with nothing compiled yet, and is timed by its CPU time; only
`monte-carlo` goes by the clock. Exits with 1 if two sides disagree or one of ours fails. A ratio
under its target is marked, but is no error. Needs Linux.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = {"bsm2": "bsm2-python==0.0.16", "aquakin": "aquakin==0.1.0", "qsdsan": "exposan==1.4.3"}
BSM1 = ["effluent_nh4", "effluent_no3", "effluent_tss"]
MOST_GROWTH = 15
AGREEMENT = 0.01  # between the answers of two sides
ROWS, disagreements = {}, []


class Unavailable(Exception):
    """Something outside designopt is missing or does not work here."""


def row(function):
    ROWS[function.__name__.replace("_", "-")] = function
    return function


def execute(*command, read=None):
    """What a command prints last as JSON, or what `read` finds in its folder, with the CPU
    seconds and the peak memory of its whole process."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        settings = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "XDG_CACHE_HOME": folder}
        settings |= {"MPLCONFIGDIR": str(options.peers / "matplotlib")}  # its list of fonts
        settings |= {"PYOMO_CONFIG_DIR": str(options.peers / "pyomo")}
        settings |= {"PYTHONDONTWRITEBYTECODE": ""}  # pip gave the peers their bytecode
        with tempfile.TemporaryFile("w+") as errors:
            process = subprocess.Popen(
                command, cwd=folder, env=os.environ | settings, stdout=log, stderr=errors
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                errors.seek(0)
                raise RuntimeError(f"exit {process.returncode}: {errors.read()[-1500:]}")
        log.seek(0)
        found = read(Path(folder)) if read else json.loads(log.read().splitlines()[-1])
    whole = usage.ru_utime + usage.ru_stime
    return {"seconds": whole, "whole": whole, "peak": usage.ru_maxrss / 1024} | found


def median(measure):
    runs = [measure() for _ in range(options.repeats)]
    timings = [key for key in ("seconds", "whole", "peak", "build", "solve") if key in runs[0]]
    return runs[0] | {key: statistics.median(run[key] for run in runs) for key in timings}


def once(function, *arguments):
    return execute(sys.executable, HERE / "speed_sides.py", function, json.dumps(arguments))


def ours(function, *arguments):
    return median(lambda: once(function, *arguments))


@cache
def command_line(case, *names):
    def read(folder):
        metrics = json.loads((folder / "out" / "summary.json").read_text())["metrics"]
        return {"answer": [metrics[name] for name in names]}

    command = sys.executable, "-m", "designopt", "run", case, "--out", "out"
    if not (options.peers / "matplotlib").exists():
        execute(*command, read=read)
    return median(lambda: execute(*command, read=read))


def peer(name, function, *arguments):
    """Installs it on first use, each in its own environment, since their requirements conflict."""
    home = options.peers / PEERS[name].partition("==")[0]
    command = home / "bin" / "python", HERE / "speed_peers.py", function
    try:
        if not (home / "ready").exists():
            print(f"  installing {PEERS[name]}", flush=True)
            subprocess.run([sys.executable, "-m", "venv", home], check=True)
            subprocess.run([command[0], "-m", "pip", "install", "-q", PEERS[name]], check=True)
            # Numba keeps what it compiles, so a peer is not charged for its very first run.
            if name != "aquakin":
                execute(*command[:2], f"{name}_steady", "[1]")
            (home / "ready").touch()
        return execute(*command, json.dumps(arguments))
    except (subprocess.CalledProcessError, RuntimeError) as error:
        raise Unavailable(f"{PEERS[name]} does not install or run here: {error}") from None


def build_asl():
    """Pyomo's own cyipopt route needs this library, which it ships as source."""
    library = options.peers / "pyomo" / "lib" / "libpynumero_ASL.so"
    headers = Path("/usr/include/ampl-netlib-solvers")
    if library.exists():
        return
    if not headers.exists() or not shutil.which("c++"):
        raise Unavailable("the stock route needs a C++ compiler and Debian's libamplsolver-dev")
    library.parent.mkdir(parents=True, exist_ok=True)
    source = Path(sysconfig.get_path("purelib"), "pyomo/contrib/pynumero/src/AmplInterface.cpp")
    flags = ["-O2", "-shared", "-fPIC", f"-I{headers}", "-lamplsolver"]
    subprocess.run(["c++", source, "-o", library, *flags], check=True)


def difference(first, second):
    """A peer may give only the first of our answers."""
    pairs = zip(first, second, strict=False)
    return max(abs(a - b) / max(abs(a), abs(b), 1e-300) for a, b in pairs)


def compare(label, first, second, target=None, agreement=AGREEMENT):
    gap = difference(first["answer"], second["answer"])
    ratio, unfinished = second["seconds"] / first["seconds"], second.get("unfinished", False)
    verdict = "" if target is None else f", target {target:g}x" + " SHORT" * (ratio < target)
    print(
        f"  {label}: {first['seconds']:.3g} s against {second['seconds']:.3g} s, "
        f"{'over ' * unfinished}{ratio:.1f}x{verdict}; "
        f"{first['peak']:.0f} against {second['peak']:.0f} MB; "
        + ("the other side did not get there" if unfinished else f"answers differ by {gap:.1e}")
    )
    for side in (first, second):
        if "note" in side:
            print(f"    {side['note']}")
    if not unfinished and not gap <= agreement:
        disagreements.append(label)
        print(f"    DISAGREE: {first['answer']} against {second['answer']}")


@cache
def bsm2_steady():
    return peer("bsm2", "bsm2_steady")


@row
def start_up():
    shown = median(lambda: execute(sys.executable, "-m", "designopt", "--help", read=lambda _: {}))
    solved = command_line("uasb-optimal-cs")
    for label, run, most in (("--help", shown, 0.3), ("run uasb-optimal-cs", solved, 5)):
        short = " SHORT" * (run["seconds"] > most)
        print(f"  {label}: {run['seconds']:.2f} s, target {most} s{short}; {run['peak']:.0f} MB")


@row
def bsm1_steady():
    whole = bsm2_steady() | {"seconds": bsm2_steady()["whole"]}
    compare("bsm2-python, whole process", command_line("bsm1-steady", *BSM1), whole, 10)


@row
def bsm1_resolve():
    warm = ours("bsm1_resolve")
    note = {"answer": warm["cold"], "note": "the answers compared are ours, warm and from cold"}
    compare("bsm2-python's stepping", warm, bsm2_steady() | note, 500, 1e-6)


@row
def bsm1_dry():
    if options.influent is None:
        raise Unavailable("give the dry-weather influent with --influent")
    influent = str(options.influent.resolve())
    own = ours("bsm1_dry", influent)
    # From the longest step that its documentation allows, until it is accurate enough.
    for minutes in (1, 0.5, 0.25):
        other = peer("bsm2", "bsm2_dry", influent, bsm2_steady()["state"], minutes)
        if (gap := difference(own["answer"], other["answer"])) <= AGREEMENT:
            break
        ratio = other["seconds"] / own["seconds"]
        print(f"  in steps of {minutes} min: {other['seconds']:.3g} s, {ratio:.1f}x, {gap:.2%} off")
    compare(f"bsm2-python in steps of {minutes} min", own, other, 5)


@row
def aquakin():
    other = peer("aquakin", "aquakin_steady")
    compare("aquakin, whole process", command_line("bsm1-steady", *BSM1), other)


@row
def qsdsan():
    other = peer("qsdsan", "qsdsan_steady")
    compare("QSDsan, whole process", command_line("bsm1-steady", *BSM1), other)


@row
def ags_periodic():
    direct = ours("ags_periodic")
    early, arrived = (both := once("ags_cycles", direct["answer"]))["runs"]
    ratio, gap = early["seconds"] / direct["seconds"], difference(direct["answer"], early["answer"])
    verdict = "target 20x" + " SHORT" * (ratio < 20)
    print(f"  1,200 cycles: {early['seconds']:.3g} s, {ratio:.1f}x, {verdict}; {gap:.1%} off still")
    compare("cycles until within 1 %", direct, both | arrived, 20)


@row
def mbr_periodic():
    direct = ours("mbr_periodic")
    compare("cycles until within 1 %", direct, once("mbr_cycles", direct["answer"]), 10)


@row
def uasb_run():
    compare("SciPy's BDF", ours("uasb_run"), ours("uasb_scipy"), 10, 1e-4)


@row
def calibration():
    fitted = once("calibration")
    other = once("nelder_mead", fitted["answer"], 11 * fitted["seconds"])
    compare("Nelder-Mead", fitted, other, 10)


@row
def min_do():
    build_asl()
    pairs = once("min_do")
    compare("stock cyipopt, from cold", *pairs["cold"], 3)
    compare("stock cyipopt, from our initial point", *pairs["near"], 3)


@row
def monte_carlo():
    compare("two workers and one", once("monte_carlo", 2), once("monte_carlo", 1), 1.7, 1e-12)


@row
def growth():
    sizes = {"time elements": 45, "tanks": 3, "data rows": 100, "radial nodes": 4}
    for what, size in sizes.items():
        small, large = once("grow", what, size), once("grow", what, 10 * size)
        parts = []
        for key, unit in (("build", "s"), ("solve", "s"), ("memory", "MB")):
            factor = large[key] / small[key]
            short = " SHORT" * (factor > MOST_GROWTH and what != "radial nodes")
            parts.append(f"{key} {small[key]:.3g} to {large[key]:.3g} {unit}, {factor:.1f}x{short}")
        print(f"  {what}, {size} to {10 * size}: {'; '.join(parts)}", flush=True)
        if "note" in large:
            print(f"    {small['note']}; {large['note']}, {large['peak']:.0f} MB at the peak")


def parse():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--influent", type=Path, help="BSM1's dry-weather influent, as CSV")
    default = Path.home() / ".cache" / "designopt-peers"
    parser.add_argument("--peers", type=Path, default=default, help="where to install the peers")
    parser.add_argument("--repeats", type=int, default=3, help="of each quick side")
    given = parser.parse_args()
    if unknown := set(given.rows) - set(ROWS):
        parser.error(f"no row {', '.join(sorted(unknown))}; choose from {', '.join(ROWS)}")
    if given.repeats < 1:
        parser.error("--repeats must be positive")
    if given.influent is not None and not given.influent.is_file():
        parser.error(f"no file {given.influent}")
    given.peers = given.peers.resolve()
    return given


if __name__ == "__main__":
    options = parse()
    options.peers.mkdir(parents=True, exist_ok=True)
    for name in options.rows or ROWS:
        print(name, flush=True)
        try:
            ROWS[name]()
        except Unavailable as reason:
            print(f"  not measured: {reason}")
        except RuntimeError as error:
            disagreements.append(name)
            print(f"  FAILED: {error}")
        sys.stdout.flush()
    sys.exit(bool(disagreements))
