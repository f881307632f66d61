"""The rules for minimum runs. A run is an unbroken stretch of periods in which a process is set up."""

from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach, one_process
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.instance.tables import NO_STATE


@enforces(Feature.MIN_RUNS)
def minimum_runs(ledger: Ledger) -> Iterator[Breach]:
    for process in np.flatnonzero(ledger.instance.processes.min_run):
        yield from _run_faults(ledger, int(process))


def _run_faults(ledger: Ledger, process: int) -> Iterator[Breach]:
    instance = ledger.instance
    min_run, lots = instance.processes.min_run[process], ledger.plan.production[process]
    flat_out = most_made(instance, process, after_changeover=False)
    starting = most_made(instance, process, after_changeover=True)
    last_useful = instance.period_count - instance.items.lead_time[instance.processes.item[process]]
    run_total, least_total, least_lot = np.zeros((3, 1, instance.period_count))
    edges = np.flatnonzero(np.diff(ledger.plan.setup[process], prepend=False, append=False))
    so_far = instance.processes.initial_run[process]
    if so_far and last_useful > 0 and not ledger.plan.setup[process, 0]:
        run_total[0, 0], least_total[0, 0] = so_far, min_run
    for first, end in edges.reshape(-1, 2):
        before = so_far if first == 0 else 0.0
        run_total[0, first] = before + lots[first:end].sum()
        # A run that the horizon cuts off only owes what could be made by then.
        reach = (before + flat_out[0] if before else starting[first]) + flat_out[first + 1 : end].sum()
        least_total[0, first] = min(min_run, reach if end >= last_useful else np.inf)
        inside = slice(first if before else first + 1, end - 1)
        least_lot[0, inside] = flat_out[inside].clip(max=min_run)
    rows = one_process(instance, process)
    yield from rows.at_least(run_total, least_total, "the run that starts here makes {value}, below {limit}")
    yield from rows.at_least(lots[None], least_lot, "makes {value} in the middle of a run, below {limit}")


def most_made(instance: Instance, process: int, *, after_changeover: bool) -> Floats:
    """What the process makes in each period when it has its resources to itself, without overtime."""
    uses, groups = instance.uses, instance.groups
    own_groups = groups.member_group[groups.member_process == process]
    most = instance.processes.max_lot[process].copy()
    for use in np.flatnonzero(uses.process == process):
        resource, unit_time = uses.resource[use], uses.unit_time[use]
        shared = np.isin(groups.use_group, own_groups) & (groups.use_resource == resource)
        time = instance.resources.capacity[resource] - uses.setup_time[use] - groups.use_time[shared].sum(axis=0)
        if after_changeover and uses.state[use] != NO_STATE:
            listed = instance.changeovers.setup_time[instance.changeovers.target == uses.state[use]]
            time = time - instance.states.setup_time[uses.state[use]].clip(min=np.nanmax(listed, initial=0))
        takes_time = unit_time > 0
        most[takes_time] = np.minimum(most[takes_time], time[takes_time].clip(min=0) / unit_time[takes_time])
    if multiple := instance.processes.lot_multiple[process]:
        return np.floor(most / multiple + 1e-9) * multiple
    return most
