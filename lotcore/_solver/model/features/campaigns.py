"""Campaigns: limits on all that a process makes between a changeover to its state and the next one away.

What a campaign has made is handed on from period to period, in amounts that the limits themselves bound.
"""

from typing import Any

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import earlier
from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.model import Scope

# In tolerances: the smallest lot that keeps a stretch of periods unbroken.
TOKEN_LOT = 10


def add(model: Builder) -> None:
    uses, is_limited = model.instance.uses, model.instance.processes.has_campaigns
    needy = np.flatnonzero(is_limited[uses.process] & (uses.state != NO_STATE))
    if len(needy):
        _BetweenChangeovers(model, uses.process[needy], uses.state[needy]).add()
        _forbid_changeovers_in_place(model)
    if len(free := np.setdiff1d(np.flatnonzero(is_limited), uses.process[needy])):
        _limit_stretches(model, free)


def _variables(model: Builder, name: str, upper: Any, shape: tuple[int, ...]) -> Terms:
    """[campaign, period]. They belong to the whole plant, so that every neighbourhood keeps their rows."""
    return model.variables(name, Scope.PLANT, np.broadcast_to(upper, shape).T[None])[0].T


def _then_nothing(table: Terms) -> Terms:
    """Adds the last period, with which every campaign ends."""
    return np.column_stack([table, np.zeros(len(table), object)])


def _limits(model: Builder, process: Indices) -> tuple[Floats, Floats, Floats]:
    """Columns of the minimum, the maximum (0 for none), and what has been made at the start (NaN for not given)."""
    processes = model.instance.processes
    most = np.nan_to_num(processes.max_campaign, posinf=0.0)
    return processes.min_campaign[process, None], most[process, None], processes.initial_campaign[process]


def _limit_stretches(model: Builder, process: Indices) -> None:
    lot, setup, instance = model.lot[process], model.setup[process], model.instance
    least, most, so_far = _limits(model, process)
    so_far, goes_on = np.nan_to_num(so_far), _then_nothing(setup[:, 1:])
    token = np.maximum(
        TOKEN_LOT * instance.magnitudes.item.tolerance[instance.processes.item], instance.processes.lot_multiple
    )
    is_open = np.isnan(instance.processes.firm_lot[process])
    model.require("stretch_has_lots", lot - token[process, None] * setup, at_least=0, where=(least > 0) & is_open)

    credit = _variables(model, "stretch_credit", least, lot.shape)
    made = earlier(credit, so_far) + lot
    model.require("stretch_credit_is_made", made - credit, at_least=0, where=least > 0)
    model.require("stretch_credit_goes_on", credit - least * setup, at_most=0, where=least > 0)
    model.require("min_stretch", made - least * (setup - goes_on), at_least=0, where=least > 0)
    is_short = (so_far > 0) & (
        so_far < least[:, 0] - instance.magnitudes.item.tolerance[instance.processes.item[process]]
    )
    model.require("first_stretch_goes_on", setup[is_short, 0], at_least=1)

    total = _variables(model, "stretch_total", most, lot.shape)
    model.require("max_stretch", earlier(total, so_far) + lot - total + most * setup, at_most=most, where=most > 0)


