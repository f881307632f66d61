"""A benchmark on a server."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, Self

from lotcore._base.errors import InputError
from lotcore._client.connection import Connection, checked_id
from lotcore._research.bench.benchmark import Benchmark
from lotcore._research.bench.outcome import Progress
from lotcore._research.bench.proposal import Proposal
from lotcore._research.bench.report import Findings, Report
from lotcore._research.bench.sources import Source

# Instances are sent in parts of about this size, so that no set is too large to upload.
PART_BYTES = 4 * 2**20


class ServerBenchmark(Benchmark):
    def __init__(self, connection: Connection, benchmark_id: str) -> None:
        self.id = checked_id(benchmark_id)
        self.url = f"{connection.url}/benchmarks/{self.id}"
        self._connection, self._path = connection, f"/benchmarks/{self.id}"

    @classmethod
    def submit(cls, connection: Connection, proposal: Proposal) -> Self:
        requests = _requests(proposal)
        benchmark = cls(connection, connection.create("/benchmarks", next(requests))["id"])
        try:
            benchmark._send(requests)
        except InputError:
            benchmark.delete()
            raise
        return benchmark

    @classmethod
    def find(cls, connection: Connection, benchmark_id: str) -> Self:
        benchmark = cls(connection, benchmark_id)
        benchmark.progress()
        return benchmark

    @classmethod
    def all(cls, connection: Connection) -> list[Progress]:
        return [Progress.parse(document) for document in connection.get("/benchmarks")["benchmarks"]]

    def progress(self) -> Progress:
        progress = Progress.parse(self._connection.get(self._path))
        is_stranded = progress.state == "running" and not progress.slots
        self._connection.warn("No worker is ready. The benchmark waits until one is." if is_stranded else None)
        return progress

    def stop(self) -> None:
        self._connection.request("POST", f"{self._path}/stop")
        self.wait()

    def resume(self) -> None:
        self._connection.request("POST", f"{self._path}/resume")

    def delete(self) -> None:
        self._connection.request("DELETE", self._path)

    def _extend(self, proposal: Proposal) -> None:
        self._send(_requests(proposal))

    def _report(self) -> Report:
        findings = Findings.parse(self._connection.get(f"{self._path}/outcomes"))
        return Report(findings.design, findings.outcomes)

    def _link(self, job: str) -> str:
        return f"{self._connection.url}/jobs/{job}"

    def _send(self, requests: Iterator[dict[str, Any]]) -> None:
        for request in requests:
            self._connection.post(f"{self._path}/add", request)


def _requests(proposal: Proposal) -> Iterator[dict[str, Any]]:
    """The first has the settings. Only the last queues anything, when the server has accepted every instance."""
    parts = _parts(proposal.sources)
    for place, part in enumerate(parts):
        instances = [{"name": name, "group": group, "instance": json.loads(document)} for name, group, document in part]
        settings = proposal.settings.model_dump() if place == 0 else {}
        yield {**settings, "instances": instances, "start": part is parts[-1]}


def _parts(sources: Sequence[Source]) -> list[list[Source]]:
    parts: list[list[Source]] = [[]]
    size = 0
    for source in sources:
        size += len(source.document)
        if parts[-1] and size > PART_BYTES:
            parts.append([])
            size = len(source.document)
        parts[-1].append(source)
    return parts
