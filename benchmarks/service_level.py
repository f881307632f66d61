"""Plans for a fill rate: what they reach and cost beside the rule of z times sigma, and how long they take.

The last part tries robust plans.

usage: service_level.py [service] [time] [robust] [--seconds S] [--seeds N]
"""

import argparse
import math
import statistics
from itertools import product

import numpy as np

import lotcore
from lotcore._problem.checker import Ledger
from lotcore._problem.checker.expectations import exact_expectations
from lotcore._problem.completion import with_lots
from lotcore._problem.instance.uncertainty import allowed_shortage, cumulative_sd
from lotcore._problem.plan import Plan
from lotcore._problem.result.reporting import report

TARGETS = (0.95, 0.99)
FUTURES = 20_000
TUNING_ROUNDS = 12
# With room for safety stock.
ROOMY = {"items": 12, "periods": 12, "utilisation": 0.55}
TIMED = {
    "20 x 20": {"items": 20, "periods": 20, "utilisation": 0.85},
    "10 x 20, long setups": {"items": 10, "periods": 20, "utilisation": 0.85, "tbo": 4, "setup_time": 43},
    "100 x 24": {"items": 100, "periods": 24, "utilisation": 0.85},
    "30 x 52": {"items": 30, "periods": 52, "utilisation": 0.9},
    "300 x 26, tight": {"items": 300, "periods": 26, "utilisation": 0.95},
    "500 x 26": {"items": 500, "periods": 26, "utilisation": 0.85},
    "1,000 x 52": {"items": 1000, "periods": 52, "utilisation": 0.85},
    "20 x 20, carry-over": {"items": 20, "periods": 20, "utilisation": 0.85, "carry_over": True},
}
TIMED_ERROR = 0.15
TIMED_SEEDS = range(200, 207)  # none was used for tuning
ROBUST_SIZES = ((3, 6), (5, 8), (20, 12), (100, 24), (300, 26), (1000, 26))


def generated(seed, error=0.0, target=None, carry_over=False, **parameters):
    """A Trigeiro instance that opens with a period's stock. The error is a share of each period's demand."""
    document = lotcore.generate("trigeiro", seed=seed, **parameters).to_dict()
    document["resources"][0]["carry_over"] = carry_over
    for item in document["items"]:
        item.pop("lost_sale_cost", None)
        item["initial_stock"] = statistics.mean(item["demand"])
        if target:
            item |= {"demand_sd": [error * demand for demand in item["demand"]], "fill_rate": target}
    return lotcore.Instance.from_dict(document)


def with_safety_stock(instance, safety_stock):
    """The certain instance that keeps this much above the forecast. It may be negative, except at the end."""
    document, forecast = instance.to_dict(), instance.items.demand.cumsum(axis=1)
    wanted = np.maximum.accumulate((forecast + safety_stock).clip(min=0), axis=1)
    wanted[:, -1] = np.maximum(wanted, forecast)[:, -1]
    for item, demand in zip(document["items"], np.diff(wanted, prepend=0).tolist(), strict=True):
        del item["demand_sd"], item["fill_rate"]
        item["demand"] = demand
    return lotcore.Instance.from_dict(document)


def by_the_rule(instance):
    """Sigma is that of the demand so far, and each item has its own z, tuned until it has the same fill rate."""
    items, sigma, tried = instance.items, cumulative_sd(instance.items), []
    z, allowed = np.zeros(len(items)), allowed_shortage(items)
    for round_ in range(TUNING_ROUNDS):
        result = lotcore.solve(with_safety_stock(instance, z[:, None] * sigma), "anneal", work_limit=0.15, workers=1)
        if result.plan is None:
            z -= 0.1
            continue
        lots = np.array([item.production for item in result.plan.items])
        ledger = Ledger(instance, with_lots(instance, Plan.idle(instance), lots))
        ratio = exact_expectations(items, ledger.net_stock).shortage.sum(axis=1) / allowed
        tried.append((np.abs(ratio - 1).mean(), ledger))
        z += np.log(ratio.clip(0.2, 5)) * 0.6 / (1 + round_ / 6)
    return lotcore.Result(status="feasible", plan=report(min(tried, key=lambda pair: pair[0])[1]))


