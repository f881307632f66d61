"""Seeded plants with any features, in any units, each with its optimum."""

import random
from contextlib import suppress
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Workbench
from tests.support.enumeration import best_score
from tests.support.other_units import in_other_units
from tests.support.random_instances import random_document, random_features

# Each plant has one of these, and some more at random.
LEADING = (
    [Feature.MATERIALS],
    [Feature.SETUP_STATES],
    [Feature.MATERIALS, Feature.LEAD_TIMES, Feature.BACKLOG],
    [Feature.CHANGEOVER_MATRICES, Feature.MIN_CAMPAIGNS],
    [Feature.MATERIALS, Feature.LOST_SALES, Feature.LEAD_TIMES],
    [Feature.PRIORITIES],
    [Feature.CHANGEOVER_MATRICES],
    [Feature.GROUP_SETUPS, Feature.SETUP_TIMES],
)


class SolvedPlant(NamedTuple):
    workbench: Workbench
    score: tuple[float, ...]
    """In the solver's units."""


@cache
def enumerated_plant(seed):
    """Two items over three periods, or three over two."""
    size = {"items": 3, "periods": 2} if seed % 5 == 0 else {}
    most_states = 3 if size else 2

    def score_of(instance):
        return best_score(instance) if len(instance.states) <= most_states else None

    return _first_with_a_plan(seed, lambda attempt, features: random_document(attempt, features, **size), score_of)


@cache
def larger_plant(seed):
    """Too large to enumerate: shared components and full matrices, solved on the aggregate model, which has no cuts."""

    def document(attempt, features):
        features = [feature for feature in features if feature is not Feature.WITHIN_PERIOD]
        return _entangled(random_document(attempt, features, items=4, periods=4), random.Random(attempt))

    def score_of(instance):
        result = lotcore.solve(instance, "mip", workers=1, work_limit=3, gap=1e-7, formulation="aggregate")
        if result.status == "optimal":
            return tuple(level.value for level in result.priorities) if result.priorities else (result.cost,)
        return None

    return _first_with_a_plan(seed, document, score_of)


def _first_with_a_plan(seed, document_of, score_of):
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        document = document_of(attempt, [*LEADING[seed % len(LEADING)], *random_features(attempt, 1 + seed % 7)])
        with suppress(lotcore.InputError):  # some units are too far apart
            instance = lotcore.Instance.from_dict(document)
            scaled, money = in_other_units(document, attempt) if instance.objective == "cost" else (document, 1)
            workbench = Workbench(lotcore.Instance.from_dict(scaled))
            if score := score_of(instance):
                losses = (lost / workbench.units.total for lost in score[:-1])
                return SolvedPlant(workbench, (*losses, score[-1] * money / workbench.units.money))
    raise AssertionError("no plant of this seed has a plan")


def _entangled(document, chance):
    items = document["items"]
    for parent, component in combinations(items, 2) if "components" in items[0] else ():
        parent["components"].pop(component["name"], None)
        if chance.random() < 0.6:
            parent["components"][component["name"]] = chance.choice([0.25, 0.5, 1])
    for resource in document["resources"]:
        if resource.get("carry_over") and resource.get("changeovers"):
            names = sorted({pair[end] for pair in resource["changeovers"] for end in ("from", "to")})
            resource["changeovers"] = [
                {
                    "from": source,
                    "to": target,
                    "setup_cost": chance.choice([5, 20, 200]),
                    "setup_time": chance.choice([0, 15]),
                }
                for source, target in permutations(names, 2)
            ]
    return document
