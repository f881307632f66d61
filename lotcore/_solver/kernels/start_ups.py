"""Separates the start-up inequalities: a maximum-subarray problem for each requirement and set of states."""

import math

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, kernel, record

CUT = record(violation=float, row=int, states=int, start=int, end=int)


@kernel
def most_violated(
    rows: Indices,
    states: Indices,
    first_set: Indices,
    larger_sets: Indices,
    shares: Floats,
    first_period: Indices,
    opens: Floats,
    enters: Floats,
    found: Records,
) -> None:
    """For each row of shares and its state, finds the worst stretch for that state and for any of its larger sets."""
    for need in range(len(rows)):
        row, state = rows[need], states[need]
        first, end = 0, shares.shape[1]
        while first < end and shares[row, first] <= 0:
            first += 1
        while first < end and shares[row, end - 1] <= 0:
            end -= 1
        for position in range(first_set[state] - 1, first_set[state + 1]):
            is_larger = position >= first_set[state]
            around = larger_sets[position] if is_larger else state
            worst, excess, start = found[need, int(is_larger)], -math.inf, first
            for place in range(first, end):
                period = first_period[row] + place
                if excess < -opens[around, period]:
                    excess, start = -opens[around, period], place
                excess += shares[row, place] - enters[around, period]
                if excess > worst.violation:
                    worst.violation, worst.row, worst.states = excess, row, around
                    worst.start, worst.end = start, place + 1
