"""Counts the Trigeiro files that `auto` and `mip` prove optimal in the same time."""

import argparse
import csv
from collections import Counter
from pathlib import Path

import lotcore

ROUNDING = 1e-7  # relative


def published_optima(folder: Path) -> dict[str, float]:
    """From `trigeiro-optima.csv` beside the folder, if it is there."""
    table = folder.resolve().with_name("trigeiro-optima.csv")
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return {row["instance"]: float(row["optimum"]) for row in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("prefixes", nargs="*", default=[""], help="of the files' names, such as F G X11")
    parser.add_argument("--methods", nargs="+", default=["auto", "mip"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--published", action="store_true", help="only the files with a published optimum")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth file")
    arguments = parser.parse_args()
    optima = published_optima(arguments.folder)
    paths = [path for path in sorted(arguments.folder.iterdir()) if path.name.startswith(tuple(arguments.prefixes))]
    paths = [path for path in paths if path.stem in optima or not arguments.published][:: arguments.every]
    proved: Counter[tuple[str, str]] = Counter()
    for path in paths:
        instance, cells = lotcore.read(path), []
        results = [
            lotcore.solve(instance, method, time_limit=arguments.seconds, workers=arguments.workers)
            for method in arguments.methods
        ]
        best = min([optima.get(path.stem, float("inf")), *(run.cost for run in results if run.cost is not None)])
        for result in results:
            if (result.bound or 0.0) > best * (1 + ROUNDING):
                raise SystemExit(f"{path.stem}: the bound of {result.method}, {result.bound}, is above {best}")
            proved[path.name[0], result.method] += result.status == "optimal"
            gap = "" if result.gap is None else f"{result.gap:.2%}"
            cells.append(f"{result.method} {result.status:10} {gap:>6} {result.seconds:5.1f} s")
        print(f"{path.stem:10}", " | ".join(cells), flush=True)
    print(f"\n| Set | Files | {' | '.join(arguments.methods)} |\n|---|{'--:|' * (1 + len(arguments.methods))}")
    for family, count in Counter(path.name[0] for path in paths).items():
        print(f"| {family} | {count} | {' | '.join(str(proved[family, method]) for method in arguments.methods)} |")


if __name__ == "__main__":
    main()
