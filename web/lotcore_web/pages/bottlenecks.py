"""Where more time pays. Trying that takes a while, so the plan's page fetches it afterwards, and it is kept."""

import threading
from collections import OrderedDict

from lotcore._platform.plans import Bottlenecks, find_bottlenecks
from lotcore_web.pages.plan_view import PlanView
from lotcore_web.pages.stored import StoredJob

SECONDS, PATIENCE_SECONDS = 30, 3
PLANS_KEPT = 50
# Processes times periods. A larger plan is only tried on request, as that slows the server's other pages.
LARGEST_TRIED_UNASKED = 10_000

_known: OrderedDict[tuple[str, float | None], Bottlenecks] = OrderedDict()
_one_at_a_time = threading.Lock()


def known_bottlenecks(stored: StoredJob) -> Bottlenecks | None:
    return _known.get(_key(stored))


def is_quick_to_try(view: PlanView) -> bool:
    return view.instance.processes.setup_cost.size <= LARGEST_TRIED_UNASKED


def tried_bottlenecks(stored: StoredJob, view: PlanView) -> Bottlenecks | None:
    """None if another plan keeps the server busy: requests that queued here would take all of its threads."""
    key = _key(stored)
    if key not in _known and _one_at_a_time.acquire(timeout=PATIENCE_SECONDS):
        try:
            if key not in _known:
                _known[key] = find_bottlenecks(view.analysis.ledger, SECONDS)
            if len(_known) > PLANS_KEPT:
                _known.popitem(last=False)
        finally:
            _one_at_a_time.release()
    return _known.get(key)


def _key(stored: StoredJob) -> tuple[str, float | None]:
    """A running job's plan changes, and its cost with it."""
    return stored.job.id, stored.result.cost if stored.result else None
