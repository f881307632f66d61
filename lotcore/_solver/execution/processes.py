"""An executor with helper processes on this machine.

They are plain subprocesses: `multiprocessing` would either fork after HiGHS has started threads, or import the
caller's script again, which fails in a notebook and without a `__main__` guard.
"""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from lotcore._problem.instance import Instance
from lotcore._solver.execution import wire
from lotcore._solver.execution.clock import Clock
from lotcore._solver.execution.executor import GRACE_SECONDS, Answer, OnStart
from lotcore._solver.execution.subproblem import Subproblem, Workbench

POLL_SECONDS = 0.02


@dataclass
class _Batch:
    subproblems: Sequence[Subproblem]
    clock: Clock
    on_start: OnStart
    unclaimed: list[int]
    # A position alone comes from a helper that failed: the caller solves that one itself.
    returns: queue.SimpleQueue[Answer | int] = field(default_factory=queue.SimpleQueue)


class _Helper:
    def __init__(self, name: str, method: str) -> None:
        self.name = name
        self._writing = threading.Lock()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lotcore._solver.helper", method],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            process_group=0,  # Ctrl-C is the caller's to handle
        )

    def tell(self, message: Any) -> None:
        assert self._process.stdin
        with self._writing:
            self._process.stdin.write(wire.encode(message).encode() + b"\n")
            self._process.stdin.flush()

    def ask(self, message: Any) -> Any:
        """Raises OSError or ValueError if the process has gone."""
        assert self._process.stdout
        self.tell(message)
        return wire.decode(self._process.stdout.readline())

    def end(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError), self._process:
            pass  # leaving the block closes the pipes and reaps the process


class ProcessExecutor:
    """Helpers load in the background and join in when they are ready, so an easy instance never waits for them."""

    own_name = "main"

    def __init__(self, instance: Instance, slots: int, method: str) -> None:
        self.slots = slots
        self._changed = threading.Condition()
        self._batch: _Batch | None = None
        self._is_closed = False
        self._busy: set[_Helper] = set()
        self._helpers = [_Helper(f"helper {number}", method) for number in range(1, slots)]
        document = instance.to_dict() if self._helpers else None
        for helper in self._helpers:
            threading.Thread(target=self._feed, args=(helper, document), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.end()

    def run(
        self, batch: Sequence[Subproblem], workbench: Workbench, clock: Clock, on_start: OnStart
    ) -> Iterator[Answer]:
        current = _Batch(batch, clock, on_start, unclaimed=list(reversed(range(len(batch)))))
        with self._changed:
            self._batch = current
            own = self._claim()
            self._changed.notify_all()
        answered, give_up_at = 0, None
        try:
            while answered < len(batch):
                if own is not None:
                    on_start(own, self.own_name)
                    current.returns.put(Answer(own, batch[own].solve(workbench, clock), self.own_name))
                own = None
                try:
                    returned = current.returns.get(block=not current.unclaimed, timeout=POLL_SECONDS)
                except queue.Empty:
                    own = self._claim()
                else:
                    if isinstance(returned, Answer):
                        answered += 1
                        yield returned
                    elif not clock.expired():
                        own = returned
                    continue
                if own is None and clock.expired():
                    if give_up_at is None:
                        give_up_at = time.monotonic() + GRACE_SECONDS
                        self._interrupt_helpers()
                    if time.monotonic() > give_up_at or (not self._busy and current.returns.empty()):
                        return
        finally:
            self._batch = None
            self._interrupt_helpers()

    def _claim(self) -> int | None:
        with self._changed:
            batch = self._batch
            if batch is not None and batch.clock.expired():
                batch.unclaimed.clear()
            return batch.unclaimed.pop() if batch is not None and batch.unclaimed else None

    def _interrupt_helpers(self) -> None:
        for helper in self._busy.copy():
            with contextlib.suppress(OSError, ValueError):
                helper.tell("stop")

    def _feed(self, helper: _Helper, document: Any) -> None:
        with contextlib.suppress(OSError, ValueError):
            helper.ask(document)
            while claim := self._wait_for_work(helper):
                batch, position = claim
                returned: Answer | int = position
                try:
                    batch.on_start(position, helper.name)
                    reply = helper.ask({"subproblem": batch.subproblems[position], "seconds": batch.clock.left()})
                    if "answer" in reply:
                        returned = Answer(position, reply["answer"], helper.name)
                finally:
                    batch.returns.put(returned)
                    self._busy.discard(helper)

    def _wait_for_work(self, helper: _Helper) -> tuple[_Batch, int] | None:
        with self._changed:
            while not self._is_closed:
                batch, position = self._batch, self._claim()
                if batch is not None and position is not None:
                    self._busy.add(helper)
                    return batch, position
                self._changed.wait()
        return None
