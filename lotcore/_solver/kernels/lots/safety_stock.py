"""Moves the stock that a stochastic item has left when its next lot arrives."""

from lotcore._solver.kernels import subroutine
from lotcore._solver.kernels.lots.changes import rounded_up, shift
from lotcore._solver.kernels.lots.lookups import next_lot, process_at
from lotcore._solver.kernels.lots.materials import follow_parents
from lotcore._solver.kernels.lots.plant import Plant
from lotcore._solver.kernels.random_numbers import uniform


@subroutine
def nudge_safety_stock(plant: Plant, process: int, period: int, upwards: bool) -> None:
    """A lot takes a little from the next one, or gives it. After the last, that much more or less is made."""
    chain, item = plant.chain, plant.processes[process].item
    later = next_lot(plant, item, period, 1)
    other = process_at(plant, item, later, process) if later < chain.period_count else process
    quantity = rounded_up(plant, process, plant.items[item].spread * uniform(chain) * uniform(chain))
    if upwards:
        shift(plant, other, later, process, period, quantity)
    else:
        shift(plant, process, period, other, later, quantity)
    follow_parents(plant)
