"""Each lot comes in evenly from the end of its setup to the end of the period; demand leaves within a cone.

The stock is then piecewise linear, so a row at each of its turning points holds it everywhere (Charles 2021, 3.3).
"""

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.model.builder import Builder, Terms
from lotcore._solver.model.features.within_period.period import Period
from lotcore._solver.model.pace import done_by, joint_low_moments, low_moments, setup_share


def add_uniform(model: Builder) -> None:
    instance, timing, period = model.instance, model.instance.timing, Period(model)
    lot_start = setup_share(instance)

    def come_in(moment: Floats, counts_jump: bool) -> Terms:
        share = done_by(moment[instance.processes.item], lot_start, 1.0, counts_jump=counts_jump)
        return period.opening + period.made(share * model.lot)

    def lowest(moment: Floats) -> Terms:
        return come_in(moment, False) - done_by(moment, timing.start, timing.end, counts_jump=True) * model.drawn

    def highest(moment: Floats) -> Terms:
        gone = done_by(moment, timing.latest_start, timing.latest_end, counts_jump=False)
        return come_in(moment, True) - gone * model.drawn

    for number, moment in enumerate(low_moments(instance), 1):
        has_begun = done_by(moment, timing.start, timing.end, counts_jump=True) > 0
        model.require(f"floor_inside_{number}", lowest(moment), at_least=period.floor, where=has_begun)
    model.require("ceiling_inside", highest(timing.latest_start), at_most=period.ceiling)
    period.limit_storages(
        lambda stored: joint_low_moments(instance, stored),
        lowest,
        lambda stored: np.unique(timing.latest_start[stored], axis=0),
        highest,
    )
