"""The rules for setup states: a resource keeps its state until it is changed over."""

from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import sum_by
from lotcore._base.errors import Fault
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Rows, each_resource, process_name
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature
from lotcore._problem.instance.tables import NO_STATE


@enforces(Feature.SETUP_STATES)
def setup_states(ledger: Ledger) -> Iterator[Fault]:
    instance, plan, states, uses = ledger.instance, ledger.plan, ledger.instance.states, ledger.instance.uses
    if not len(states):
        return
    resources = each_resource(instance)
    opening_count = sum_by(states.resource, plan.carried.astype(float), len(instance.resources))
    is_changed = sum_by(states.resource, plan.changeover.astype(float), len(instance.resources)) > 0
    yield from resources.never(opening_count > 1, "opens in several states at once")

    # After changeovers the resource is left in one of their states; without any, as it was.
    possible = np.where(is_changed[states.resource], plan.changeover, plan.carried)
    possible = np.column_stack([states.is_initial, possible[:, :-1]])
    rows = Rows(instance, lambda state: f"{instance.resources.names[states.resource[state]]}, {states.names[state]}")
    yield from rows.never(plan.carried & ~possible, "opens in this state, but was not left in it")
    has_state = sum_by(states.resource, possible.astype(float), len(instance.resources)) > 0
    yield from resources.never(has_state & (opening_count == 0), "opens in no state, but was left in one")

    needy = np.flatnonzero(uses.state != NO_STATE)
    is_ready = (plan.carried | plan.changeover)[uses.state[needy]]

    def name_of(row: int) -> str:
        use = needy[row]
        need = f"{instance.resources.names[uses.resource[use]]} in state {states.names[uses.state[use]]}"
        return f"{process_name(instance, uses.process[use])}, which needs {need}"

    yield from Rows(instance, name_of).never(plan.setup[uses.process[needy]] & ~is_ready, "the state is not set up")
