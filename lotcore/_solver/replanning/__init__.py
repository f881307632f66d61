"""The step from one plan to the next: past periods go, and the plant opens as the plan, or the new data, leaves it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import plural, span
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import process_keys
from lotcore._problem.result import Result
from lotcore._problem.result.check import check
from lotcore._problem.result.freeze import freeze
from lotcore._problem.result.reporting import decisions, report
from lotcore._solver.diagnosis.wording import listed
from lotcore._solver.replanning.calendar import Match, Overlap, overlap_of
from lotcore._solver.replanning.changes import PlanChanges, changes_between
from lotcore._solver.replanning.move_costs import set_move_costs
from lotcore._solver.replanning.opening import PARTS, Opening
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.windows import cut, next_window

__all__ = ["PARTS", "PlanChanges", "Replanning", "changes_between", "replan"]


@dataclass(frozen=True, repr=False)
class Replanning:
    """The next plan's problem. Solve it with `lotcore.solve(it.instance, start=it.start)`."""

    instance: Instance
    start: Result
    """The earlier plan, from the first period that is not past."""
    past: int
    """How many periods of the earlier plan were dropped."""
    notes: list[str]
    """What was not used, or was taken for granted."""
    _earlier: Ledger

    def changes(self, result: Result) -> PlanChanges:
        """How the result of solving `instance` differs from the earlier plan, and why."""
        if result.plan is None:
            raise InputError(Fault("result", "has no plan to compare"))
        changes = changes_between(self._earlier, Ledger(self.instance, decisions(self.instance, result.plan)))
        if changes is None:
            raise InputError(Fault("result", "has no period in common with the earlier plan"))
        return changes

    def __repr__(self) -> str:
        return f"<Replanning {self.instance.name!r}: {self.instance.periods[0]} to {self.instance.periods[-1]}>"


def replan(
    instance: Instance,
    result: Result,
    data: Instance | None = None,
    *,
    past: int | None = None,
    keep: int = 0,
    from_data: Collection[str] = (),
    move_cost: float | Literal["recommended"] | None = None,
    match: Match | None = None,
) -> Replanning:
    """Sets up the plan that follows `result`, which is a plan for `instance`.

    `data` is the new data; without it the old goes on. The first `past` periods are dropped: by default those before
    the new data begins, and at least one. The plant opens as planned, except for the parts named in `from_data`:
    "stock", "backlog", "receipts" or "states". The next `keep` periods keep their lots. `move_cost` is paid for each
    unit by which a later lot changes. `match` says whether the data's periods go by their "labels", or by "position"
    from the first that is not past. Raises InputError.
    """
    _require_usable(instance, result, data, from_data)
    assert result.plan is not None
    earlier, source = Ledger(instance, decisions(instance, result.plan)), data or instance
    overlap = overlap_of(instance.periods, source.periods, past, match if data else "labels")
    if isinstance(keep, bool) or not isinstance(keep, int) or not 0 <= keep <= overlap.shared:
        reach = f"the earlier plan has {plural(overlap.shared, 'period')} in common with the next"
        raise InputError(Fault("keep", f"must be a whole number from 0 to {overlap.shared}, not {keep!r}: {reach}"))

    commitments = Commitments(instance)
    commitments.commit(earlier, overlap.past)
    rest = next_window(commitments, instance.period_count)
    document = cut(source.to_dict(), slice(overlap.skipped, None)) | {"periods": list(overlap.labels)}
    if source.spec.frozen_periods:
        document["frozen_periods"] = max(source.spec.frozen_periods - overlap.skipped, 0)
    notes = Opening(commitments, rest, overlap, is_new=data is not None).fill(document, source, from_data)
    set_move_costs(document, source, earlier, overlap, move_cost)
    following = Instance.from_dict(document)

    rest_plan = decisions(rest, result.plan)
    start = Result.model_construct(instance=instance.name, status="feasible", plan=report(Ledger(rest, rest_plan)))
    notes += _notes_on_data(instance, source, overlap) if data else []
    return Replanning(freeze(following, start, keep) if keep else following, start, overlap.past, notes, earlier)


def _require_usable(instance: Instance, result: Result, data: Instance | None, from_data: Collection[str]) -> None:
    if not isinstance(instance, Instance) or not isinstance(result, Result) or not isinstance(data, Instance | None):
        raise TypeError("replan takes an Instance, its Result, and perhaps another Instance: see lotcore.read")
    if isinstance(from_data, str) or set(from_data) - set(PARTS):
        raise InputError(Fault("from_data", f"must be a list of some of {', '.join(PARTS)}, not {from_data!r}"))
    if from_data and data is None:
        raise InputError(Fault("from_data", f"there is no new data to take {listed(list(from_data))} from"))
    if result.plan is None:
        raise InputError(Fault("result", "has no plan to go on from"))
    # What the plan leaves does not depend on its prices.
    if faults := check(instance, result.model_copy(update={"cost": None})):
        heading = Fault("result", "is not a valid plan for the earlier data, so what it leaves cannot be worked out")
        raise InputError(heading, *(Fault("", fault) for fault in faults[:3]))


def _notes_on_data(instance: Instance, data: Instance, overlap: Overlap) -> list[str]:
    notes = []
    if overlap.skipped:
        notes.append(f"The new data for {span(data.periods[: overlap.skipped])} is past, and was not used")
    if overlap.labels != data.periods[overlap.skipped :]:
        notes.append(f"The new data's periods are now called {overlap.labels[0]} to {overlap.labels[-1]}")
    for kind in ("items", "resources"):
        old, new = (dict.fromkeys(getattr(each, kind).names) for each in (instance, data))
        if gone := [name for name in old if name not in new]:
            notes.append(f"Of the earlier {kind}, the new data lacks {listed(gone)}")
        if added := [name for name in new if name not in old]:
            notes.append(f"Among the {kind}, the earlier plan knows nothing of {listed(added)}")
    was_firm = ~np.isnan(instance.processes.firm_lot[:, overlap.earlier])
    was_firm[:, : max(instance.spec.frozen_periods - overlap.past, 0)] = False
    is_open = dict(zip(process_keys(data), np.isnan(data.processes.firm_lot[:, overlap.in_data]), strict=True))
    rows = zip(process_keys(instance), was_firm, strict=True)
    if freed := sum(int((firm & is_open[key]).sum()) for key, firm in rows if key in is_open):
        notes.append(f"The new data leaves open {plural(freed, 'lot')} that the earlier data fixed or forbade")
    if instance.min_total_ending_stock and not data.min_total_ending_stock:
        notes.append("The earlier plan had a floor on its ending stock, and the new data has none")
    return notes
