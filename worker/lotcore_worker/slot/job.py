"""One attempt at a job, from its claim to its stored result."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from lotcore import Instance, LotcoreError, Result
from lotcore._platform.jobs import Milestone, Options, read_options
from lotcore._platform.slots import Run
from lotcore_worker.slot.executor import CeleryExecutor
from lotcore_worker.slot.link import Link, Status, deadline_in
from lotcore_worker.slot.reporter import Reporter
from lotcore_worker.store import Attempt, Job, Store, Unavailable
from lotcore_worker.store.records import State

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

# A full disk, a broken installation, no file handles left: nothing that the job is to blame for.
HOST_FAULTS = (OSError, ImportError)
RETRY_SECONDS = 0.25
# Time for a resumed job to read back its best plan, even if it had used up its limit.
LEAST_RESUMED_SECONDS = 1.0


class JobRunner:
    def __init__(self, store: Store, job: Job, instance: Callable[[str], Instance], link: Link) -> None:
        assert job.worker
        self.attempt = Attempt(job.id, job.attempt, job.worker)
        self.stop = threading.Event()
        self._store, self._job, self._instance, self._link = store, job, instance, link
        self._reporter = Reporter(store.attempts, self.attempt, self.stop, is_detailed=job.priority == "interactive")
        self._earlier: Result | None = None
        self._spent = 0.0

    def run(self) -> None:
        self._tell(Status("solving"))
        logger.info("attempt %d started, with %s", self.attempt.number, self._job.options["method"])
        state: State
        try:
            result = self._solve()
            self._tell(Status("saving"))
            state, message = "stopped" if self.stop.is_set() else "done", None
            final = self._reporter.snapshot(result) if result.plan or not self._earlier else None
        except HOST_FAULTS as error:
            self._hand_on(error)
            return
        except Exception as error:
            logger.exception("the solver failed")
            self._tell(Status("saving"))
            cause = str(error) if isinstance(error, LotcoreError) else f"{type(error).__name__}: {error}"
            state, message, final = "failed", f"the solver failed: {cause[:1000]}", self._reporter.last_snapshot()
        events, attempts = self._reporter.close(), self._store.attempts
        if _patiently(lambda: attempts.finish(self.attempt, state, events=events, final=final, message=message)):
            logger.info("%s", state)
        else:
            logger.warning("attempt %d no longer holds the job, so its result is dropped", self.attempt.number)

    def _hand_on(self, error: Exception) -> None:
        logger.exception("this host cannot run the job")
        self._tell(Status("saving"))
        self._reporter.close()
        cause = f"the host of {self.attempt.slot} failed: {type(error).__name__}: {str(error)[:1000]}"
        _patiently(lambda: self._store.attempts.give_up(self.attempt, cause, is_failure=True, elsewhere=True))

    def _solve(self) -> Result:
        job, store = self._job, self._store
        instance = _patiently(lambda: self._instance(job.instance.digest))
        options = self._resumed(read_options(job.options))
        start = self._earlier or _patiently(lambda: store.attempts.given_start(job.id))
        with CeleryExecutor(store, self.attempt, job.instance.digest, options.workers) as executor:
            run = Run(instance, options, executor, start=start, on_event=self._reporter.note, stop=self.stop)
            self._tell(Status("solving", deadline=deadline_in(options.time_limit or store.settings.max_time_limit)))
            # Under priorities a bound only holds beside the plan that it came with.
            if self._earlier and self._earlier.bound and not self._earlier.priorities:
                run.resume_from_bound(self._earlier.bound, "the earlier attempt")
            self._reporter.start(lambda: self._whole(run.result()), self._spent)
            return self._whole(run.finish())

    def _resumed(self, options: Options) -> Options:
        """Goes on from the best stored plan, for the time that was left. A repeatable run has to start again."""
        if self.attempt.number == 1 or options.time_limit is None or options.work_limit is not None:
            return options
        self._earlier = _patiently(lambda: self._store.attempts.saved_result(self._job.id))
        if self._earlier is None:
            return options
        self._spent = self._job.seconds
        least = min(options.time_limit, LEAST_RESUMED_SECONDS)
        return replace(options, time_limit=max(options.time_limit - self._spent, least))

    def _whole(self, result: Result) -> Result:
        """The result of all attempts together."""
        if self._earlier is None:
            return result
        history = self._earlier.history + [
            Milestone(seconds=round(self._spent + point.seconds, 4), cost=point.cost, bound=point.bound)
            for point in result.history
            if point.cost is not None
        ]
        seconds = round(self._spent + result.seconds, 4)
        return result.model_copy(update={"seconds": seconds, "history": history, "options": self._job.options})

    def _tell(self, status: Status) -> None:
        self._link.tell(status._replace(job=self.attempt.job, attempt=self.attempt.number))


def _patiently(action: Callable[[], Value]) -> Value:
    """Waits for Redis however long it takes: without it the slot could do nothing else."""
    while True:
        try:
            return action()
        except Unavailable:
            time.sleep(RETRY_SECONDS)
