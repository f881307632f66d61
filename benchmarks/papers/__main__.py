"""Repeats an experiment of a paper on regenerated instances, and prints our figures beside the paper's as Markdown.

Run it from the repository's root: python -m benchmarks.papers rolling --write
"""

import argparse
import re
from pathlib import Path

from benchmarks.papers import absi_2007, absi_2009, rolling, saint_germain, thesis
from benchmarks.papers.trials import Sample

EXPERIMENTS = {
    "rolling": rolling.table_6,
    "selection": thesis.tables_4_1_and_4_2,
    "formulation": thesis.table_4_5,
    "absi-2009": absi_2009.table_10,
    "absi-2007": absi_2007.table_8,
    "two-stage": saint_germain.table_1,
}
DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("experiment", choices=EXPERIMENTS)
    parser.add_argument("--count", type=int, default=1, help="instances of each kind")
    parser.add_argument("--time-factor", type=float, default=1, help="multiplies every limit on time or work")
    parser.add_argument("--full", action="store_true", help="all the paper's kinds of instance, at its sizes")
    parser.add_argument("--cores", type=int, default=2, help="how many one-core runs go side by side")
    parser.add_argument("--write", action="store_true", help="replace the experiment's tables in the docs")
    arguments = parser.parse_args()
    if min(arguments.count, arguments.time_factor, arguments.cores) <= 0:
        parser.error("--count, --time-factor and --cores must be above 0")
    sample = Sample(arguments.count, arguments.time_factor, arguments.full, arguments.cores)
    tables = "\n".join(EXPERIMENTS[arguments.experiment](sample))
    print(tables)
    if arguments.write:
        section = re.compile(rf"(<!-- {arguments.experiment} -->\n).*?(<!-- end -->)", re.DOTALL)
        for page in DOCS.rglob("*.md"):
            if section.search(text := page.read_text()):
                page.write_text(section.sub(lambda match: f"{match[1]}{tables}\n{match[2]}", text))


if __name__ == "__main__":
    main()
