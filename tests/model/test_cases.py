import pytest

from tests.model.making import MODEL_METHODS, solved
from tests.support.cases import CASES, read_case
from tests.support.enumeration import optimum

# Too large, or in figures that the enumeration's own linear program cannot tell apart.
BEYOND_ENUMERATION = ("setups-eat-capacity", "mixed-magnitudes", "money-in-millions")


@pytest.mark.parametrize("formulation", ["aggregate", "facility-location"])
@pytest.mark.parametrize("name", CASES)
def test_mip_proves_each_case(name, formulation):
    result = solved(read_case(name), formulation=formulation, gap=None)

    if CASES[name] is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(CASES[name]))


@pytest.mark.parametrize("method", MODEL_METHODS[1:])
@pytest.mark.parametrize("name", CASES)
def test_heuristics_find_a_plan_and_a_valid_bound_for_each_case(name, method):
    result = solved(read_case(name), method)

    if CASES[name] is None:
        assert result.status == "infeasible"
    else:
        assert result.bound <= CASES[name] + 1e-6 <= result.cost + 2e-6


@pytest.mark.parametrize("name", [name for name in CASES if name not in BEYOND_ENUMERATION])
def test_enumeration_agrees_with_the_listed_optimum(name):
    assert optimum(read_case(name)) == pytest.approx(CASES[name])


@pytest.mark.parametrize("method", ["auto", *MODEL_METHODS])
def test_a_plan_has_no_noise_and_no_changeover_that_does_nothing(method):
    assert 1.3 in solved(read_case("decimals"), method).plan.items[0].production
    changeovers = solved(read_case("free-changeovers"), method).plan.resources[0].changeovers
    assert sorted(state for period in changeovers for state in period) == ["A", "B"]
