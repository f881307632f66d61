"""What a roll says beyond its plan: how each window went, and how much the plan changed from one to the next."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import report as plan_report

PARTS_OF_A_PLAN = ("items", "processes", "resources")


class Report:
    def __init__(self, step: int) -> None:
        self._step = step
        self._windows: list[dict[str, Any]] = []
        self._previous: Plan | None = None
        # Over the periods that two windows in a row both plan: what differs, and what there is in both plans together.
        self._changed, self._planned = np.zeros(2), np.zeros(2)

    def add_window(self, ledger: Ledger, result: Result) -> None:
        plan, periods = ledger.plan, ledger.instance.periods
        changed, planned = np.zeros(2), np.zeros(2)
        if self._previous is not None:
            for kind, field in enumerate(("setup", "production")):
                before = getattr(self._previous, field)[:, self._step :].astype(float)
                now = getattr(plan, field)[:, : before.shape[1]]
                changed[kind], planned[kind] = np.abs(now - before).sum(), (now + before).sum()
        self._previous, self._changed, self._planned = plan, self._changed + changed, self._planned + planned
        self._windows.append(
            {
                "first_period": periods[0],
                "last_period": periods[-1],
                **{field: getattr(result, field) for field in ("status", "cost", "gap", "seconds")},
                "ending_stock": round(float(ledger.stock[:, -1].sum()), 6),
                **_changes(changed, planned),
            }
        )

    def so_far(self, committed: Ledger, count: int) -> dict[str, Any]:
        """While there is no plan for the whole horizon, the report holds its first `count` periods."""
        return {**self._of_windows(count), "committed": _first_periods(plan_report(committed).model_dump(), count)}

    def final(self, whole: Ledger, count: int) -> dict[str, Any]:
        resources, lost = whole.instance.resources, float(whole.plan.lost.sum())
        used = (whole.setup_time + whole.run_time).sum(axis=1)
        return {
            **self._of_windows(count),
            "cost": whole.cost,
            "lost_units": lost,
            "lost_share": _share(lost, whole.instance.items.demand.sum()),
            "load": dict(zip(resources.names, map(_share, used, resources.capacity.sum(axis=1)), strict=True)),
        }

    def _of_windows(self, count: int) -> dict[str, Any]:
        return {"windows": list(self._windows), "committed_periods": count, **_changes(self._changed, self._planned)}


def _first_periods(part: dict[str, Any], count: int) -> dict[str, Any]:
    """Of a reported plan, in which every list but those of its parts has an entry for each period."""
    lists = {field: values for field, values in part.items() if isinstance(values, list)}
    return part | {
        field: [_first_periods(inner, count) for inner in values] if field in PARTS_OF_A_PLAN else values[:count]
        for field, values in lists.items()
    }


def _changes(changed: Floats, planned: Floats) -> dict[str, float | None]:
    return {"setups_changed": _share(changed[0], planned[0]), "quantity_changed": _share(changed[1], planned[1])}


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