class _BetweenChangeovers:
    """A period's lot has a part in the campaign that the period opens with, and a part in one that starts in it."""

    def __init__(self, model: Builder, process: Indices, state: Indices) -> None:
        self.model, self.state, self.lot = model, state, model.lot[process]
        self.largest_lot = model.limits.lot[process]
        self.least, self.most, so_far = _limits(model, process)
        is_running = model.instance.states.is_initial[state]
        self.owes_nothing, self.so_far = np.isnan(so_far) & is_running, np.nan_to_num(so_far) * is_running
        self.has_just_begun = (so_far == 0) & is_running
        needed = model.instance.uses.state
        self.may_be_empty = (np.bincount(needed[needed != NO_STATE])[state, None] > 1) & (self.least > 0)
        self.carried, self.entered = model.carried[state], model.changeover[state]
        self.kept = _then_nothing(model.kept[state])
        self.entered_last = _then_nothing(model.carried[state, 1:]) - self.kept
        self.old_part = self.variables("lot_in_old_campaign", self.largest_lot)
        self.new_part = self.lot - self.old_part

    def variables(self, name: str, upper: Any) -> Terms:
        return _variables(self.model, name, upper, self.lot.shape)

    def add(self) -> None:
        require, (old_is_empty, new_is_empty) = self.model.require, self.empty_campaigns()
        require("old_part_needs_state", self.old_part - self.largest_lot * (self.carried - old_is_empty), at_most=0)
        require("new_part_needs_state", self.new_part - self.largest_lot * (self.entered - new_is_empty), at_most=0)
        require("new_part_is_made", self.new_part, at_least=0)
        first_credit = np.where(self.owes_nothing, self.least[:, 0], self.so_far)
        first_credit = first_credit + self.least[:, 0] * self.first_is_empty(old_is_empty)
        self.hand_on("min", self.least, first_credit, self.new_part + self.least * new_is_empty, at_least=0)
        self.hand_on("max", self.most, self.so_far, self.new_part, at_most=0)

    def hand_on(self, name: str, limit: Floats, first: Floats, new_part: Terms, **sense: Any) -> None:
        """Each campaign that ends in a period is held to the limit. One that goes on takes its total along."""
        require, is_limited = self.model.require, limit > 0
        from_old, from_new = (self.variables(f"{name}_campaign_from_{age}", limit) for age in ("old", "new"))
        require(f"{name}_old_campaign_goes_on", from_old - limit * self.kept, at_most=0, where=is_limited)
        require(f"{name}_new_campaign_goes_on", from_new - limit * self.entered_last, at_most=0, where=is_limited)
        old = earlier(from_old + from_new, first) + self.old_part - from_old - limit * (self.carried - self.kept)
        require(f"{name}_old_campaign", old, **sense, where=is_limited)
        new = new_part - from_new - limit * (self.entered - self.entered_last)
        require(f"{name}_new_campaign", new, **sense, where=is_limited)

    def empty_campaigns(self) -> tuple[Terms, Terms]:
        """In a state that other processes need too, a campaign in which this one makes nothing owes no minimum."""
        may_be_empty = self.may_be_empty
        new = self.variables("new_campaign_is_empty", may_be_empty)
        old = self.variables("old_campaign_is_empty", 1.0 * may_be_empty)
        inherited = (new + self.entered_last, old + self.kept)
        for name, reason in zip(("new", "old"), inherited, strict=True):
            self.model.require(f"{name}_stays_empty", reason[:, :-1] - old[:, 1:], at_most=1, where=may_be_empty)
        self.model.require("empty_campaign_starts", new - self.entered, at_most=0, where=may_be_empty)
        return old, new

    def first_is_empty(self, old_is_empty: Terms) -> Terms:
        """The campaign that is running at the start can stay empty too, if it has made nothing so far."""
        may_stay_empty = np.zeros(self.lot.shape, bool)
        may_stay_empty[:, 0] = self.may_be_empty[:, 0] & self.has_just_begun
        is_empty = self.variables("first_campaign_is_empty", may_stay_empty)
        self.model.require("first_stays_empty", is_empty - old_is_empty, at_most=0, where=may_stay_empty)
        return is_empty[:, 0]


def _forbid_changeovers_in_place(model: Builder) -> None:
    """To enter the opening state again, the resource must first have gone to another. A matrix sees to that itself."""
    instance, resource = model.instance, model.instance.states.resource
    others = total_by(resource, model.changeover, len(instance.resources))[resource] - model.changeover
    # If the period ends in a third state, that one cannot be the other.
    is_left_again = _then_nothing(model.carried[:, :-1] + model.changeover[:, :-1] - 1 - model.carried[:, 1:])
    returns, applies = (
        model.carried + model.changeover - 1,
        (instance.has_campaigns & ~instance.has_matrix)[resource, None],
    )
    model.require("leaves_before_returning", others - returns, at_least=0, where=applies)
    model.require("leaves_again", others - returns - is_left_again, at_least=0, where=applies)
