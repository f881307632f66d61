"""Branch-and-price as a part of `auto`."""

import math

import pytest

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.execution import InlineExecutor, wire
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.methods.anneal.run import begin
from lotcore._solver.methods.auto.branch_and_price import splits
from lotcore._solver.methods.auto.branch_and_price.growth import GROWTH, ROOT_WORK, Growth
from lotcore._solver.methods.auto.branch_and_price.passes import BranchAndPrice
from lotcore._solver.methods.auto.branch_and_price.tree import SOURCE, SearchTree
from lotcore._solver.methods.branching.line import EXACT, RELAXED, ScaledLine, is_branchable
from lotcore._solver.methods.branching.windows import Window
from lotcore._solver.options import Options
from lotcore._solver.search import Search
from tests.branching.small_lines import small_line
from tests.support.enumeration import optimum
from tests.support.random_instances import CERTAIN, random_document


class Forgetful(InlineExecutor):
    """Sends everything as JSON, and every third answer is missing, as when time runs out."""

    asked = 0

    def run(self, batch, workbench, clock, on_start):
        for answer in super().run(wire.decode(wire.encode(batch)), workbench, clock, on_start):
            self.asked += 1
            if self.asked % 3:
                yield answer._replace(value=wire.decode(wire.encode(answer.value)))


def opened(instance, executor=None, gap=0.0):
    """A search with the Lagrangian bound and a first plan, which is seldom the best."""
    options = Options.from_dict({"work_limit": 20, "gap": gap}, WHOLE_HORIZON_METHODS)
    search = Search(instance, options, executor or InlineExecutor())
    annealing = begin(search)
    if search.best is None:
        annealing.improve(0.02)
    return search, annealing


def tight_line(seed, items, periods):
    return lotcore.generate("trigeiro", items=items, periods=periods, tbo=3, utilisation=0.75, seed=seed)


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_alone_finds_and_proves_the_optimum(seed):
    plain, other, money = small_line(500 + seed)
    search, annealing = opened(other)
    if (best := optimum(plain)) is None:
        assert search.best is None
        return
    BranchAndPrice(search, annealing).narrow_gap(1.0)
    cost, bound, _ = search.standing()
    assert (cost / money, bound / money) == pytest.approx((best, best), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_holds_under_the_rules_that_the_tree_leaves_out(seed):
    rule = sorted(RELAXED)[seed % len(RELAXED)]
    plain, other, money = small_line(700 + seed, EXACT | RELAXED, always=[rule])
    search, annealing = opened(other)
    if search.best is not None:
        tree = BranchAndPrice(search, annealing)
        tree.narrow_gap(1.0)
        assert tree.is_exhausted or search.is_over()
        assert search.standing()[1] / money <= optimum(plain) * (1 + 1e-7) + 1e-6


@pytest.mark.parametrize("feature", sorted(set(CERTAIN) - EXACT - RELAXED - {Feature.SETUP_STATES}))
def test_any_other_feature_is_refused(feature):
    document = random_document(0, [feature])
    for use in (use for item in document["items"] for way in item["processes"] for use in way["uses"].values()):
        use["unit_time"] = 1
    assert not is_branchable(lotcore.Instance.from_dict(document))


@pytest.mark.parametrize(("unit_time", "is_taken"), [(2, True), ([2, 1], False), (0, False)])
def test_unit_times_must_be_positive_and_stay_the_same(unit_time, is_taken):
    item = {"name": "A", "demand": 10, "unit_time": unit_time, "setup_time": 1}
    given = {"periods": 2, "resources": [{"name": "line", "capacity": 40}], "items": [item]}
    assert is_branchable(lotcore.Instance.from_dict(given)) == is_taken


@pytest.mark.parametrize(("lost_sale_cost", "is_taken"), [([5, 6], True), ([5, 7], False)])
def test_opening_stock_that_is_better_kept_for_a_dearer_sale_is_refused(lost_sale_cost, is_taken):
    item = {"name": "A", "demand": 10, "initial_stock": 10, "holding_cost": 1, "lost_sale_cost": lost_sale_cost}
    given = {"periods": 2, "resources": [{"name": "line", "capacity": 4}], "items": [item]}
    assert is_branchable(lotcore.Instance.from_dict(given)) == is_taken


@pytest.mark.parametrize("seed", range(3))
def test_short_rounds_with_missing_answers_prove_what_highs_proves(seed):
    instance = tight_line(seed, items=6, periods=12)
    best = lotcore.solve(instance, "mip", gap=0, workers=1, time_limit=200).cost
    search, _ = opened(instance, Forgetful())
    line, bounds = search.workbench.tool(ScaledLine), []
    tree = SearchTree(search, Window.whole(line.tables), allowed_gap=1e-9)
    tree.restart(line.scaled(search.best.cost))
    while tree.is_open:
        tree.explore(1e-5)
        bounds.append(line.cost(tree.bound) * search.units.money)
    assert len(bounds) > 3 and bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(best, rel=1e-8)


def test_auto_proves_a_line_alike_on_any_number_of_workers():
    instance, events = tight_line(0, items=6, periods=15), []
    alone = lotcore.solve(instance, work_limit=5, workers=1, on_event=events.append)
    shared = lotcore.solve(instance, work_limit=5, workers=2)
    assert alone.status == "optimal"
    assert [event.label for event in events if event.kind == "bound"][-1] == SOURCE
    assert (alone.plan, alone.bound) == (shared.plan, shared.bound)


def test_windows_prove_more_of_a_long_horizon_than_one_tree_does(monkeypatch):
    def bound_after(amount):
        search, annealing = opened(lotcore.generate("trigeiro", items=6, periods=48, tbo=4, utilisation=0.9))
        first = search.standing()[1]
        BranchAndPrice(search, annealing).narrow_gap(amount)
        return search.standing()[1] - first

    with_windows = bound_after(0.3)
    monkeypatch.setattr(splits, "FEWEST_PERIODS", 100)
    assert with_windows > 1.2 * bound_after(0.3) > 0


def test_a_pass_that_overruns_its_prediction_gets_a_lower_cutoff():
    growth = Growth(0.0)
    growth.record(4.0, ROOT_WORK * math.exp(4))
    cutoffs = [growth.tempered(6.0, 2 * ROOT_WORK * math.exp(power), patience=2) for power in (5, 6, 7, 20)]
    assert cutoffs == pytest.approx([6, 6, 5, 4])


def test_passes_are_planned_to_end_with_the_work_that_is_left():
    def work_for(cutoff):
        return ROOT_WORK * math.exp(cutoff / 2)

    growth, cutoff, left = Growth(0.0), 0.0, 1e7
    while growth.reach(left) > cutoff + 0.1:
        cutoff = growth.next_cutoff(100.0, left * (1 - 1 / GROWTH))
        growth.record(cutoff, work_for(cutoff))
        left -= work_for(cutoff)
    assert left >= 0 and work_for(cutoff) > 4e6
