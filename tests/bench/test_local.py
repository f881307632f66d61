import csv
import json
import signal
import subprocess

import psutil
import pytest

from lotcore._research.bench.local import LocalBenchmark
from lotcore._research.bench.proposal import Proposal
from tests.bench.samples import write_instances
from tests.support.cli import lotcore
from tests.support.servers import clean_environment, lotcore_command, wait_until

ENDLESS = "mip:time_limit=600,gap=0"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTCORE_DATA_DIR", str(tmp_path / "data"))


def slot_processes(pid=None):
    return [child for child in psutil.Process(pid).children() if "lotcore._research.bench.slot" in child.cmdline()]


def test_a_benchmark_runs_without_a_server_and_can_be_added_to(tmp_path):
    write_instances(tmp_path / "set", a=80, b=90)
    (tmp_path / "optima.csv").write_text("instance,optimum\na,190\nc,999\n")
    flags = ["--method", "mip", "--seeds", 2, "--reference", "optima.csv", "--slots", 2, "--out", "report.html"]
    run = lotcore("bench", "run", "set", "--csv", "runs.csv", *flags)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert run.exit_code == 0 and "4 runs to make: 20.0 s at worst on 2 slots" in run.stderr
    assert [(row["instance"], row["seed"], row["cost"]) for row in rows] == [
        (name, seed, cost) for name, cost in (("a", "190"), ("b", "210")) for seed in "01"
    ]

    [listed] = json.loads(lotcore("bench", "list", "--json").stdout)
    earlier = json.loads(lotcore("bench", "report", listed["id"], "--json").stdout)
    run = lotcore("bench", "add", listed["id"], write_instances(tmp_path / "set", c=70), "--slots", 1)
    later = json.loads(lotcore("bench", "report", listed["id"], "--json").stdout)
    assert later[:4] == earlier and len(later) == 6
    assert run.exit_code == 1 and "ERROR: c, mip, seed 0: the cost 170 is below the reference optimum 999" in run.stdout


def test_nothing_runs_or_is_kept_if_a_method_is_refused():
    run = lotcore("bench", "run", "bakery", "paint", "--method", "insertion")
    assert run.exit_code == 2 and "paint" in run.stderr
    assert lotcore("bench", "list", "--json").stdout == "[]\n"


def test_a_solver_that_dies_fails_its_run_alone_and_resuming_mends_it(tmp_path):
    benchmark = LocalBenchmark.submit(Proposal.of(write_instances(tmp_path / "set", a=80, b=90), ["mip"]), slots=1)
    wait_until(slot_processes)[0].kill()
    first = benchmark.wait().records()
    benchmark.resume()
    second = benchmark.wait().records()
    assert [[record["status"] for record in records] for records in (first, second)] == [
        ["failed", "optimal"],
        ["optimal", "optimal"],
    ]
    assert first[1] == second[1]


@pytest.mark.parametrize("ending", ["stop", signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_is_not_counted_and_leaves_no_process(tmp_path, ending):
    command = lotcore_command("bench", "run", "bottling", "--method", ENDLESS)
    environment = clean_environment() | {"LOTCORE_DATA_DIR": str(tmp_path / "data")}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as runner:
        benchmark_id = next(line for line in runner.stderr if line.startswith("Benchmark")).split()[1].rstrip(":")
        [slot] = wait_until(lambda: slot_processes(runner.pid))
        assert lotcore("bench", "resume", benchmark_id).exit_code == 2
        if ending == "stop":
            lotcore("bench", "stop", benchmark_id)
        else:
            runner.send_signal(ending)
        runner.communicate()
    wait_until(lambda: not slot.is_running() or slot.status() == psutil.STATUS_ZOMBIE)
    assert "is stopped: 0 of 1 run ended" in lotcore("bench", "status", benchmark_id).stdout
