"""The quick proofs that fill rates cannot be reached: they hold, and they spare a planner an `unknown`."""

import numpy as np
import pytest

import lotcore
from lotcore import Instance
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.methods.anneal import ANNEALED, PRICED
from lotcore._solver.methods.auto.fill_rate_reach import rule_out_fill_rates
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.matheuristics.whole import prove
from lotcore._solver.options import Options
from lotcore._solver.search import Search
from tests.support.fuzzing import ROUNDS
from tests.uncertainty.making import drawn, with_targets


def by_prices(search):
    Dual(search).solve(0.05)


def by_the_model(search):
    prove(search, "facility-location", search.remaining())


def is_ruled_out(instance, proof):
    search = Search(instance, Options.from_dict({"work_limit": 1}, WHOLE_HORIZON_METHODS), InlineExecutor())
    proof(search)
    return search.is_infeasible


def tightened(instance, share):
    document = instance.to_dict()
    document["resources"][0]["capacity"] = (share * instance.resources.capacity[0]).tolist()
    return Instance.from_dict(document)


@pytest.mark.parametrize(("proof", "features"), [(by_prices, PRICED), (rule_out_fill_rates, ANNEALED)])
@pytest.mark.parametrize("seed", range(0, 32 * ROUNDS, 4))
def test_no_instance_with_a_plan_is_ruled_out(seed, proof, features):
    loose = drawn(seed, features, 1 + seed % 3, periods=4)
    for share in np.linspace(0.4, 1.2, 9):
        if not is_ruled_out(instance := tightened(loose, share), proof):
            return
        assert is_ruled_out(instance, by_the_model)


@pytest.mark.parametrize(("proof", "carry_over"), [(by_prices, False), (rule_out_fill_rates, True)])
def test_each_proof_tells_targets_out_of_reach_from_those_within(proof, carry_over):
    easy, hard = (with_targets(target, carry_over=carry_over, utilisation=0.95) for target in (0.9, 0.9999))
    assert (is_ruled_out(easy, proof), is_ruled_out(tightened(hard, 0.9), proof)) == (False, True)


def test_a_line_too_large_for_the_model_is_said_to_be_infeasible():
    instance = tightened(with_targets(0.9999, items=40, utilisation=0.95), 0.9)
    assert lotcore.solve(instance, work_limit=0.2, workers=1).status == "infeasible"
