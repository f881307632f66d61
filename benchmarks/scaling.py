"""Time, memory and proved gap of `auto` on an instance of instances.toml, as the number of its items grows."""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import lotcore
from benchmarks.instances import generated


def measure(instance: lotcore.Instance, gap: float, seconds: float, folder: Path) -> str:
    lotcore.write(instance, folder / "instance.json")
    options = ["--time-limit", str(seconds), "--gap", str(gap), "--workers", "2", "--out", str(folder / "result.json")]
    command = [sys.executable, "-m", "lotcore", "solve", str(folder / "instance.json"), *options]
    solver, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while solver.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(process.memory_info().rss for process in [solver, *solver.children()]))
        time.sleep(0.05)
    result = json.loads((folder / "result.json").read_text())
    first_plan = next(point["seconds"] for point in result["history"] if point["cost"] is not None)
    figures = f"{first_plan:.2f} s | {result['seconds']:.1f} s | {result['gap']:.2%} | {peak / 1e6:,.0f} MB"
    return f"| {len(instance.items):,} | {figures} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("items", nargs="+", type=int)
    parser.add_argument("--gap", type=float, default=5e-4)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    print("| Items | First plan | Done | Proved gap | Memory, both processes |\n|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for items in arguments.items:
            print(
                measure(generated(arguments.name, items=items), arguments.gap, arguments.seconds, Path(folder)),
                flush=True,
            )


if __name__ == "__main__":
    main()