def simulated(instance, result):
    simulation = lotcore.simulate(instance, result, futures=FUTURES)
    return simulation.cost.mean, [item.fill_rate.mean for item in simulation.items]


def compare_service(seeds):
    print("| Error | Target | Fill rates | The rule's, mean | Cheaper by | Gap | Cost above the simulated |")
    print("|---|---|---|---|---|---|---|")
    for error, target in product((0.1, 0.3), TARGETS):
        rates, rule_rates, savings, gaps, errors = [], [], [], [], []
        for seed, tbo in product(range(seeds), (2, 4)):
            instance = generated(seed, error, target, tbo=tbo, **ROOMY)
            result = lotcore.solve(instance, "anneal", work_limit=0.5, workers=1)
            (cost, own), (rule_cost, others) = (simulated(instance, each) for each in (result, by_the_rule(instance)))
            rates += own
            rule_rates += others
            savings.append(1 - cost / rule_cost)
            gaps.append(result.gap)
            errors.append(result.cost / cost - 1)
        print(
            f"| {error:.0%} | {target:.0%} | {min(rates):.2%} to {max(rates):.2%} | {np.mean(rule_rates):.2%}"
            f" | {np.mean(savings):.1%} ({min(savings):.1%} to {max(savings):.1%})"
            f" | {np.mean(gaps):.2%} | {np.mean(errors):.2%} |",
            flush=True,
        )


def seconds_to_good_plan(result):
    if result.plan is None:
        return math.inf
    return next(point.seconds for point in result.history if point.cost and point.cost <= 1.01 * result.cost)


def compare_time(seeds, seconds):
    """An instance's solves follow each other, so that a drift of the machine's speed does not show in their ratio."""
    print(f"Milliseconds to within 1% of the final cost; times the certain one's (worst); gap after {seconds:g} s")
    print("| Items x periods | Certain |", " | ".join(f"{target:.0%}" for target in TARGETS), "|")
    print("|---|---|---|---|")
    for name, parameters in TIMED.items():
        times, gaps = np.zeros((2, 1 + len(TARGETS), len(seeds)))
        for (place, seed), (row, target) in product(enumerate(seeds), enumerate((None, *TARGETS))):
            result = lotcore.solve(generated(seed, TIMED_ERROR, target, **parameters), time_limit=seconds, workers=1)
            times[row, place], gaps[row, place] = seconds_to_good_plan(result), result.gap
        ratios = ["", *(f" {np.median(ratio):.1f}x ({ratio.max():.1f}x);" for ratio in times[1:] / times[0])]
        figures = zip(np.median(times, axis=1), ratios, gaps.mean(axis=1), strict=True)
        cells = (f"{1000 * time:.0f};{ratio} {gap:.2%}" for time, ratio, gap in figures)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def robust(seed, items, periods, budget):
    """Deviations of 20%, and backlog five times as dear as stock."""
    document = generated(seed, items=items, periods=periods, utilisation=0.7).to_dict()
    for item in document["items"]:
        item["max_deviation"] = [0.2 * demand for demand in item["demand"]]
        item["deviation_budget"] = budget
        item["backlog_cost"] = 5 * float(np.mean(item["holding_cost"]))
    return lotcore.Instance.from_dict(document)


def try_robust(seeds, seconds):
    print(f"Mean gap after {seconds:g} s (worst), by the budget of deviations")
    print("| Items x periods | The root of the period | None |")
    print("|---|---|---|")
    for items, periods in ROBUST_SIZES:
        cells = []
        for budget in (np.ceil(np.sqrt(np.arange(1, periods + 1))).tolist(), None):
            instances = (robust(seed, items, periods, budget) for seed in seeds)
            gaps = [lotcore.solve(instance, time_limit=seconds, workers=1).gap for instance in instances]
            cells.append(f"{np.mean(gaps):.1%} ({max(gaps):.1%})")
        print(f"| {items} x {periods} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["service", "time", "robust"])
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--seeds", type=int, default=3, help="for the service")
    arguments = parser.parse_args()
    if "service" in arguments.parts:
        compare_service(arguments.seeds)
    if "time" in arguments.parts:
        compare_time(TIMED_SEEDS, arguments.seconds)
    if "robust" in arguments.parts:
        try_robust(TIMED_SEEDS[:3], 10)
