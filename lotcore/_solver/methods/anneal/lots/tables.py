"""Lays an instance out for the search on lots. The plan in the tables makes nothing, and no stock is counted yet."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.instance.uncertainty import cumulative_sd
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.lots import plant as kinds
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.lots.replanning import LONGEST_WINDOW
from lotcore._solver.kernels.terms import first_rows
from lotcore._solver.methods.anneal.lots.limit_tables import limit_tables
from lotcore._solver.methods.anneal.lots.records import filled, lists_of
from lotcore._solver.methods.anneal.lots.scales import Scales
from lotcore._solver.model.lot_limits import in_multiples, output_in
from lotcore._solver.stock_curves import certain_slopes

# In what it costs to hold a unit for a period.
LEAST_STOCK_WEIGHT, FIRST_STOCK_WEIGHT = 7.0, 200.0
LEAST_SPREAD = 0.2  # of a period's demand
# The room for what one move notes.
MOST_NOTED, MOST_REORDERED, JOURNAL_LIMIT = 256, 8, 100_000


class LotTables:
    def __init__(self, instance: Instance, scales: Scales) -> None:
        self._instance, self._scales, self._periods, items = instance, scales, instance.period_count, instance.items
        perishes = (items.shelf_life < self._periods) | items.expiring_stock.any(axis=1)
        # Such an item may have to keep stock back while it owes.
        keeps_stock = np.isin(np.arange(len(items)), instance.materials.component) | items.min_stock.any(axis=1)
        self.is_simple = ~(items.may_lose | items.may_scrap | perishes | (items.may_backlog & keeps_stock))
        self.opening_slack = (
            items.initial_stock[:, None] + (items.receipts - items.due).cumsum(axis=1) - items.min_stock
        )

    def plant(self) -> Plant:
        instance, cells = self._instance, (len(self._instance.items) + len(self._instance.resources)) * self._periods
        tables = limit_tables(instance, self._scales)._asdict() | self._processes() | self._groups() | self._states()
        tables |= self._items(tables.pop("volume"), tables.pop("fill_row"))
        is_limited = tables["processes"]["has_campaigns"][instance.uses.process] & (instance.uses.state != NO_STATE)
        tables["rows"]["has_campaigns"][instance.uses.resource[is_limited]] = True
        return Plant(
            chain=filled(kinds.CHAIN, (), period_count=self._periods, end=self._periods, journal_limit=JOURNAL_LIMIT),
            journal=np.zeros(JOURNAL_LIMIT + self._journal_reserve(tables), np.int64),
            needs=np.zeros(MOST_NOTED, kinds.NEED),
            slides=np.zeros(MOST_NOTED // 4, kinds.SLIDE),
            queue=np.zeros(MOST_NOTED // 8, np.int64),
            overloads=np.zeros(MOST_NOTED, kinds.CELL),
            reordered=np.zeros(MOST_REORDERED, kinds.CELL),
            troubles=np.zeros(cells, kinds.CELL),
            steps=np.zeros(LONGEST_WINDOW + 1, kinds.STEP),
            **tables,
        )

    def _journal_reserve(self, tables: dict[str, Any]) -> int:
        """More than one change of lots and one of an order can write, which may still start at the journal's limit."""
        groups, states = self._instance.groups, self._instance.states
        lines, stores = (1 + np.diff(tables["items"][first]).max() for first in ("first_line", "first_store"))
        shared = sum_by(
            groups.member_process,
            np.diff(tables["groups"]["first_use"])[groups.member_group] + 1.0,
            len(tables["lots"]),
        )
        uses = 1 + np.diff(tables["processes"]["first_use"]).max() + int(shared.max())
        entries = (self._periods + 8) * (lines * (8 + 2 * stores) + 16 * uses + 8 * MOST_REORDERED)
        return 4 * int(entries + 10 * len(states))

    def _items(self, volume: Floats, fill_row: Indices) -> dict[str, Any]:
        instance = self._instance
        items, materials, outputs = instance.items, instance.materials, instance.by_products
        order, first_line = lists_of(np.append(materials.parent, outputs.parent), len(items))
        upward, first_parent = lists_of(materials.component, len(items))
        stored, store = np.nonzero(volume.T)
        room, safety_stock = items.stock_ceiling - items.min_stock, (items.safety_stock - items.min_stock).clip(min=0)
        return {
            "items": filled(
                kinds.ITEM,
                len(items) + 1,
                first_process=items.first_process,
                first_line=first_line,
                first_parent=first_parent,
                first_store=first_rows(stored, len(items)),
                lead_time=items.lead_time,
                is_simple=self.is_simple,
                may_lose=items.may_lose,
                may_backlog=items.may_backlog,
                may_scrap=items.may_scrap,
                may_end_short=items.may_end_late | items.may_lose,
                has_limits=np.isfinite(room).any(axis=1) | safety_stock.any(axis=1) | volume.any(axis=0),
                shelf_life=items.shelf_life,
                initial_stock=items.initial_stock,
                least_weight=LEAST_STOCK_WEIGHT * self._scales.worth,
                spread=(cumulative_sd(items).mean(axis=1) + LEAST_SPREAD * self._scales.rate) * items.is_stochastic,
                fill_row=fill_row,
            ),
            "stocks": filled(
                kinds.STOCK,
                items.demand.shape,
                holding_cost=items.holding_cost,
                backlog_cost=items.backlog_cost,
                weight=FIRST_STOCK_WEIGHT * self._scales.worth[:, None],
                may_wait=items.may_wait,
                room=room,
                safety_stock=safety_stock + self._scales.guess.safety_stock,
                deficit_cost=items.deficit_cost * ~items.is_stochastic[:, None],
            ),
            "curves": self._curves(),
            "flows": self._flows(),
            "lines": filled(
                kinds.LINE,
                len(order),
                item=np.append(materials.component, outputs.component)[order],
                quantity=np.append(-materials.quantity, outputs.quantity)[order],
            ),
            "parents": filled(
                kinds.LINE, len(upward), item=materials.parent[upward], quantity=materials.quantity[upward]
            ),
            "stores": filled(
                kinds.STORE, len(store), row=len(instance.resources) + store, volume=volume[store, stored]
            ),
        }

    def _curves(self) -> Records:
        curves = self._scales.curves.copy()
        if curves.size:
            curves["cost_slope"] -= certain_slopes(self._instance)
        return curves

    def _flows(self) -> Records:
        items = self._instance.items
        if self.is_simple.all():
            return np.zeros((0, 0), kinds.FLOW)
        # An opening backlog cannot be lost.
        demand = np.where(items.may_backlog[:, None], items.due, items.demand * items.may_lose[:, None])
        return filled(
            kinds.FLOW,
            demand.shape,
            arrived=items.receipts,
            taken=items.due - demand,
            demand=demand,
            urgent_demand=items.urgent_demand * items.may_lose[:, None],
            min_stock=items.min_stock,
            expired=items.expiring_stock.cumsum(axis=1),
            lost_cost=self._scales.lost_cost,
            urgent_cost=self._scales.urgent_cost,
            scrap_cost=items.scrap_cost,
        )

    def _processes(self) -> dict[str, Any]:
        instance = self._instance
        processes, uses, resources = instance.processes, instance.uses, instance.resources
        count, items = len(processes), instance.items
        needs_state = np.isin(np.arange(count), uses.process[uses.state != NO_STATE])
        arrives = np.arange(self._periods) + items.lead_time[processes.item, None] < self._periods
        most = np.where(arrives, output_in(instance, resources.capacity + resources.max_overtime), 0.0)
        most = in_multiples(instance, most.clip(max=processes.max_campaign[:, None]), up=False)
        least, is_firm = in_multiples(instance, processes.min_lot, up=True), ~np.isnan(processes.firm_lot)
        most = np.where(is_firm, processes.firm_lot, np.where(least > most + kinds.DUST, 0.0, most))
        least = np.where(is_firm, processes.firm_lot, least)
        # A minimum that any lot meets is none.
        smallest = least.min(axis=1).clip(min=processes.lot_multiple)
        min_campaign = processes.min_campaign * (
            (processes.min_campaign > smallest) | ~np.isnan(processes.initial_campaign)
        )
        has_campaigns = (min_campaign > 0) | np.isfinite(processes.max_campaign)
        size = np.maximum.reduce([min_campaign, processes.min_run, np.nan_to_num(processes.max_campaign, posinf=0) / 4])
        run_terms = np.zeros((0, 0), kinds.RUN_TERMS)
        if processes.min_run.any():
            flat_out, starting = (
                output_in(instance, resources.capacity, after_changeover=after) for after in (False, True)
            )
            run_terms = filled(kinds.RUN_TERMS, most.shape, flat_out=flat_out, starting=starting)
        return {
            "processes": filled(
                kinds.PROCESS,
                count + 1,
                item=processes.item,
                first_use=first_rows(uses.process, count),
                first_membership=first_rows(instance.groups.member_process, count),
                multiple=processes.lot_multiple,
                started_share=processes.started_share,
                is_free=processes.setup_cost.sum(axis=1) + sum_by(uses.process, uses.setup_time.sum(axis=1), count)
                == 0,
                has_campaigns=has_campaigns & needs_state,
                has_stretches=(has_campaigns & ~needs_state) | (processes.min_run > 0),
                min_campaign=min_campaign,
                max_campaign=processes.max_campaign,
                initial_campaign=processes.initial_campaign,
                min_run=processes.min_run,
                initial_run=processes.initial_run,
                violation_cost=LEAST_STOCK_WEIGHT
                * size
                * (self._scales.worth + items.backlog_cost.mean(axis=1))[processes.item],
                weight=1.0,
            ),
            "lots": filled(
                kinds.LOT,
                most.shape,
                least=least,
                most=most,
                is_firm=is_firm,
                unit_cost=processes.unit_cost,
                setup_cost=processes.setup_cost,
            ),
            "earlier_lots": filled(
                kinds.EARLIER_LOT, most.shape, quantity=processes.earlier_lot, move_cost=processes.move_cost
            )[: None if processes.move_cost.any() else 0],
            "run_terms": run_terms,
            "uses": filled(kinds.USE, len(uses.process), row=uses.resource, state=uses.state),
            "use_times": filled(
                kinds.USE_TIME, uses.unit_time.shape, unit_time=uses.unit_time, setup_time=uses.setup_time
            ),
        }

    def _groups(self) -> dict[str, Any]:
        groups = self._instance.groups
        order, first_member = lists_of(groups.member_group, len(groups))
        first_use = first_rows(groups.use_group, len(groups))
        return {
            "memberships": groups.member_group,
            "members": groups.member_process[order],
            "groups": filled(kinds.GROUP, len(groups) + 1, first_use=first_use, first_member=first_member),
            "group_setups": filled(kinds.GROUP_SETUP, groups.setup_cost.shape, cost=groups.setup_cost),
            "group_use_rows": groups.use_resource,
            "group_use_times": np.ascontiguousarray(groups.use_time),
        }

    def _states(self) -> dict[str, Any]:
        instance = self._instance
        states, uses, listed = instance.states, instance.uses, instance.changeovers
        needy = np.flatnonzero(uses.state != NO_STATE)
        order, first_user = lists_of(uses.state[needy], len(states))
        first_state = first_rows(states.resource, len(instance.resources))
        sources = np.diff(first_state)[states.resource] * np.isin(np.arange(len(states)), listed.target)
        first_pair = np.where(sources > 0, sources.cumsum() - sources, NONE)
        pairs = filled(kinds.PAIR, sources.sum(), time=np.nan, cost=np.nan)
        places = first_pair[listed.target] + listed.source - first_state[states.resource[listed.source]]
        pairs["time"][places], pairs["cost"][places] = listed.setup_time, listed.setup_cost
        schedules = filled(
            kinds.SCHEDULE,
            (len(instance.resources), self._periods + 1),
            opening=NONE,
            first=NONE,
            last=NONE,
            weight=1.0,
        )
        schedules["opening"][states.resource[states.is_initial]] = np.flatnonzero(states.is_initial)[:, None]
        return {
            "states": filled(
                kinds.STATE, len(states) + 1, resource=states.resource, first_pair=first_pair, first_user=first_user
            ),
            "state_users": uses.process[needy[order]],
            "pairs": pairs,
            "visits": filled(
                kinds.VISIT, states.setup_cost.shape, setup_time=states.setup_time, setup_cost=states.setup_cost
            ),
            "schedules": schedules,
        }
