"""Compiles the kernels that an instance needs, or loads them from the cache, before any clock starts.

Each set of kernels is compiled once, under a lock, and the sets side by side in processes of their own.
"""

import contextlib
import fcntl
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.units import Units
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.kernels.branching.depth_first import explore
from lotcore._solver.kernels.decomposition.tuning import sweep
from lotcore._solver.kernels.decomposition.verify import least_cost_through, most_earned
from lotcore._solver.kernels.flow.anneal import run_steps
from lotcore._solver.kernels.flow.cycle_costs import tabulate_cycles
from lotcore._solver.kernels.flow.fill_prices import add_expectations, price_curves
from lotcore._solver.kernels.flow.settle import settle
from lotcore._solver.kernels.lots.anneal import anneal, load, take_snapshot
from lotcore._solver.kernels.pricing import price_items
from lotcore._solver.kernels.primal_dual import ascend_by_rows, iterate
from lotcore._solver.kernels.single_item.zangwill import plan_items
from lotcore._solver.kernels.start_ups import most_violated
from lotcore._solver.methods.anneal import has_lagrangian_bound
from lotcore._solver.methods.anneal.flow_chain import FlowChain, PassSettings, is_flow
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.cooling import repair
from lotcore._solver.methods.bounds.decomposition import Decomposition
from lotcore._solver.methods.bounds.echelon.ascent import bound_by_echelons
from lotcore._solver.methods.bounds.linear.rounds import bound_by_linear_relaxation
from lotcore._solver.methods.bounds.relaxation import Relaxation
from lotcore._solver.methods.branching.line import ScaledLine, is_branchable
from lotcore._solver.methods.branching.subtrees import solve_root

SMALLEST = {"periods": 2, "resources": [{"name": "line", "capacity": 9}], "items": [{"name": "A", "demand": 1}]}


class KernelSet(NamedTuple):
    kernels: tuple[Any, ...]
    exercise: Callable[[Instance], None]

    @property
    def is_loaded(self) -> bool:
        return all(kernel.signatures for kernel in self.kernels)

    @property
    def is_cached(self) -> bool:
        return all(
            kernel.stats.cache_path and any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.nbi"))
            for kernel in self.kernels
        )


def _exercise_flow(instance: Instance) -> None:
    stochastic = replace(instance, items=replace(instance.items, fill_rate=np.full(1, 0.5)))
    flow, setups = FlowChain(stochastic), np.ones((1, 2), bool)
    flow.load(setups, setups, Clock())
    flow.quantities()
    settings = PassSettings(first=0, end=2, moves=1, temperature=1, firm_cost=1, margin=1, resale_margin=1)
    flow.anneal(settings, 0, Clock())


def _exercise_lots(instance: Instance) -> None:
    chain = LotChain(instance)
    chain.load(chain.blank_snapshot(), covers_shortages=True)
    repair(chain, 1, Clock())
    chain.snapshot()


def _exercise_plant_bounds(instance: Instance) -> None:
    workbench, effort = Workbench(instance), Effort(3e-3, is_timed=False)  # long enough for a round of cuts
    bound_by_echelons(workbench, Clock(), step=1.0, effort=effort)
    bound_by_linear_relaxation(workbench, Clock(), caps=(), value=1.0, gap=0.0, effort=effort)


def _exercise_bounds(instance: Instance) -> None:
    relaxation, prices = Relaxation(instance), np.zeros((1, 2))
    relaxation.price(prices, relaxation.even_shares(), np.arange(2))
    plan = replace(Plan.idle(instance), production=relaxation.choices.production, setup=relaxation.choices.setup)
    decomposition = Decomposition(relaxation, prices, steps=2)
    decomposition.bound(decomposition.tuned(plan, gap=1.0, clock=Clock()), Clock())


def _exercise_tree(instance: Instance) -> None:
    solve_root(ScaledLine(instance).tables, plan_cost=1.0)


SETS = {
    "lots": KernelSet((load, anneal, take_snapshot), _exercise_lots),
    "plant bounds": KernelSet((plan_items, iterate, ascend_by_rows, most_violated), _exercise_plant_bounds),
    "flow": KernelSet((settle, run_steps, tabulate_cycles, price_curves, add_expectations), _exercise_flow),
    "bounds": KernelSet((price_items, sweep, least_cost_through, most_earned), _exercise_bounds),
    "tree": KernelSet((explore,), _exercise_tree),
}


def warm_up(instance: Instance | None) -> None:
    """For this instance, or for any."""
    names = _needed_by(instance)
    ready(*names)
    if instance is not None and instance.items.is_stochastic.any():
        import_module("scipy.special")
    if instance is not None and "flow" not in names:
        import_module("lotcore._solver.model.quantities")  # Pyomo takes as long as a short search


def is_cached(instance: Instance | None) -> bool:
    """False: `warm_up` will have to compile."""
    return all(SETS[name].is_cached for name in _needed_by(instance))


def ready(*names: str) -> None:
    waiting = [name for name in names if not SETS[name].is_loaded]
    missing = [name for name in waiting if not SETS[name].is_cached and SETS[name].kernels[0].stats.cache_path]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command, left_over = [sys.executable, "-P", "-m", __name__], missing[os.cpu_count() :][::-1]
    compilers = [
        subprocess.Popen([*command, name, *left_over], env=environment, stdout=subprocess.DEVNULL)
        for name in missing[1 : os.cpu_count()]
    ]
    try:
        for name in sorted(waiting, key=lambda name: name in missing[1 : 1 + len(compilers)]):
            with _lock(SETS[name]) if name in missing else contextlib.nullcontext():
                SETS[name].exercise(Instance.from_dict(SMALLEST))
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.wait()


def _needed_by(instance: Instance | None) -> list[str]:
    if instance is None:
        return list(SETS)
    instance = Units.for_solving(instance).converted(instance)
    on_a_flow = is_flow(instance)
    is_needed = {
        "lots": not on_a_flow or instance.processes.lot_multiple.any(),
        "plant bounds": not on_a_flow,
        "flow": on_a_flow,
        "bounds": has_lagrangian_bound(instance) or instance.items.is_stochastic.any(),
        "tree": (on_a_flow or len(instance.states)) and is_branchable(instance),
    }
    return [name for name in SETS if is_needed[name]]


@contextlib.contextmanager
def _lock(kernel_set: KernelSet) -> Iterator[None]:
    """Whoever comes second finds the kernels in the cache."""
    kernel = kernel_set.kernels[0]
    with Path(kernel.stats.cache_path, f"{kernel.__name__}.lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


if __name__ == "__main__":
    for name in sys.argv[1:]:
        ready(name)
