"""The dualised form of Bertsimas and Thiele (2006), in which each period meets its own worst demand.

It overstates the worst case, but is an ordinary instance, which the kernels can plan. It only gives the first plan.
"""

from dataclasses import replace

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import largest_excess


def dualised(instance: Instance) -> Instance:
    """With A the largest excess, a net stock x costs max(h (x + A), b (A - x)).

    Up to a constant, that is a safety stock where the two meet. Where they meet below 0, 0 is taken.
    """
    items = instance.items
    excess, rate = largest_excess(items), items.holding_cost + items.backlog_cost
    balanced = excess * (items.backlog_cost - items.holding_cost).clip(min=0) / np.where(rate > 0, rate, 1.0)
    may_wait, must_meet = ((items.is_robust & flags)[:, None] for flags in (items.may_backlog, ~items.may_backlog))
    certain = replace(
        items,
        max_deviation=np.zeros_like(excess),
        safety_stock=np.where(may_wait, balanced, items.safety_stock),
        deficit_cost=np.where(may_wait, rate, items.deficit_cost),
        min_stock=np.where(must_meet, excess, items.min_stock),
    )
    return replace(instance, items=certain)
