"""Explains, in the planner's words, why an instance has no plan, and what a plan leads to inside its periods."""

from lotcore._problem.instance import Instance
from lotcore._solver.diagnosis.evident import evident_infeasibility
from lotcore._solver.diagnosis.schedule import plan_details
from lotcore._solver.diagnosis.wording import Diagnosis
from lotcore._solver.execution import Clock

__all__ = ["Diagnosis", "evident_infeasibility", "explain_infeasibility", "plan_details"]


def explain_infeasibility(instance: Instance, clock: Clock) -> Diagnosis:
    """For an instance that is proved infeasible."""
    from lotcore._solver.diagnosis.trials import explain_by_trials  # loads Pyomo, which most runs never need here

    return explain_by_trials(instance, clock)
