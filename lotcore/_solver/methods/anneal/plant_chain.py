"""An annealing chain for a plant: any number of resources, processes, groups and stores."""

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.kernels.plant.anneal import NOWHERE, Layout, anneal
from lotcore._solver.kernels.plant.replan import NO_PROCESS, WINDOW, replan_all
from lotcore._solver.kernels.plant.state import CHAIN, ENTRY, GROUP_SETUP, LIMIT, OVERLOAD, SearchState
from lotcore._solver.kernels.single_item.dynamic_program import LOT, POSITION, Workspace
from lotcore._solver.kernels.terms import GroupTerms, coupling_of, first_rows, restricted_terms
from lotcore._solver.methods.anneal.plans import plan_from
from lotcore._solver.methods.bounds.relaxation import typical_period_cost

MOST_REPAIR_PASSES = 30
MISFIT = 1e-6
LINEAR_WEIGHT_STEP = 0.1


class PlantChain:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        items, periods = instance.items, instance.period_count
        terms, coupling, groups = restricted_terms(instance), coupling_of(instance), _groups_for_all(instance)
        self._workspace = Workspace.for_terms(terms)
        cycle = _cycle_lengths(instance)
        self._layout = _layout(instance, groups, reach=int(np.clip(2 * np.median(cycle), 3, 12)))
        self._typical_usage = np.where(np.isfinite(coupling.limit), np.abs(coupling.limit), 0).max(
            axis=1, keepdims=True
        )
        self._typical_usage = self._typical_usage.clip(min=1e-9)
        self._typical_price = typical_period_cost(instance) / self._typical_usage.sum()
        # A move replans the items of up to four groups, and may rewrite each of their lots and positions twice.
        most_items = min(len(items), 4 * int(np.diff(self._layout.first_member).max()))
        self._state = SearchState(
            terms=terms,
            groups=groups,
            volume=coupling.volume,
            process_item=instance.processes.item,
            typical_lot=(items.demand.mean(axis=1) * cycle).clip(min=1e-3),
            lots=np.zeros(terms.lots.shape, LOT),
            positions=np.zeros(terms.stocks.shape, POSITION),
            limits=np.zeros(coupling.limit.shape, LIMIT),
            group_setups=np.zeros(groups.setup_cost.shape, GROUP_SETUP),
            journal=np.zeros(most_items * (2 * len(self._workspace.lots) + 1) * (periods + 4), ENTRY),
            chain=np.zeros(1, CHAIN),
        )
        self._state.limits["regular"], self._state.limits["extra_cost"] = coupling.limit, coupling.extra_cost
        self._state.limits["hard_limit"] = coupling.limit + coupling.extra
        self._random = np.random.default_rng()

    def start(self, plan: Plan | None, prices: Floats, quadratic_weight: float, seed: int) -> bool:
        """Goes on from a plan, which may be for other data, or from nothing. False if an item has no plan at all."""
        state = self._state
        self._random, state.chain["seed"], state.chain["energy"] = np.random.default_rng(seed), seed, 0.0
        state.limits["price"] = np.where(np.isfinite(state.limits["hard_limit"]), prices, 0.0)
        state.limits["linear_weight"], state.chain["overloaded_resource"] = 0.0, NOWHERE
        self.set_quadratic_weight(quadratic_weight)
        misfits = self._load(plan or Plan.idle(self._instance))
        return self._replan(misfits | (plan is None), is_repair=False)

    def set_quadratic_weight(self, quadratic_weight: float) -> None:
        """By how many typical prices a limit's price rises when its load doubles."""
        self._state.limits["quadratic_weight"] = quadratic_weight * self._typical_price / self._typical_usage

    def run(self, moves: int, temperature: float, *, hardens: bool = False) -> None:
        self._state.chain["energy"] = 0.0  # only its changes matter, and they are more exact near zero
        weight_step = LINEAR_WEIGHT_STEP * self._typical_price * hardens
        anneal(self._state, self._layout, self._workspace, moves, float(temperature), float(weight_step))

    @property
    def prices(self) -> Floats:
        return self._state.limits["price"].copy()

    @property
    def state(self) -> Plan:
        """The plan as it stands, which may overrun its limits."""
        lots, positions = self._state.lots, self._state.positions
        return plan_from(self._instance, lots["is_set_up"], lots["quantity"], positions["lost"], positions["net_stock"])

    def repaired(self) -> Plan | None:
        """The plan with its overloads replanned away. Penalties double until it pays some item to give way."""
        limits = self._state.limits
        for _ in range(MOST_REPAIR_PASSES):
            is_over = limits["load"] > limits["hard_limit"] + OVERLOAD
            if not is_over.any():
                return self.state
            limits["linear_weight"][is_over] = 2 * limits["linear_weight"][is_over] + self._typical_price
            self._replan(self._items_in_overloads(is_over), is_repair=True)
        return None

    def _items_in_overloads(self, is_over: Flags) -> Flags:
        """The items that take something of an overrun limit."""
        state, instance = self._state, self._instance
        uses, groups, setup = instance.uses, instance.groups, state.lots["is_set_up"]
        involved = np.abs(state.volume).T @ is_over[len(instance.resources) :].any(axis=1) > 0
        involved[instance.processes.item[uses.process[(is_over[uses.resource] & setup[uses.process]).any(axis=1)]]] = (
            True
        )
        group_is_over = sum_by(groups.use_group, is_over[groups.use_resource], len(groups)) > 0
        members = groups.member_process[(group_is_over[groups.member_group] & setup[groups.member_process]).any(axis=1)]
        involved[instance.processes.item[members]] = True
        return involved

    def _replan(self, items: Flags, *, is_repair: bool) -> bool:
        window = np.array([(0, self._instance.period_count, is_repair, 1.0, NO_PROCESS, 0)], WINDOW)
        return replan_all(self._state, self._workspace, self._random.permutation(np.flatnonzero(items)), window)

    def _load(self, plan: Plan) -> Flags:
        """Returns the items whose own rules the plan breaks."""
        state, ledger = self._state, Ledger(self._instance, plan)
        stock = np.maximum(ledger.stock, self._instance.items.min_stock)
        state.lots["quantity"], state.lots["is_set_up"] = plan.production, plan.setup
        state.positions["net_stock"], state.positions["lost"] = stock - plan.backlog, plan.lost
        state.limits["load"] = np.vstack([ledger.setup_time + ledger.run_time, state.volume @ stock])
        process = np.repeat(np.arange(len(plan.setup)), np.diff(state.groups.first_membership))
        state.group_setups["users"] = sum_by(state.groups.member_group, plan.setup[process], len(state.group_setups))
        return self._misfits(ledger)

    def _misfits(self, ledger: Ledger) -> Flags:
        stocks, lots, plan = self._state.terms.stocks, self._state.terms.lots, ledger.plan
        net_stock, spare_stock = ledger.stock - plan.backlog, ledger.stock - stocks["min_stock"]
        stock_errors = (
            np.abs(net_stock - net_stock.clip(stocks["floor"], stocks["ceiling"])),
            -spare_stock,
            np.minimum(plan.backlog, spare_stock),
            plan.lost - stocks["max_lost"],
        )
        misfits = np.max(stock_errors, axis=(0, 2)) > MISFIT
        is_wrong = np.abs(plan.production.clip(lots["min_lot"], lots["max_lot"]) - plan.production) > MISFIT
        misfits[self._state.process_item[np.where(plan.setup, is_wrong, lots["is_forced"]).any(axis=1)]] = True
        return misfits


