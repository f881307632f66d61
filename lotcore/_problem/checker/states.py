"""The rules for setup states: a resource keeps its state until it is changed over."""

from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import sum_by
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach, Rows, each_resource, process_name
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.sequence import with_sequence


@enforces(Feature.SETUP_STATES, Feature.CHANGEOVER_MATRICES)
def setup_states(ledger: Ledger) -> Iterator[Breach]:
    instance, plan, states, uses = ledger.instance, ledger.plan, ledger.instance.states, ledger.instance.uses
    if not len(states):
        return
    resources = each_resource(instance)
    opening_count = sum_by(states.resource, plan.carried.astype(float), len(instance.resources))
    yield from resources.never(opening_count > 1, "opens in several states at once")

    state, period, previous = ledger.sequence
    possible = with_sequence(instance, plan, state, period).carried
    rows = Rows(instance, lambda state: f"{instance.resources.names[states.resource[state]]}, {states.names[state]}")
    yield from rows.never(plan.carried & ~possible, "opens in this state, but was not left in it")
    has_state = sum_by(states.resource, possible.astype(float), len(instance.resources)) > 0
    yield from resources.never(has_state & (opening_count == 0), "opens in no state, but was left in one")

    # Elsewhere it is only wasteful, but here it would get round the matrix or restart a campaign.
    stays = np.zeros_like(plan.changeover)
    stays[state, period] = (state == previous) & (instance.has_matrix | instance.has_campaigns)[states.resource[state]]
    yield from rows.never(stays, "is changed over to the state that it is already in")

    needy = np.flatnonzero(uses.state != NO_STATE)
    is_ready = (plan.carried | plan.changeover)[uses.state[needy]]

    def name_of(row: int) -> str:
        use = needy[row]
        need = f"{instance.resources.names[uses.resource[use]]} in state {states.names[uses.state[use]]}"
        return f"{process_name(instance, uses.process[use])}, which needs {need}"

    yield from Rows(instance, name_of).never(plan.setup[uses.process[needy]] & ~is_ready, "the state is not set up")
