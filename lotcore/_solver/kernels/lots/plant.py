"""The search state: a plan that may break its limits, with all that follows from it.

A row's lists, such as an item's processes, run from its own `first_...` to the next row's; so those tables end with
one more row. The period after the last stands for "not made at all".
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, record

NONE = -1
# In the solver's units, a smaller quantity or time is rounding.
DUST = 1e-7

ITEM = record(
    first_process=int,
    first_line=int,
    first_parent=int,
    first_store=int,
    lead_time=int,
    is_simple=bool,  # its cost in a period follows from its net stock there alone
    may_lose=bool,
    may_backlog=bool,
    may_scrap=bool,
    may_end_short=bool,
    has_limits=bool,  # a ceiling, a safety stock or a place in a store
    shelf_life=int,
    initial_stock=float,
    least_weight=float,
    spread=float,  # how far a safety stock may usefully move at once; 0 unless the item is stochastic
    fill_row=int,  # the row whose last period limits its expected shortage, or NONE
)
STOCK = record(
    slack=float,  # the stock, less the backlog and the minimum
    holding_cost=float,
    backlog_cost=float,
    weight=float,  # the penalty on a unit beyond a limit
    may_wait=bool,
    room=float,  # the most slack
    safety_stock=float,  # above the minimum; for a stochastic item, only a guide to the moves
    deficit_cost=float,
)
# For the items that are not simple.
FLOW = record(
    arrived=float,
    taken=float,  # by parents, and by demand that can neither wait nor be lost
    demand=float,
    urgent_demand=float,
    min_stock=float,
    expired=float,  # the opening stock that must have left by now
    lost_cost=float,
    urgent_cost=float,  # on top of that
    scrap_cost=float,
    reserve=float,  # the stock that later parents and minimums need
    urgent_reserve=float,  # and later urgent demand
    arrived_so_far=float,
    stock=float,
    lost=float,
    scrap=float,
    cost=float,
    violation=float,
)
PROCESS = record(
    item=int,
    first_use=int,
    first_membership=int,
    multiple=float,
    started_share=float,
    is_free=bool,  # it has no setup cost or time of its own
    has_campaigns=bool,
    has_stretches=bool,  # limits on an unbroken stretch of lots
    min_campaign=float,
    max_campaign=float,
    initial_campaign=float,
    min_run=float,
    initial_run=float,
    violation_cost=float,  # of a campaign or a run that is too short
    violation=float,  # of its stretches
    weight=float,
)
LOT = record(quantity=float, least=float, most=float, unit_cost=float, setup_cost=float, is_firm=bool)
EARLIER_LOT = record(quantity=float, move_cost=float)
RUN_TERMS = record(flat_out=float, starting=float)
# A line of a bill of materials, or with a positive quantity a by-product. In `parents`, the item is the parent.
LINE = record(item=int, quantity=float)
STORE = record(row=int, volume=float)
USE = record(row=int, state=int)
USE_TIME = record(unit_time=float, setup_time=float)
GROUP = record(first_use=int, first_member=int)
GROUP_SETUP = record(users=int, cost=float)

# The rows are the resources, then the stores, the fill rates, and the ends of overtime.
ROW = record(
    hard_row=int,  # the row that holds the end of its overtime, or NONE
    first_state=int,
    first_user=int,
    has_matrix=bool,
    has_campaigns=bool,
    least_price=float,
    size=float,  # a typical limit
)
LIMIT = record(
    excess=float,  # the load less the limit
    price=float,
    quadratic_weight=float,
    half_inverse=float,  # of the quadratic weight
    linear_weight=float,
    overtime_cost=float,  # infinite at a hard limit
)

STATE = record(resource=int, first_pair=int, first_user=int)
PAIR = record(time=float, cost=float)
# A state in a period. Those with lots form a linked list, in the order in which the resource takes them.
VISIT = record(users=int, previous=int, next=int, setup_time=float, setup_cost=float)
# A resource in a period. The period after the last holds the violation of the campaign that is running at the start.
SCHEDULE = record(
    opening=int,
    first=int,
    last=int,
    count=int,
    starts_early=int,  # its first changeover is made at the end of the period before, if it can be
    time=float,
    early_time=float,
    cost=float,
    violation=float,  # of the campaigns that start here
    weight=float,
)

# A parent's need for `quantity` of the item has moved between two periods.
NEED = record(item=int, period=int, new_period=int, quantity=float)
CELL = record(row=int, period=int)
CHAIN = record(
    period_count=int,
    first=int,  # only the lots from this period to `end - 1` may change
    end=int,
    seed=np.uint64,
    cost=float,
    penalty=float,
    broken=int,  # how many limits
    best_cost=float,
    threshold=float,
    temperature=float,
    changes_setups=bool,
    shifts_left=int,
    following=int,  # how components follow their parents in this move
    sliding_share=float,
    closed_group=int,  # replanning takes this group setup as forbidden
    closed_period=int,
    opened_group=int,  # and this one as paid for
    opened_period=int,
    need_count=int,
    overload_count=int,
    reordered_count=int,
    trouble_count=int,
    trouble_share=float,
    journal_limit=int,
    moves_since_saving=int,
)
# A lot that goes to another period, all as it is.
SLIDE = record(process=int, period=int, new_period=int, quantity=float)
# A period of a window that is being replanned.
STEP = record(
    process=int,
    row=int,
    need=float,
    cost=float,
    previous=int,
    giver=int,
    surplus=float,
    lack=float,
    excess=float,
    setup_cost=float,
    setup_time=float,
    unit_cost=float,
    unit_time=float,
    holding_cost=float,
    carry_over=float,
)


class Plant(NamedTuple):
    chain: Records  # one record
    items: Records  # [item + 1]
    stocks: Records  # [item, period]
    curves: Records  # [item, period, segment], or empty: what stochastic demand adds to the cost, and leaves short
    flows: Records  # [item, period], or empty if all items are simple
    lines: Records
    parents: Records
    stores: Records
    processes: Records  # [process + 1]
    lots: Records  # [process, period]
    earlier_lots: Records  # [process, period], or empty
    run_terms: Records  # [process, period], or empty
    uses: Records
    use_times: Records  # [use, period]
    memberships: Indices  # the groups of each process
    members: Indices  # the processes of each group
    groups: Records  # [group + 1]
    group_setups: Records  # [group, period]
    group_use_rows: Indices
    group_use_times: Floats  # [use, period]
    rows: Records  # [row + 1]
    limits: Records  # [row, period]
    row_users: Indices  # the processes on each resource, and the processes of the items in each store
    states: Records  # [state + 1]
    state_users: Indices  # the processes that need each state
    pairs: Records  # for each state that is a listed target, a row of all sources
    visits: Records  # [state, period]
    schedules: Records  # [resource, period + 1]
    journal: Indices
    needs: Records
    slides: Records
    queue: Indices  # of items
    overloads: Records  # the limits that this move has overrun
    reordered: Records  # the schedules that this move has changed
    troubles: Records  # where limits are broken; an item's row is its number after all other rows
    steps: Records  # [period + 1]
