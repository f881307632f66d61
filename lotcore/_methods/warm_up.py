"""Compiles the kernels, or loads them from the cache, before any clock starts."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lotcore._execution import Clock
from lotcore._instance import Instance
from lotcore._kernels.flow.anneal import run_steps
from lotcore._kernels.flow.settle import settle
from lotcore._kernels.plant.anneal import anneal
from lotcore._kernels.plant.replan import replan_all
from lotcore._kernels.pricing import price_items
from lotcore._kernels.tariff.tuning import sweep
from lotcore._kernels.tariff.verify import least_cost_through, most_earned
from lotcore._methods.anneal.flow_chain import FlowChain, Recipe
from lotcore._methods.anneal.plant_chain import PlantChain
from lotcore._methods.lagrangian.relaxation import Relaxation
from lotcore._methods.lagrangian.tariff import Tariff

KERNELS: tuple[Any, ...] = (price_items, settle, run_steps, replan_all, anneal, sweep, least_cost_through, most_earned)
SMALLEST = {"periods": 2, "resources": [{"name": "line", "capacity": 9}], "items": [{"name": "A", "demand": 1}]}


@cache
def warm_up() -> None:
    instance, prices, setups = Instance.from_dict(SMALLEST), np.zeros((1, 2)), np.ones((1, 2), bool)
    relaxation, flow, plant = Relaxation(instance), FlowChain(instance), PlantChain(instance)
    relaxation.price(prices, relaxation.even_shares(), np.arange(2))
    flow.load(setups, setups, Clock())
    plan, tariff = flow.plan(), Tariff(relaxation, prices, steps=2)
    assert plan is not None
    tariff.bound(tariff.tuned(plan, gap=1.0, clock=Clock()), Clock())
    flow.anneal(Recipe(first=0, end=2, moves=1, temperature=1, firm_cost=1, margin=1, resale_margin=1), 0, Clock())
    plant.start(None, prices, stiffness=1.0, seed=0)
    plant.run(moves=1, temperature=1.0)


def is_cached() -> bool:
    """False: `warm_up` will have to compile, which takes about a minute."""
    return all(
        kernel.stats.cache_path and any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.nbi"))
        for kernel in KERNELS
    )