def _cycle_lengths(instance: Instance) -> Floats:
    """Each item's economic time between lots, in periods, with its share of its groups' setups."""
    items, groups = instance.items, instance.groups
    share = groups.setup_cost.mean(axis=1) / np.bincount(groups.member_group, minlength=len(groups)).clip(min=1)
    setup_cost = instance.processes.setup_cost.mean(axis=1)
    setup_cost += sum_by(groups.member_process, share[groups.member_group], len(setup_cost))
    holding_cost = (items.holding_cost.mean(axis=1) * items.demand.mean(axis=1)).clip(min=1e-9)
    return np.sqrt(2 * setup_cost[items.first_process[:-1]] / holding_cost).clip(1, max(instance.period_count / 2, 1))


def _groups_for_all(instance: Instance) -> GroupTerms:
    """The instance's groups that have members, and a free group of one for each process that has none."""
    groups, processes = instance.groups, np.arange(len(instance.processes))
    used, member_group = np.unique(groups.member_group, return_inverse=True)
    loners = np.setdiff1d(processes, groups.member_process)
    member_process = np.r_[groups.member_process, loners]
    order = np.argsort(member_process, kind="stable")
    is_used = np.isin(groups.use_group, used)
    return GroupTerms(
        setup_cost=np.vstack([groups.setup_cost[used], np.zeros((len(loners), instance.period_count))]),
        member_group=np.r_[member_group, len(used) + np.arange(len(loners))][order],
        first_membership=first_rows(member_process[order], len(processes)),
        use_time=groups.use_time[is_used],
        use_resource=groups.use_resource[is_used],
        first_use=first_rows(np.searchsorted(used, groups.use_group[is_used]), len(used) + len(loners)),
    )


def _layout(instance: Instance, groups: GroupTerms, reach: int) -> Layout:
    count, uses = len(groups.setup_cost), instance.uses
    by_group = np.argsort(groups.member_group, kind="stable")
    member_process = np.repeat(np.arange(len(instance.processes)), np.diff(groups.first_membership))[by_group]
    first_member = first_rows(groups.member_group[by_group], count)
    # A process's main resource is the one of which a unit takes the largest part.
    resource_of: Indices = np.full(len(instance.processes), len(instance.resources))
    part = uses.unit_time.mean(axis=1) / instance.resources.capacity.mean(axis=1).clip(min=1e-9)[uses.resource]
    resource_of[uses.process[np.argsort(part)]] = uses.resource[np.argsort(part)]
    main_resource = resource_of[member_process[first_member[:-1]]]
    neighbours = np.argsort(main_resource, kind="stable")
    return Layout(
        member_process=member_process,
        first_member=first_member,
        main_group=groups.member_group[groups.first_membership[:-1]],
        main_resource=main_resource,
        neighbours=neighbours,
        first_neighbour=first_rows(main_resource[neighbours], len(instance.resources) + 1),
        reach=reach,
        shifts=np.zeros((2, 4), np.int64),
        affected=np.zeros(len(instance.items), np.int64),
        is_affected=np.zeros(len(instance.items), bool),
        window=np.zeros(1, WINDOW),
    )
