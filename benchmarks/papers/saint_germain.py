"""Table 1 of de Saint Germain, Leclère and Meunier (2017): what planning for random demand saves."""

import sys
from typing import Any

import lotcore
from benchmarks.papers.trials import Sample, markdown

L6 = {"items": 22, "setups": 8, "capacity": 13_299, "holding_cost": 19.5}
# Each with the paper's costs in millions: two-stage, and on the forecast.
PAPER = {
    "L2_1000": ({"backlog_cost": 1000}, (4.96, 8.20)),
    "L2_300": ({"backlog_cost": 300}, (3.39, 3.82)),
    "L2_80": ({"backlog_cost": 80}, (1.98, 2.02)),
    "L6_1000": (L6, (74.22, 82.95)),
}
POLICIES = ["forecast", "safety-stock", "service-level", "two-stage"]
FUTURES, WINDOW = 7, 6
# A work limit gives the same figures on any machine. In a tenth of a second, annealing beats `auto` on these windows.
WORK_PER_FUTURE, WINDOW_METHOD = 21, "anneal"


def table_1(sample: Sample) -> list[str]:
    """`count` multiplies the futures. In full, each window reaches the last week, as the paper's do."""
    futures, window = FUTURES * sample.count, 13 if sample.is_full else WINDOW
    work = WORK_PER_FUTURE * futures * sample.time_factor * window / WINDOW
    options = {
        "futures": futures,
        "policies": POLICIES,
        "window": window,
        "window_method": WINDOW_METHOD,
        "work_limit": work,
    }
    rows = []
    for label, (kind, (two_stage, forecast)) in PAPER.items():
        result = lotcore.solve(lotcore.generate("assembly", **kind), "roll", workers=sample.cores, **options)
        report = result.details["futures"]
        print(label, report, file=sys.stderr)
        if report["compared"] < 2:
            sys.exit(f"{label}: too few futures were finished: {report['failures']}")
        yardstick, *others = report["policies"]
        savings = [_with_margin(policy["saving"], 100, 1) for policy in others]
        paper = f"{100 * (1 - two_stage / forecast):.1f}"
        rows.append([label, str(report["compared"]), _with_margin(yardstick["cost"], 1e-6, 2), *savings, paper])
    saved = [f"`{policy}` saves, %" for policy in POLICIES[1:]]
    return markdown(["Shaped like", "Futures", "`forecast` costs, millions", *saved, "The paper's two-stage, %"], rows)


def _with_margin(estimate: dict[str, Any], factor: float, decimals: int) -> str:
    return f"{factor * estimate['mean']:z.{decimals}f} ± {factor * estimate['margin']:.{decimals}f}"
