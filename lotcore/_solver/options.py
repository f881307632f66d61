"""How to solve: the options that every method has, beside the method's own parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from lotcore._base.errors import Fault, InputError, suggestion
from lotcore._base.records import Record
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.instance.features import UNCERTAINTY
from lotcore._solver.method import Method

DEFAULT_TIME_LIMIT = 10.0
LONGEST_LIMIT = 7 * 24 * 3600
Limit = Annotated[float, Field(gt=0, le=LONGEST_LIMIT)]


class CommonOptions(Record):
    method: str = "auto"
    """How to search."""
    time_limit: Limit | None = None
    """Seconds of wall time: 10, unless there is a work limit."""
    work_limit: Limit | None = None
    """Effort, in units of roughly a second on one core. With a seed, it gives the same plan on every run."""
    gap: Annotated[float, Field(ge=0, le=1)] = 1e-4
    """Stop, as optimal, when (cost - bound) / cost is at most this."""
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    """How many cores, or slots of a pool, may be used. Absent: all."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """Seeds every random choice."""


@dataclass(frozen=True)
class Options:
    method: Method
    time_limit: float | None
    work_limit: float | None
    gap: float
    workers: int | None
    seed: int
    parameters: Any  # an instance of method.parameters

    @classmethod
    def from_dict(cls, given: Mapping[str, Any], methods: Mapping[str, Method]) -> Self:
        """Reads one flat mapping of common options and the method's parameters. None means the default."""
        given = {name: value for name, value in given.items() if value is not None}
        common = CommonOptions.parse({name: given.pop(name) for name in CommonOptions.model_fields if name in given})
        if common.method not in methods:
            hint = suggestion(common.method, methods) or f"; choose from {', '.join(methods)}"
            raise InputError(Fault("method", f"there is no method called {common.method[:60]!r}{hint}"))
        method = methods[common.method]
        if strangers := [name for name in given if name not in method.parameters.model_fields]:
            raise InputError(*(_unknown_option(name, method, methods) for name in strangers))
        time_limit = common.time_limit or (None if common.work_limit else DEFAULT_TIME_LIMIT)
        parameters = method.parameters.parse(given)
        return cls(method, time_limit, common.work_limit, common.gap, common.workers, common.seed, parameters)

    def to_dict(self) -> dict[str, Any]:
        common = {name: getattr(self, name) for name in CommonOptions.model_fields}
        return {**common, "method": self.method.name, **self.parameters.model_dump()}

    def require_support(self, instance: Instance) -> None:
        """Raises InputError if the method would not honour all of the instance's constraints."""
        if refused := self.method.refusal(instance, self.parameters):
            able = "auto and robust" if Feature.DEVIATION_BUDGETS in instance.features else "auto and mip"
            raise InputError(Fault("method", f"{self.method.name} cannot honour {refused}; {able} can"))
        plans_uncertainty = self.method.honours & UNCERTAINTY and not self.method.delegates
        if plans_uncertainty and (conflicts := list(conflicts_in(instance))):
            raise InputError(*conflicts)


def _unknown_option(name: str, method: Method, methods: Mapping[str, Method]) -> Fault:
    if owners := [other.name for other in methods.values() if name in other.parameters.model_fields]:
        return Fault(name, f"is an option of {', '.join(owners)}, not of {method.name}")
    known = [*CommonOptions.model_fields, *method.parameters.model_fields]
    return Fault(name[:60], "unknown option" + suggestion(name, known))
