"""Says why an item is short in a period: which limit stops another lot, or what that lot would cost and save."""

from typing import NamedTuple

import numpy as np

from lotcore._analysis.extra_lots import ExtraLots
from lotcore._analysis.extra_setups import ExtraSetups
from lotcore._analysis.routes import Routes
from lotcore._base.figures import number, plural
from lotcore._problem.checker import Ledger

MOST_OBSTACLES_NAMED = 2


class Cover(NamedTuple):
    """An extra lot that fits into the plan."""

    process: int
    period: int
    quantity: float
    costs: dict[str, float]
    saving: float

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def itemised(self) -> str:
        kinds = {kind: cost for kind, cost in self.costs.items() if abs(cost) > 1e-9 * (self.saving + abs(self.cost))}
        if len(kinds) > 1:
            return f"{number(self.cost)} ({', '.join(f'{kind} {number(cost)}' for kind, cost in kinds.items())})"
        return f"{number(self.cost)} in {next(iter(kinds))}" if kinds else "nothing"


class ShortageCauses:
    def __init__(self, ledger: Ledger, routes: Routes) -> None:
        self._ledger, self._instance, self._routes = ledger, ledger.instance, routes
        self._setups = ExtraSetups(ledger, routes)

    def sentences(self, item: int, period: int, quantity: float) -> list[str]:
        return [f"{finding[0].upper()}{finding[1:]}." for finding in self._findings(item, period, quantity)]

    def _findings(self, item: int, period: int, quantity: float) -> list[str]:
        if reason := self._no_lot_at_all(item, period):
            return [reason]
        items = self._instance.items
        if items.fill_rate[item]:
            return [f"its fill rate of {100 * items.fill_rate[item]:g}% allows this much to be late"]
        if items.is_uncertain[item]:
            cost = "worst-case" if items.is_robust[item] else "expected"
            return [f"no plan was found that has it on time at a lower {cost} cost"]
        trials = self._trials(item, period, quantity)
        cover, last = self._best_of(trials), period - int(self._instance.items.lead_time[item])
        found = [] if any(trial.is_possible[last] for trial in trials) else self._obstacles(trials, last, quantity)
        if cover:
            return [*found, self._weighed(cover, is_lost=self._ledger.plan.lost[item, period] > 0)]
        if any(trial.obstacle(last).component is not None for trial in trials):
            return [*found, f"being short in {self._named(period)} costs {number(self._price(item, period))}"]
        return [*found, "no earlier lot fits either"] if last else found

    def _price(self, item: int, period: int) -> float:
        items, plan, at = self._instance.items, self._ledger.plan, (item, period)
        deficit = max(0.0, items.safety_stock[at] - self._ledger.stock[at])
        late = items.backlog_cost[at] * plan.backlog[at]
        return float(items.lost_sale_cost[at] * plan.lost[at] + late + items.deficit_cost[at] * deficit)

    def _no_lot_at_all(self, item: int, period: int) -> str | None:
        instance, items = self._instance, self._instance.items
        own, last = range(*items.first_process[item : item + 2]), period - int(items.lead_time[item])
        sources = instance.by_products.parent[instance.by_products.component == item]
        if len(sources) and not instance.processes.max_lot[own].any():
            return f"it only comes as a by-product of {' or '.join(items.names[row] for row in sources)}"
        if last < 0:
            supply = items.initial_stock[item] + items.receipts[item, : period + 1].sum()
            lead_time = plural(int(items.lead_time[item]), "period")
            return f"a lot takes {lead_time} to arrive, and stock and receipts until then come to {number(supply)}"
        if np.isfinite(firm := instance.processes.firm_lot[own, : last + 1]).all():
            return f"its lots up to {self._named(last)} are firm, at {number(firm.sum())} in all"
        return None

    def _trials(self, item: int, period: int, quantity: float) -> list[ExtraLots]:
        own = range(*self._instance.items.first_process[item : item + 2])
        return [ExtraLots(self._ledger, self._routes, self._setups, process, period, quantity) for process in own]

    def _best_of(self, trials: list[ExtraLots]) -> Cover | None:
        """The lot that gains most or, if none pays, the one that comes nearest to it for its size."""
        covers = []
        for trial in (trial for trial in trials if trial.is_possible.any()):
            costs, saving = trial.effects()
            cost = sum(costs.values())
            loss = np.where(
                cost < saving, cost - saving, (cost - saving) / np.where(trial.is_possible, trial.quantity, 1)
            )
            at = max(np.flatnonzero(trial.is_possible).tolist(), key=lambda at: (-loss[at], at))
            by_kind = {kind: float(each[at]) for kind, each in costs.items()}
            covers.append((loss[at], Cover(trial.process, at, float(trial.quantity[at]), by_kind, float(saving[at]))))
        return min(covers, key=lambda pair: pair[0])[1] if covers else None

    def _obstacles(self, trials: list[ExtraLots], period: int, quantity: float) -> list[str]:
        when, found = self._named(period), []
        for trial in trials:
            limit = trial.obstacle(period)
            if limit.resource is not None:
                name = self._instance.resources.names[limit.resource]
                found.append(f"no room on {name} in {when}: {limit.words(period)}")
            elif limit.component is not None:
                more = self._more_of(limit.component, trial.process, period, max(quantity, trial.least[period]))
                found.append(f"in {when} {limit.words(period)}, and {more}")
            else:
                found.append(f"in {when}{self._where(trial.process) if len(trials) > 1 else ''} {limit.words(period)}")
        found = list(dict.fromkeys(found))
        if others := len(found[MOST_OBSTACLES_NAMED:]):
            return [*found[:MOST_OBSTACLES_NAMED], f"limits also rule out {plural(others, 'other way')} to make it"]
        return found

    def _more_of(self, component: int, process: int, period: int, quantity: float) -> str:
        """What stands between the plan and enough of a component for that quantity of its parent."""
        bill, parent = self._instance.materials, self._instance.processes.item[process]
        wanted = quantity * float(bill.quantity[(bill.parent == parent) & (bill.component == component)].sum())
        if reason := self._no_lot_at_all(component, period):
            return f"no more can be had: {reason}"
        trials = self._trials(component, period, wanted)
        if cover := self._best_of(trials):
            return f"{number(cover.quantity)} more of it in {self._named(cover.period)} would cost {cover.itemised}"
        last = period - int(self._instance.items.lead_time[component])
        limit = trials[0].obstacle(last)
        where = "" if limit.resource is None else f" on {self._instance.resources.names[limit.resource]}"
        return f"no more of it can be made{where} in {self._named(last)}: {limit.words(last)}"

    def _weighed(self, cover: Cover, *, is_lost: bool) -> str:
        lot = f"{number(cover.quantity)} more{self._where(cover.process)} in {self._named(cover.period)}"
        if is_lost and self._instance.objective == "priorities":
            return f"{lot} would seem to fit: {self._doubt(cover.process)}"
        figures = f"{lot} would cost {cover.itemised} and save {number(cover.saving)}"
        if cover.cost >= cover.saving * (1 - 1e-9):
            return f"it does not pay: {figures}"
        return f"{figures}: {self._doubt(cover.process)}"

    def _doubt(self, process: int) -> str:
        """Why a plan may lack a lot that seems to fit and to pay."""
        instance = self._instance
        untried = {
            "the stock limits inside periods": instance.within_period is not None,
            "the rules on campaigns": instance.processes.has_campaigns[process]
            or instance.has_campaigns[self._routes.resources(process)].any(),
            "the floor on the ending stock": instance.min_total_ending_stock > 0,
            "its minimum run": instance.processes.min_run[process] > 0,
            "its shelf life": instance.items.shelf_life[instance.processes.item[process]] < instance.period_count,
            "its by-products": instance.processes.item[process] in instance.by_products.parent,
        }
        rules = " or ".join(rule for rule, applies in untried.items() if applies)
        return f"{rules} may forbid it, or else a longer search may find it" if rules else "a longer search may find it"

    def _where(self, process: int) -> str:
        lines = self._routes.resource_names(process)
        return f" {'from' if self._routes.is_purchase[process] else 'on'} {lines[0]}" if lines else ""

    def _named(self, period: int) -> str:
        label = self._instance.periods[period]
        return f"period {label}" if label.isdigit() else label
