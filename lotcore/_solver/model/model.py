"""The compiled model: a program, and which of its columns stands for what."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.model.program import Program

# The column that is always 0. It stands for every variable that can be nothing else.
NOTHING = 0


class Scope(Enum):
    """What the rows of a table of variables are. Its columns are the periods."""

    PROCESS = auto()  # all of these are 0 without a setup
    ITEM = auto()
    RESOURCE = auto()
    STATE = auto()
    GROUP = auto()
    PLANT = auto()


class Family(NamedTuple):
    scope: Scope
    columns: Indices
    only_tightens: bool
    """The model is complete without these variables and their rows."""


@dataclass(frozen=True, eq=False)
class Model:
    instance: Instance
    program: Program
    """Its cost is the objective's last level."""
    levels: Floats  # [level, column]
    families: dict[str, Family]
    row_counts: dict[str, int]
    """How many rows each kind of constraint has, in the program's order."""

    def table(self, name: str, values: Floats) -> Floats:
        return values[self.families[name].columns]

    def vector(self, tables: dict[str, Floats]) -> Floats:
        """The tables' values by column, and NaN in all other columns."""
        values = np.full(len(self.program.cost), np.nan)
        for name in tables.keys() & self.families.keys():
            values[self.families[name].columns] = tables[name]
        values[NOTHING] = 0.0
        return values

    def rows_of(self, name: str) -> Indices:
        first = sum(list(self.row_counts.values())[: list(self.row_counts).index(name)])
        return first + np.arange(self.row_counts[name])

    def columns_of(self, *names: str) -> Flags:
        return ~np.isnan(self.vector(dict.fromkeys(names, np.zeros(1))))

    def columns_in(self, scope: Scope, cells: Flags, *, with_tightening: bool = True) -> Flags:
        columns = np.zeros(len(self.program.cost), bool)
        for family in self.families.values():
            if family.scope is scope and (with_tightening or not family.only_tightens):
                columns[family.columns[cells]] = True
        return columns


def reached(instance: Instance, scope: Scope, lots: Flags) -> Flags:
    """Which items, resources, states or groups have to do with any of the lots [process, period], by period."""
    uses, groups, everyone = instance.uses, instance.groups, np.arange(len(instance.processes))
    has_state = uses.state != NO_STATE
    process, owner, count = {
        Scope.PROCESS: (everyone, everyone, len(everyone)),
        Scope.ITEM: (everyone, instance.processes.item, len(instance.items)),
        Scope.RESOURCE: (uses.process, uses.resource, len(instance.resources)),
        Scope.STATE: (uses.process[has_state], uses.state[has_state], len(instance.states)),
        Scope.GROUP: (groups.member_process, groups.member_group, len(groups)),
        Scope.PLANT: (everyone, np.zeros_like(everyone), 1),
    }[scope]
    cells = np.zeros((count, lots.shape[1]), bool)
    link, period = np.nonzero(lots[process])
    cells[owner[link], period] = True
    return cells
