"""Compiles the kernels, or loads them from the cache, before any clock starts."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock
from lotcore._solver.kernels.decomposition.tuning import sweep
from lotcore._solver.kernels.decomposition.verify import least_cost_through, most_earned
from lotcore._solver.kernels.flow.anneal import run_steps
from lotcore._solver.kernels.flow.settle import settle
from lotcore._solver.kernels.plant.anneal import anneal
from lotcore._solver.kernels.plant.replan import replan_all
from lotcore._solver.kernels.pricing import price_items
from lotcore._solver.methods.anneal.flow_chain import FlowChain, PassSettings
from lotcore._solver.methods.anneal.plant_chain import PlantChain
from lotcore._solver.methods.bounds.decomposition import Decomposition
from lotcore._solver.methods.bounds.relaxation import Relaxation

KERNELS: tuple[Any, ...] = (price_items, settle, run_steps, replan_all, anneal, sweep, least_cost_through, most_earned)
SMALLEST = {"periods": 2, "resources": [{"name": "line", "capacity": 9}], "items": [{"name": "A", "demand": 1}]}


@cache
def warm_up() -> None:
    instance, prices, setups = Instance.from_dict(SMALLEST), np.zeros((1, 2)), np.ones((1, 2), bool)
    relaxation, flow, plant = Relaxation(instance), FlowChain(instance), PlantChain(instance)
    relaxation.price(prices, relaxation.even_shares(), np.arange(2))
    flow.load(setups, setups, Clock())
    plan, decomposition = flow.plan(), Decomposition(relaxation, prices, steps=2)
    assert plan is not None
    decomposition.bound(decomposition.tuned(plan, gap=1.0, clock=Clock()), Clock())
    flow.anneal(
        PassSettings(first=0, end=2, moves=1, temperature=1, firm_cost=1, margin=1, resale_margin=1), 0, Clock()
    )
    plant.start(None, prices, quadratic_weight=1.0, seed=0)
    plant.run(moves=1, temperature=1.0)


def is_cached() -> bool:
    """False: `warm_up` will have to compile, which takes about a minute."""
    return all(
        kernel.stats.cache_path and any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.nbi"))
        for kernel in KERNELS
    )
