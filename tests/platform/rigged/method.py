"""A method that does as it is told, and subproblems to match. Files tell them when, so no test depends on speed."""

import ctypes
import gc
import os
import signal
import time
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np

from lotcore._base.records import Record
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import OutOfTime, Subproblem, remote
from lotcore._solver.method import Method
from lotcore._solver.options import Options

ROOT = Path(__file__).parents[3]
PATHS = [Path(__file__).parent, ROOT, ROOT / "worker", ROOT / "web"]
ENVIRONMENT = {"PYTHONPATH": os.pathsep.join(map(str, PATHS)), "LOTCORE_WARM_METHODS": "rigged"}
DOCUMENT = {
    "name": "tiny",
    "periods": 2,
    "resources": [{"name": "line", "capacity": 100}],
    "items": [{"name": "A", "demand": [10, 10], "setup_cost": 100, "holding_cost": 1}],
}
INSTANCE = Instance.from_dict(DOCUMENT)
GOOD_COST, POOR_COST = 110, 200


class Script(Record):
    folder: str | None = None
    """The method notes each start in `starts` there, and goes on only when `go` exists."""
    then: str = "end"
    pieces: int = 0
    nap: float = 0.0
    rounds: int = 1
    litters: bool = False
    """Leaves a cycle behind, and tells how many such workbenches of earlier jobs are still in memory."""


RIGGED = Method("rigged", "For tests.", f"{__name__}:rigged", Script)


def options(folder=None, time_limit=200.0, workers=None, **script):
    return Options(RIGGED, time_limit, None, 1e-4, workers, 0, Script(folder=folder and str(folder), **script))


def starts(folder):
    return len((folder / "starts").read_text()) if (folder / "starts").exists() else 0


def let_go(folder):
    (folder / "go").touch()


def rigged(search, script):
    """Only a job's first attempt finds the good plan, so a later one that has it must have been given it."""
    folder = script.folder and Path(script.folder)
    if folder:
        with (folder / "starts").open("a") as file:
            file.write("x")
    lots = np.array([[10.0, 10.0]] if folder and starts(folder) > 1 else [[20.0, 0.0]])
    plan = replace(Plan.idle(search.given), production=lots, setup=lots > 0)
    search.offer(search.units.converted_plan(plan), "the script")
    if script.litters:
        _litter(search)
    if script.pieces:
        _spread(search, script)
    else:
        _wait(search.clock, script.folder, script.nap)
    if not search.clock.expired():
        ENDINGS[script.then]()


_littered = weakref.WeakSet()


def _litter(search):
    search.details["littered"] = len(_littered)
    _littered.add(search.workbench.keep("itself", lambda: search.workbench))
    gc.collect(1)  # makes it old, as a long solve would


def _spread(search, script):
    arguments = {"folder": script.folder, "nap": script.nap}
    batch = [Subproblem.of(echo, f"piece {piece}", value=piece, **arguments) for piece in range(script.pieces)]
    search.details["width"] = search.width
    for _ in range(script.rounds):
        search.details["answers"] = search.solve_all(batch)


def _wait(clock, folder, nap):
    if nap:
        clock.stop.wait(min(nap, clock.left()))
    while folder and not Path(folder, "go").exists() and not clock.expired():
        time.sleep(0.01)


def _hang():
    ctypes.PyDLL(None).sleep(600)  # without letting go of the interpreter, so no other thread runs


def _swell():
    ballast = np.ones(2**27)  # 1 GB
    time.sleep(600)
    return ballast


def _fail():
    raise ZeroDivisionError("as rigged")


def _kill_worker():
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(600)


def _write():
    if os.environ.get("RIGGED_FULL_DISK"):
        Path("/dev/full").write_text("a result")


ENDINGS = {
    "write": _write,
    "end": lambda: None,
    "crash": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "kill worker": _kill_worker,
    "hang": _hang,
    "dawdle": lambda: time.sleep(600),
    "swell": _swell,
    "fail": _fail,
}


@remote
def echo(workbench, clock, value, folder=None, nap=0.0):
    _wait(clock, folder, nap)
    return value


@remote
def meet(workbench, clock, folder, name, company, then="end"):
    """Waits until `company` subproblems have started, which takes as many slots. Answers with its process's id."""
    Path(folder, name).touch()
    while len(list(Path(folder).iterdir())) < company and not clock.expired():
        time.sleep(0.005)
    if then == "wait":
        clock.stop.wait(min(clock.left(), 200))
        Path(folder, f"{name} ended").touch()
    elif then == "give up":
        raise OutOfTime
    else:
        ENDINGS[then]()
    return os.getpid()


@remote
def crash_unless_in(workbench, clock, folder, process):
    meet(workbench, clock, folder, "second", 2, "end" if os.getpid() == process else "crash")
    return os.getpid()


@remote
def count_calls(workbench, clock, folder, name, company):
    meet(workbench, clock, folder, name, company)
    calls = workbench.keep("calls", list)
    calls.append(name)
    return {"instance": workbench.instance.name, "calls": len(calls)}
