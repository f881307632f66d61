"""The worker that `lotcore serve` starts."""

from lotcore_worker.commands import worker

worker()
