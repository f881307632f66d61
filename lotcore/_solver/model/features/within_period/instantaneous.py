"""Demand leaves all at once, and a lot is made at full rate wholly before or wholly after it (Charles 2021, 3.4)."""

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._solver.model.builder import Builder, Terms
from lotcore._solver.model.features.capacity import time_taken
from lotcore._solver.model.features.within_period.period import Period
from lotcore._solver.model.model import NOTHING, Scope
from lotcore._solver.model.pace import is_on_the_clock, period_length


def add_instantaneous(model: Builder) -> None:
    instance, period, due = model.instance, Period(model), model.instance.timing.start
    is_timed = np.broadcast_to(is_on_the_clock(instance), model.lot.shape)
    item_of = instance.processes.item
    # On either side, the whole lot is in stock at some moment.
    most = np.minimum(model.limits.lot, period.ceiling[item_of]) * is_timed
    may_set_up = is_timed & (model.families["setup"].columns != NOTHING)
    is_before = model.variables("before_demand", Scope.PROCESS, may_set_up)
    lot_before = model.variables("lot_before_demand", Scope.PROCESS, most)
    is_after, lot_after = model.setup - is_before, model.lot - lot_before
    model.require("before_needs_setup", is_after, at_least=0, where=is_timed)
    model.require("before_is_part_of_lot", lot_after, at_least=0, where=is_timed)
    model.require("wholly_before", lot_before - most * is_before, at_most=0, where=is_timed)
    model.require("wholly_after", lot_after - most * is_after, at_most=0, where=is_timed)
    model.setup_in_time = np.where(is_timed, is_before, model.setup)
    deadline = due[item_of[instance.uses.process]]
    _fit_on_resources(model, "before_demand", time_taken(model, lot_before, is_before), deadline)
    # Lots after their demand are lots before it, with the period run backwards.
    _fit_on_resources(model, "after_demand", time_taken(model, lot_after, is_after), 1 - deadline)

    peak = period.opening + period.made(lot_before)
    trough = peak - model.drawn
    model.require("ceiling_inside", peak, at_most=period.ceiling)
    model.require("floor_inside", trough, at_least=period.floor)

    def moments(stored: Flags) -> Floats:
        return np.unique(due[stored], axis=0)

    # The order of the lots is open, so each is taken to come as late, or as early, as it may.
    period.limit_storages(
        moments,
        lambda moment: np.where(due <= moment, trough, period.opening),
        moments,
        lambda moment: np.where(due < moment, model.stock + model.scrap, peak),
    )


def _fit_on_resources(model: Builder, name: str, time: Terms, deadline: Floats) -> None:
    """What must be finished by a moment fits before it. Running totals keep the rows short."""
    instance, uses, length = model.instance, model.instance.uses, period_length(model.instance)
    is_timed = is_on_the_clock(instance)[uses.process, 0]
    shape = (*length.shape, np.bincount(uses.resource, minlength=1).max())
    added, available, is_used = np.zeros(shape, object), np.zeros(shape), np.zeros(shape, bool)
    for resource, period in model.watching_clock(np.argwhere(np.isfinite(length))):
        own = np.flatnonzero((uses.resource == resource) & is_timed)
        moments, rank = np.unique(deadline[own, period], return_inverse=True)
        np.add.at(added[resource, period], rank, time[own, period])
        available[resource, period, : len(moments)] = moments * length[resource, period]
        is_used[resource, period, : len(moments)] = True
    total = model.variables(f"time_{name}", Scope.RESOURCE, available)
    added[..., 1:] += total[..., :-1]
    model.require(f"fits_{name}", added - total, at_least=0, at_most=0, where=is_used)
