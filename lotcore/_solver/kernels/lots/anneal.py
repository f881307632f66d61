"""The kernels that Python calls."""

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, kernel
from lotcore._solver.kernels.lots.changes import begin_move, undo_to
from lotcore._solver.kernels.lots.moves import random_move
from lotcore._solver.kernels.lots.penalties import adapt
from lotcore._solver.kernels.lots.plant import Plant
from lotcore._solver.kernels.lots.snapshots import Snapshot, add_lots, make_lot_for_lot, open_stocks, save
from lotcore._solver.kernels.random_numbers import acceptance_threshold
from lotcore._solver.kernels.references import by_reference

MOST_SHIFTS = 150
# Moves that change no setup run colder, or the noise in the quantities would drown what the setups cost.
QUANTITY_TEMPERATURE = 0.4
# A plan is saved no more often than this allows, in lots copied for each move.
SAVING_PER_MOVE = 32


@kernel
def anneal(tables: Plant, adapting: Records, rounds: int, moves: int, best: Snapshot) -> None:
    """Adapts the penalties before each round of moves, and keeps the best plan that breaks no limit."""
    plant = by_reference(tables)
    chain = plant.chain
    for _ in range(rounds):
        adapt(plant, adapting[0])
        for move in range(moves):
            cost, broken = chain.cost, chain.broken
            chain.threshold = acceptance_threshold(chain, chain.temperature)
            begin_move(plant, MOST_SHIFTS)
            random_move(plant)
            if not chain.cost - cost + chain.penalty <= chain.threshold * (
                1.0 if chain.changes_setups else QUANTITY_TEMPERATURE
            ):
                undo_to(plant, 0)
                chain.cost, chain.broken = cost, broken
            chain.moves_since_saving += 1
            may_save = SAVING_PER_MOVE * chain.moves_since_saving > plant.lots.size or move == moves - 1
            if may_save and chain.broken == 0 and chain.cost < chain.best_cost - 1e-6:
                save(plant, best)
                chain.best_cost, chain.moves_since_saving = chain.cost, 0


@kernel
def load(tables: Plant, slack: Floats, snapshot: Snapshot, items_to_cover: Indices) -> None:
    """Fills a blank state with the snapshot's lots, and adds a lot for each shortage of the items listed."""
    plant = by_reference(tables)
    open_stocks(plant, slack)
    add_lots(plant, snapshot)
    make_lot_for_lot(plant, items_to_cover)


@kernel
def take_snapshot(tables: Plant, snapshot: Snapshot) -> None:
    save(by_reference(tables), snapshot)
