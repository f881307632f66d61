"""Stock limits inside periods, under three views of how a period unfolds. A period runs from moment 0 to 1."""

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.features.within_period.instantaneous import add_instantaneous
from lotcore._solver.model.features.within_period.period import Period
from lotcore._solver.model.features.within_period.uniform import add_uniform
from lotcore._solver.model.features.within_period.worst_case import add_worst_case

VIEWS = {"uniform": add_uniform, "instantaneous": add_instantaneous, "worst-case": add_worst_case}


def add(model: Builder) -> None:
    VIEWS[str(model.instance.within_period)](model)
    if model.instance.items.may_scrap.any():
        Period(model).limit_before_scrap()
