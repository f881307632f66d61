import contextlib
import gzip
import shutil
import stat
from pathlib import Path

import pytest

import lotcore
from lotcore import Event, InputError
from lotcore_worker import archive
from lotcore_worker.store.records import SINGLE, Progress
from tests.platform.rigged.method import GOOD_COST
from tests.platform.stand_in import claim, new_job, result, snapshot, solve_next
from tests.support.cli import lotcore as command
from tests.support.servers import running_store

# Made by `fill` under release 0.1.0. Never make them again: every later release must open them as they are.
FIXTURES = Path(__file__).with_name("stored")


def fill(store):
    store.jobs.submit(new_job(name="done", key="monday", tags={"note": "ünï"}))
    done = solve_next(store, events=[Event("plan", 0.5, cost=GOOD_COST)])
    store.jobs.submit(new_job(name="failed"))
    store.attempts.finish(claim(store), "failed", message="the solver failed")
    store.jobs.stop(store.jobs.submit(new_job(name="stopped")).id)
    run = store.runs.create({"title": "night"}).id
    store.jobs.submit_many([new_job(name="measured", run=run), new_job(name="to measure", run=run)])
    solve_next(store)
    store.jobs.submit(new_job(name="interrupted"))
    attempt = claim(store)
    store.attempts.report(attempt, Progress(seconds=result().seconds), [], snapshot())
    store.jobs.submit(new_job(name="what if", start=done))
    return attempt


def contents(store):
    runs = store.runs.all()
    jobs = [job for scope in (SINGLE, *(run.id for run in runs)) for job in store.jobs.page(run=scope).jobs]
    return runs, {
        job.name: (
            job,
            store.jobs.result(job.id),
            store.attempts.given_start(job.id),
            store.instances.get(job.instance.digest).to_dict(),
            [event for _, event in store.events.read(job.id)],
        )
        for job in jobs
    }


def test_an_export_moves_the_whole_store(store, tmp_path):
    fill(store)
    runs, jobs = contents(store)
    file = tmp_path / "store.jsonl.gz"
    assert archive.write(store, file) == {"run": 1, "instance": 1, "job": 7}
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    store.database.redis.flushall()
    assert archive.read(store, file)["job"] == 7
    moved_runs, moved = contents(store)
    assert list(moved) == list(jobs)
    interrupted, best, *_ = moved.pop("interrupted")
    assert (interrupted.state, best.cost) == ("queued", GOOD_COST)
    assert (moved_runs, moved) == (runs, {name: jobs[name] for name in moved})
    assert archive.read(store, file).total() == 0
    assert store.jobs.submit(new_job(name="done", key="monday", tags={"note": "ünï"})).state == "done"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content[:-30], "is damaged"),
        (lambda content: b"{}", "not an export"),
        (lambda content: gzip.compress(gzip.decompress(content).replace(b"store/1", b"store/2")), "later release"),
        (lambda content: gzip.compress(gzip.decompress(content) + b'{"kind": "job"}\n'), "line 11: job"),
    ],
)
def test_a_damaged_export_adds_nothing(store, tmp_path, damage, cause):
    (tmp_path / "damaged").write_bytes(damage((FIXTURES / "export-1.jsonl.gz").read_bytes()))
    with pytest.raises(InputError, match=cause):
        archive.read(store, tmp_path / "damaged")
    assert store.database.redis.dbsize() == 0


@pytest.mark.parametrize("fixture", ["export-1.jsonl.gz", "store-1.aof"])
def test_what_the_first_release_stored_still_opens(tmp_path, fixture):
    if fixture.endswith(".aof"):
        (tmp_path / "data/redis").mkdir(parents=True)
        shutil.copy(FIXTURES / fixture, tmp_path / "data/redis/appendonly.aof")
    with running_store(tmp_path) as store:
        store.verify()
        store.set_pool_version()
        if not fixture.endswith(".aof"):
            archive.read(store, FIXTURES / fixture)
        [run], jobs = contents(store)
        job, stored_result, _, document, events = jobs["done"]
        assert (job.state, job.cost, job.tags, job.host.name) == ("done", 110, {"note": "ünï"}, "mill")
        assert lotcore.check(lotcore.Instance.from_dict(document), stored_result) == []
        assert [event.kind for event in events] == ["state", "state", "plan", "state"]
        assert (run.document, store.runs.counts(run.id)["done"]) == ({"title": "night"}, 1)
        assert jobs["failed"][1].reason == "the solver failed"
        assert (jobs["what if"][0].parent, jobs["what if"][2].cost) == (job.id, 110)
        assert store.jobs.get(solve_next(store)).name in ("interrupted", "what if")


def test_the_commands_work_on_a_data_folder_with_no_server_running(tmp_path):
    with contextlib.chdir(tmp_path):
        assert "no server has used" in command("export", "out.gz", "--data-dir", "new").stderr
        imported = command("import", str(FIXTURES / "export-1.jsonl.gz"), "--data-dir", "new")
        assert imported.stdout == "Imported 7 new jobs and 1 new benchmark run\n"
        assert command("export", "out.gz", "--data-dir", "new").stdout.startswith("Exported 7 jobs and 1 benchmark run")
