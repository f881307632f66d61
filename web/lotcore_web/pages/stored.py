"""A job with all that its pages show."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from lotcore import Instance, Result
from lotcore._platform.replanning import Ledger
from lotcore_web.context import current_store
from lotcore_web.memory_budget import reserve_for
from lotcore_web.pages.plan_view import PlanView
from lotcore_worker.store import Job, NotFound

# Items times periods. A larger instance is too much to keep between requests.
LARGEST_CACHED = 300_000


@lru_cache(maxsize=4)
def _instance(digest: str) -> Instance:
    """Paging through a large plan would otherwise validate its instance for every page."""
    return current_store().instances.get(digest)


@dataclass(frozen=True)
class StoredJob:
    job: Job

    @classmethod
    def get(cls, job_id: str) -> "StoredJob":
        return cls(current_store().jobs.get(job_id))

    @cached_property
    def instance(self) -> Instance:
        size = self.job.instance
        reserve_for(size.items, size.periods)
        return (_instance if size.items * size.periods <= LARGEST_CACHED else _instance.__wrapped__)(size.digest)

    @cached_property
    def result(self) -> Result | None:
        reserve_for(self.job.instance.items, self.job.instance.periods)
        return current_store().jobs.result(self.job.id)

    @cached_property
    def view(self) -> PlanView | None:
        return PlanView(self.instance, self.result.plan) if self.result and self.result.plan else None

    @property
    def ledger(self) -> Ledger | None:
        """The plan as the checker sees it."""
        return self.view.analysis.ledger if self.view else None

    @cached_property
    def parent(self) -> "StoredJob | None":
        """The job that this one started from, unless it has been deleted."""
        try:
            return StoredJob.get(self.job.parent) if self.job.parent else None
        except NotFound:
            return None

    @property
    def history(self) -> list[tuple[float, float | None, float | None]]:
        return [(point.seconds, point.cost, point.bound) for point in self.result.history] if self.result else []
