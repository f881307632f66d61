"""Puts the model together from the modules of its features."""

from importlib import import_module

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Workbench
from lotcore._solver.model import ALWAYS_ADDED, MODULES, Formulation
from lotcore._solver.model.builder import Builder
from lotcore._solver.model.compile import compile_model
from lotcore._solver.model.echelon_cuts import add_echelon_cuts
from lotcore._solver.model.facility_location import add_facility_location
from lotcore._solver.model.lean_pyomo import ObjectiveList, PauseGC
from lotcore._solver.model.model import Model


def model_on(workbench: Workbench, clock: Clock, formulation: Formulation) -> Model:
    """The slot's model, built on first use."""
    return workbench.keep((Model, formulation), lambda: build_model(workbench.instance, formulation, clock))


def build_model(instance: Instance, formulation: Formulation, clock: Clock) -> Model:
    """Raises OutOfTime if the clock ends first."""
    assert (instance.processes.good_share == 1).all(), "the model takes an instance that `Units` has converted"
    # Collecting garbage among millions of small objects that all stay alive would double the time.
    with PauseGC():
        model = Builder(instance, clock)
        for name, features in MODULES.items():
            if name in ALWAYS_ADDED or features & instance.features:
                import_module(f"{__package__}.features.{name}").add(model)
        if formulation == "facility-location":
            add_facility_location(model)
            add_echelon_cuts(model)
        model.pyomo.levels = ObjectiveList()
        for level in (*model.priorities, sum(model.costs)):
            model.pyomo.levels.add(level)
        return compile_model(model)
