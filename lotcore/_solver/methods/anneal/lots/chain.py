"""An annealing chain on the lots of any plant."""

import math
from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan
from lotcore._problem.sequence import with_sequence
from lotcore._solver.kernels.lots.anneal import anneal, load, take_snapshot
from lotcore._solver.kernels.lots.materials import STAYING
from lotcore._solver.kernels.lots.penalties import ADAPTING
from lotcore._solver.kernels.lots.plant import DUST, NONE
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.scales import Scales
from lotcore._solver.methods.anneal.lots.tables import LotTables
from lotcore._solver.model.lot_limits import in_multiples
from lotcore._solver.stock_curves import AT_ZERO

# The fields that the lots decide, by table.
DECIDED = {
    "stocks": ("slack",),
    "flows": ("arrived", "taken", "stock", "lost", "scrap", "cost", "violation"),
    "processes": ("violation",),
    "lots": ("quantity",),
    "group_setups": ("users",),
    "limits": ("excess",),
    "visits": ("users",),
    "schedules": ("opening", "first", "last", "count", "starts_early", "time", "early_time", "cost", "violation"),
}
# And those that the search learns.
LEARNT = (
    ("limits", "price"),
    ("limits", "linear_weight"),
    ("stocks", "weight"),
    ("schedules", "weight"),
    ("processes", "weight"),
)
# Of the moves: where a period holds one batch, and on any other resource with states.
DISCRETE_SLIDING_SHARE, SLIDING_SHARE = 0.9, 0.015
# A setup counts for at least this share of what an item is worth for a period.
LEAST_SETUP_WORTH = 0.05


