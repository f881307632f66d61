"""An annealing chain for one resource, on the exact flow."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.instance.uncertainty import allowed_shortage, cumulative_sd
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.curves import LINE
from lotcore._solver.kernels.flow import network
from lotcore._solver.kernels.flow.anneal import PASS_SETTINGS, STEPS, run_steps
from lotcore._solver.kernels.flow.cycle_costs import tabulate_cycles
from lotcore._solver.kernels.flow.fill_prices import add_expectations, price_curves
from lotcore._solver.kernels.flow.moves import MOST_TOGGLES
from lotcore._solver.kernels.flow.settle import NEW_CURVES, NEW_SETUPS, NO_CHANGE, settle
from lotcore._solver.kernels.terms import RESIDUE, Terms, restricted_terms
from lotcore._solver.methods.anneal import ON_A_FLOW
from lotcore._solver.methods.anneal.multiples import has_fine_multiples
from lotcore._solver.methods.anneal.plans import plan_from
from lotcore._solver.methods.bounds.relaxation import typical_period_cost
from lotcore._solver.stock_curves import SEGMENTS, guess_for

# In the flow's units. It would take a smaller demand for rounding.
TYPICAL_DEMAND, SMALLEST_DEMAND = 100.0, 1e-4
FIRST_EJECTION_SHARE = 0.1
MOST_ROUTES_PER_CELL = 10  # far more than are needed: it only guards against going round in circles
ROUTE_WORK_BETWEEN_LOOKS = 10_000_000  # at the clock, in routes times cells
WORK_BETWEEN_LOOKS = 500_000  # in moves times items: some 20 ms
# The table of the stochastic items' lot cycles takes at most 100 MB.
LONGEST_CYCLE, MOST_CYCLES = 16, 2_000_000
ESTIMATE_ERROR = 0.1  # of that table, in what it costs to hold a standard deviation for a period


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


class Quantities(NamedTuple):
    """The best for some setups at the fill prices, in the instance's units. The tables are [item, period]."""

    setup: Flags
    production: Floats
    lost: Floats
    net_stock: Floats
    cost: Floats  # [item], without overtime
    shortage: Floats  # [item]
    priced_cost: float
    """With overtime, and each shortage beyond its allowance at its price: no plan on these setups is cheaper."""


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
        self.instance = instance
        unit_time, capacity = instance.uses.unit_time[:, :1], instance.resources.capacity[0]
        self._time_scale = TYPICAL_DEMAND / (float((instance.items.demand * unit_time).mean()) or 1.0)
        self._quantity_scale = self._time_scale * unit_time
        self._total_scale = self._quantity_scale[0, 0] / instance.items.weight[0]
        self._cost_scale = self._time_scale * max(float(capacity.max()), 1e-9) / typical_period_cost(instance)
        self._flow = _blank_flow(*instance.items.demand.shape, has_curves=bool(instance.items.is_stochastic.any()))
        self._terms = restricted_terms(instance)
        self._fill_terms(self._terms)
        self._fill_periods()
        self._guess = guess_for(instance)
        self._tabulated_prices = np.zeros(0)
        self._allowed_shortage = np.nan_to_num(allowed_shortage(instance.items), posinf=0)
        if self._flow.curves.size:
            self._fill_stochastic_terms()
        self.set_fill_prices(self._guess.fill_price)
        self._routes = 1 + ROUTE_WORK_BETWEEN_LOOKS // self._flow.cells.size
        self._toggles = np.zeros((MOST_TOGGLES, 2), np.int64)
        self._best_setups = self._flow.is_set_up.copy()

    def set_prices(self, prices: Floats) -> None:
        """The Lagrangian prices, around which capacity is loosened. The chain forgets what it has learnt."""
        self._flow.chain["ejection_share"] = FIRST_EJECTION_SHARE
        centre = self._flow.periods["centre"]
        centre[:-1] = prices[0] * self._cost_scale / self._time_scale
        if self.instance.min_total_ending_stock:
            centre[-1] = prices[-1, -1] * self._cost_scale / self._total_scale

    def set_fill_prices(self, prices: Floats) -> None:
        """[item]: of a unit of expected shortage. They hold from the next `load`."""
        self.fill_prices, self._allowance_worth = prices, float(prices @ self._allowed_shortage)
        price_curves(self._flow, self._terms.curves, prices, self._quantity_scale.ravel(), self._cost_scale)

    def reload_at(self, fill_prices: Floats, clock: Clock) -> bool:
        """Finds the best quantities for the same setups at other fill prices, from those for the last."""
        self.set_fill_prices(fill_prices)
        return self._finish_settling(settle(self._flow, NEW_CURVES, self._routes), clock)

    def load(self, setups: Flags, spare_setups: Flags, clock: Clock) -> bool:
        """Finds the best quantities. An item that has no plan with `setups` takes `spare_setups`.

        False if that fails too, or time runs out.
        """
        flow, is_locked = self._flow, self._flow.terms["is_locked"][:, :-1]
        flow.is_set_up[:, :-1] = np.where(is_locked, self._is_forced, setups)
        is_done, stranded = settle(flow, NEW_SETUPS, self._routes), flow.items["is_stranded"]
        if stranded.any():
            flow.is_set_up[stranded, :-1] = np.where(is_locked, self._is_forced, spare_setups)[stranded]
            is_done = settle(flow, NEW_SETUPS, self._routes)
        return self._finish_settling(is_done, clock)

    def anneal(self, settings: PassSettings, seed: int, clock: Clock) -> tuple[float, Flags]:
        """A pass from the loaded setups. Returns its best cost and setups or, if none fit, infinity and its last."""
        flow, periods = self._flow, self.instance.period_count
        if flow.curves.size and not np.array_equal(self._tabulated_prices, self.fill_prices):
            tabulate_cycles(flow)
            self._tabulated_prices = self.fill_prices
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
        cost = float(flow.chain[0]["best_cost"]) / self._cost_scale - self._allowance_worth
        return cost, (self._best_setups if math.isfinite(cost) else flow.is_set_up)[:, :-1].copy()

    def plan(self) -> Plan | None:
        """The plan for the setups just loaded, if it is within capacity. It may miss a fill rate."""
        return plan_from(self.instance, *self._tables()) if self._fits() else None

    def quantities(self) -> Quantities | None:
        """The same with what it costs, for an instance with stochastic items."""
        if not self._fits():
            return None
        (setup, production, lost, net_stock), periods = self._tables(), self._flow.periods
        lots, stocks, curves = self._terms.lots, self._terms.stocks, self._terms.curves
        cost = lots["setup_cost"] * setup + lots["unit_cost"] * production + stocks["lost_cost"] * lost
        stock = np.maximum(net_stock, stocks["min_stock"])
        cost += stocks["holding_cost"] * stock + stocks["backlog_cost"] * (stock - net_stock)
        cost += stocks["deficit_cost"] * (stocks["safety_stock"] - stock).clip(min=0)
        cost, shortage = cost.sum(axis=1), np.zeros(len(cost))
        add_expectations(self._flow, curves, self._quantity_scale.ravel(), cost, shortage)
        overtime = (periods["overtime_cost"] * (periods["load"] - periods["capacity"]).clip(min=0)).sum()
        priced_cost = cost.sum() + overtime / self._cost_scale + self.fill_prices @ shortage - self._allowance_worth
        return Quantities(setup, production, lost, net_stock, cost, shortage.clip(min=0), float(priced_cost))

    def _finish_settling(self, is_done: bool, clock: Clock) -> bool:
        flow = self._flow
        for _ in range(MOST_ROUTES_PER_CELL * flow.cells.size // self._routes):
            if is_done or clock.expired():
                break
            is_done = settle(flow, NO_CHANGE, self._routes)
        return is_done and not flow.items["is_stranded"].any()

    def _fits(self) -> bool:
        periods = self._flow.periods
        return not (periods["load"] > periods["capacity"] + periods["overtime"] + 4 * network.DUST).any()

    def _tables(self) -> tuple[Flags, Floats, Floats, Floats]:
        cells = self._flow.cells[:, :-1]
        production, lost, net_stock = (cells[field] / self._quantity_scale for field in ("lot", "lost", "net_stock"))
        return self._flow.is_set_up[:, :-1].copy(), production, lost, net_stock

    def _fill_terms(self, given: Terms) -> None:
        flow, items, scale = self._flow, self.instance.items, self._quantity_scale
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
        has_rules |= np.isfinite(items.max_stock) | np.isfinite(self.instance.processes.max_lot)
        flow.items["is_plain"] = ~has_rules.any(axis=1) & (items.is_stochastic | ~items.may_backlog)

    def _fill_stochastic_terms(self) -> None:
        flow, items, scale = self._flow, self.instance.items, self._quantity_scale
        terms, rows = flow.terms[:, :-1], items.is_stochastic
        flow.items["is_curved"], terms["is_curved"] = rows, rows[:, None]
        flow.demand_so_far[:] = terms["demand"].cumsum(axis=1)
        # Ejection chains go by these for the time that a lot takes.
        needed = flow.demand_so_far + self._guess.safety_stock * scale - flow.items["initial_stock"][:, None]
        terms["net_demand"][rows] = np.diff(np.maximum.accumulate(needed.clip(min=0), axis=1), prepend=0)[rows]
        holding_of_sd = (items.holding_cost * cumulative_sd(items)).mean(axis=1)
        flow.items["estimate_error"] = ESTIMATE_ERROR * holding_of_sd * self._cost_scale

    def _fill_periods(self) -> None:
        instance, periods, ending = self.instance, self._flow.periods[:-1], self._flow.periods[-1]
        periods["capacity"] = instance.resources.capacity[0] * self._time_scale
        periods["overtime"] = instance.resources.max_overtime[0] * self._time_scale
        periods["overtime_cost"] = instance.resources.overtime_cost[0] * self._cost_scale / self._time_scale
        ending["capacity"] = -instance.min_total_ending_stock * self._total_scale
        if instance.ending_shortfall_cost is not None:
            ending["overtime"] = math.inf
            ending["overtime_cost"] = instance.ending_shortfall_cost * self._cost_scale / self._total_scale


def _blank_flow(item_count: int, period_count: int, *, has_curves: bool) -> network.Flow:
    curved = (item_count, period_count * has_curves)
    longest = int(np.clip(MOST_CYCLES // (item_count * period_count), 1, min(LONGEST_CYCLE, period_count)))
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
        curves=np.zeros((*curved, SEGMENTS), LINE),
        demand_so_far=np.zeros(curved),
        opening_costs=np.zeros((item_count, curved[1] + 1)),
        cycles=np.zeros((*curved, longest, SEGMENTS - 1), np.float32),
        cycle_supplies=np.zeros((*curved, SEGMENTS - 1)),
    )
