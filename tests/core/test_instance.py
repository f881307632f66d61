import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance


def small(*, item=(), resource=(), **top):
    return {
        "periods": 3,
        "resources": [{"name": "line", "capacity": 100, **dict(resource)}],
        "items": [{"name": "A", "demand": [10, 20, 30], **dict(item)}],
        **top,
    }


def complaint(document):
    with pytest.raises(InputError) as raised:
        Instance.from_dict(document)
    return str(raised.value)


def test_a_document_comes_back_as_it_was_given():
    document = small(item={"holding_cost": 1.5, "firm_lots": [None, 0, 40]}, format="lotcore/1", name="shop")
    assert Instance.from_dict(document).to_dict() == document


def test_the_short_form_is_one_process_on_the_only_resource():
    short = Instance.from_dict(small(item={"setup_cost": 5, "unit_time": [1, 2, 3], "setup_time": 4}))
    use = {"unit_time": [1, 2, 3], "setup_time": 4}
    long = Instance.from_dict(small(item={"processes": [{"name": "line", "setup_cost": 5, "uses": {"line": use}}]}))
    for table in ("processes", "uses"):
        np.testing.assert_equal(vars(getattr(short, table)), vars(getattr(long, table)))


def test_carry_over_moves_a_setup_to_a_state_of_its_own():
    given = small(item={"setup_cost": 5, "setup_time": 4}, resource={"carry_over": True, "initial_state": "A"})
    instance = Instance.from_dict(given)
    assert (instance.states.names, instance.states.is_initial.tolist()) == (("A",), [True])
    assert (instance.states.setup_cost[0, 0], instance.states.setup_time[0, 0]) == (5, 4)
    assert not instance.processes.setup_cost.any()
    assert not instance.uses.setup_time.any()


def test_frozen_periods_forbid_what_is_not_firm():
    instance = Instance.from_dict(small(item={"firm_lots": [30, None, None]}, frozen_periods=2))
    np.testing.assert_equal(instance.processes.firm_lot, [[30, 0, np.nan]])


def test_features_name_what_is_in_use():
    assert Instance.from_dict(small()).features == set()
    assert Instance.from_dict(small(item={"lost_sale_cost": 0, "min_lot": 5})).features == {
        "lost sales",
        "minimum lots",
    }


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            small(item={"holding_cots": 1}),
            "items[0].holding_cots: unknown field; did you mean 'holding_cost'? (in 'A')",
        ),
        (small(item={"processes": [{"uses": {"line": {"unit_tim": 1}}}]}), "did you mean 'unit_time'?"),
        (small(period=3), "period: unknown field; did you mean 'periods'?"),
        (small(item={"demand": [1, -2, 3]}), "items[0].demand[1]: must be greater than or equal to 0, not -2"),
        (small(item={"demand": [1, 2]}), "items[0].demand: has 2 numbers, but there are 3 periods"),
        (small(item={"demand": []}), "items[0].demand: has 0 numbers"),
        (small(item={"demand": float("nan")}), "items[0].demand: must be a finite number"),
        (small(item={"demand": "12"}), "items[0].demand: must be a valid number, not '12'"),
        (small(item={"demand": True}), "items[0].demand: must be a valid number"),
        (small(item={"demand": 10**5000}), "items[0].demand"),
        (small(groups=[{"name": "g", "setup_time": {"line": [1]}}]), "groups[0].setup_time.line: has 1 numbers"),
        (small(groups=[{"name": "g", "setup_time": {"lime": 1}}]), "no resource called 'lime'; did you mean 'line'?"),
        (small(item={"groups": ["g"]}), "items[0].groups: there is no group called 'g'"),
        (small(item={"safety_stock": 5}), "items[0].safety_stock: needs deficit_cost"),
        (small(item={"min_stock": [0, 9, 0], "max_stock": 5}), "9 is above max_stock, 5 in period 2"),
        (small(item={"min_lot": 50, "firm_lots": [20, None, None]}), "items[0].firm_lots[0]: 20 is below min_lot, 50"),
        (small(item={"setup_cost": 1, "processes": [{"uses": {}}]}), "setup_cost: cannot stand beside processes"),
        (small(item={"components": {"A": 1}}), "has a cycle: A needs A"),
        (small(resource={"max_overtime": 5}), "resources[0].max_overtime: needs overtime_cost"),
        (small(resource={"initial_state": "red"}), "there is no state called 'red'"),
        (small(periods=["May", "June", "May"]), "periods[2]: 'May' is used twice"),
        (small(format="lotcore/2"), "format: must be 'lotcore/1'"),
        (small(items=[{"name": "A", "demand": 1}] * 7000, periods=1000), "table cells"),
        ([], "must be an object"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_fault_is_named_by_place_and_cause(document, message):
    assert message in complaint(document)


def test_all_faults_are_reported_at_once():
    assert len(complaint(small(item={"demand": -1, "setup_cost": "x"}, resource={"capacity": None})).splitlines()) == 3


def test_every_public_name_loads():
    assert all(getattr(lotcore, name) for name in lotcore.__all__)
