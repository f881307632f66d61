"""Tells the lot multiples that only call for rounding from those that shape a plan."""

from lotcore._problem.instance import Instance

# On average, as a share of an item's largest demand.
FINE = 0.04


def has_fine_multiples(instance: Instance) -> bool:
    """Also if it has none."""
    shares = instance.processes.lot_multiple / instance.magnitudes.item.largest[instance.processes.item]
    return bool(shares.mean() <= FINE)
