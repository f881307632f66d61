"""An annealing chain for one resource, on the exact flow."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.flow import network
from lotcore._solver.kernels.flow.anneal import PASS_SETTINGS, STEPS, run_steps
from lotcore._solver.kernels.flow.moves import MOST_TOGGLES
from lotcore._solver.kernels.flow.settle import settle
from lotcore._solver.kernels.terms import RESIDUE, Terms, restricted_terms
from lotcore._solver.methods.anneal import ON_A_FLOW
from lotcore._solver.methods.anneal.multiples import has_fine_multiples
from lotcore._solver.methods.anneal.plans import plan_from
from lotcore._solver.methods.bounds.relaxation import typical_period_cost

# In the flow's units. It would take a smaller demand for rounding.
TYPICAL_DEMAND, SMALLEST_DEMAND = 100.0, 1e-4
FIRST_EJECTION_SHARE = 0.1
MOST_ROUTES_PER_CELL = 10  # far more than are needed: it only guards against going round in circles
ROUTE_WORK_BETWEEN_LOOKS = 10_000_000  # at the clock, in routes times cells
WORK_BETWEEN_LOOKS = 500_000  # in moves times items: some 20 ms


class PassSettings(NamedTuple):
    """A pass over periods `first` to `end - 1`."""

    first: int
    end: int
    moves: int
    temperature: float
    firm_cost: float
    """What overloading a period by a typical lot costs when its margin is 1."""
    margin: float
    resale_margin: float


def is_flow(instance: Instance) -> bool:
    """Whether the best quantities for given setups are a minimum-cost flow, when measured in time.

    Small lot multiples are left to rounding.
    """
    unit_time, items = instance.uses.unit_time, instance.items
    if instance.features - ON_A_FLOW - {Feature.LOT_MULTIPLES} or not has_fine_multiples(instance):
        return False
    if len(unit_time) != len(items) or not unit_time.all():
        return False
    demand = items.demand * unit_time
    if demand[items.demand > RESIDUE].min(initial=np.inf) < SMALLEST_DEMAND / TYPICAL_DEMAND * demand.mean():
        return False
    # The ending stock is added up in time too.
    unit_time = unit_time / items.weight[:, None]
    reference = unit_time[0, 0] if instance.min_total_ending_stock else unit_time[:, :1]
    keeps_customers_waiting = items.deficit_cost * (items.safety_stock > 0) > items.holding_cost + items.backlog_cost
    return bool((unit_time == reference).all() and not keeps_customers_waiting[items.may_backlog].any())


class FlowChain:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        unit_time, capacity = instance.uses.unit_time[:, :1], instance.resources.capacity[0]
        self._time_scale = TYPICAL_DEMAND / (float((instance.items.demand * unit_time).mean()) or 1.0)
        self._quantity_scale = self._time_scale * unit_time
        self._total_scale = self._quantity_scale[0, 0] / instance.items.weight[0]
        self._cost_scale = self._time_scale * max(float(capacity.max()), 1e-9) / typical_period_cost(instance)
        self._flow = _blank_flow(*instance.items.demand.shape)
        self._fill_terms(restricted_terms(instance))
        self._fill_periods()
        self._toggles = np.zeros((MOST_TOGGLES, 2), np.int64)
        self._best_setups = self._flow.is_set_up.copy()

    def set_prices(self, prices: Floats) -> None:
        """The Lagrangian prices, around which capacity is loosened. The chain forgets what it has learnt."""
        self._flow.chain["ejection_share"] = FIRST_EJECTION_SHARE
        centre = self._flow.periods["centre"]
        centre[:-1] = prices[0] * self._cost_scale / self._time_scale
        if self._instance.min_total_ending_stock:
            centre[-1] = prices[-1, -1] * self._cost_scale / self._total_scale

    def load(self, setups: Flags, spare_setups: Flags, clock: Clock) -> bool:
        """Finds the best quantities. An item that has no plan with `setups` takes `spare_setups`.

        False if that fails too, or time runs out.
        """
        flow, is_locked = self._flow, self._flow.terms["is_locked"][:, :-1]
        routes = 1 + ROUTE_WORK_BETWEEN_LOOKS // flow.cells.size
        flow.is_set_up[:, :-1] = np.where(is_locked, self._is_forced, setups)
        is_done, stranded = settle(flow, True, routes), flow.items["is_stranded"]
        if stranded.any():
            flow.is_set_up[stranded, :-1] = np.where(is_locked, self._is_forced, spare_setups)[stranded]
            is_done = settle(flow, True, routes)
        for _ in range(MOST_ROUTES_PER_CELL * flow.cells.size // routes):
            if is_done or clock.expired():
                break
            is_done = settle(flow, False, routes)
        return is_done and not stranded.any()

    def anneal(self, settings: PassSettings, seed: int, clock: Clock) -> tuple[float, Flags]:
        """A pass from the loaded setups. Returns its best cost and setups or, if none fit, infinity and its last."""
        flow, periods = self._flow, self._instance.period_count
        lot_count = max(int(flow.member_count[:-1].sum()), 1)
        typical_lot = max(float(flow.terms["demand"].sum()) / lot_count, TYPICAL_DEMAND)
        reach = round(len(flow.items) * periods / lot_count) + 1
        firm_margin = settings.firm_cost * self._cost_scale / typical_lot
        end = settings.end + (settings.end == periods)  # the ending stock goes with the last period
        schedule = (
            settings.moves,
            settings.temperature * self._cost_scale,
            firm_margin,
            settings.margin,
            settings.resale_margin,
        )
        flow.chain["seed"], flow.chain["imbalance_limit"] = seed, TYPICAL_DEMAND**2
        passes = np.array([(settings.first, end, reach, *schedule)], PASS_SETTINGS)
        stride = max(
            1, STEPS * WORK_BETWEEN_LOOKS // (settings.moves * (10 + len(flow.items)) + 20 * STEPS * flow.cells.size)
        )
        for step in count(0, stride):
            if run_steps(flow, passes, step, stride, self._toggles, self._best_setups) or clock.expired():
                break
        cost = float(flow.chain[0]["best_cost"])
        return cost / self._cost_scale, (self._best_setups if math.isfinite(cost) else flow.is_set_up)[:, :-1].copy()

    def plan(self) -> Plan | None:
        """The plan for the setups just loaded, if it is within capacity."""
        periods, cells = self._flow.periods, self._flow.cells[:, :-1]
        if (periods["load"] > periods["capacity"] + periods["overtime"] + 4 * network.DUST).any():
            return None
        production, lost, net_stock = (cells[field] / self._quantity_scale for field in ("lot", "lost", "net_stock"))
        return plan_from(self._instance, self._flow.is_set_up[:, :-1], production, lost, net_stock)

    def _fill_terms(self, given: Terms) -> None:
        flow, items, scale = self._flow, self._instance.items, self._quantity_scale
        terms, ending, stocks, lots = flow.terms[:, :-1], flow.terms[:, -1], given.stocks, given.lots
        for source, fields in (
            (stocks, ("demand", "max_lost", "floor", "min_stock", "safety_stock", "ceiling")),
            (lots, ("min_lot", "max_lot")),
        ):
            for field in fields:
                terms[field] = (source[field] * scale).clip(max=network.NEVER)
        for field in ("holding_cost", "lost_cost", "deficit_cost", "backlog_cost"):
            terms[field] = stocks[field] * self._cost_scale / scale
        terms["lost_cost"][~items.may_lose] = network.URGENT
        terms["unit_cost"] = lots["unit_cost"] * self._cost_scale / scale
        terms["setup_cost"] = lots["setup_cost"] * self._cost_scale
        terms["setup_time"] = given.uses["setup_time"] * self._time_scale
        self._is_forced = lots["is_forced"]
        terms["is_locked"] = self._is_forced | (lots["max_lot"] < lots["min_lot"])
        ending["min_lot"], ending["max_lot"] = -network.NEVER, network.NEVER

        flow.items["initial_stock"] = items.initial_stock * scale[:, 0]
        left = (flow.items["initial_stock"][:, None] - terms["demand"].cumsum(axis=1)).clip(min=0)
        terms["net_demand"] = terms["demand"] + np.diff(left, prepend=flow.items["initial_stock"][:, None])
        terms["net_demand"][terms["net_demand"] < network.DUST] = 0.0
        ending["net_demand"] = terms["ceiling"][:, -1] - left[:, -1]
        has_rules = items.safety_stock + items.min_stock + lots["min_lot"] > 0
        has_rules |= np.isfinite(items.max_stock) | np.isfinite(self._instance.processes.max_lot)
        flow.items["is_plain"] = ~has_rules.any(axis=1) & ~items.may_backlog

    def _fill_periods(self) -> None:
        instance, periods, ending = self._instance, self._flow.periods[:-1], self._flow.periods[-1]
        periods["capacity"] = instance.resources.capacity[0] * self._time_scale
        periods["overtime"] = instance.resources.max_overtime[0] * self._time_scale
        periods["overtime_cost"] = instance.resources.overtime_cost[0] * self._cost_scale / self._time_scale
        ending["capacity"] = -instance.min_total_ending_stock * self._total_scale
        if instance.ending_shortfall_cost is not None:
            ending["overtime"] = math.inf
            ending["overtime_cost"] = instance.ending_shortfall_cost * self._cost_scale / self._total_scale


def _blank_flow(item_count: int, period_count: int) -> network.Flow:
    shape = (item_count, period_count + 1)
    items: Records = np.zeros(item_count, network.ITEM)
    items["last_touched"] = items["plain_cost_version"] = -1
    return network.Flow(
        terms=np.zeros(shape, network.FLOW_TERMS),
        cells=np.zeros(shape, network.CELL),
        saved_cells=np.zeros(shape, network.CELL),
        is_set_up=np.ones(shape, bool),
        items=items,
        touched=np.zeros(item_count, np.int64),
        periods=np.zeros(period_count + 1, network.PERIOD),
        saved_periods=np.zeros(period_count + 1, network.PERIOD),
        members=np.zeros(shape[::-1], np.int64),
        member_count=np.zeros(period_count + 1, np.int64),
        nodes=np.zeros(period_count + 2, network.NODE),
        arrivals=np.zeros(period_count + 2, network.PATH),
        chain=np.zeros(1, network.CHAIN),
        drafts=np.zeros(period_count + 1, network.DRAFT),
    )
