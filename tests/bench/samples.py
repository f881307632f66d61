"""Small instances, and made-up outcomes to report on."""

import json

from lotcore._research.bench.design import Design, Entry, Reference, Settings
from lotcore._research.bench.outcome import Outcome
from lotcore._research.bench.report import Report


def document(setup_cost=80):
    """Its optimum is two setups and 30."""
    item = {"name": "A", "demand": [20, 50, 30], "setup_cost": setup_cost, "holding_cost": 1}
    return {"periods": 3, "resources": [{"name": "line", "capacity": 90}], "items": [item]}


def write_instances(folder, **setup_costs):
    folder.mkdir(exist_ok=True, parents=True)
    for name, setup_cost in setup_costs.items():
        (folder / f"{name}.json").write_text(json.dumps(document(setup_cost)))
    return folder


def outcome(instance, configuration, cost, seed=0, **fields):
    """Unless told otherwise, it found its one plan at once."""
    found = {"status": "feasible", "plan_seconds": [0.0], "plan_costs": [cost]} if cost is not None else {}
    usual = {"status": "unknown", "seconds": 10.0, "job": f"{instance}-{configuration}-{seed}", **found}
    return Outcome(instance=instance, configuration=configuration, seed=seed, cost=cost, **usual | fields)


def report_of(*outcomes, optima=None, groups=None):
    settings = Settings(
        configurations={one.configuration: {"time_limit": 10} for one in outcomes},
        seeds=[one.seed for one in outcomes],
        references={name: Reference(cost=cost) for name, cost in (optima or {}).items()},
    )
    entries = [Entry(name=one.instance, group=(groups or {}).get(one.instance, "all"), digest="") for one in outcomes]
    return Report(Design().extended(settings, entries), outcomes)