class LotChain:
    def __init__(self, instance: Instance) -> None:
        self.instance, self._scales = instance, Scales(instance)
        self._tables = LotTables(instance, self._scales)
        self.plant = plant = self._tables.plant()
        self._blank = {
            (table, field): getattr(plant, table)[field].copy() for table, fields in DECIDED.items() for field in fields
        }
        self.first_penalties, self._first_limits = self.penalties, plant.limits.copy()
        self._parents_first = np.argsort(self._scales.level, kind="stable")
        self.scale, self.is_scaling = 0.0, True
        """The unit of temperatures, and whether it still follows what a setup is worth."""
        self.best = self.blank_snapshot()
        self.adapting = np.zeros(1, ADAPTING)
        if len(instance.states):
            is_discrete = (plant.lots["most"] <= instance.processes.lot_multiple[:, None]).all()
            plant.chain["sliding_share"] = DISCRETE_SLIDING_SHARE if is_discrete else SLIDING_SHARE

    def reset(self, seed: int, penalties: list[Floats] | None = None) -> None:
        """Forgets all that would make what follows depend on this slot's earlier work."""
        self.plant.chain["seed"], self.plant.chain["moves_since_saving"] = seed, 0
        for field in ("quadratic_weight", "half_inverse"):  # lot for lot goes by these, before any adapting
            self.plant.limits[field] = self._first_limits[field]
        self.penalties = penalties or self.first_penalties

    @property
    def broken(self) -> int:
        return int(self.plant.chain["broken"])

    @property
    def has_best(self) -> bool:
        """Whether `best` holds a plan that was met since the last `load`."""
        return bool(self.plant.chain["best_cost"] < math.inf)

    def confine(self, first: int, end: int) -> None:
        """Until the next `load`, only the lots of these periods move."""
        self.plant.chain["first"], self.plant.chain["end"] = first, end

    def blank_snapshot(self) -> Snapshot:
        """Only the firm lots."""
        instance = self.instance
        turn, early = np.full(instance.states.setup_cost.shape, NONE), np.zeros(instance.resources.capacity.shape, bool)
        return Snapshot(np.nan_to_num(instance.processes.firm_lot), turn, early)

    def load(self, snapshot: Snapshot, *, covers_shortages: bool = False) -> None:
        self._load(snapshot, self._parents_first[: None if covers_shortages else 0])

    def _load(self, snapshot: Snapshot, items_to_cover: Indices) -> None:
        plant, chain = self.plant, self.plant.chain
        for (table, field), values in self._blank.items():
            getattr(plant, table)[field] = values
        limits, stocks, items = plant.limits, plant.stocks, self.instance.items
        is_hard, overrun = np.isinf(limits["overtime_cost"]), limits["excess"] > DUST
        chain["broken"] = np.count_nonzero(is_hard & overrun)
        chain["cost"] = (
            (limits["overtime_cost"][overrun & ~is_hard] * limits["excess"][overrun & ~is_hard]).sum()
            + (stocks["deficit_cost"] * stocks["safety_stock"])[self._tables.is_simple].sum()
            + (items.holding_cost * items.min_stock).sum()
            + plant.curves["cost_intercept"][items.is_stochastic, :, AT_ZERO].sum()
            + (plant.earlier_lots["move_cost"] * plant.earlier_lots["quantity"]).sum()
        )
        chain["best_cost"], chain["following"] = math.inf, STAYING
        self.confine(0, self.instance.period_count)
        load(plant, self._tables.opening_slack, Snapshot(*snapshot), items_to_cover)

    def cover_broken_stock(self) -> None:
        """Adds a lot wherever an item is short that may not be."""
        items = self.instance.items
        must_meet = ~(items.may_backlog | items.may_lose)
        if (self.plant.stocks["slack"][must_meet] < 0).any():
            self._load(self.snapshot(), self._parents_first[must_meet[self._parents_first]])

    def snapshot(self) -> Snapshot:
        snapshot = self.blank_snapshot()
        take_snapshot(self.plant, snapshot)
        return snapshot

    @property
    def penalties(self) -> list[Floats]:
        return [getattr(self.plant, table)[field].copy() for table, field in LEARNT]

    @penalties.setter
    def penalties(self, tables: list[Floats]) -> None:
        for (table, field), values in zip(LEARNT, tables, strict=True):
            getattr(self.plant, table)[field] = values

    def setup_worth(self) -> float:
        """What a setup costs on average, with its time at the present prices."""
        plant, instance = self.plant, self.instance
        uses, groups, price = instance.uses, instance.groups, plant.limits["price"]
        is_made, is_shared = plant.lots["quantity"] > 0, plant.group_setups["users"] > 0
        schedules = plant.schedules[:, :-1]
        paid = (
            (instance.processes.setup_cost * is_made).sum()
            + (groups.setup_cost * is_shared).sum()
            + schedules["cost"].sum()
        )
        paid += (uses.setup_time * is_made[uses.process] * price[uses.resource]).sum()
        paid += (groups.use_time * is_shared[groups.use_group] * price[groups.use_resource]).sum()
        paid += ((schedules["time"] + schedules["early_time"]) * price[: len(schedules)]).sum()
        count = is_made[~plant.processes["is_free"][:-1]].sum() + is_shared.sum() + schedules["count"].sum()
        return max(float(paid) / max(count, 1), LEAST_SETUP_WORTH * self._scales.period_worth)

    def run(self, rounds: int, moves: int, temperature: float) -> None:
        self.plant.chain["temperature"] = temperature
        anneal(self.plant, self.adapting, rounds, moves, self.best)

    def plan(self) -> Plan:
        """The plan as it stands."""
        instance, plant, snapshot, items = self.instance, self.plant, self.snapshot(), self.instance.items
        idle, slack = Plan.idle(instance), plant.stocks["slack"]
        lost, scrap, backlog = idle.lost, idle.scrap, (-slack).clip(min=0)
        if len(plant.flows):
            lost, scrap, is_simple = (
                plant.flows["lost"].copy(),
                plant.flows["scrap"].copy(),
                self._tables.is_simple[:, None],
            )
            backlog = np.where(is_simple, backlog, plant.flows["stock"] - slack)
        plan = replace(
            idle,
            production=snapshot.quantity,
            setup=snapshot.quantity > 0,
            lost=lost,
            scrap=scrap,
            backlog=backlog * items.may_wait,
        )
        state, period = np.nonzero(snapshot.turn != NONE)
        resource, turn = instance.states.resource[state], snapshot.turn[state, period]
        is_early = (turn == 0) & snapshot.starts_early[resource, period] & (snapshot.turn[state, period - 1] == NONE)
        order = np.lexsort((turn, period, resource))
        return with_sequence(instance, plan, state[order], (period - is_early)[order])

    def snapshot_of(self, plan: Plan) -> Snapshot:
        """The plan may be for other data, or know nothing of multiples."""
        instance, quantity = self.instance, self.within_limits(plan.production)
        state, period, _ = Ledger(instance, plan).sequence
        turn = np.where(plan.carried, 0, NONE)
        is_entered = ~plan.carried[state, period]
        turn[state[is_entered], period[is_entered]] = 1 + np.flatnonzero(is_entered)
        needy = instance.uses.state != NO_STATE
        has_lot = sum_by(instance.uses.state[needy], quantity[instance.uses.process[needy]], len(turn)) > 0
        is_ahead = (plan.changeover & ~has_lot)[:, :-1] & (plan.carried & has_lot)[:, 1:]
        starts_early = np.zeros(instance.resources.capacity.shape, bool)
        starts_early[:, 1:] = sum_by(instance.states.resource, is_ahead, len(starts_early)) > 0
        return Snapshot(quantity, turn, starts_early)

    def within_limits(self, quantity: Floats) -> Floats:
        """The nearest lots that keep their limits and multiples."""
        instance, lots = self.instance, self.plant.lots
        # Rounded up in total, lots still cover what they covered.
        whole = np.diff(in_multiples(instance, quantity.cumsum(axis=1), up=True), prepend=0)
        quantity = np.where(
            instance.processes.lot_multiple[:, None] > 0, in_multiples(instance, whole, up=True), quantity
        )
        return np.where(
            (quantity > DUST) | lots["is_firm"], np.minimum(np.maximum(quantity, lots["least"]), lots["most"]), 0.0
        )
