"""Cuts from multiplying a period's capacity by a setup, as in lift-and-project.

Where the setup is made, its own lots must fit together with all the others. The product of the setup and another
variable between 0 and 1 is at least their sum less 1. Without these cuts, a fraction of a setup could make a lot that
would never fit beside the lots that are certain.
"""

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._solver.methods.bounds.linear.aggregate import Aggregate, Occupants
from lotcore._solver.methods.bounds.linear.cuts import Cuts
from lotcore._solver.methods.bounds.linear.deliveries import Shares
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, Entries, SparseProgram, joined, pairs_with

FRACTIONAL = 0.03
LEAST_VIOLATION, BUSY = 0.005, 0.5  # of a period
MOST_PAIRS = 2_000_000


class CapacityCuts:
    def __init__(self, aggregate: Aggregate, shares: Shares, program: SparseProgram) -> None:
        self._occupants: Occupants = joined(aggregate.occupants)
        self._length, self._column_count = np.zeros(len(program.rows.least)), len(program.columns.cost)
        self._length[aggregate.capacity] = aggregate.length
        is_own = np.zeros(len(program.rows.least), bool)
        is_own[self._occupants.row] = True
        self._own = _by_row(program.entries, is_own[program.entries.row])
        self._own_keys = np.sort(self._own.row * self._column_count + self._own.column)

        # What takes time and lies between 0 and 1: setups and changeovers, and shares, which stand for their lot.
        loads = _by_row(program.entries, (self._length[program.entries.row] > 0) & (program.entries.value < 0))
        share, lot, quantity = shares.by_lot
        load, position = pairs_with(loads.column, lot)
        is_decision = np.isin(loads.column, np.concatenate(aggregate.decisions, axis=None))
        rows = np.append(loads.row[is_decision], loads.row[load])
        order = np.argsort(rows, kind="stable")
        time = -np.append(loads.value[is_decision], loads.value[load] * quantity[position])
        self._loads = Entries(rows[order], np.append(loads.column[is_decision], share[position])[order], time[order])
        self._stands_for = np.append(loads.column[is_decision], lot[position])[order]

    def violated(self, values: Floats) -> Cuts:
        is_loaded = values[self._loads.column] > FRACTIONAL
        loads, stands_for = self._loads.at(is_loaded), self._stands_for[is_loaded]
        load = np.bincount(loads.row, loads.value * values[loads.column], len(self._length))
        is_there = values[self._occupants.columns].sum(axis=1)
        is_tried = (np.abs(is_there - 0.5) < 0.5 - FRACTIONAL) & (load > BUSY * self._length)[self._occupants.capacity]
        is_tried &= (
            is_tried * np.bincount(loads.row, minlength=len(load))[self._occupants.capacity]
        ).cumsum() < MOST_PAIRS
        (row, capacity, columns), is_there = (table[is_tried] for table in self._occupants), is_there[is_tried]

        cut, other = pairs_with(capacity, loads.row)
        both = values[loads.column][other] + is_there[cut] - 1
        cut, other, both = (table[both > FRACTIONAL] for table in (cut, other, both))
        keys = row[cut] * self._column_count + stands_for[other]
        is_other = self._own_keys[np.searchsorted(self._own_keys, keys).clip(max=len(self._own_keys) - 1)] != keys
        cut, other, both = cut[is_other], other[is_other], both[is_other]
        own_cut, own = pairs_with(row, self._own.row)
        room = np.bincount(own_cut, self._own.value[own] * values[self._own.column[own]], len(row))
        is_violated = (
            np.bincount(cut, loads.value[other] * both, len(row)) > room + LEAST_VIOLATION * self._length[capacity]
        )

        time = np.bincount(cut, loads.value[other], len(row)).astype(float)
        entries = [
            Entries(own_cut, self._own.column[own], self._own.value[own]),
            Entries(cut, loads.column[other], -loads.value[other]),
        ]
        entries += [Entries(np.arange(len(row)), column, -time) for column in columns.T]
        return _merged(Cuts.of(-time, self._length[capacity], joined(entries)).only(is_violated), self._column_count)


def _by_row(entries: Entries, is_kept: Flags) -> Entries:
    kept = np.flatnonzero(is_kept & (entries.row != ABSENT))
    return entries.at(kept[np.argsort(entries.row[kept], kind="stable")])


def _merged(cuts: Cuts, column_count: int) -> Cuts:
    """The setup has two terms that mostly cancel. Left apart, they would shorten its steps."""
    cells, position = np.unique(cuts.entries.row * column_count + cuts.entries.column, return_inverse=True)
    value = np.bincount(position, cuts.entries.value, len(cells)).astype(float)
    return cuts._replace(entries=Entries(cells // column_count, cells % column_count, value))
