"""Table 8 of Absi and Kedad-Sidhoum (2007): FR, FR1, DFR and DFR1 on the classes A and B."""

import statistics

from benchmarks.papers.trials import Parameters, Sample, Trial, markdown, row, seconds

# By class, items and periods.
PAPER = {
    ("A", 6, 15): (1.51, 2.50, 1.51, 3.17),
    ("A", 6, 30): (6.28, 7.10, 6.08, 6.82),
    ("A", 12, 15): (2.65, 3.31, 3.03, 4.23),
    ("A", 12, 30): (6.58, 8.66, 5.90, 8.34),
    ("A", 24, 15): (2.01, 3.57, 1.81, 3.91),
    ("A", 24, 30): (3.41, 4.42, 3.74, 4.21),
    ("B", 6, 15): (2.73, 2.52, 2.39, 2.52),
    ("B", 6, 30): (4.47, 4.29, 4.47, 4.25),
    ("B", 12, 15): (3.73, 5.63, 3.88, 5.07),
    ("B", 12, 30): (14.92, 17.05, 15.03, 16.62),
    ("B", 24, 15): (6.69, 7.16, 5.68, 6.49),
    ("B", 24, 30): (12.57, 14.88, 12.72, 15.87),
}
STAGES = {"window": 3, "overlap": 1, "stage_gap": 0.01, "stage_time_limit": 60, "time_limit": 6}
DOUBLE = {"method": "double-fix-and-relax", "approximation_window": 4, **STAGES}
CONTENDERS = {
    "FR": {"method": "fix-and-relax", **STAGES},
    "FR1": {"method": "fix-and-relax", "fix_quantities": True, **STAGES},
    "DFR": DOUBLE,
    "DFR1": {**DOUBLE, "fix_quantities": True},
    "`auto`": {"time_limit": 2},
}
# Class B's setup times average a tenth of the capacity, which is about 12 for each item. They start from 30.
CLASS_B_FACTOR_PER_ITEM = 12 / 30


def table_8(sample: Sample) -> list[str]:
    trials = sample.run("safety", [_kind(*key) for key in PAPER], CONTENDERS)
    rows = [row("{}, {} x {}".format(*key), trials, _gap, paper, **_kind(*key)) for key, paper in PAPER.items()]
    means = [statistics.fmean(column) for column in zip(*PAPER.values(), strict=True)]
    totals = [row("All", trials, _gap, means), row("Seconds", trials, seconds, ())]
    return markdown(["Gap, %, by class and items x periods", *CONTENDERS], [*rows, *totals])


def _kind(name: str, items: int, periods: int) -> Parameters:
    factor = round(CLASS_B_FACTOR_PER_ITEM * items, 1) if name == "B" else 1
    penalties = {"lost_sale_cost": 1500, "deficit_cost": 225}
    return {"items": items, "periods": periods, "coverage": periods / 10, "setup_time_factor": factor, **penalties}


def _gap(trial: Trial) -> float:
    return 100 * (trial.cost - trial.best_bound) / trial.cost
