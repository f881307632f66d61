"""Sets the errors inside periods beside tables 3.1 to 3.4 of Charles's thesis, on regenerated instances.

M0 limits the stock at the ends of periods only, M1 is `uniform` and M2 is `instantaneous`.
usage: within_periods.py [--seconds S] [--items N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import lotcore
from lotcore._problem.checker import Ledger
from lotcore._problem.result.reporting import decisions
from lotcore._solver.diagnosis import plan_details

MODELS = {"M0": None, "M1": "uniform", "M2": "instantaneous"}
CYCLES = (1, 2, 4)
SETUP_TIMES = (11, 43)
# The thesis's averages of deficit, surplus and lost sales, in percent of the demand.
THESIS = {
    "random": {"M0": (7.71, 2.50, 0.06), "M1": (2.56, 2.89, 1.49), "M2": (0.41, 0.02, 1.51)},
    "first-half": {"M0": (26.11, 0.67, 0.06), "M1": (9.03, 1.11, 1.96), "M2": (1.77, 0.00, 2.42)},
    "start": {"M0": (52.61, 0.00, 0.06), "M1": (0.00, 0.00, 3.94), "M2": (0.00, 0.00, 4.48)},
    "end": {"M0": (0.00, 12.34, 0.06), "M1": (0.00, 0.00, 1.45), "M2": (0.00, 0.00, 2.04)},
}


def percentages(
    model: str, moments: list[str], tbo: int, setup_time: int, items: int, seconds: float
) -> dict[tuple[str, str], np.ndarray]:
    """One plan, judged under each of the timings."""
    parameters = {"items": items, "tbo": tbo, "setup_time": setup_time, "within_period": MODELS[model]}
    instances = {moment: lotcore.generate("timed", moment=moment, **parameters) for moment in moments}
    result = lotcore.solve(instances[moments[0]], "fix-and-optimize", time_limit=seconds, workers=1)
    if result.plan is None:
        raise SystemExit(f"no plan for {result.instance}: {result.reason}")
    found = {}
    for moment, instance in instances.items():
        ledger = Ledger(instance, decisions(instance, result.plan))
        inside = plan_details(ledger)["within_period"]
        amounts = np.array([inside["deficit"], inside["surplus"], ledger.plan.lost.sum()])
        found[moment, model] = 100 * amounts / instance.items.demand.sum()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=7, help="for each solve, on one core")
    parser.add_argument("--items", type=int, default=10)
    arguments = parser.parse_args()
    # M0 does not look at the timing, so one plan serves all four tables.
    solves = [("M0", list(THESIS)), *((model, [moment]) for model in ("M1", "M2") for moment in THESIS)]
    with ProcessPoolExecutor() as pool:
        futures = [
            pool.submit(percentages, model, moments, tbo, setup_time, arguments.items, arguments.seconds)
            for (model, moments), tbo, setup_time in product(solves, CYCLES, SETUP_TIMES)
        ]
        runs = [future.result() for future in futures]
    print("| Demand leaves | Model | Deficit | Surplus | Lost | Thesis: deficit | surplus | lost |")
    print("|---|---|" + "--:|" * 6)
    for moment, model in product(THESIS, MODELS):
        ours = np.mean([run[moment, model] for run in runs if (moment, model) in run], axis=0)
        figures = " | ".join(f"{figure:.2f}" for figure in (*ours, *THESIS[moment][model]))
        print(f"| {moment} | {model} | {figures} |")


if __name__ == "__main__":
    main()
