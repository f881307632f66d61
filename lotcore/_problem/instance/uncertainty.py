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
from lotcore._problem.periods import from_here_on

# Where the piecewise-linear functions of the net stock bend, in standard deviations of the demand so far.
BREAKPOINTS = np.array([-3, -1.8, -1.05, -0.5, 0, 0.4, 0.8, 1.2, 1.65, 2.2, 2.9, 4])


def cumulative_sd(items: Items) -> Floats:
    """[item, period]: the standard deviation of all demand up to and including the period."""
    variance = np.zeros_like(items.demand_sd)
    total, echo = np.zeros((2, len(items)))
    for period, sd in enumerate(items.demand_sd.T):
        # `echo * sd` is the covariance of this period's demand with all before it.
        variance[:, period] = total = total + sd * (sd + 2 * echo)
        echo = items.demand_correlation * (echo + sd)
    return np.sqrt(variance)


def normal_loss(mean_stock: Floats, sd: Floats) -> Floats:
    """The expected backlog when the net stock is normal with this mean and standard deviation."""
    if not sd.any():
        return (-mean_stock).clip(min=0)
    from scipy.special import ndtr  # slow to load, and most instances are certain

    z = (mean_stock / np.where(sd > 0, sd, 1.0)).clip(-40, 40)
    spread = sd * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - np.abs(z) * ndtr(-np.abs(z)))
    return spread + (-mean_stock).clip(min=0)


def allowed_shortage(items: Items) -> Floats:
    """[item]: how much of its demand its fill rate allows not to be met from stock. Infinite without a target."""
    return np.where(items.fill_rate > 0, (1 - items.fill_rate) * items.demand.sum(axis=1), np.inf)


def largest_excess(items: Items) -> Floats:
    """[item, period]: the most by which the demand up to each period can exceed its forecast."""
    count, periods = items.demand.shape
    budget = from_here_on(items.deviation_budget, np.minimum)
    used = np.arange(int(min(budget[items.is_robust].max(initial=0), periods)) + 1)
    most, largest = np.zeros((count, len(used))), np.zeros((count, periods))  # by how many deviations it may take
    for period in range(periods):
        most[:, 1:] = np.maximum(most[:, 1:], most[:, :-1] + items.max_deviation[:, [period]])
        most = np.maximum.accumulate(most * (used <= budget[:, [period]]), axis=1)
        largest[:, period] = most[:, -1]
    return largest
