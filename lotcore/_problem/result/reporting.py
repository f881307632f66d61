"""Goes between a plan's arrays and the named rows that a result shows."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.checker import Ledger, all_breaches
from lotcore._problem.checker.expectations import exact_expectations, fill_rates
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.result import Break, ItemPlan, NearestPlan, ProcessPlan, ProductionPlan, ResourcePlan
from lotcore._problem.tidy import without_residues


def report(ledger: Ledger, capacity_prices: Floats | None = None) -> ProductionPlan:
    return ProductionPlan.model_construct(
        periods=list(ledger.instance.periods), items=_items(ledger), resources=_resources(ledger, capacity_prices)
    )


def report_nearest(ledger: Ledger) -> NearestPlan:
    breaks = [
        Break.model_construct(
            rule=rule, subject=breach.subject, period=breach.period, amount=breach.amount, description=breach.cause
        )
        for rule, breach in all_breaches(ledger)
    ]
    return NearestPlan.model_construct(cost=ledger.cost, costs=ledger.costs, breaks=breaks, plan=report(ledger))


def _items(ledger: Ledger) -> list[ItemPlan]:
    instance, plan, items = ledger.instance, ledger.plan, ledger.instance.items
    is_timed = instance.within_period == "instantaneous"
    processes = [
        ProcessPlan.model_construct(
            name=name, production=production, setup=setup, before_demand=_bits(before) if is_timed else None
        )
        for name, production, setup, before in zip(
            instance.processes.names, plan.production.tolist(), _bits(plan.setup), plan.before_demand, strict=True
        )
    ]
    made, stock = (
        _numbers(table, instance.magnitudes.item.tolerance) for table in (ledger.made, ledger.stock.clip(min=0))
    )
    lost = plan.lost.tolist()
    # A nearest plan may do what its instance forbids.
    has_backlog, has_scrap = items.may_backlog | plan.backlog.any(axis=1), items.may_scrap | plan.scrap.any(axis=1)
    setup = _bits(sum_by(instance.processes.item, plan.setup, len(items)) > 0)
    risks = _risks(ledger)
    return [
        ItemPlan.model_construct(
            name=name,
            production=made[item],
            setup=setup[item],
            stock=stock[item],
            lost=lost[item],
            backlog=plan.backlog[item].tolist() if has_backlog[item] else None,
            scrap=plan.scrap[item].tolist() if has_scrap[item] else None,
            processes=processes[items.first_process[item] : items.first_process[item + 1]],
            **risks.get(item, {}),
        )
        for item, name in enumerate(items.names)
    ]


def _risks(ledger: Ledger) -> dict[int, dict[str, Any]]:
    """The further fields of the items with uncertain demand. Expected values are exact here, not piecewise linear."""
    items, risks = ledger.instance.items, {}
    if items.is_stochastic.any():
        backlog, shortage = exact_expectations(items, ledger.net_stock)
        reached = fill_rates(items, shortage)
        for item in np.flatnonzero(items.is_stochastic).tolist():
            risks[item] = {
                "fill_rate": round(float(reached[item]), 6),
                "expected_stock": (ledger.net_stock[item] + backlog[item]).tolist(),
                "expected_backlog": backlog[item].tolist(),
            }
    for item in np.flatnonzero(items.is_robust).tolist():
        direction = np.sign(np.diff(ledger.worst_excess[item], prepend=0))
        risks[item] = {"worst_demand": (items.demand[item] + direction * items.max_deviation[item]).tolist()}
    return risks


def _resources(ledger: Ledger, prices: Floats | None) -> list[ResourcePlan]:
    resources, states = ledger.instance.resources, ledger.instance.states

    openings: list[list[str | None]] = [[None] * ledger.instance.period_count for _ in resources.names]
    changeovers: list[list[list[str]]] = [[[] for _ in ledger.instance.periods] for _ in resources.names]
    for state, period in np.argwhere(ledger.plan.carried).tolist():
        openings[states.resource[state]][period] = states.names[state]
    for state, period in zip(ledger.sequence.state.tolist(), ledger.sequence.period.tolist(), strict=True):
        changeovers[states.resource[state]][period].append(states.names[state])

    setup_time, run_time, overtime = (
        _numbers(table, ledger.instance.magnitudes.resource.tolerance)
        for table in (ledger.setup_time, ledger.run_time, ledger.overtime)
    )
    reports = []
    for resource, name in enumerate(resources.names):
        has_states = resource in states.resource
        reports.append(
            ResourcePlan.model_construct(
                name=name,
                capacity=resources.capacity[resource].tolist(),
                setup_time=setup_time[resource],
                run_time=run_time[resource],
                overtime=overtime[resource],
                price=None if prices is None else [float(f"{price:z.9g}") for price in prices[resource]],
                opening_state=openings[resource] if has_states else None,
                changeovers=changeovers[resource] if has_states else None,
            )
        )
    return reports


def _numbers(table: Floats, tolerance: Floats) -> list:
    return without_residues(table, tolerance).tolist()


def _bits(flags: Flags) -> list:
    return flags.astype(np.uint8).tolist()


def decisions(instance: Instance, reported: ProductionPlan) -> Plan:
    """Reads a reported plan back by names and period labels. What the instance no longer has is left out."""
    plan = Plan.idle(instance)
    labels = {label: column for column, label in enumerate(reported.periods or instance.periods)}
    shared = [(period, labels[label]) for period, label in enumerate(instance.periods) if label in labels]
    # Without a label in common, the periods have been renamed rather than moved.
    shared = shared or [(period, period) for period in range(min(len(labels), instance.period_count))]
    periods, columns = np.array(shared).T

    def copy(values: list | None, row: Floats | Flags | Indices) -> None:
        if values is not None and len(values) == len(labels):
            row[periods] = np.array(values)[columns]

    rows = {row.name: row for row in reported.items}
    for item, name in enumerate(instance.items.names):
        if (row := rows.get(name)) is None:
            continue
        copy(row.lost, plan.lost[item])
        copy(row.backlog, plan.backlog[item])
        copy(row.scrap, plan.scrap[item])
        own = range(*instance.items.first_process[item : item + 2])
        ways = {way.name: way for way in row.processes}
        if len(own) == 1 and len(ways) <= 1:
            only = row.processes or [ProcessPlan(name="", production=row.production, setup=row.setup)]
            ways = {instance.processes.names[own[0]]: only[0]}
        for process in own:
            if way := ways.get(instance.processes.names[process]):
                copy(way.production, plan.production[process])
                copy(way.setup, plan.setup[process])
                copy(way.before_demand, plan.before_demand[process])
    resources = {row.name: row for row in reported.resources}
    for state, name in enumerate(instance.states.names):
        resource = resources.get(instance.resources.names[instance.states.resource[state]])
        if resource and resource.opening_state and resource.changeovers:
            copy([opening == name for opening in resource.opening_state], plan.carried[state])
            copy([name in names for names in resource.changeovers], plan.changeover[state])
            copy([names.index(name) if name in names else 0 for names in resource.changeovers], plan.turn[state])
    return plan
