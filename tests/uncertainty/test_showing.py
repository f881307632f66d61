"""Plans for uncertain demand on the command line, in workbooks, on the pages and through the API."""

import json

import pytest

import lotcore
from lotcore import Client
from lotcore._files.sheets.plan_tables import plan_tables
from lotcore_web.app import create_app
from tests.model.making import one_line
from tests.support import cli
from tests.support.servers import running_pool

COSTS = {"demand": [100, 80, 120, 90], "holding_cost": 1, "setup_cost": 300}
STOCHASTIC = one_line(COSTS | {"demand_sd": 5, "fill_rate": 0.9}, COSTS | {"demand_sd": 20})
ROBUST = one_line(COSTS | {"max_deviation": 20, "deviation_budget": 2, "backlog_cost": 5})


@pytest.mark.parametrize(
    ("instance", "words"), [(STOCHASTIC, ["expected cost", "Expected fill rate", "90."]), (ROBUST, ["worst-case cost"])]
)
def test_the_command_line_says_what_the_cost_is(instance, words, tmp_path):
    (path := tmp_path / "plant.json").write_text(json.dumps(instance.to_dict()))
    output = cli.lotcore("solve", path, "--workers", 1).output
    assert all(word in output for word in words), output


def test_the_workbook_has_the_fill_rates_and_why_an_item_is_late():
    result = lotcore.solve(STOCHASTIC, workers=1)
    tables = {table.title: table.rows for table in plan_tables(result, STOCHASTIC, wide=True)}
    assert tables["Fill rates"][0] == ["A", 0.9, pytest.approx(0.9, abs=0.002)]
    assert tables["Shortages"][0][-1] == "Its fill rate of 90% allows this much to be late."


@pytest.mark.parametrize("instance", [STOCHASTIC, ROBUST])
def test_the_next_plan_keeps_the_uncertainty(instance):
    following = lotcore.replan(instance, lotcore.solve(instance, workers=1), move_cost="recommended")
    assert following.instance.features >= instance.features
    result = lotcore.solve(following.instance, start=following.start, workers=1)
    assert (result.status, lotcore.check(following.instance, result)) == ("optimal", [])
    following.changes(result)


def test_a_robust_plan_can_be_simulated():
    assert lotcore.simulate(ROBUST, lotcore.solve(ROBUST, workers=1), error_percent=10, futures=100).cost.mean > 0


def test_a_server_plans_both_and_shows_them(tmp_path):
    with running_pool(tmp_path, slots=1) as pool, Client(pool.url) as client:
        for instance, plan_words, item_words in (
            (STOCHASTIC, "Service to expect", "Expected late"),
            (ROBUST, "Worst-case cost", "in the worst case"),
        ):
            job = client.submit(instance, time_limit=60)
            assert job.result().cost == pytest.approx(lotcore.solve(instance, workers=1).cost, rel=2e-4)
            browser = create_app(pool.settings).test_client()
            assert plan_words in browser.get(f"/jobs/{job.id}", follow_redirects=True).text
            assert item_words in browser.get(f"/jobs/{job.id}/items/1").text
