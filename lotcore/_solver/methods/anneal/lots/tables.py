"""Lays an instance out for the search on lots. The plan in the tables makes nothing, and no stock is counted yet."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.lots import plant as kinds
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.terms import coupling_of, first_rows
from lotcore._solver.model.lot_limits import in_multiples, output_in

# In what it costs to hold a unit for a period.
LEAST_STOCK_WEIGHT, FIRST_STOCK_WEIGHT, LEAST_PRICE = 3.0, 100.0, 0.5
# Under priorities: a lost unit against the dearest other cost of a unit, and an urgent unit against another.
LOSS_RATIO, URGENCY_RATIO = 10.0, 10.0
MOST_NOTED = 256
TUNE: dict = {}


def filled(kind: np.dtype, shape: Any, **fields: Any) -> Records:
    """A field that is shorter than the table fills its first rows."""
    table = np.zeros(shape, kind)
    for name, values in fields.items():
        if np.ndim(values) == 1 == table.ndim:
            table[name][: len(values)] = values
        else:
            table[name] = values
    return table


def lists_of(owner: Indices, count: int) -> tuple[Indices, Indices]:
    """The order that sorts rows by their owner, and where each owner's rows then start."""
    order = np.argsort(owner, kind="stable")
    return order, first_rows(owner[order], count)


