"""Runs lotcore and plain HiGHS on the same files, one after the other, and prints the comparison as Markdown.

Every run is kept in the results folder, so an interrupted comparison goes on where it stopped.
"""

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
# HiGHS can overrun its limit by minutes on a large model. What it has not delivered by then does not count.
BASELINE_PATIENCE = 1.5
Run = dict[str, Any]


def kept(path: Path, measure: Callable[[], Run]) -> Run:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(measure()))
    return json.loads(path.read_text())


def run_baseline(file: Path, seconds: float) -> Run:
    """The better plan and the better bound of the two formulations, which run side by side on a core each."""

    def run(formulation: str) -> Run:
        command = [sys.executable, str(HERE / "plain_highs.py"), str(file), str(seconds), formulation]
        try:
            return json.loads(subprocess.check_output(command, timeout=seconds * BASELINE_PATIENCE))
        except subprocess.TimeoutExpired:
            return {"cost": None, "bound": 0.0}

    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(run, ["aggregate", "facility"]))
    costs = [run["cost"] for run in runs if run["cost"] is not None]
    return {"cost": min(costs, default=None), "bound": max(run["bound"] for run in runs)}


def run_lotcore(file: Path, seconds: float, seed: int) -> Run:
    options = ["--time-limit", str(seconds), "--seed", str(seed), "--workers", "2", "--json"]
    result = json.loads(subprocess.check_output([sys.executable, "-m", "lotcore", "solve", str(file), *options]))
    first_plan = next(point["seconds"] for point in result["history"] if point["cost"] is not None)
    return {"first_plan": first_plan, **{key: result[key] for key in ("cost", "bound", "gap", "seconds")}}


def table_row(name: str, baseline: Run, runs: list[Run]) -> str:
    costs = [run["cost"] for run in runs]
    cells = [name, f"{statistics.fmean(costs):,.0f}", f"{statistics.fmean(run['gap'] for run in runs):.2%}"]
    if baseline["cost"] is None:
        cells += ["no plan", "", "", ""]
    else:
        excess = [cost / baseline["cost"] - 1 for cost in costs]
        cells += [f"{baseline['cost']:,.0f}", f"{1 - baseline['bound'] / baseline['cost']:.2%}"]
        cells += [f"{statistics.fmean(excess):+.2%}", f"{max(excess):+.2%}"]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="lotcore's time limit")
    parser.add_argument("--highs-seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3, help="0 measures the baseline alone")
    parser.add_argument("--results", type=Path, default=HERE / "results")
    arguments = parser.parse_args()
    print("| Instance | lotcore cost | proved gap | HiGHS cost | proved gap | mean against HiGHS | worst seed |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for file in arguments.files:
        baseline = kept(
            arguments.results / f"highs-{arguments.highs_seconds:g}s" / f"{file.stem}.json",
            partial(run_baseline, file, arguments.highs_seconds),
        )
        folder = arguments.results / f"lotcore-{arguments.seconds:g}s"
        runs = [
            kept(folder / f"{file.stem}-{seed}.json", partial(run_lotcore, file, arguments.seconds, seed))
            for seed in range(arguments.seeds)
        ]
        if runs:
            print(table_row(file.stem, baseline, runs), flush=True)


if __name__ == "__main__":
    main()
