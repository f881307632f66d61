"""Solves one subproblem of a job that another slot runs."""

import gc
import logging
import math
import threading
import time
from collections.abc import Callable
from functools import lru_cache

from lotcore import Instance
from lotcore._platform.slots import Clock, Workbench, wire
from lotcore_worker.slot.link import Link, Status, deadline_in
from lotcore_worker.store import Store, Unavailable
from lotcore_worker.store.batches import Claim

logger = logging.getLogger(__name__)

# Quick enough to hear of a stop and still answer within the grace that the job's slot allows.
RENEW_SECONDS = 0.1


class Helper:
    def __init__(self, name: str, store: Store, instance: Callable[[str], Instance], link: Link) -> None:
        self._name, self._store, self._instance, self._link = name, store, instance, link
        # By crew, not by instance: what a model remembers of one job must not change the plan of the next.
        self._workbench = lru_cache(maxsize=2)(self._new_workbench)

    def forget_models(self) -> None:
        self._workbench.cache_clear()

    def solve(self, job_id: str, crew: str, digest: str) -> None:
        # Loading comes before the claim, so that the job does not wait for it.
        workbench = self._workbench(crew, digest)
        found = self._store.batches.claim(crew, self._name)
        if found is None:
            return
        claim, payload, seconds = found
        clock, is_solved, is_cut_off = Clock(seconds), threading.Event(), threading.Event()
        self._link.tell(Status("solving", job_id, deadline=None if math.isinf(seconds) else deadline_in(seconds)))
        renewer = threading.Thread(target=self._renew, args=(job_id, claim, clock, is_solved, is_cut_off), daemon=True)
        renewer.start()
        try:
            answer = wire.encode(wire.decode(payload).solve(workbench, clock))
        except Exception as error:
            logger.warning("a subproblem failed and goes back to the job's own slot: %r", error)
            answer = None
        is_solved.set()
        renewer.join()
        # An answer that was cut short without the job's wish is not the answer that it asked for.
        self._store.batches.answer(claim, digest, None if is_cut_off.is_set() else answer)

    def _new_workbench(self, crew: str, digest: str) -> Workbench:
        gc.collect()  # the models of jobs that this slot helped earlier
        return Workbench(self._instance(digest))

    def _renew(
        self, job_id: str, claim: Claim, clock: Clock, is_solved: threading.Event, is_cut_off: threading.Event
    ) -> None:
        renewed = time.monotonic()
        while not is_solved.wait(RENEW_SECONDS):
            try:
                if not self._store.batches.renew(claim):
                    break
                renewed = time.monotonic()
            except Unavailable:
                if time.monotonic() - renewed > self._store.settings.helper_lease_seconds:
                    is_cut_off.set()
                    break
        else:
            return
        clock.stop.set()
        self._link.tell(Status("solving", job_id, deadline=deadline_in(0)))
