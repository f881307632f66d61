"""Annealing, described."""

from lotcore._instance import Feature, Instance
from lotcore._methods.method import Method, features_beyond

# What the single-item programs, and so the Lagrangian bound and both kinds of chain, honour.
ANNEALED = frozenset(Feature) - {
    Feature.STORAGE_MINIMUM,
    Feature.WITHIN_PERIOD,
    Feature.SETUP_STATES,
    Feature.MIN_RUNS,
    Feature.PRIORITIES,
    Feature.MATERIALS,
    Feature.LEAD_TIMES,
    Feature.RECEIPTS,
    Feature.SHELF_LIFE,
}


def _refusal(instance: Instance, parameters: object) -> str | None:
    return features_beyond(ANNEALED, instance)


METHODS = (
    Method(
        "anneal",
        "A Lagrangian bound, then compiled annealing over the setups",
        "lotcore._methods.anneal.run:run",
        refusal=_refusal,
        uses_kernels=True,
    ),
)
