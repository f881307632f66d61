"""What the pool's benchmarks share. Run each from the repository's root, as `python -m benchmarks.pool.NAME`."""

import contextlib
import statistics
import tempfile
from pathlib import Path

from lotcore_worker.settings import Settings
from tests.support.servers import running_pool

DEFAULT_LEASE = Settings.model_fields["lease_seconds"].default


@contextlib.contextmanager
def pool_with_defaults(slots, **options):
    """Real processes on loopback, with the embedded Redis writing to the temporary folder's disk."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_pool(Path(folder), slots, **{"lease_seconds": DEFAULT_LEASE, **options}) as pool,
    ):
        yield pool


def follow(store, job_id):
    """Waits on the job's stream, which takes no time from the pool as polling would."""
    last = "0"
    while not (job := store.jobs.get(job_id)).has_ended:
        while events := store.events.read(job_id, last, wait=1):
            last, event = events[-1]
            if event.kind == "state":
                break
    return job


def spread(seconds):
    ordered = sorted(seconds)
    median, high = statistics.median(ordered), ordered[int(0.95 * (len(ordered) - 1))]
    return f"median {1000 * median:.1f} ms, 95th percentile {1000 * high:.1f} ms, of {len(ordered)}"
