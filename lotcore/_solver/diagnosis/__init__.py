"""Explains, in the planner's words, why an instance has no plan, and what a plan leads to inside its periods."""

from lotcore._solver.diagnosis.evident import evident_infeasibility, evident_reason
from lotcore._solver.diagnosis.explain import diagnoses, reason_by_trials
from lotcore._solver.diagnosis.schedule import plan_details
from lotcore._solver.diagnosis.trials import Attempt, Trials
from lotcore._solver.diagnosis.wording import UNEXPLAINED, Diagnosis

__all__ = [
    "UNEXPLAINED",
    "Attempt",
    "Diagnosis",
    "Trials",
    "diagnoses",
    "evident_infeasibility",
    "evident_reason",
    "plan_details",
    "reason_by_trials",
]
