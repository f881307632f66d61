"""Small instances that each show one trap, with optima found by enumerating all setups. None: infeasible."""

from pathlib import Path

import lotcore

FOLDER = Path(__file__).parent.parent / "cases"
CASES = {
    # Absi and Kedad-Sidhoum 2009, table 1. The plan in their table 2 costs 1,121,000; losing two periods is cheaper.
    "safety-stock-five-periods": 1_089_500.0,
    # Charles 2021, 4.3: chronological one-period windows on the aggregate model reach a dead end.
    "order-of-windows-matters": 400.0,
    # Absi and Kedad-Sidhoum 2007, example 3.1.
    "overlap-helps": 119_500.0,
    # Charles et al. 2021, figure 7c: 300 units are lost.
    "setups-eat-capacity": 300_600.0,
    "late-first-demand": 109.0,
    # A setup within the solver's integer tolerance of 0 must carry no lot.
    "huge-and-tiny-demand": 10_000.0,
    "safety-stock-above-demand": 223.0,
    "stock-covers-everything": 1380.0,
    "minimum-lot-above-demand": 330.0,
    "small-unit-times": 2270.75,
    "ending-stock-shared": 770.0,
    # 62.9 - 43.7 - 19.2 is not 0 in binary.
    "opening-stock-exact": 88.4,
    "opening-stock-exact-bound": 1.0,
    "money-in-millions": 1.21,
    "mixed-magnitudes": 9238.0,
    "tiny-quantities": 25.0,
    "huge-beside-small": 3600.0,
    "decimals": 5.5,
    "free-changeovers": 0.0,
    "lot-multiple": 112.0,
    "whole-units": 75.0,
    "whole-sheets": 80.0,
    "yield": 500.0,
    "by-product": 60.0,
    "expiring-opening-stock": 80.0,
    "initial-backlog": 45.0,
    "open-backlog": 70.0,
    "bought-part-without-demand": 180.0,
    "light-to-dark": 30.0,
    # A campaign need not run flat out, and the last one owes its minimum too.
    "campaign-over-periods": 35.0,
    "under-minimum-stock": None,
    "inside-component-lead-time": None,
    "backlog-at-the-horizon": None,
    "infeasible-by-load": None,
    # The load fits in total, but the setups cannot be packed.
    "infeasible-by-setups": None,
}


def read_case(name):
    return lotcore.read(FOLDER / f"{name}.json")
