"""The time that each resource has, with overtime."""

from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.model import Scope


def time_taken(model: Builder, lot: Terms, setup: Terms) -> Terms:
    """[use, period]: what lots and their own setups take from a resource."""
    uses = model.instance.uses
    time = uses.unit_time * lot[uses.process]
    has_setup_time = uses.setup_time > 0
    time[has_setup_time] += uses.setup_time[has_setup_time] * setup[uses.process][has_setup_time]
    return time


def add(model: Builder) -> None:
    """Comes after the modules that add shared setups to `model.load`."""
    resources = model.instance.resources
    overtime = model.variables("overtime", Scope.RESOURCE, resources.max_overtime, cost=resources.overtime_cost)
    lots = total_by(model.instance.uses.resource, time_taken(model, model.lot, model.setup), len(resources))
    model.require("capacity", lots + model.load - overtime, at_most=resources.capacity)
