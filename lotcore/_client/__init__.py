"""The Python client of a lotcore server."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from lotcore._base.notes import by_kind
from lotcore._client.connection import Connection, ServerError, checked_id
from lotcore._client.job import Job
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result

if TYPE_CHECKING:
    from lotcore._research.bench.benchmark import Benchmark
    from lotcore._research.bench.outcome import Progress
    from lotcore._research.bench.proposal import Instances, Methods, PathLike

__all__ = ["Client", "Job", "ServerError"]

LARGEST_PAGE = 500


class Client:
    """Talks to the server at `url`: by default LOTCORE_URL, or else http://127.0.0.1:8000.

    `token` defaults to LOTCORE_TOKEN. While the server is away or busy, a request is tried again for `patience`
    seconds, and never makes a second job. Bad input raises InputError, and any other failure ServerError.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, patience: float = 60.0) -> None:
        self._connection = Connection(url, token, patience)
        self.url = self._connection.url

    def submit(
        self,
        instance: Instance,
        method: str = "auto",
        *,
        start: Result | Job | None = None,
        name: str | None = None,
        notes: Sequence[str] = (),
        **options: Any,
    ) -> Job:
        """Queues the instance. The options are those of `lotcore.solve`; `workers` counts the pool's slots.

        `notes`, as `lotcore.read` told them, stay with the job.
        """
        if not isinstance(instance, Instance):
            raise TypeError("submit takes an Instance: make one with lotcore.read or lotcore.Instance.from_dict")
        request: dict[str, Any] = {"instance": instance.to_dict(), "options": {"method": method, **options}}
        if start is not None:
            request["start"] = start.id if isinstance(start, Job) else start.to_dict()
        if name is not None:
            request["name"] = name
        request |= {kind: texts for kind, texts in by_kind(notes).items() if texts}
        document = self._connection.create("/jobs", request)
        self._connection.warn(document.get("warning"))
        return Job(self._connection, document["id"])

    def job(self, job_id: str) -> Job:
        """A job that was submitted earlier."""
        job = Job(self._connection, checked_id(job_id))
        job.info()
        return job

    def jobs(self, state: str | None = None, limit: int = 50) -> list[dict[str, Any]]:
        """What `Job.info` gives, for the newest jobs. Those of benchmarks are left out."""
        found: dict[str, dict[str, Any]] = {}
        for offset in range(0, limit, LARGEST_PAGE):
            page = self._connection.get("/jobs", state=state, offset=offset, limit=min(LARGEST_PAGE, limit - offset))
            found |= {job["id"]: job for job in page["jobs"]}
            if offset + LARGEST_PAGE >= page["total"]:
                break
        return list(found.values())

    def workers(self) -> list[dict[str, Any]]:
        """Each worker's `name`, `host`, `version`, `state`, `slots` and current `work`."""
        pool = self._connection.get("/workers")
        self._connection.warn(pool["warning"])
        return pool["workers"]

    def submit_benchmark(
        self,
        instances: "Instances",
        methods: "Methods" = (),
        *,
        seeds: int | Sequence[int] | None = None,
        reference: "PathLike | Mapping[str, float] | None" = None,
        name: str | None = None,
        **options: Any,
    ) -> "Benchmark":
        """Validates the instances, and queues a run of every method on each, with every seed.

        `instances` are Instances, files, folders, zip files or a TOML file. `methods` is a list of names, or a mapping
        from a name of your own to its options. `options` are common to all. `reference` gives known optima.
        """
        from lotcore._client.benchmark import ServerBenchmark
        from lotcore._research.bench.proposal import Proposal  # benchmarks need the solver's modules, and jobs do not

        proposal = Proposal.of(instances, methods, seeds=seeds, reference=reference, name=name, **options)
        return ServerBenchmark.submit(self._connection, proposal)

    def benchmark(self, benchmark_id: str) -> "Benchmark":
        """A benchmark that was submitted earlier."""
        from lotcore._client.benchmark import ServerBenchmark

        return ServerBenchmark.find(self._connection, benchmark_id)

    def benchmarks(self) -> "list[Progress]":
        """What `Benchmark.progress` gives, for each, newest first."""
        from lotcore._client.benchmark import ServerBenchmark

        return ServerBenchmark.all(self._connection)

    def close(self) -> None:
        """Closes its connections, as a `with` block does."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"
