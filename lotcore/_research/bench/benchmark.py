"""A handle on a benchmark, wherever it runs."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from lotcore._base.polling import pauses
from lotcore._research.bench.export import exported, suffix_of
from lotcore._research.bench.outcome import Progress
from lotcore._research.bench.proposal import Instances, Methods, PathLike, Proposal
from lotcore._research.bench.report import Report


class Benchmark(ABC):
    """Every method on every instance with every seed. `Client.submit_benchmark` starts one."""

    id: str
    url: str | None = None
    """Its page."""

    @abstractmethod
    def progress(self) -> Progress:
        """Its `state` (running, stopped or done), `runs`, `ended`, `failed`, `slots` and `seconds_left`."""

    @abstractmethod
    def stop(self) -> None:
        """Abandons the runs under way and starts no more. Those that have ended are kept."""

    @abstractmethod
    def resume(self) -> None:
        """Makes the runs that are missing or have failed, and no others."""

    @abstractmethod
    def delete(self) -> None:
        """Removes the benchmark and its results."""

    def add(
        self,
        instances: Instances = (),
        methods: Methods = (),
        *,
        seeds: int | Sequence[int] | None = None,
        reference: PathLike | Mapping[str, float] | None = None,
        name: str | None = None,
        **options: Any,
    ) -> None:
        """Makes the runs that more instances, methods or seeds call for. New methods get the first one's limits."""
        self._extend(Proposal.of(instances, methods, seeds=seeds, reference=reference, name=name, **options))

    def wait(self, timeout: float | None = None, on_progress: Callable[[Progress], None] | None = None) -> Self:
        """Returns when it is done or stopped. Raises TimeoutError after `timeout` seconds."""
        for pause in pauses(timeout, longest=1.0):
            progress = self.progress()
            if on_progress:
                on_progress(progress)
            if progress.state != "running":
                return self
            time.sleep(pause)
        raise TimeoutError(f"benchmark {self.id} is still running")

    def records(self) -> list[dict[str, Any]]:
        """One for each run that has ended: `pandas.DataFrame(benchmark.records())`."""
        return self._report().records()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the report (.html), a row for each run (.csv, .json) or the summary table (.tex)."""
        suffix = suffix_of(Path(path))
        Path(path).write_text(exported(self._report(), suffix, self._link), encoding="utf-8", newline="")

    def __repr__(self) -> str:
        return f"<Benchmark {self.id}>"

    @abstractmethod
    def _extend(self, proposal: Proposal) -> None: ...

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def _link(self, job: str) -> str:
        """Where a run's job can be seen."""
