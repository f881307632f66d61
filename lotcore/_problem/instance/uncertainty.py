"""What it means that demand is uncertain. The planner and the simulator both go by this.

A period's demand is normal, with the forecast as its mean. An item's errors in periods s and t have the correlation
`demand_correlation ** |s - t|`, and items are independent. A negative draw is not cut off: it counts as a return, so
that the demand up to any period is exactly normal.

What cannot be delivered waits, at the item's `backlog_cost` if it has one, and is served first. With `supply` all that
has arrived by period t, less the opening backlog, the demand of t that is not met from stock is

    max(demand up to t - supply, 0) - max(demand up to t-1 - supply, 0)

and the fill rate is 1 less the expected sum of that over the sum of the forecast.
"""

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance.tables import Items


def cumulative_sd(items: Items) -> Floats:
    """[item, period]: the standard deviation of all demand up to and including the period."""
    variance = np.zeros_like(items.demand_sd)
    total, echo = np.zeros((2, len(items)))
    for period, sd in enumerate(items.demand_sd.T):
        # `echo * sd` is the covariance of this period's demand with all before it.
        variance[:, period] = total = total + sd * (sd + 2 * echo)
        echo = items.demand_correlation * (echo + sd)
    return np.sqrt(variance)
