"""Table 6 of Charles et al. (2021), at a window of 5: the share of the demand that is lost on a rolling horizon."""

import itertools

from benchmarks.papers.trials import Sample, lost_percent, markdown, row

METHODS = {
    "mip": {"window_options": {"formulation": "aggregate"}, "time_limit": 36},
    "auto": {"time_limit": 7},
}
ENDINGS = {"without": "none", "with": "recommended"}
# Without and with the ending stock.
PAPER = {
    "Demand 75 to 125": ({"demand_spread": 25}, (6.74, 0.61)),
    "Demand 0 to 200": ({"demand_spread": 100}, (6.20, 0.93)),
    "Setup time 11": ({"setup_time": 11}, (4.38, 0.25)),
    "Setup time 43": ({"setup_time": 43}, (8.56, 1.29)),
    "All": ({}, (6.47, 0.77)),
}


def table_6(sample: Sample) -> list[str]:
    levels = itertools.product((25, 100), (11, 43), (1, 2, 4) if sample.is_full else (2,))
    kinds = [{"demand_spread": spread, "setup_time": time, "tbo": tbo} for spread, time, tbo in levels]
    common = {"method": "roll", "window": 5, "step": 1}
    contenders = {
        f"`{method}` {word}": {**common, "window_method": method, "window_ending": ending, **options}
        for method, options in METHODS.items()
        for word, ending in ENDINGS.items()
    }
    trials = sample.run("rolling", kinds, contenders)
    rows = [row(label, trials, lost_percent, paper, **levels) for label, (levels, paper) in PAPER.items()]
    return markdown(["Demand lost, %", *contenders], rows)
