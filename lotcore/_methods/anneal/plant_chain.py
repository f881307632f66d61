"""An annealing chain for a plant: any number of resources, processes, groups and stores."""

import numpy as np

from lotcore._arrays import Flags, Floats, Indices, sum_by
from lotcore._checker import Ledger
from lotcore._instance import Instance
from lotcore._kernels.plant.anneal import NOWHERE, Layout, anneal
from lotcore._kernels.plant.floor import ENTRY, GATE, LINK, OVERLOAD, TALLY, Floor
from lotcore._kernels.plant.replan import BRIEF, NO_PROCESS, replan_all
from lotcore._kernels.single_item.program import LOT, POSITION, Desk
from lotcore._kernels.terms import GroupTerms, first_rows, links_of, restricted_terms
from lotcore._methods.anneal.plans import plan_from
from lotcore._methods.lagrangian.relaxation import typical_period_cost
from lotcore._plan import Plan

MOST_REPAIR_PASSES = 30
MISFIT = 1e-6
FINE_STEP = 0.1


class PlantChain:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        items, periods = instance.items, instance.period_count
        terms, links, groups = restricted_terms(instance), links_of(instance), _groups_for_all(instance)
        self._desk = Desk.for_terms(terms)
        cycle = _cycle_lengths(instance)
        self._layout = _layout(instance, groups, reach=int(np.clip(2 * np.median(cycle), 3, 12)))
        self._typical_usage = np.where(np.isfinite(links.limit), np.abs(links.limit), 0).max(axis=1, keepdims=True)
        self._typical_usage = self._typical_usage.clip(min=1e-9)
        self._typical_price = typical_period_cost(instance) / self._typical_usage.sum()
        # A move replans the items of up to four groups, and may rewrite each of their lots and positions twice.
        most_items = min(len(items), 4 * int(np.diff(self._layout.first_member).max()))
        self._floor = Floor(
            terms=terms,
            groups=groups,
            volume=links.volume,
            process_item=instance.processes.item,
            typical_lot=(items.demand.mean(axis=1) * cycle).clip(min=1e-3),
            lots=np.zeros(terms.lots.shape, LOT),
            positions=np.zeros(terms.stocks.shape, POSITION),
            links=np.zeros(links.limit.shape, LINK),
            gates=np.zeros(groups.setup_cost.shape, GATE),
            journal=np.zeros(most_items * (2 * len(self._desk.lots) + 1) * (periods + 4), ENTRY),
            tally=np.zeros(1, TALLY),
        )
        self._floor.links["limit"], self._floor.links["extra_cost"] = links.limit, links.extra_cost
        self._floor.links["hard_limit"] = links.limit + links.extra
        self._random = np.random.default_rng()

    def start(self, plan: Plan | None, prices: Floats, stiffness: float, seed: int) -> bool:
        """Goes on from a plan, which may be for other data, or from nothing. False if an item has no plan at all."""
        floor = self._floor
        self._random, floor.tally["seed"], floor.tally["energy"] = np.random.default_rng(seed), seed, 0.0
        floor.links["price"] = np.where(np.isfinite(floor.links["hard_limit"]), prices, 0.0)
        floor.links["fine"], floor.tally["troubled_resource"] = 0.0, NOWHERE
        self.set_stiffness(stiffness)
        misfits = self._load(plan or Plan.idle(self._instance))
        return self._replan(misfits | (plan is None), is_repair=False)

    def set_stiffness(self, stiffness: float) -> None:
        """By how many typical prices a link's price rises when its load doubles."""
        self._floor.links["stiffness"] = stiffness * self._typical_price / self._typical_usage

    def run(self, moves: int, temperature: float, *, hardens: bool = False) -> None:
        self._floor.tally["energy"] = 0.0  # only its changes matter, and they are more exact near zero
        fine_step = FINE_STEP * self._typical_price * hardens
        anneal(self._floor, self._layout, self._desk, moves, float(temperature), float(fine_step))

    @property
    def prices(self) -> Floats:
        return self._floor.links["price"].copy()

    @property
    def state(self) -> Plan:
        """The plan as it stands, which may overrun its limits."""
        lots, positions = self._floor.lots, self._floor.positions
        return plan_from(self._instance, lots["is_set_up"], lots["quantity"], positions["lost"], positions["net_stock"])

    def repaired(self) -> Plan | None:
        """The plan with its overloads replanned away. Fines double until it pays some item to give way."""
        links = self._floor.links
        for _ in range(MOST_REPAIR_PASSES):
            is_over = links["load"] > links["hard_limit"] + OVERLOAD
            if not is_over.any():
                return self.state
            links["fine"][is_over] = 2 * links["fine"][is_over] + self._typical_price
            self._replan(self._culprits(is_over), is_repair=True)
        return None

    def _culprits(self, is_over: Flags) -> Flags:
        """The items that take something of an overrun link."""
        floor, instance = self._floor, self._instance
        uses, groups, setup = instance.uses, instance.groups, floor.lots["is_set_up"]
        culprits = np.abs(floor.volume).T @ is_over[len(instance.resources) :].any(axis=1) > 0
        culprits[instance.processes.item[uses.process[(is_over[uses.resource] & setup[uses.process]).any(axis=1)]]] = (
            True
        )
        group_is_over = sum_by(groups.use_group, is_over[groups.use_resource], len(groups)) > 0
        members = groups.member_process[(group_is_over[groups.member_group] & setup[groups.member_process]).any(axis=1)]
        culprits[instance.processes.item[members]] = True
        return culprits

    def _replan(self, items: Flags, *, is_repair: bool) -> bool:
        brief = np.array([(0, self._instance.period_count, is_repair, 1.0, NO_PROCESS, 0)], BRIEF)
        return replan_all(self._floor, self._desk, self._random.permutation(np.flatnonzero(items)), brief)

    def _load(self, plan: Plan) -> Flags:
        """Returns the items whose own rules the plan breaks."""
        floor, ledger = self._floor, Ledger(self._instance, plan)
        stock = np.maximum(ledger.stock, self._instance.items.min_stock)
        floor.lots["quantity"], floor.lots["is_set_up"] = plan.production, plan.setup
        floor.positions["net_stock"], floor.positions["lost"] = stock - plan.backlog, plan.lost
        floor.links["load"] = np.vstack([ledger.setup_time + ledger.run_time, floor.volume @ stock])
        process = np.repeat(np.arange(len(plan.setup)), np.diff(floor.groups.first_membership))
        floor.gates["users"] = sum_by(floor.groups.member_group, plan.setup[process], len(floor.gates))
        return self._misfits(ledger)

    def _misfits(self, ledger: Ledger) -> Flags:
        stocks, lots, plan = self._floor.terms.stocks, self._floor.terms.lots, ledger.plan
        net_stock, spare_stock = ledger.stock - plan.backlog, ledger.stock - stocks["min_stock"]
        stock_errors = (
            np.abs(net_stock - net_stock.clip(stocks["floor"], stocks["ceiling"])),
            -spare_stock,
            np.minimum(plan.backlog, spare_stock),
            plan.lost - stocks["max_lost"],
        )
        misfits = np.max(stock_errors, axis=(0, 2)) > MISFIT
        is_wrong = np.abs(plan.production.clip(lots["min_lot"], lots["max_lot"]) - plan.production) > MISFIT
        misfits[self._floor.process_item[np.where(plan.setup, is_wrong, lots["is_forced"]).any(axis=1)]] = True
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
        brief=np.zeros(1, BRIEF),
    )
