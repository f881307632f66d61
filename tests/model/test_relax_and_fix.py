import numpy as np
import pytest

import lotcore
from lotcore._solver.methods.matheuristics.parameters import RelaxAndFix
from lotcore._solver.methods.matheuristics.stage import fixings_of
from lotcore._solver.methods.matheuristics.windows import windows_of
from tests.model.making import lots, one_line, solved
from tests.support.cases import read_case

SELECTIONS = ("chronological", "random", "best-first", "most-integer")
EXACT_STAGES = {"formulation": "aggregate", "stage_gap": 0}


def started(instance, method, **options):
    events = []
    result = solved(instance, method, on_event=events.append, **options)
    return result, [event.label for event in events if event.kind == "started"], events


@pytest.mark.parametrize(
    ("window", "overlap", "labels"),
    [
        (3, 0, ["periods 1-3", "periods 4-6", "period 7"]),
        (3, 1, ["periods 1-3", "periods 3-5", "periods 5-7"]),
        (9, 8, ["periods 1-7"]),
    ],
)
def test_windows_share_just_their_overlap_and_settle_everything_once(window, overlap, labels):
    windows = windows_of(one_line({"demand": [1] * 7}), RelaxAndFix(window=window, overlap=overlap), 1)

    assert [window.label for window in windows] == labels
    assert (np.sum([window.settled for window in windows], axis=0) == 1).all()


def test_an_overlap_as_long_as_the_window_is_refused():
    with pytest.raises(lotcore.InputError, match=r"overlap \(2\) must be less than window \(2\)"):
        solved(read_case("overlap-helps"), "relax-and-fix", window=2, overlap=2)


def test_overlap_helps_as_in_example_3_1_of_absi_2007():
    without, with_overlap = (
        solved(read_case("overlap-helps"), "fix-and-relax", overlap=n, stage_gap=0) for n in (0, 1)
    )

    assert (lots(without), without.plan.items[0].lost) == ([1000, 1000, 0, 1500, 0], [0, 0, 0, 0, 300])
    assert lots(with_overlap) == [800, 1000, 500, 1500, 0]


def test_fixing_quantities_gives_up_making_ahead():
    # The relaxed second period seems to hold both lots, so the first makes nothing ahead.
    item = {"demand": [10, 40, 60], "setup_time": 20, "holding_cost": 1, "lost_sale_cost": 50}
    instance, options = one_line(item, item, capacity=[200, 110, 200]), {"window": 1, "stage_gap": 0}

    assert (
        solved(instance, "fix-and-relax", **options).cost
        < solved(instance, "fix-and-relax", fix_quantities=True, **options).cost
    )


def test_double_fix_and_relax_starts_from_the_relaxation():
    result, labels, _ = started(read_case("setups-eat-capacity"), "double-fix-and-relax", approximation_window=1)

    assert labels == ["the relaxation", "periods 1-3", "periods 3-5"]
    assert result.cost >= 300_600


def test_a_dead_end_backs_up():
    """After Charles 2021, 4.3: with half a setup each, both lots seem to fit in the second period."""
    item = {"demand": [0, 100, 100], "holding_cost": 1, "setup_time": 100, "setup_cost": 1}
    result = solved(one_line(item, item, capacity=[300, 300, 1000]), "relax-and-fix", window=1, **EXACT_STAGES)

    assert result.details["dead_ends"] > 0
    assert result.cost == 104


@pytest.mark.parametrize("selection", SELECTIONS)
def test_every_open_window_is_solved_in_each_round(selection):
    instance = read_case("setups-eat-capacity")
    _, labels, _ = started(instance, "parallel-relax-and-fix", window=1, selection=selection, **EXACT_STAGES)

    assert labels[:5] == [f"period {number}" for number in range(1, 6)]
    assert len(labels) == 5 + 4 + 3 + 2 + 1
    assert selection != "chronological" or labels[-3:] == ["period 4", "period 5", "period 5"]


@pytest.mark.parametrize("split", ["period", "item", "resource"])
@pytest.mark.parametrize("selection", SELECTIONS)
def test_the_dead_end_of_a_minimum_run_is_avoided(selection, split):
    """Charles 2021, 5.3.1: fixing both setups of the second period to 1 leaves no room for the run."""
    common = {"setup_time": 200, "holding_cost": 1, "lost_sale_cost": 100}
    instance = one_line({"demand": [400, 400], "min_run": 1600, **common}, {"demand": [0, 200], **common})
    result = solved(instance, "parallel-relax-and-fix", window=1, selection=selection, split=split, **EXACT_STAGES)

    assert "dead_ends" not in result.details
    assert result.cost < 100 * 1000


@pytest.mark.parametrize("selection", SELECTIONS)
def test_the_dead_end_of_a_carried_state_is_avoided(selection):
    """Charles 2021, 5.3.1: a changeover longer than a period can be had in relaxed halves, but not in a plan."""
    line = {"states": [{"name": "u0"}, {"name": "u1", "setup_time": 800}], "initial_state": "u0"}
    item = {"demand": [100] * 3, "holding_cost": 1, "lost_sale_cost": 1, "state": "u1"}
    instance = one_line(item, capacity=500, line=line)
    result = solved(instance, "parallel-relax-and-fix", window=1, selection=selection, **EXACT_STAGES)

    assert "dead_ends" not in result.details
    assert (result.status, result.plan.items[0].lost) == ("optimal", [100] * 3)


@pytest.mark.parametrize(("fields", "fixed"), [({}, [1, 0, np.nan]), ({"min_run": 5}, [np.nan, 0, np.nan])])
def test_with_minimum_runs_only_zeros_are_fixed(fields, fixed):
    solution = {"setup": np.array([[1.0, 0.0, 1.0]])}
    fixings = fixings_of(one_line({"demand": [1, 1, 1], **fields}), solution, np.array([[True, True, False]]))

    np.testing.assert_array_equal(fixings["setup"], [fixed])


@pytest.mark.parametrize("formulation", ["aggregate", "facility-location"])
def test_reconstruction_gives_a_real_plan_after_the_first_window(formulation):
    instance = lotcore.generate("ending", items=5, periods=8, fit="greedy")
    _, _, events = started(
        instance, "relax-and-fix", window=2, reconstruct=True, stage_gap=0.05, formulation=formulation
    )

    assert "periods 1-2" in [event.label for event in events if event.kind == "plan"]


def test_a_starting_plan_is_never_lost():
    instance = read_case("overlap-helps")

    assert solved(instance, "fix-and-relax", overlap=0, start=solved(instance)).cost == 119_500
