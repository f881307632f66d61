"""An annealing chain on the lots of any plant."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan
from lotcore._problem.sequence import with_sequence
from lotcore._solver.kernels.lots.anneal import anneal, load, take_snapshot
from lotcore._solver.kernels.lots.penalties import ADAPTING
from lotcore._solver.kernels.lots.plant import DUST, NONE
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.tables import TUNE, LotTables
from lotcore._solver.model.lot_limits import in_multiples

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
LEARNT = (("limits", "price"), ("limits", "linear_weight"), ("stocks", "weight"), ("schedules", "weight"), ("processes", "weight"))
TUNE |= dict(k0=.22, k1=.08, k2=.8, k3=.14, k4=.05, k5=.15, k6=.8, k7=.4, k8=.3, k9=.22, k10=.24, k11=.05, k12=.01, k13=.1, k14=2., k15=.3, k16=.3, k17=.1, k19=.25, slide=.9, slide2=.03,
  hot=.45, cold=.015, soft=.6, stiff=20, step=75, rise=65, fall=4, harden=.8, first=.4, p0=.37, win=7, mpc=350, cross=.3, softlp=1, duals=0., sat=2000, starve=1300, cut=.5, split=1, k21=.5, spread=.3, k20=.5, lw=1, sh=6, boost=5, inherit=1, sw=5, fw=200, lp=.5, loss=10, urg=10, late=.2)
import json
import os

TUNE |= json.loads(os.environ.get("TUNE", "{}"))


class LotChain:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.tables = instance, LotTables(instance)
        self.plant = plant = self.tables.plant()
        self._blank = {(table, field): getattr(plant, table)[field].copy() for table, fields in DECIDED.items() for field in fields}
        self.first_penalties = self.penalties
        self._parents_first = np.argsort(self.tables.level, kind="stable")
        self.scale, self.is_scaling = 0.0, True
        """The unit of temperatures, and whether it still follows what a setup is worth."""
        self.best = self.blank_snapshot()
        self.adapting = np.zeros(1, ADAPTING)
        for name, value in TUNE.items():
            if name[0] == "k":
                plant.knobs[name] = value
        if len(instance.states):
            is_discrete = (plant.lots["most"] <= instance.processes.lot_multiple[:, None]).all()
            plant.knobs["k18"] = TUNE["slide"] if is_discrete else TUNE["slide2"]

    def blank_snapshot(self) -> Snapshot:
        """Only the firm lots."""
        instance = self.instance
        turn, early = np.full(instance.states.setup_cost.shape, NONE), np.zeros(instance.resources.capacity.shape, bool)
        return Snapshot(np.nan_to_num(instance.processes.firm_lot), turn, early)

    def load(self, snapshot: Snapshot, *, covers_shortages: bool = False) -> None:
        plant, chain = self.plant, self.plant.chain
        for (table, field), values in self._blank.items():
            getattr(plant, table)[field] = values
        limits, stocks, items = plant.limits, plant.stocks, self.instance.items
        is_hard, overrun = np.isinf(limits["overtime_cost"]), limits["excess"] > DUST
        chain["broken"] = np.count_nonzero(is_hard & overrun)
        chain["cost"] = (
            (limits["overtime_cost"][overrun & ~is_hard] * limits["excess"][overrun & ~is_hard]).sum()
            + (stocks["deficit_cost"] * stocks["safety_stock"])[self.tables.is_simple].sum()
            + (items.holding_cost * items.min_stock).sum()
        )
        chain["first"], chain["end"], chain["following"] = 0, self.instance.period_count, 0
        load(plant, self.tables.opening_slack, Snapshot(*snapshot), self._parents_first[: None if covers_shortages else 0])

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
        paid = (instance.processes.setup_cost * is_made).sum() + (groups.setup_cost * is_shared).sum() + schedules["cost"].sum()
        paid += (uses.setup_time * is_made[uses.process] * price[uses.resource]).sum()
        paid += (groups.use_time * is_shared[groups.use_group] * price[groups.use_resource]).sum()
        paid += ((schedules["time"] + schedules["early_time"]) * price[: len(schedules)]).sum()
        count = is_made[~plant.processes["is_free"][:-1]].sum() + is_shared.sum() + schedules["count"].sum()
        return max(float(paid) / max(count, 1), 0.05 * float(np.mean(self.tables.worth * self.tables.rate)))

    def run(self, rounds: int, moves: int, temperature: float) -> None:
        self.plant.chain["temperature"] = temperature
        anneal(self.plant, self.adapting, rounds, moves, self.best)

    def plan(self) -> Plan:
        """The plan as it stands."""
        instance, plant, snapshot, items = self.instance, self.plant, self.snapshot(), self.instance.items
        idle, slack = Plan.idle(instance), plant.stocks["slack"]
        lost, scrap, backlog = idle.lost, idle.scrap, (-slack).clip(min=0)
        if len(plant.flows):
            lost, scrap, is_simple = plant.flows["lost"].copy(), plant.flows["scrap"].copy(), self.tables.is_simple[:, None]
            backlog = np.where(is_simple, backlog, plant.flows["stock"] - slack)
        plan = replace(
            idle, production=snapshot.quantity, setup=snapshot.quantity > 0, lost=lost, scrap=scrap, backlog=backlog * items.may_wait
        )
        state, period = np.nonzero(snapshot.turn != NONE)
        resource, turn = instance.states.resource[state], snapshot.turn[state, period]
        is_early = (turn == 0) & snapshot.starts_early[resource, period] & (snapshot.turn[state, period - 1] == NONE)
        order = np.lexsort((turn, period, resource))
        return with_sequence(instance, plan, state[order], (period - is_early)[order])

    def snapshot_of(self, plan: Plan) -> Snapshot:
        """The nearest to a plan, which may be for other data, that keeps the limits of each lot."""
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
        instance, lots = self.instance, self.plant.lots
        # Rounded up in total, lots still cover what they covered.
        whole = np.diff(in_multiples(instance, quantity.cumsum(axis=1), up=True), prepend=0)
        quantity = np.where(instance.processes.lot_multiple[:, None] > 0, in_multiples(instance, whole, up=True), quantity)
        return np.where((quantity > DUST) | lots["is_firm"], np.minimum(np.maximum(quantity, lots["least"]), lots["most"]), 0.0)
