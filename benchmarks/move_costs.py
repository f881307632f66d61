"""How much of a plan changes after a small change in demand, without and with the recommended cost on moving lots.

python -m benchmarks.move_costs FILE...
"""

import sys

import numpy as np

import lotcore

WORK, SHARE_OF_ITEMS, GROWTH, FIRST_CHANGED = 5, 0.1, 1.1, 3


def with_more_demand(instance: lotcore.Instance) -> lotcore.Instance:
    document = instance.to_dict()
    sold = [item for item in document["items"] if isinstance(item.get("demand"), list) and any(item["demand"])]
    for row in np.random.default_rng(0).choice(len(sold), max(1, int(SHARE_OF_ITEMS * len(sold))), replace=False):
        demand = sold[row]["demand"]
        demand[FIRST_CHANGED:] = [GROWTH * quantity for quantity in demand[FIRST_CHANGED:]]
    return lotcore.Instance.from_dict(document)


def row_for(file: str) -> str:
    instance = lotcore.read(file)
    earlier, data = lotcore.solve(instance, work_limit=WORK, workers=1), with_more_demand(instance)
    kept, changed, paid = [], [], []
    for step in (
        lotcore.replan(instance, earlier, data, match="labels"),
        lotcore.replan(instance, earlier, data, match="labels", move_cost="recommended"),
    ):
        changes = step.changes(lotcore.solve(step.instance, start=step.start, work_limit=WORK, workers=1))
        kept.append(f"{changes.lots_kept / changes.lots_before:.0%}")
        changed.append(f"{changes.quantity_changed:.1%}")
        paid.append(sum(changes.costs_after.values()) - changes.costs_after["moved_lots"])
    size = f"{len(instance.items)} x {instance.period_count}"
    return f"| {instance.name} | {size} | {' | '.join([*kept, *changed])} | {paid[1] / paid[0] - 1:+.1%} |"


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(row_for(name), flush=True)
