"""Makes the first periods of an earlier plan firm, so that only the rest is solved again."""

import numpy as np

from lotcore._base.errors import Fault, InputError
from lotcore._problem.checker.limits import RELATIVE_TOLERANCE
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import decisions


def freeze(instance: Instance, result: Result, periods: int) -> Instance:
    """The instance with the result's lots as firm lots in its first `periods` periods, and no other lots there.

    Items, processes and periods are matched by name, so the data may have changed since. Lots that the instance
    already makes firm stay as they are.
    """
    if result.plan is None:
        raise InputError(Fault("result", "has no plan to freeze"))
    if isinstance(periods, bool) or not isinstance(periods, int) or not 0 <= periods <= instance.period_count:
        raise InputError(Fault("periods", f"must be a whole number from 0 to {instance.period_count}, not {periods!r}"))
    processes, planned = instance.processes, decisions(instance, result.plan).production
    # A solver's lot can pass its limit by a rounding error, and a firm lot may not.
    within_limits = planned.clip(processes.min_lot, processes.max_lot)
    tolerance = instance.magnitudes.item.tolerance[processes.item, None]
    is_rounding = np.isclose(planned, within_limits, rtol=RELATIVE_TOLERANCE, atol=tolerance)
    planned = np.where((planned > 0) & is_rounding, within_limits, planned)
    multiple = processes.lot_multiple[:, None]
    whole = (planned / np.where(multiple > 0, multiple, 1)).round() * multiple
    planned = np.where(
        (multiple > 0) & (np.abs(planned - whole) > 1e-12 * whole) & (np.abs(planned - whole) <= tolerance),
        whole,
        planned,
    )
    firm = processes.firm_lot.copy()
    firm[:, :periods] = np.where(np.isnan(firm), planned, firm)[:, :periods]

    document = instance.to_dict()
    records = (record for item in document["items"] for record in item.get("processes") or [item])
    for record, lots in zip(records, firm.tolist(), strict=True):
        if not np.isnan(lots).all():
            record["firm_lots"] = [None if np.isnan(lot) else lot for lot in lots]
    return Instance.from_dict(document | {"frozen_periods": max(periods, instance.spec.frozen_periods)})
