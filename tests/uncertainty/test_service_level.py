"""Plans for stochastic demand, against closed forms, enumeration and a simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

import lotcore
from lotcore import InputError, Instance
from lotcore._problem.checker.expectations import exact_expectations, linearised_expectations
from lotcore._problem.instance.uncertainty import cumulative_sd, normal_loss
from lotcore._problem.result.amending import amended
from lotcore._solver.methods.anneal import ANNEALED, ON_A_FLOW
from lotcore._solver.stock_curves import stock_curves
from tests.model.making import MODEL_METHODS, faults, one_line
from tests.support.other_units import in_other_units
from tests.uncertainty.making import ENUMERATED, EXACTLY, drawn, with_targets
from tests.uncertainty.references import least_cost, simulated

QUICKLY = {"work_limit": 0.05, "workers": 1}


def values_on(curves, function, net_stock):
    """A convex function is the highest of its lines."""
    return (curves[f"{function}_intercept"] + curves[f"{function}_slope"] * net_stock[..., None]).max(axis=2)


@pytest.mark.parametrize("stock", [-30, -4, 0, 7, 25])
def test_the_loss_function_is_its_integral(stock):
    expected = integrate.quad(lambda demand: (demand - stock) * stats.norm.pdf(demand, scale=8), stock, 200)[0]
    assert normal_loss(np.array(stock), np.array(8.0)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(24))
def test_the_checker_and_the_solver_have_the_same_curves_close_to_the_exact_ones(seed):
    instance = drawn(seed, ENUMERATED, 1, periods=6)
    items, curves = instance.items, stock_curves(instance)
    for stock in np.random.default_rng(seed).normal(0, 20, (20, *items.demand.shape)):
        linear, exact = linearised_expectations(items, stock), exact_expectations(items, stock)
        cost = items.holding_cost * stock + (items.holding_cost + items.backlog_cost) * linear.backlog
        assert values_on(curves, "cost", stock) == pytest.approx(cost, abs=1e-9)
        assert values_on(curves, "shortage", stock) == pytest.approx(linear.shortage, abs=1e-9)
        error, sd = linear.backlog - exact.backlog, cumulative_sd(items)
        assert (error >= -1e-9).all()
        assert (error <= 0.015 * sd + 1e-9).all()
        # A chord can cut the corner where a period becomes short of all its demand.
        assert (linear.shortage >= exact.shortage - 0.05 * sd - 1e-9).all()


def test_one_period_with_a_backlog_cost_is_the_newsvendor():
    costs = {"holding_cost": 1, "backlog_cost": 19, "setup_cost": 0}
    result = lotcore.solve(one_line({"demand": [100], "demand_sd": 10, **costs}, capacity=500), **QUICKLY)
    z = stats.norm.ppf(0.95)
    assert result.plan.items[0].production[0] == pytest.approx(100 + 10 * z, abs=0.1)
    assert result.cost == pytest.approx(20 * 10 * stats.norm.pdf(z), rel=1e-3)


def test_without_a_target_or_a_backlog_cost_the_forecast_is_met_and_the_risk_reported():
    instance = one_line({"demand": [100], "demand_sd": 10, "holding_cost": 1, "setup_cost": 0}, capacity=500)
    result, loss = lotcore.solve(instance, **QUICKLY), 10 * stats.norm.pdf(0)
    assert (result.plan.items[0].production, result.cost) == ([100], pytest.approx(loss))
    assert result.plan.items[0].fill_rate == pytest.approx(1 - loss / 100, abs=1e-6)


def test_the_checker_refuses_a_plan_that_misses_its_target():
    instance = one_line({"demand": [100], "demand_sd": 10, "fill_rate": 0.99}, capacity=500)
    assert "the fill rate comes to 96.01%, below 99.00%" in faults(instance, [[100]])[0]
    assert not faults(instance, [[110]])


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_is_that_of_enumeration(seed):
    instance = drawn(seed, ENUMERATED, 2, **({"items": 1, "periods": 5} if seed % 3 else {}))
    best, result = least_cost(instance), lotcore.solve(instance, **EXACTLY)
    assert result.cost == (best if best is None else pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize("seed", range(36))
def test_the_kernels_plans_and_bounds_enclose_the_optimum(seed, caplog):
    instance = drawn(seed, ANNEALED if seed % 3 else ON_A_FLOW, 1 + seed % 5, periods=4)
    if (best := lotcore.solve(instance, **EXACTLY).cost) is None:
        return
    result = lotcore.solve(instance, method="anneal", **QUICKLY)
    assert not lotcore.check(instance, result)
    assert result.bound <= best * (1 + 1e-6) <= result.cost * (1 + 2e-6)
    assert result.cost <= 1.1 * best
    assert all(
        (item.fill_rate or 1) >= target - 1e-3
        for item, target in zip(result.plan.items, instance.items.fill_rate, strict=True)
    )
    assert not caplog.records


@pytest.mark.parametrize(
    ("target", "shape"),
    [(0.95, {}), (0.99, {"demand_correlation": 0.4}), (0.95, {"carry_over": True}), (0.99, {"lot_multiple": 1})],
    ids=str,
)
def test_a_simulation_finds_the_fill_rate_and_the_cost(target, shape):
    instance = with_targets(target, **shape)
    result = lotcore.solve(instance, method="anneal", work_limit=0.3, workers=1)
    reached, cost = simulated(instance, result)
    assert reached == pytest.approx(target, abs=0.005)
    assert reached == pytest.approx([item.fill_rate for item in result.plan.items], abs=0.002)
    assert cost.sum() == pytest.approx(result.costs["holding"], rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_other_units_change_nothing(seed):
    instance = drawn(seed, ON_A_FLOW, 2)
    document, money = in_other_units(instance.to_dict(), seed)
    best, other = (lotcore.solve(each, **EXACTLY).cost for each in (instance, Instance.from_dict(document)))
    assert other == (best and pytest.approx(best * money, rel=1e-5))


def test_a_target_out_of_reach_is_said_to_be_so_with_the_one_that_can_be_reached():
    instance = one_line({"demand": [100, 100], "demand_sd": 30, "fill_rate": 0.99, "holding_cost": 1}, capacity=110)
    result = lotcore.solve(instance, workers=1)
    assert result.status == "infeasible"
    assert "every fill rate" in result.reason
    assert [each.rule for each in result.nearest.breaks] == ["fill_rate"]
    assert result.remedies[0].advice.startswith("lower the fill_rate of item A to 9")
    assert lotcore.solve(amended(instance, result.remedies[0].changes), workers=1).status == "optimal"


@pytest.mark.parametrize("field", ["lost_sale_cost", "scrap_cost", "min_stock", "shelf_life"])
def test_what_cannot_be_combined_is_refused_by_name(field):
    instance = one_line({"demand": [5, 5], "demand_sd": 1, field: 1})
    with pytest.raises(InputError, match=rf"items\[0\].demand_sd: cannot be planned with .*{field}"):
        lotcore.solve(instance)
    assert field in faults(instance, [[6, 5]])[0]


def test_only_end_items_may_be_uncertain():
    with pytest.raises(InputError, match=r"items\[1\].fill_rate: cannot be planned with being a component"):
        lotcore.solve(one_line({"demand": [5], "components": {"B": 1}}, {"demand": [1], "fill_rate": 0.9}))


def test_a_plan_can_be_frozen_and_started_from():
    instance = with_targets(0.97, items=4)
    first = lotcore.solve(instance, method="anneal", **QUICKLY)
    again = lotcore.solve(lotcore.freeze(instance, first, 3), method="anneal", start=first, **QUICKLY)
    assert again.cost <= first.cost * (1 + 1e-9)
    for before, after in zip(first.plan.items, again.plan.items, strict=True):
        assert after.production[:3] == pytest.approx(before.production[:3])


@pytest.mark.parametrize("method", [*MODEL_METHODS[1:], "lagrangian"])
def test_the_other_methods_that_honour_it_give_checked_plans(method):
    item = {"demand": [100, 80, 120, 90, 60], "demand_sd": 15, "fill_rate": 0.97, "holding_cost": 1, "setup_cost": 200}
    instance = one_line(item, item | {"setup_cost": 90}, capacity=400)
    best, result = lotcore.solve(instance, **EXACTLY).cost, lotcore.solve(instance, method, work_limit=1, workers=1)
    assert not lotcore.check(instance, result)
    assert result.bound <= best * (1 + 1e-6) <= result.cost * (1 + 2e-6)
