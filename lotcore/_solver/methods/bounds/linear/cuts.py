"""Rows that are too many to write down. Those that a solution breaks are added, and those without a price dropped."""

from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, Entries, Rows, SparseProgram, joined


class Cuts(NamedTuple):
    rows: Rows
    entries: Entries  # with the cuts numbered from 0
    key: Floats  # the same for the same cut

    @classmethod
    def of(cls, least: Floats, size: Floats, entries: Entries) -> Self:
        entries = entries.at(entries.column != ABSENT)
        key = np.bincount(entries.row, np.sin(entries.column), len(least)).astype(float)
        return cls(Rows(least, np.zeros(len(least), bool), size), entries, key)

    @classmethod
    def none(cls) -> Self:
        indices: Indices = np.zeros(0, np.int64)
        return cls.of(np.zeros(0), np.zeros(0), Entries(indices, indices, np.zeros(0)))

    def only(self, is_kept: Flags) -> "Cuts":
        row, column, value = self.entries.at(is_kept[self.entries.row])
        entries = Entries((is_kept.cumsum() - 1)[row], column, value)
        least, is_equation, size = self.rows
        return Cuts(Rows(least[is_kept], is_equation[is_kept], size[is_kept]), entries, self.key[is_kept])

    def with_new(self, found: "Cuts") -> "Cuts":
        """A solution that is not exact can break a cut that is known already."""
        new = found.only(~np.isin(found.key, self.key))
        entries = joined([self.entries, new.entries._replace(row=new.entries.row + len(self.key))])
        return Cuts(joined([self.rows, new.rows]), entries, np.append(self.key, new.key))

    def added_to(self, program: SparseProgram) -> SparseProgram:
        if not len(self.key):
            return program
        entries = self.entries._replace(row=self.entries.row + len(program.rows.least))
        return SparseProgram(program.columns, joined([program.rows, self.rows]), joined([program.entries, entries]))
