"""Stochastic demand: the net stock is split into the segments of its convex curves, and fill rates limit the shortage.

Segments count outwards from a net stock of 0, and cost what the curve adds to the forecast's own holding and backlog.
"""

import numpy as np

from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope
from lotcore._solver.stock_curves import OWING, outward_segments


def add(model: Builder) -> None:
    items = model.instance.items
    segments, rows = outward_segments(model.instance), items.is_stochastic
    # The objective has no constant.
    once = np.repeat(1.0 * rows[:, None], model.instance.period_count, axis=1)
    model.variables("uncertainty", Scope.ITEM, once, lower=once, cost=segments.cost_at_zero)
    part = model.variables("stock_segment", Scope.ITEM, segments.width, cost=segments.cost)[rows]
    model.require("stock_in_segments", part[..., ~OWING].sum(axis=2) - model.stock[rows], at_least=0, at_most=0)
    model.require("backlog_in_segments", part[..., OWING].sum(axis=2) - model.backlog[rows], at_least=0, at_most=0)
    room = allowed_shortage(items) - segments.shortage_at_zero.sum(axis=1)
    model.require("fill_rate", (segments.shortage[rows] * part).sum(axis=(1, 2)), at_most=room[rows])
