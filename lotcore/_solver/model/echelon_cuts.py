"""The (l,S) inequalities on echelon stock, for what the facility-location form leaves loose: components and states.

What is required in a stretch of periods before the first chance to make it must be there when the stretch begins. For a
process that needs a state, a chance is the opening state or a changeover, so a state that is carried on counts once.
"""

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import earlier, later
from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.model import Scope
from lotcore._solver.model.requirements import Requirements, needs_setup, requirements_of

LONGEST_STRETCH, MOST_ROWS = 4, 20_000


def add_echelon_cuts(model: Builder) -> None:
    instance, items, item_of = model.instance, model.instance.items, model.instance.processes.item
    is_cut = _is_loose(instance)
    longest = min(LONGEST_STRETCH, instance.period_count, MOST_ROWS // max(1, is_cut.sum() * instance.period_count))
    if not (is_cut.any() and longest):
        return
    requirements = requirements_of(instance)
    relieved, shortfall = _relief(model, requirements), _shortfall(model, requirements)
    made = model.variables(
        "made_so_far", Scope.ITEM, np.where(is_cut, np.inf, 0)[:, None] + 0 * items.demand, only_tightens=True
    )
    model.require("made_so_far_is_made", earlier(made) + model.made - made, at_least=0, where=is_cut[:, None])

    opening, chance = _chances(model)
    body, chances = earlier(made) + earlier(shortfall), opening
    for ahead in range(longest):
        item_shift, process_shift = np.full(len(items), -ahead), np.full(len(item_of), -ahead)
        required = later(requirements.by_period, item_shift) * is_cut[:, None]
        chances = chances + later(chance, process_shift)
        any_chance = total_by(item_of, chances if ahead else model.setup, len(items))
        body = body + required * any_chance + later(shortfall, item_shift)
        so_far = later(requirements.so_far, item_shift)
        model.require(
            f"stretch_of_{ahead + 1}", body + later(relieved, item_shift), at_least=so_far, where=required > 0
        )


def _is_loose(instance: Instance) -> Flags:
    items, uses = instance.items, instance.uses
    is_loose = np.isin(np.arange(len(items)), instance.materials.component)
    is_loose[instance.processes.item[uses.process[uses.state != NO_STATE]]] = True
    return is_loose & np.logical_and.reduceat(needs_setup(instance), items.first_process[:-1])


def _chances(model: Builder) -> tuple[Terms, Terms]:
    """[process, period]: to make a lot in a stretch that opens in the period, and any further one that it brings."""
    uses, opening, chance = model.instance.uses, np.zeros_like(model.setup), model.setup.copy()
    if (needy := uses.state != NO_STATE).any():
        opening[uses.process[needy]] = model.carried[uses.state[needy]]
        chance[uses.process[needy]] = model.changeover[uses.state[needy]]
    return opening, chance


def _relief(model: Builder, requirements: Requirements) -> Terms:
    own = np.zeros_like(model.lost)
    own[requirements.may_be_relieved] = (model.lost + (model.given - model.instance.items.receipts))[
        requirements.may_be_relieved
    ].cumsum(axis=1)
    return _with_parents(model, requirements, "relief", own, requirements.may_be_relieved)


def _shortfall(model: Builder, requirements: Requirements) -> Terms:
    return _with_parents(model, requirements, "shortfall", model.backlog + model.deficit, requirements.may_fall_short)


def _with_parents(model: Builder, requirements: Requirements, name: str, own: Terms, exists: Flags) -> Terms:
    """[item, period of the lot]: at most an item's own figure and what its parents' spare it."""
    materials = model.instance.materials
    total = model.variables(
        name, Scope.ITEM, np.where(exists[:, None], np.inf, np.zeros(own.shape)), only_tightens=True
    )
    spared = total_by(materials.component, requirements.usage[:, None] * total[materials.parent], len(own))
    most = np.take_along_axis(own + spared, requirements.arrival, axis=1)
    model.require(f"{name}_has_a_cause", most - total, at_least=0, where=exists[:, None])
    return total
