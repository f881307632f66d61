"""Table 10 of Absi and Kedad-Sidhoum (2009): the gap between each method's own plan and its own bound."""

import itertools

from benchmarks.papers.trials import Sample, Trial, markdown, row, seconds

# The Lagrangian heuristic, and branch and cut on the aggregate model.
PAPER = {
    "items": {6: (8.59, 9.25), 12: (5.08, 14.39), 24: (2.72, 12.53)},
    "periods": {15: (4.51, 5.43), 30: (6.42, 18.68)},
    "setup_time_factor": {1: (3.36, 9.90), 1.5: (4.71, 11.62), 2: (6.35, 12.96), 3: (7.44, 13.75)},
    "coverage": {1: (7.15, 13.20), 1.5: (5.32, 12.46), 2: (3.93, 10.51)},
}
CONTENDERS = {
    "`aks`": {"method": "lagrangian", "variant": "aks", "time_limit": 10},
    "`mip`": {"method": "mip", "formulation": "aggregate", "time_limit": 0.7},
    "`auto`": {"time_limit": 0.7},
}


def table_10(sample: Sample) -> list[str]:
    kinds = [dict(zip(PAPER, levels, strict=True)) for levels in itertools.product(*PAPER.values())]
    trials = sample.run("safety", kinds, CONTENDERS)
    rows = [
        row(f"{factor.replace('_', ' ').capitalize()} {level}", trials, _gap, paper, **{factor: level})
        for factor, levels in PAPER.items()
        for level, paper in levels.items()
    ]
    return markdown(["Gap, %", *CONTENDERS], [*rows, row("Seconds", trials, seconds, ())])


def _gap(trial: Trial) -> float:
    return 200 * (trial.cost - trial.bound) / (trial.cost + trial.bound)
