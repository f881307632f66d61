"""Demand leaves all at once, and a lot is made at full rate wholly before or wholly after it (Charles 2021, 3.4)."""

import numpy as np

from lotcore._arrays import Flags, Floats
from lotcore._model.builder import Builder, Terms
from lotcore._model.features.capacity import time_taken
from lotcore._model.model import Scope
from lotcore._model.within.pace import is_on_the_clock, period_length
from lotcore._model.within.period import Period


def add_instantaneous(model: Builder) -> None:
    instance, period, due = model.instance, Period(model), model.instance.timing.start
    is_timed = np.broadcast_to(is_on_the_clock(instance), model.lot.shape)
    most = model.limits.lot * is_timed
    may_set_up = is_timed & (model.families["setup"].columns > 0)
    is_before = model.variables("before_demand", Scope.PROCESS, may_set_up)
    lot_before = model.variables("lot_before_demand", Scope.PROCESS, most)
    is_after, lot_after = model.setup - is_before, model.lot - lot_before
    model.require("before_needs_setup", is_after, at_least=0, where=is_timed)
    model.require("before_is_part_of_lot", lot_after, at_least=0, where=is_timed)
    model.require("wholly_before", lot_before - most * is_before, at_most=0, where=is_timed)
    model.require("wholly_after", lot_after - most * is_after, at_most=0, where=is_timed)
    _fit_on_resources(model, time_taken(model, lot_before, is_before), time_taken(model, lot_after, is_after))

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
        lambda moment: np.where(due < moment, model.stock, peak),
    )


def _fit_on_resources(model: Builder, time_before: Terms, time_after: Terms) -> None:
    """What must be finished by a moment fits before it, and what may not start until then fits after it."""
    instance, uses = model.instance, model.instance.uses
    due = instance.timing.start[instance.processes.item[uses.process]]
    is_timed = is_on_the_clock(instance)[uses.process, 0]
    before, after = [], []
    for (resource, period), length in np.ndenumerate(period_length(instance)):
        model.clock.raise_if_expired()
        own = np.flatnonzero((uses.resource == resource) & is_timed & np.isfinite(length))
        for moment in np.unique(due[own, period]).tolist():
            before.append(sum(time_before[own[due[own, period] <= moment], period]) - moment * float(length))
            after.append(sum(time_after[own[due[own, period] >= moment], period]) - (1 - moment) * float(length))
    model.require("fits_before_demand", np.fromiter(before, object), at_most=0)
    model.require("fits_after_demand", np.fromiter(after, object), at_most=0)
