"""The supervisor's hold on one slot: it starts the process, knows what it is doing, and ends it."""

import contextlib
import json
import logging
import os
import subprocess
import time
from typing import Literal, NamedTuple

import psutil

from lotcore_worker import children
from lotcore_worker.settings import Settings
from lotcore_worker.slot.link import DRAIN, Status
from lotcore_worker.store import Attempt
from lotcore_worker.store.records import Host

logger = logging.getLogger(__name__)

# With the heartbeat that brings the request, a stop takes less than two seconds whatever the solver does.
STOP_SECONDS = 1.25
# Between tries to start a slot that dies before it is ready.
RESTART_SECONDS = 5.0

EndingKind = Literal["crash", "over the limit", "blameless"]


class Ending(NamedTuple):
    """A slot has ended while it held a job."""

    attempt: Attempt
    cause: str
    kind: EndingKind


class SlotHandle:
    def __init__(self, name: str, host: Host, settings: Settings) -> None:
        self.name, self._host, self._settings = name, host, settings
        self._process: subprocess.Popen | None = None
        self._start_at = 0.0
        self._status, self._unread, self._is_draining = Status("starting"), b"", False
        self._stopping: tuple[Attempt, float] | None = None
        """The attempt that was last asked to stop, and by when."""

    @property
    def is_alive(self) -> bool:
        return self._process is not None

    @property
    def takes_work(self) -> bool:
        return self._status.phase != "starting" and not self._is_draining

    @property
    def attempt(self) -> Attempt | None:
        job, number = self._status.job, self._status.attempt
        return Attempt(job, number, self.name) if job and number else None

    @property
    def megabytes(self) -> float:
        with contextlib.suppress(psutil.Error):
            return psutil.Process(self._process.pid).memory_info().rss / 2**20 if self._process else 0.0
        return 0.0

    def watch(self, memory_mb: float, *, is_wanted: bool) -> Ending | None:
        """Starts, drains, reaps or kills the process, as is due."""
        if self._process is None:
            if is_wanted and time.monotonic() >= self._start_at:
                self._start()
            return None
        self._read_status()
        if (code := self._process.poll()) is not None:
            return self._reap(code)
        if not is_wanted and not self._is_draining:
            self._is_draining = True
            self._tell(DRAIN)
        return self._enforce_limits(memory_mb) if self._status.phase == "solving" else None

    def stop(self, attempt: Attempt) -> None:
        if self._stopping is None or self._stopping[0] != attempt:
            self._stopping = attempt, time.monotonic() + STOP_SECONDS
            self._tell(attempt.crew)

    def kill(self, cause: str, kind: EndingKind) -> Ending | None:
        if self._process is None:
            return None
        watched = self.attempt
        self._process.kill()
        self._process.wait()
        self._read_status()
        if self.attempt != watched and kind != "crash":  # it had just moved on to another job
            cause, kind = "its slot was restarted", "blameless"
        ending = self.attempt and Ending(self.attempt, cause, kind)
        with contextlib.suppress(OSError), self._process:
            pass  # leaving the block closes the pipes
        self._process = None
        self._status, self._unread, self._is_draining = Status("starting"), b"", False
        return ending

    def _start(self) -> None:
        arguments = [self.name, self._host.model_dump_json()]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self._process = children.spawn_module("lotcore_worker.slot", arguments, self._settings, **pipes)
        assert self._process.stdout
        os.set_blocking(self._process.stdout.fileno(), False)

    def _reap(self, code: int) -> Ending | None:
        cause = f"the solver process of {self.name} {children.describe_exit(code)}"
        if code and self.attempt is None:
            logger.warning("%s%s", f"job {self._status.job}: " if self._status.job else "", cause)
        if code and self._status.phase == "starting":
            self._start_at = time.monotonic() + RESTART_SECONDS
        return self.kill(cause, "crash")

    def _enforce_limits(self, memory_mb: float) -> Ending | None:
        now, deadline, overrun = time.monotonic(), self._status.deadline, self._settings.overrun_seconds
        if self._stopping is not None and self._stopping[0] == self.attempt and now > self._stopping[1]:
            return self.kill("the solver did not stop when asked, and was killed", "blameless")
        if deadline is not None and now > deadline + overrun:
            cause = f"the solver ran {overrun:g} s past its time limit, and was killed"
        elif self.megabytes > memory_mb:
            cause = f"the solver used more than {memory_mb:,.0f} MB of memory, and was killed"
        else:
            return None
        if self.attempt is None:
            logger.warning("job %s: on helper %s, %s", self._status.job, self.name, cause)
        return self.kill(cause, "over the limit")

    def _read_status(self) -> None:
        assert self._process and self._process.stdout
        *lines, self._unread = (self._unread + (self._process.stdout.read() or b"")).split(b"\n")
        if lines:
            self._status = Status(*json.loads(lines[-1]))

    def _tell(self, command: str) -> None:
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError):  # it has died, which the next look will show
            self._process.stdin.write(command.encode() + b"\n")
