"""One contract, kept by all three executors."""

import contextlib
import math
import os
import secrets
import sys
import threading
from dataclasses import dataclass, field

import numpy as np
import pytest

from lotcore._solver.execution import Clock, Effort, InlineExecutor, Subproblem, Workbench
from lotcore._solver.execution.processes import ProcessExecutor
from lotcore_worker.slot.executor import CeleryExecutor
from lotcore_worker.store import Attempt
from tests.platform.rigged.method import ENVIRONMENT, INSTANCE, count_calls, crash_unless_in, echo, meet
from tests.platform.rigged.pool import rigged_pool
from tests.support.servers import wait_until

with_helpers = pytest.mark.parametrize("kind", ["processes", "celery"])
every_kind = pytest.mark.parametrize("kind", ["inline", "processes", "celery"])


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with rigged_pool(tmp_path_factory.mktemp("pool"), slots=2) as pool:
        yield pool


def celery_executor(pool, workers):
    """With this process as the job's own slot."""
    wait_until(lambda: (now := pool.store.roster.pool()).slots == 2 and not now.busy)
    digest = pool.store.instances.put(INSTANCE).digest
    return CeleryExecutor(pool.store, Attempt(secrets.token_hex(8), 1, "main"), digest, workers)


@pytest.fixture(scope="module")
def processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [*ENVIRONMENT["PYTHONPATH"].split(os.pathsep), *sys.path])
        executor = ProcessExecutor(INSTANCE, 3, "rigged")  # one helper to lose, and one to go on with
    with executor:
        yield executor


@dataclass
class Caller:
    executor: object
    workbench: Workbench = field(default_factory=lambda: Workbench(INSTANCE))
    started: list = field(default_factory=list)

    def run(self, batch, clock=None):
        return self.executor.run(batch, self.workbench, clock or Clock(100), lambda *start: self.started.append(start))

    def values(self, batch, clock=None):
        return {answer.position: answer.value for answer in self.run(batch, clock)}


@pytest.fixture
def caller(kind, request):
    with contextlib.ExitStack() as stack:
        if kind == "celery":
            yield Caller(stack.enter_context(celery_executor(request.getfixturevalue("pool"), workers=2)))
        else:
            yield Caller(InlineExecutor() if kind == "inline" else request.getfixturevalue("processes"))


def meeting(folder, *endings):
    """Subproblems that must be solved side by side."""
    return [
        Subproblem.of(meet, "meeting", folder=str(folder), name=str(place), company=len(endings), then=then)
        for place, then in enumerate(endings)
    ]


def echoes(count, **arguments):
    return [Subproblem.of(echo, f"piece {value}", value=value, **arguments) for value in range(count)]


@every_kind
@pytest.mark.parametrize("count", [0, 1, 2, 60])
def test_every_subproblem_is_started_and_answered_once(caller, count):
    for _ in range(3):
        caller.started.clear()
        answers = list(caller.run(echoes(count, nap=0.001), Clock(math.inf)))
        assert sorted((answer.position, answer.value) for answer in answers) == [(one, one) for one in range(count)]
        assert sorted(caller.started) == sorted((answer.position, answer.worker) for answer in answers)


@every_kind
def test_the_own_slot_goes_in_the_order_of_the_batch(caller):
    own = [answer.position for answer in caller.run(echoes(20, nap=0.002)) if answer.worker == "main"]
    assert own == sorted(own)
    assert own[0] == 0


@every_kind
def test_nothing_starts_after_the_clock_has_expired(caller):
    assert caller.values(echoes(5), Clock(0)) == {}
    assert caller.started == []


@every_kind
def test_a_stop_leaves_the_rest_of_the_batch_unanswered(caller):
    clock, answers = Clock(100), []
    for answer in caller.run(echoes(1) + echoes(50, nap=50), clock):
        answers.append(answer)
        clock.stop.set()
    assert 1 <= len(answers) < 51


@every_kind
def test_an_error_is_raised_in_the_caller_and_the_executor_goes_on(caller, kind, tmp_path):
    with pytest.raises(ZeroDivisionError, match="as rigged"):
        caller.values(meeting(tmp_path, "fail") if kind == "inline" else meeting(tmp_path, "end", "fail"))
    assert caller.values(echoes(3)) == {0: 0, 1: 1, 2: 2}


