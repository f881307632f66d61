"""What annealing reaches for a fixed amount of work, which is the same on every machine.

Each ceiling is a little above the worst of several seeds, and below what a tenth of the work gets.
"""

import pytest

import lotcore

HARD_INSTANCES = {
    "a tight line": ("ending", {"items": 10, "periods": 20, "fit": "none"}, 29_400),
    "safety stock": ("safety", {}, 173_700),
    "lines and crews": ("plant", {"items": 24, "periods": 12, "lines": 3, "crews": 1}, 98_000),
}


@pytest.mark.parametrize("name", HARD_INSTANCES)
def test_a_unit_of_work_gets_within_the_ceiling(name):
    family, parameters, ceiling = HARD_INSTANCES[name]
    assert lotcore.solve(lotcore.generate(family, **parameters), "anneal", work_limit=1, workers=1).cost <= ceiling
