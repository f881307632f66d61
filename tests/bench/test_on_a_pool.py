import csv
import shutil

import httpx
import pytest

from lotcore import Client, InputError, example
from tests.bench.samples import document, write_instances
from tests.pages.browser import browser, page  # noqa: F401
from tests.support.cli import lotcore
from tests.support.servers import running_pool, wait_until


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=1) as pool:
        yield pool


@pytest.fixture
def client(pool):
    with Client(pool.url) as client:
        yield client


def test_the_command_line_waits_and_writes_a_row_for_each_run(pool, tmp_path):
    folder, out = write_instances(tmp_path / "set", a=80, b=90), tmp_path / "runs.csv"
    run = lotcore("bench", "run", folder, "--method", "auto", "--method", "mip", "--url", pool.url, "--csv", out)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert run.exit_code == 0
    assert [(row["instance"], row["method"], row["cost"]) for row in rows] == [
        (name, method, cost) for name, cost in (("a", "190"), ("b", "210")) for method in ("auto", "mip")
    ]
    assert all(row["host"] and row["cpu"] and "highspy" in row["versions"] for row in rows)


def test_adding_repeats_nothing(client, tmp_path):
    benchmark = client.submit_benchmark(write_instances(tmp_path, a=80), ["mip"])
    [first] = benchmark.wait().records()
    benchmark.add(write_instances(tmp_path, b=90), ["mip", "auto"], seeds=2)
    records = benchmark.wait().records()
    assert records[0] == first and len({record["job"] for record in records}) == len(records) == 8


def test_a_large_set_is_sent_in_parts_and_accepted_whole_or_not_at_all(client, monkeypatch):
    monkeypatch.setattr("lotcore._client.benchmark.PART_BYTES", 1)
    known = client.benchmarks()
    with pytest.raises(InputError, match="instance paint"):
        client.submit_benchmark(["bakery", "paint"], ["insertion"])
    assert len(client.benchmarks()) == len(known)
    records = client.submit_benchmark(["overloaded", "bakery"], ["mip"], time_limit=120).wait().records()
    assert [record["status"] for record in records] == ["infeasible", "optimal"]


def test_the_same_request_sent_twice_makes_one_benchmark(pool):
    def send(name):
        request = {"configurations": {"mip": {"method": "mip"}}, "instances": [{"name": name, "instance": document()}]}
        return httpx.post(f"{pool.url}/api/v1/benchmarks", json=request, headers={"Idempotency-Key": "twice"})

    assert send("a").json()["id"] == send("a").json()["id"]
    assert send("b").status_code == 422


def test_a_single_job_goes_before_a_benchmarks_queue_and_stopping_counts_no_cut_run(pool, client):
    benchmark = client.submit_benchmark("paint", ["mip"], seeds=300, time_limit=600, gap=0)
    [running] = wait_until(lambda: pool.store.jobs.page(run=benchmark.id, state="running").jobs)
    job = client.submit(example("overloaded"))
    client.job(running.id).stop()
    assert job.result().status == "infeasible"
    assert pool.store.runs.counts(benchmark.id)["queued"] >= 298
    benchmark.stop()
    assert (benchmark.progress().state, benchmark.records()) == ("stopped", [])
    benchmark.resume()
    assert benchmark.progress().state == "running"
    benchmark.delete()


def test_every_run_is_reported_once_although_a_worker_dies_and_the_server_restarts(pool, client):
    benchmark = client.submit_benchmark("paint", ["auto"], seeds=3, time_limit=1.5, gap=0)
    [victim] = wait_until(lambda: [j for j in pool.store.jobs.page(run=benchmark.id, state="running").jobs if j.cost])
    pool.workers[-1].kill()
    was_cut = not pool.store.jobs.get(victim.id).has_ended
    pool.kill_web()
    pool.start_web()
    pool.add_worker()
    records = benchmark.wait().records()
    assert [(record["seed"], record["status"]) for record in records] == [(seed, "feasible") for seed in range(3)]
    assert pool.store.jobs.get(victim.id).attempt == 2 or not was_cut
    assert "the starting plan" not in {event.label for event in client.job(victim.id).events()}


def test_the_form_leads_from_a_zip_through_live_progress_to_the_report(pool, page, tmp_path):  # noqa: F811
    write_instances(tmp_path / "set", a=80, **{"<b>": 90})
    page.goto(f"{pool.url}/benchmarks")
    page.locator("[name=files]").set_input_files(shutil.make_archive(str(tmp_path / "set"), "zip", tmp_path / "set"))
    page.locator("[name=seeds]").fill("2")
    page.get_by_role("button", name="Validate and run").click()
    page.locator("#runs a").nth(7).wait_for()
    assert page.locator("#runs tbody th").all_inner_texts() == ["<b>", "a"]
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 8
    page.locator("#runs a").first.click()
    page.wait_for_url("**/jobs/*")