@every_kind
def test_a_subproblem_that_runs_out_of_time_answers_none(caller, kind, tmp_path):
    endings = ["give up"] * (1 if kind == "inline" else 2)
    assert caller.values(meeting(tmp_path, *endings)) == dict.fromkeys(range(len(endings)))


@with_helpers
def test_helpers_solve_beside_the_caller_and_say_who_they_are(caller, tmp_path):
    assert caller.executor.slots >= 2
    own, other = sorted(caller.run(meeting(tmp_path, "end", "end")))
    assert own.value == os.getpid() != other.value
    assert own.worker == "main" != other.worker


@with_helpers
def test_arrays_and_records_come_back_as_they_went(caller, tmp_path):
    value = {"table": np.arange(6.0).reshape(2, 3) / 7, "effort": Effort(0.1, False), "text": "a\nb", "far": math.inf}
    # The caller waits in the first subproblem until a helper has got to the last.
    first, last = meeting(tmp_path, "end", "end")
    answer = next(
        answer for answer in caller.run([first, Subproblem.of(echo, "", value=value), last]) if answer.position == 1
    )
    assert answer.worker != "main"
    np.testing.assert_equal(answer.value, value)


@with_helpers
@pytest.mark.parametrize("how", ["stop", "deadline", "abandon"])
def test_a_helper_ends_with_its_caller(caller, tmp_path, how):
    (tmp_path / "warm").mkdir()
    caller.values(meeting(tmp_path / "warm", "end", "end"))
    (folder := tmp_path / "meeting").mkdir()
    clock = Clock(1.5 if how == "deadline" else math.inf)
    with contextlib.closing(caller.run(meeting(folder, "end", "wait"), clock)) as answers:
        next(answers)
        if how == "stop":
            clock.stop.set()
        if how != "abandon":
            list(answers)
    wait_until((folder / "1 ended").exists)
    assert caller.values(echoes(4)) == {0: 0, 1: 1, 2: 2, 3: 3}


@with_helpers
def test_a_lost_helper_costs_only_its_subproblem(caller, tmp_path):
    batch = [
        meeting(tmp_path, "end", "end")[0],
        Subproblem.of(crash_unless_in, "", folder=str(tmp_path), process=os.getpid()),
    ]
    assert caller.values(batch, Clock(math.inf)) == {0: os.getpid(), 1: os.getpid()}
    assert [worker == "main" for position, worker in caller.started if position == 1] == [False, True]


def test_a_job_keeps_the_helper_that_is_warm(pool, tmp_path):
    with celery_executor(pool, workers=2) as executor:
        caller = Caller(executor)
        for calls in (1, 2, 3, 4):
            arguments = {"folder": str(tmp_path), "company": 2 * calls}
            batch = [Subproblem.of(count_calls, "", name=f"{calls}{side}", **arguments) for side in "ab"]
            assert caller.values(batch)[1] == {"instance": "tiny", "calls": calls}


@pytest.mark.parametrize(("workers", "slots"), [(1, 1), (2, 2), (None, 3), (64, 3)])
def test_a_job_has_as_many_slots_as_it_may_and_the_pool_can_give(pool, workers, slots):
    with celery_executor(pool, workers) as executor:
        wait_until(lambda: executor.slots == slots)
        assert len({answer.worker for answer in Caller(executor).run(echoes(30, nap=0.005))}) <= slots


def test_a_batch_that_redis_loses_is_solved_by_the_caller(pool, tmp_path):
    redis = pool.store.database.redis
    with celery_executor(pool, workers=None) as executor:
        caller = Caller(executor)

        def lose_the_batch():
            wait_until(lambda: len(caller.started) == 3)
            redis.delete(
                *[name for kind in ("batch", "open", "claims", "replies") for name in redis.keys(f"lotcore:{kind}:*")]
            )
            (tmp_path / "go").touch()

        threading.Thread(target=lose_the_batch).start()
        assert caller.values(echoes(6, folder=str(tmp_path))) == {value: value for value in range(6)}
