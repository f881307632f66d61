"""Random draws for kernels: SplitMix64, on the `seed` field of a record.

Numba's own generator is shared by everything in a thread; this one travels with its chain, which keeps runs repeatable.
"""

import math

import numpy as np

from lotcore._solver.kernels import Records, inlined


@inlined
def uniform(owner: Records) -> float:
    """From 0 up to, but not including, 1."""
    owner.seed += np.uint64(0x9E3779B97F4A7C15)
    bits = (owner.seed ^ (owner.seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(owner: Records, count: int) -> int:
    return int(uniform(owner) * count)


@inlined
def acceptance_threshold(owner: Records, temperature: float) -> float:
    """Metropolis's rule, drawn before the move: the move is accepted if it costs no more than this."""
    return -temperature * math.log(1.0 - uniform(owner))


@inlined
def chance(owner: Records, probability: float) -> bool:
    return uniform(owner) < probability