class LotTables:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._periods = instance, instance.period_count
        items, materials = instance.items, instance.materials
        self.level = materials.levels(len(items))
        self.rate = items.due.mean(axis=1)
        """[item]: what is needed in a period, by customers and parents."""
        for depth in range(1, self.level.max() + 1):
            lines = self.level[materials.component] == depth
            np.add.at(self.rate, materials.component[lines], materials.quantity[lines] * self.rate[materials.parent[lines]])
        self.rate = np.where(self.rate > 0, self.rate, instance.magnitudes.item.largest / self._periods)
        self.lost_cost, self.urgent_cost = self._shortage_costs()
        self.worth = self._unit_worth()
        """[item]: about what it costs to have a unit a period early."""
        has_rules = items.may_lose | items.may_scrap | (items.shelf_life < self._periods) | items.expiring_stock.any(axis=1)
        is_component = np.isin(np.arange(len(items)), materials.component)
        self.is_simple = ~has_rules & ~(items.may_backlog & (is_component | items.min_stock.any(axis=1)))
        self.opening_slack = items.initial_stock[:, None] + (items.receipts - items.due).cumsum(axis=1) - items.min_stock

    def plant(self) -> Plant:
        instance, cells = self._instance, (len(self._instance.items) + len(self._instance.resources)) * self._periods
        tables = self._limits() | self._processes() | self._groups() | self._states()
        tables |= self._items(tables.pop("volume"), tables.pop("store_rows"))
        is_limited = tables["processes"]["has_campaigns"][instance.uses.process] & (instance.uses.state != NO_STATE)
        tables["rows"]["has_campaigns"][instance.uses.resource[is_limited]] = True
        # One more shift may start when the journal is at its limit. This is the most that it can then write.
        lines = 1 + np.diff(tables["items"]["first_line"]).max()
        stores = 1 + np.diff(tables["items"]["first_store"]).max()
        uses = 1 + np.diff(tables["processes"]["first_use"]).max() + len(instance.groups.use_group)
        reserve = 2 * 64 * (self._periods + 8) * (lines * (8 + 2 * stores) + 16 * uses)
        return Plant(
            chain=filled(kinds.CHAIN, (), period_count=self._periods, end=self._periods, journal_limit=100_000),
            knobs=np.zeros((), kinds.KNOBS),
            journal=np.zeros(100_000 + reserve, np.int64),
            needs=np.zeros(MOST_NOTED, kinds.NEED),
            slides=np.zeros(64, kinds.NEED),
            queue=np.zeros(32, np.int64),
            overloads=np.zeros(MOST_NOTED, kinds.CELL),
            reordered=np.zeros(8, kinds.CELL),
            troubles=np.zeros(cells, kinds.CELL),
            steps=np.zeros(max(self._periods + 2, 32), kinds.STEP),
            **tables,
        )

    def _shortage_costs(self) -> tuple[Floats, Floats]:
        """Under priorities, lost sales weigh so much that the cost only breaks ties."""
        instance, items, processes = self._instance, self._instance.items, self._instance.processes
        if instance.objective != "priorities":
            return items.lost_sale_cost, np.zeros_like(items.demand)
        setups = (processes.setup_cost, instance.states.setup_cost, instance.groups.setup_cost)
        unit = np.maximum(items.lost_sale_cost, items.holding_cost * self._periods).max(axis=1)
        unit += sum(cost.max(initial=0) for cost in setups) / (self._periods * self.rate)
        loss = TUNE["loss"] * (np.mean(unit / items.weight) or 1.0) * items.weight[:, None] * np.ones(self._periods)
        return items.lost_sale_cost + loss, TUNE["urg"] * loss

    def _unit_worth(self) -> Floats:
        items = self._instance.items
        worth = items.holding_cost.mean(axis=1)
        shortage = np.maximum(items.backlog_cost, self.lost_cost / self._periods).mean(axis=1)
        period_costs = np.maximum(worth, shortage / 10) * self.rate
        usual = period_costs.mean() or self._instance.processes.setup_cost.mean() / self._periods or 1.0
        return np.maximum.reduce([worth, shortage / TUNE["sh"], usual / self.rate / 100])

    def _items(self, volume: Floats, store_rows: Indices) -> dict[str, Any]:
        instance, items, materials, outputs = self._instance, self._instance.items, self._instance.materials, self._instance.by_products
        order, first_line = lists_of(np.append(materials.parent, outputs.parent), len(items))
        upward, first_parent = lists_of(materials.component, len(items))
        stored, store = np.nonzero(volume.T)
        room, safety_stock = items.stock_ceiling - items.min_stock, (items.safety_stock - items.min_stock).clip(min=0)
        is_hard = ~(items.may_lose | items.may_backlog)[:, None]
        # An opening backlog cannot be lost.
        demand = np.where(items.may_backlog[:, None], items.due, items.demand) * ~is_hard
        flows = filled(
            kinds.FLOW,
            items.demand.shape,
            arrived=items.receipts,
            taken=items.due - demand,
            demand=demand,
            urgent_demand=items.urgent_demand * items.may_lose[:, None],
            min_stock=items.min_stock,
            expired=items.expiring_stock.cumsum(axis=1),
            lost_cost=self.lost_cost,
            urgent_cost=self.urgent_cost,
            scrap_cost=items.scrap_cost,
        ) if not self.is_simple.all() else np.zeros((0, 0), kinds.FLOW)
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
                least_weight=TUNE["sw"] * self.worth,
            ),
            "stocks": filled(
                kinds.STOCK,
                items.demand.shape,
                holding_cost=items.holding_cost,
                backlog_cost=items.backlog_cost,
                weight=TUNE["fw"] * self.worth[:, None],
                may_wait=items.may_wait,
                room=room,
                safety_stock=safety_stock,
                deficit_cost=items.deficit_cost,
            ),
            "flows": flows,
            "lines": filled(
                kinds.LINE,
                len(order),
                item=np.append(materials.component, outputs.component)[order],
                quantity=np.append(-materials.quantity, outputs.quantity)[order],
            ),
            "parents": filled(kinds.LINE, len(upward), item=materials.parent[upward], quantity=materials.quantity[upward]),
            "stores": filled(kinds.STORE, len(store), row=store_rows[store], volume=volume[store, stored]),
        }

    def _processes(self) -> dict[str, Any]:
        instance, processes, uses, resources = self._instance, self._instance.processes, self._instance.uses, self._instance.resources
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
        min_campaign = processes.min_campaign * ((processes.min_campaign > smallest) | ~np.isnan(processes.initial_campaign))
        has_campaigns = (min_campaign > 0) | np.isfinite(processes.max_campaign)
        size = np.maximum.reduce([min_campaign, processes.min_run, np.nan_to_num(processes.max_campaign, posinf=0) / 4])
        run_terms = np.zeros((0, 0), kinds.RUN_TERMS)
        if processes.min_run.any():
            flat_out, starting = (output_in(instance, resources.capacity, after_changeover=after) for after in (False, True))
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
                is_free=processes.setup_cost.sum(axis=1) + sum_by(uses.process, uses.setup_time.sum(axis=1), count) == 0,
                has_campaigns=has_campaigns & needs_state,
                has_stretches=(has_campaigns & ~needs_state) | (processes.min_run > 0),
                min_campaign=min_campaign,
                max_campaign=processes.max_campaign,
                initial_campaign=processes.initial_campaign,
                min_run=processes.min_run,
                initial_run=processes.initial_run,
                violation_cost=TUNE["sw"] * size * (self.worth + items.backlog_cost.mean(axis=1))[processes.item],
                weight=1.0,
            ),
            "lots": filled(
                kinds.LOT, most.shape, least=least, most=most, is_firm=is_firm, unit_cost=processes.unit_cost, setup_cost=processes.setup_cost
            ),
            "run_terms": run_terms,
            "uses": filled(kinds.USE, len(uses.process), row=uses.resource, state=uses.state, process=uses.process),
            "use_times": filled(kinds.USE_TIME, uses.unit_time.shape, unit_time=uses.unit_time, setup_time=uses.setup_time),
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

    def _limits(self) -> dict[str, Any]:
        instance, coupling, uses, storages = self._instance, coupling_of(self._instance), self._instance.uses, self._instance.storages
        count, item_of = len(instance.resources), instance.processes.item
        # A minimum on a store is a limit on minus its volume.
        floors = np.flatnonzero(storages.min_volume.any(axis=1))
        volume = np.vstack([coupling.volume, -storages.volume[floors]])
        limit = np.vstack([coupling.limit, np.where(storages.min_volume > 0, -storages.min_volume, np.inf)[floors]])
        limit[count:] -= volume @ instance.items.min_stock
        extra, extra_cost = (np.vstack([table, np.zeros((len(floors), self._periods))]) for table in (coupling.extra, coupling.extra_cost))
        stored, store = np.nonzero(volume.T[item_of])
        user_row, user = np.append(uses.resource, count + store), np.append(uses.process, stored)
        unit_load = np.append(uses.unit_time.mean(axis=1), np.abs(volume[store, item_of[stored]]))
        setup_load = np.append(uses.setup_time.mean(axis=1), np.zeros(len(store)))
        rate, worth = self.rate[item_of[user]], self.worth[item_of[user]]
        period_load = np.where(unit_load > 0, unit_load * rate, setup_load)
        least_price = np.full(len(limit), np.inf)
        np.minimum.at(least_price, user_row[period_load > 0], (TUNE["lp"] * worth * rate)[period_load > 0] / period_load[period_load > 0])
        load = sum_by(user_row, period_load, len(limit))
        size = np.abs(np.nan_to_num(limit, posinf=0)).mean(axis=1)
        size = np.where(load > 0, size.clip(load / 4, 20 * load), size).clip(min=1e-6)
        least_price = np.where(np.isfinite(least_price), least_price, TUNE["lp"] * np.mean(self.worth * self.rate) / size)
        # Where overtime ends, a second row holds the hard limit.
        capped = np.flatnonzero(((extra > 0) & np.isfinite(extra)).any(axis=1))
        hard_row = np.full(len(limit) + len(capped), NONE)
        hard_row[capped] = len(limit) + np.arange(len(capped))
        rows = np.append(np.arange(len(limit)), capped)
        overtime_cost = np.vstack([np.where(extra > 0, extra_cost, np.inf), np.full((len(capped), self._periods), np.inf)])
        excess = -np.vstack([limit, (limit + extra)[capped]])
        again = np.isin(user_row, capped)
        order, first_user = lists_of(np.append(user_row, hard_row[user_row[again]]), len(rows))
        return {
            "volume": volume,
            "store_rows": count + np.arange(len(volume)),
            "rows": filled(
                kinds.ROW,
                len(rows) + 1,
                hard_row=hard_row,
                first_state=first_rows(instance.states.resource, len(rows)),
                first_user=first_user,
                has_matrix=instance.has_matrix,
                least_price=least_price[rows],
                size=size[rows],
            ),
            "limits": filled(kinds.LIMIT, excess.shape, excess=excess, overtime_cost=overtime_cost, quadratic_weight=1e-12, half_inverse=5e11),
            "row_users": np.append(user, user[again])[order],
        }

    def _states(self) -> dict[str, Any]:
        instance, states, uses, listed = self._instance, self._instance.states, self._instance.uses, self._instance.changeovers
        needy = np.flatnonzero(uses.state != NO_STATE)
        order, first_user = lists_of(uses.state[needy], len(states))
        first_state = first_rows(states.resource, len(instance.resources))
        sources = np.diff(first_state)[states.resource] * np.isin(np.arange(len(states)), listed.target)
        first_pair = np.where(sources > 0, sources.cumsum() - sources, NONE)
        pairs = filled(kinds.PAIR, sources.sum(), time=np.nan, cost=np.nan)
        places = first_pair[listed.target] + listed.source - first_state[states.resource[listed.source]]
        pairs["time"][places], pairs["cost"][places] = listed.setup_time, listed.setup_cost
        schedules = filled(kinds.SCHEDULE, (len(instance.resources), self._periods + 1), opening=NONE, first=NONE, last=NONE, weight=1.0)
        schedules["opening"][states.resource[states.is_initial]] = np.flatnonzero(states.is_initial)[:, None]
        return {
            "states": filled(kinds.STATE, len(states) + 1, resource=states.resource, first_pair=first_pair, first_user=first_user),
            "state_users": uses.process[needy[order]],
            "pairs": pairs,
            "visits": filled(kinds.VISIT, states.setup_cost.shape, setup_time=states.setup_time, setup_cost=states.setup_cost),
            "schedules": schedules,
        }
