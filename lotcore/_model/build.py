"""Puts the model together from the modules of its features."""

from lotcore._execution import Clock, Workbench
from lotcore._instance import Feature, Instance
from lotcore._model import Formulation
from lotcore._model.builder import Builder
from lotcore._model.compile import compile_model
from lotcore._model.facility_location import add_facility_location
from lotcore._model.features.capacity import add_capacity
from lotcore._model.features.ending_stock import add_ending_stock
from lotcore._model.features.groups import add_groups
from lotcore._model.features.lots import add_lots
from lotcore._model.features.priorities import add_priorities
from lotcore._model.features.runs import add_minimum_runs
from lotcore._model.features.safety_stock import add_safety_stock
from lotcore._model.features.shelf_life import add_shelf_life
from lotcore._model.features.shortages import add_shortages
from lotcore._model.features.states import add_states
from lotcore._model.features.stock import add_stock
from lotcore._model.features.storage import add_storage
from lotcore._model.lean_pyomo import ObjectiveList, PauseGC
from lotcore._model.model import Model
from lotcore._model.within.instantaneous import add_instantaneous
from lotcore._model.within.uniform import add_uniform
from lotcore._model.within.worst_case import add_worst_case

OPTIONAL_MODULES = {
    Feature.SAFETY_STOCK: add_safety_stock,
    Feature.ENDING_STOCK: add_ending_stock,
    Feature.SHELF_LIFE: add_shelf_life,
    Feature.SHARED_STORAGE: add_storage,
    Feature.GROUP_SETUPS: add_groups,
    Feature.SETUP_STATES: add_states,
    Feature.MIN_RUNS: add_minimum_runs,
    Feature.PRIORITIES: add_priorities,
}
WITHIN_PERIOD_MODULES = {"uniform": add_uniform, "instantaneous": add_instantaneous, "worst-case": add_worst_case}


def model_on(workbench: Workbench, clock: Clock, formulation: Formulation) -> Model:
    """The slot's model, built on first use."""
    return workbench.keep((Model, formulation), lambda: build_model(workbench.instance, formulation, clock))


def build_model(instance: Instance, formulation: Formulation, clock: Clock) -> Model:
    """Raises OutOfTime if the clock ends first."""
    # Collecting garbage among millions of small objects that all stay alive would double the time.
    with PauseGC():
        model = Builder(instance, clock)
        add_lots(model)
        add_shortages(model)
        add_stock(model)
        for feature, add in OPTIONAL_MODULES.items():
            if feature in instance.features:
                add(model)
        add_capacity(model)
        if instance.within_period is not None:
            WITHIN_PERIOD_MODULES[instance.within_period](model)
        if formulation == "facility-location":
            add_facility_location(model)
        model.pyomo.levels = ObjectiveList()
        for level in (*model.priorities, sum(model.costs)):
            model.pyomo.levels.add(level)
        return compile_model(model)
