"""Instances with stochastic demand."""

import lotcore
from lotcore import Instance
from lotcore._problem.instance import Feature
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.instance.features import STOCHASTIC
from tests.support.random_instances import random_document, random_features

EXACTLY = {"method": "mip", "gap": 1e-7, "workers": 1}
ENUMERATED = (Feature.SETUP_TIMES, Feature.OPENING_STOCK, Feature.BACKLOG, Feature.OPEN_BACKLOG, Feature.MIN_LOTS)


def drawn(seed, among, count, **size):
    """The first from this seed on that can be planned."""
    kinds = [STOCHASTIC, STOCHASTIC, {Feature.UNCERTAIN_DEMAND, Feature.BACKLOG}, {Feature.FILL_RATES}][seed % 4]
    while True:
        instance = Instance.from_dict(random_document(seed, [*kinds, *random_features(seed, count, among)], **size))
        if not any(conflicts_in(instance)):
            return instance
        seed += 1000


def with_targets(fill_rate, *, carry_over=False, items=6, utilisation=0.6, **fields):
    document = lotcore.generate("trigeiro", items=items, periods=10, utilisation=utilisation, seed=1).to_dict()
    document["resources"][0]["carry_over"] = carry_over
    for item in document["items"]:
        item |= {"demand_sd": [0.25 * demand for demand in item["demand"]], "fill_rate": fill_rate, **fields}
        item["initial_stock"] = 100
    return Instance.from_dict(document)
