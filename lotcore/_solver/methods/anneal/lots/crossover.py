"""Joins one plan's first periods to another's last."""

import numpy as np

from lotcore._base.arrays import sum_by
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.chain import LotChain


def joined(chain: LotChain, early: Snapshot, late: Snapshot, cut: int) -> Snapshot:
    """The last lots before the cut give way, so that as much has been made by then as in `late`."""
    item_of, count = chain.instance.processes.item, len(chain.instance.items)
    early_made, late_made = (sum_by(item_of, parent.quantity, count) for parent in (early, late))
    early_total, late_total = (made[:, :cut].sum(axis=1, keepdims=True) for made in (early_made, late_made))
    kept = np.diff(early_made.cumsum(axis=1).clip(max=late_total), prepend=0)
    added = np.diff(late_made.cumsum(axis=1).clip(min=early_total), prepend=early_total)
    blend = np.zeros_like(early.quantity)
    for parent, part, made in ((early, kept, early_made), (late, added, late_made)):
        blend += parent.quantity * np.divide(part, made, out=np.zeros_like(part), where=made > 0)[item_of]
    is_early = np.arange(blend.shape[1]) < cut
    return Snapshot(
        chain.within_limits(np.where(is_early, blend, late.quantity)),
        np.where(is_early, early.turn, late.turn),
        np.where(is_early, early.starts_early, late.starts_early),
    )
