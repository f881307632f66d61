"""Compares the policies, pair by pair over the futures that all of them finished."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lotcore._base.arrays import Floats

Answer = dict[str, Any]
MOST_FAILURES_SHOWN = 5


def comparison(answers: Sequence[Mapping[str, Answer]], policies: Sequence[str]) -> dict[str, Any]:
    """`answers` has, for each future that was asked for, what each policy has answered so far."""
    failures = [
        f"{policy}, future {number + 1}: {answer['failure']}"
        for number, future in enumerate(answers)
        for policy, answer in sorted(future.items())
        if "failure" in answer
    ]
    whole = [future for future in answers if all("costs" in future.get(policy, {}) for policy in policies)]
    baseline = _costs([future[policies[0]] for future in whole])
    return {
        "asked": len(answers),
        "compared": len(whole),
        "failed": sum(any("failure" in answer for answer in future.values()) for future in answers),
        "failures": failures[:MOST_FAILURES_SHOWN],
        "policies": [_policy(name, [future[name] for future in whole], baseline) for name in policies if whole],
    }


def _costs(answers: Sequence[Answer]) -> Floats:
    return np.array([sum(answer["costs"].values()) for answer in answers])


def _policy(name: str, answers: Sequence[Answer], baseline: Floats) -> dict[str, Any]:
    def each(figure: str) -> Floats:
        return np.array([answer[figure] for answer in answers], float)

    costs = _costs(answers)
    return {
        "name": name,
        "cost": _ratio(costs, np.ones(len(costs))),
        "saving": _ratio(baseline - costs, baseline),
        "fill_rate": _ratio(each("demand") - each("missed"), each("demand")),
        "setups": float(each("setups").mean()),
        "costs": {kind: float(np.mean([answer["costs"][kind] for answer in answers])) for kind in answers[0]["costs"]},
        "cost_by_future": costs.tolist(),
        "fill_rates_given_up": int(each("fill_rates_given_up").sum()),
    }


def _ratio(parts: Floats, wholes: Floats) -> dict[str, float | None] | None:
    """The ratio of the means, and half the width of its 95% interval, by the delta method and Student's t."""
    if not wholes.any():
        return None
    ratio, count = float(parts.sum() / wholes.sum()), len(parts)
    if count < 2:
        return {"mean": ratio, "margin": None}
    error = (parts - ratio * wholes).std(ddof=1) / np.sqrt(count) / wholes.mean()
    return {"mean": ratio, "margin": float(stdtrit(count - 1, 0.975) * error)}
