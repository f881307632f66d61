"""Shelf life: goods leave oldest first, so the stock is fresh if it is no more than what has lately arrived."""

import numpy as np

from lotcore._solver.model.builder import Builder


def add(model: Builder) -> None:
    life = model.instance.items.shelf_life
    # Before `life` periods have passed, even the opening stock is fresh.
    may_be_stale = np.arange(model.instance.period_count) >= life[:, None]
    stale = (
        model.stock[item, period] - sum(model.arrived[item, period + 1 - life[item] : period + 1])
        for item, period in model.watching_clock(np.argwhere(may_be_stale))
    )
    model.require("shelf_life", np.fromiter(stale, object), at_most=0)
    expiring = model.instance.items.expiring_stock
    dated = expiring.any(axis=1)
    gone = (model.drawn[dated] + model.scrap[dated]).cumsum(axis=1)
    model.require("expiring_stock", gone, at_least=expiring[dated].cumsum(axis=1), where=expiring[dated] > 0)
