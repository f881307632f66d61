"""The stochastic items' curves in the flow: their shortage at its price, and what a flow is expected to leave short."""

from lotcore._base.arrays import Floats
from lotcore._solver.kernels import Records, kernel
from lotcore._solver.kernels.curves import segment_above
from lotcore._solver.kernels.flow.network import Flow, refresh_curved_stock


@kernel
def price_curves(flow: Flow, given: Records, fill_prices: Floats, quantity_scale: Floats, cost_scale: float) -> None:
    """Turns the instance's stock curves into the flow's. Its quantities stay, and its total cost is out of date."""
    for item in range(len(given)):
        if not flow.items[item].is_curved:
            continue
        price, scale = fill_prices[item], quantity_scale[item]
        slope_scale = cost_scale / scale
        for period in range(given.shape[1]):
            curve = flow.curves[item, period]
            for place in range(len(curve)):
                segment, line = given[item, period, place], curve[place]
                line.end = segment.end * scale
                line.intercept = (segment.cost_intercept + price * segment.shortage_intercept) * cost_scale
                line.slope = (segment.cost_slope + price * segment.shortage_slope) * slope_scale
            refresh_curved_stock(flow.cells[item, period], flow.terms[item, period], curve)


@kernel
def add_expectations(flow: Flow, given: Records, quantity_scale: Floats, cost: Floats, shortage: Floats) -> None:
    """[item], in the instance's units: of the stock and backlog, and of the demand that is not met from stock."""
    for item in range(len(given)):
        if not flow.items[item].is_curved:
            continue
        for period in range(given.shape[1]):
            curve, level = given[item, period], flow.cells[item, period].net_stock / quantity_scale[item]
            segment = curve[segment_above(curve, level)]
            cost[item] += segment.cost_intercept + segment.cost_slope * level
            shortage[item] += segment.shortage_intercept + segment.shortage_slope * level
