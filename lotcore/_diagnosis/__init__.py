"""Explains, in the planner's words, why an instance has no plan."""

from typing import Any, NamedTuple

from lotcore._checker import Ledger
from lotcore._execution import Clock
from lotcore._instance import Instance


class Diagnosis(NamedTuple):
    reason: str
    remedy: str

    @classmethod
    def unexplained(cls) -> "Diagnosis":
        return cls("no plan meets all constraints", "allow lost sales or overtime, or add capacity")


def evident_infeasibility(instance: Instance) -> Diagnosis | None:
    """A proof that needs no solver, in milliseconds."""
    return None


def explain_infeasibility(instance: Instance, clock: Clock) -> Diagnosis:
    """For an instance that is proved infeasible."""
    return Diagnosis.unexplained()


def plan_details(ledger: Ledger) -> dict[str, Any]:
    """What a result says of a plan beyond its tables."""
    return {}
