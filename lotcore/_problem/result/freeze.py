"""Makes the first periods of an earlier plan firm, so that only the rest is solved again."""

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._base.errors import Fault, InputError
from lotcore._problem.checker.limits import RELATIVE_TOLERANCE, lot_tolerance
from lotcore._problem.checker.runs import most_made
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import process_records
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._problem.plan import Plan
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import decisions


def freeze(instance: Instance, result: Result, periods: int) -> Instance:
    """The instance with the result's lots as firm lots in its first `periods` periods, and no other lots there.

    Items, processes and periods are matched by name, so the data may have changed since. Lots that the instance
    already makes firm stay as they are.
    """
    if result.plan is None:
        raise InputError(Fault("result", "has no plan to freeze"))
    if isinstance(periods, bool) or not isinstance(periods, int) or not 0 <= periods <= instance.period_count:
        raise InputError(Fault("periods", f"must be a whole number from 0 to {instance.period_count}, not {periods!r}"))
    processes, plan = instance.processes, decisions(instance, result.plan)
    is_frozen = np.isnan(processes.firm_lot) & (np.arange(instance.period_count) < periods)
    # A firm lot of 0 forbids the setup too, so a run goes through a closed period by a maximum lot of 0.
    bridges = is_frozen & _closed_within_runs(instance, plan)
    firm = np.where(is_frozen & ~bridges, _within_limits(instance, plan.production), processes.firm_lot)
    max_lot = np.where(bridges, 0.0, processes.max_lot.clip(max=LARGEST_NUMBER))

    document = instance.to_dict()
    for process, record in enumerate(process_records(document)):
        if not np.isnan(firm[process]).all():
            record["firm_lots"] = [None if np.isnan(lot) else lot for lot in firm[process].tolist()]
        if bridges[process].any():
            record["max_lot"] = max_lot[process].tolist()
    all_firm = int(np.flatnonzero(bridges.any(axis=0)).min(initial=periods))
    return Instance.from_dict(document | {"frozen_periods": max(all_firm, instance.spec.frozen_periods)})


def _closed_within_runs(instance: Instance, plan: Plan) -> Flags:
    """[process, period]: the setups that only carry a run through a period in which nothing can be made."""
    is_closed = np.zeros_like(plan.setup)
    for process in np.flatnonzero(instance.processes.min_run).tolist():
        is_closed[process] = most_made(instance, process, after_changeover=False) == 0
    return is_closed & plan.setup & (plan.production == 0)


def _within_limits(instance: Instance, lots: Floats) -> Floats:
    """A solver's lot can pass its limit or miss its multiple by a rounding error, and a firm lot may not."""
    processes = instance.processes
    tolerance, multiple = lot_tolerance(instance)[:, None], processes.lot_multiple[:, None]
    whole = (lots / np.where(multiple > 0, multiple, 1)).round() * multiple
    is_off = (multiple > 0) & (np.abs(lots - whole) > 1e-12 * whole)
    lots = np.where(is_off & (np.abs(lots - whole) <= tolerance), whole, lots)
    clipped = lots.clip(processes.min_lot, processes.max_lot)
    return np.where((lots > 0) & np.isclose(lots, clipped, rtol=RELATIVE_TOLERANCE, atol=tolerance), clipped, lots)
