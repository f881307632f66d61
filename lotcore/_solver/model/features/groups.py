"""Setups that several processes share."""

import numpy as np

from lotcore._solver.model.builder import Builder, total_by
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    groups = model.instance.groups
    shared = model.variables("group_setup", Scope.GROUP, np.ones_like(groups.setup_cost, bool), cost=groups.setup_cost)
    model.require("setup_needs_group", model.setup[groups.member_process] - shared[groups.member_group], at_most=0)
    model.load += total_by(groups.use_resource, groups.use_time * shared[groups.use_group], len(model.load))
