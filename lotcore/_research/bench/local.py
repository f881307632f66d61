"""A benchmark that runs on this machine, without a server."""

import os
import secrets
import shutil
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Self

import click

from lotcore._base.errors import Fault, InputError
from lotcore._problem.result import Result
from lotcore._research.bench.benchmark import Benchmark
from lotcore._research.bench.design import Design, Trial
from lotcore._research.bench.folder import Folder
from lotcore._research.bench.outcome import Progress, progress_of
from lotcore._research.bench.proposal import Proposal
from lotcore._research.bench.report import Report
from lotcore._research.bench.slot import RunFailed, Slot
from lotcore._solver.solve import usable_cores

POLL_SECONDS = 0.1


def home() -> Path:
    return Path(os.environ.get("LOTCORE_DATA_DIR") or click.get_app_dir("lotcore")).resolve() / "benchmarks"


class LocalBenchmark(Benchmark):
    def __init__(self, benchmark_id: str, slots: int | None = None) -> None:
        self.id = benchmark_id
        self._folder = Folder(home() / benchmark_id)
        self._slots = slots or usable_cores()
        self._runner: Future[None] | None = None

    @classmethod
    def submit(cls, proposal: Proposal, slots: int | None = None) -> Self:
        benchmark = cls(secrets.token_hex(4), slots)
        try:
            benchmark._extend(proposal)
        except InputError:
            shutil.rmtree(benchmark._folder.path, ignore_errors=True)
            raise
        return benchmark

    @classmethod
    def find(cls, benchmark_id: str, slots: int | None = None) -> Self:
        if not (benchmark_id.isalnum() and Folder(home() / benchmark_id).exists()):
            raise InputError(Fault(benchmark_id, "this machine has no such benchmark; for one on a server, give --url"))
        return cls(benchmark_id, slots)

    @classmethod
    def all(cls) -> list[Progress]:
        """Newest first."""
        found = [cls(file.parent.name).progress() for file in home().glob("*/benchmark.json")]
        return sorted(found, key=lambda progress: progress.created_at, reverse=True)

    def progress(self) -> Progress:
        is_ours = self._runner is not None and not self._runner.done()
        if self._runner is not None and not is_ours:
            self._runner.result()  # such as a full disk
        busy_slots = self._folder.busy_slots()
        (design, created_at), outcomes = self._folder.read(), self._folder.outcomes()
        done = [outcome for outcome in outcomes if outcome.status != "failed"]
        return progress_of(
            design,
            self.id,
            created_at,
            done=len(done),
            failed=len(outcomes) - len(done),
            is_running=is_ours or busy_slots > 0,
            slots=busy_slots or self._slots,
            slot_seconds=[(run.seconds or 0) * design.configurations[run.configuration]["workers"] for run in done],
        )

    def stop(self) -> None:
        self._folder.stop_request.touch()
        self.wait()

    def resume(self) -> None:
        self._require_idle()
        self._folder.forget_failures()
        design, ended = self._folder.read()[0], {outcome.trial for outcome in self._folder.outcomes()}
        waiting = deque(trial for trial in design.trials() if trial not in ended)
        self._folder.claim(self._slots)
        background = ThreadPoolExecutor(1)
        self._runner = background.submit(_run, self._folder, design, waiting, self._slots)
        background.shutdown(wait=False)

    def delete(self) -> None:
        self.stop()
        shutil.rmtree(self._folder.path)

    def _extend(self, proposal: Proposal) -> None:
        self._require_idle()
        folder, (design, _) = self._folder, self._folder.read()
        entries = proposal.admit(design, folder.keep_instance, lambda entry: folder.source(entry).instance())
        folder.save(design.extended(proposal.settings, entries))
        self.resume()

    def _report(self) -> Report:
        return Report(self._folder.read()[0], self._folder.outcomes())

    def _link(self, job: str) -> str:
        return (self._folder.path / job).as_uri()

    def _require_idle(self) -> None:
        if self._folder.busy_slots():
            raise InputError(Fault(self.id, "this benchmark is running: let it end, or stop it first"))


def _run(folder: Folder, design: Design, waiting: deque[Trial], cores: int) -> None:
    """Starts each run when as many cores are free as it may use."""
    entries, slots = {entry.name: entry for entry in design.instances}, [Slot() for _ in range(cores)]
    idle, threads = slots.copy(), ThreadPoolExecutor(cores)
    busy: dict[Future[Result], tuple[Trial, Slot]] = {}

    def cores_of(trial: Trial) -> int:
        return min(cores, design.options(trial)["workers"])

    try:
        while (waiting or busy) and not folder.stop_request.exists():
            while waiting and cores_of(waiting[0]) + sum(cores_of(trial) for trial, _ in busy.values()) <= cores:
                trial, slot = waiting.popleft(), idle.pop()
                document = folder.source(entries[trial.instance]).document
                busy[threads.submit(slot.solve, document, design.options(trial))] = trial, slot
            for run in wait(busy, POLL_SECONDS, FIRST_COMPLETED).done:
                trial, slot = busy.pop(run)
                idle.append(slot)
                try:
                    folder.record(trial, run.result())
                except RunFailed as failure:
                    folder.record(trial, failure)
    finally:
        while busy := {run: claim for run, claim in busy.items() if not run.done()}:
            for slot in slots:
                slot.kill()
            wait(busy, POLL_SECONDS)
        for slot in slots:
            slot.close()
        threads.shutdown()
        folder.release()
