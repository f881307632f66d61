"""The method `roll`, described, and what it refuses."""

import numpy as np

from lotcore._problem.futures.demand import items_with_error
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.instance.conflicts import conflicting_items
from lotcore._problem.instance.features import STOCHASTIC
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.method import Method, features_beyond
from lotcore._solver.model import MODELLED
from lotcore._solver.rolling.parameters import CARRIED, RollParameters
from lotcore._solver.two_stage import SAMPLED, size_refusal

# A low demand would break the first two, and a high one the third. Policies are compared by cost alone.
BEYOND_RANDOM_DEMAND = {Feature.SHARED_STORAGE, Feature.WITHIN_PERIOD, Feature.STORAGE_MINIMUM, Feature.PRIORITIES}
# With these, a setup cannot simply be paid for and left unused.
BEYOND_FIXED_SETUPS = {
    Feature.SETUP_STATES,
    Feature.GROUP_SETUPS,
    Feature.MIN_LOTS,
    Feature.MIN_RUNS,
    Feature.MIN_CAMPAIGNS,
    Feature.MAX_CAMPAIGNS,
}


def _refusal(instance: Instance, parameters: RollParameters) -> str | None:
    if parameters.futures is not None:
        return _carry_refusal(instance, CARRIED | STOCHASTIC) or _futures_refusal(instance, parameters)
    if parameters.window < instance.period_count and (refused := _carry_refusal(instance, CARRIED)):
        return refused + (", unless it is given futures" if instance.features & STOCHASTIC else "")
    inner = parameters.options()
    refused = inner.method.refusal(instance, inner.parameters)
    return refused and f"{refused} when {inner.method.name} plans the windows"


def _carry_refusal(instance: Instance, carried: frozenset[Feature]) -> str | None:
    if stranded := features_beyond(carried, instance):
        return f"{stranded} from one window to the next"
    # Each state has a running total of its own, and a window can be told only one.
    needy = instance.uses.process[instance.uses.state != NO_STATE]
    if (np.bincount(needy[instance.processes.has_campaigns[needy]]) > 1).any():
        return "the campaigns of a process that needs states on several resources, from one window to the next"
    return None


def _futures_refusal(instance: Instance, parameters: RollParameters) -> str | None:
    items, features = items_with_error(instance, parameters.error_percent), instance.features
    if parameters.error_percent is None and not items.demand_sd.any():
        return "futures without demand_sd or error_percent"
    if beyond := features & BEYOND_RANDOM_DEMAND:
        return f"{', '.join(sorted(beyond))} under random demand"
    if instance.min_total_ending_stock and instance.ending_shortfall_cost is None:
        return "a floor on the ending stock under random demand, without an ending_shortfall_cost"
    may_not_keep = np.isfinite(items.stock_ceiling) | (items.expiring_stock > 0)
    may_not_keep = may_not_keep.any(axis=1) | (items.shelf_life < instance.period_count)
    if (rows := np.flatnonzero(may_not_keep & items.demand_sd.any(axis=1) & ~items.may_scrap)).size:
        return f"the shelf life or maximum stock of {items.names[rows[0]]} under random demand, without a scrap_cost"
    if (parameters.fixed_setups or 0) > parameters.step and (beyond := features & BEYOND_FIXED_SETUPS):
        return f"{', '.join(sorted(beyond))} with setups that are fixed ahead"
    if "service-level" in parameters.policies:
        if instance.min_total_ending_stock or parameters.window_ending != "none":
            return "a floor on the ending stock under the service-level policy"
        for what, applies in conflicting_items(instance).items():
            if (applies & items.is_stochastic).any():
                return f"uncertain demand with {what}, under the service-level policy"
    if "two-stage" in parameters.policies:
        periods = min(parameters.window, instance.period_count)
        refused = features_beyond(SAMPLED | STOCHASTIC, instance)
        if refused := refused or size_refusal(parameters.scenarios, len(instance.processes), periods):
            return f"{refused} under the two-stage policy"
    return None


ROLL = Method(
    "roll",
    "Plans a window with another method, commits its first periods, and moves on",
    "lotcore._solver.rolling.run:run",
    RollParameters,
    honours=MODELLED | STOCHASTIC,
    further_refusal=_refusal,
    uses_kernels=True,
    delegates=True,
)
