"""Tables 4.1, 4.2 and 4.5 of Charles's thesis (2021): lost sales by selection strategy and formulation."""

import itertools

from benchmarks.papers.trials import Parameters, Sample, Trial, lost_percent, markdown, row, seconds

WINDOWS, WORK_PER_STAGE = 12, 0.15
SELECTIONS = ("random", "best-first", "most-integer")
TBOS, SETUP_SHARES = (5, 10, 20), (0.05, 0.2, 0.4)
# A column for chronological selection, one for each of the others and, in the first two, the Lagrangian heuristic.
TABLE_4_1 = {5: (11.74, 8.30, 7.66, 5.10, 0.24), 10: (7.98, 4.82, 5.20, 3.17, 0.21), 20: (5.87, 4.62, 5.30, 2.36, 0.51)}
TABLE_4_2 = {
    0.05: (2.77, 2.95, 3.32, 2.04, 0.24),
    0.2: (6.94, 5.40, 5.93, 3.19, 0.34),
    0.4: (11.13, 6.80, 6.86, 3.87, 0.39),
}
TABLE_4_5 = {0.05: (0.06, 0.11, 0.09, 0.10), 0.2: (0.12, 0.22, 0.23, 0.23), 0.4: (0.21, 0.32, 0.38, 0.39)}
AUTO = {"`auto`": {"time_limit": 2}}


def tables_4_1_and_4_2(sample: Sample) -> list[str]:
    lagrangian = {"Lagrangian": {"method": "lagrangian", "variant": "thesis", "time_limit": 20}}
    contenders = _relax_and_fix("aggregate") | lagrangian | AUTO
    trials = sample.run("runners", _kinds(sample, 50, TBOS), contenders)
    by_tbo = [row(f"TBO {tbo}", trials, lost_percent, paper, tbo=tbo) for tbo, paper in TABLE_4_1.items()]
    return markdown(["Demand lost, %", *contenders], [*by_tbo, *_by_setup_share(trials, TABLE_4_2)])


def table_4_5(sample: Sample) -> list[str]:
    contenders = _relax_and_fix("facility-location") | AUTO
    trials = sample.run("runners", _kinds(sample, 30, (5,)), contenders)
    return markdown(["Demand lost, %", *contenders], _by_setup_share(trials, TABLE_4_5))


def _kinds(sample: Sample, size: int, tbos: tuple[int, ...]) -> list[Parameters]:
    levels = itertools.product(*(((50, 80, 100), TBOS) if sample.is_full else ((size,), tbos)), SETUP_SHARES)
    return [{"items": items, "tbo": tbo, "setup_share": share} for items, tbo, share in levels]


def _relax_and_fix(formulation: str) -> dict[str, Parameters]:
    """The limits are on work: short of time, the parallel method would stop solving every open window."""
    common = {"formulation": formulation, "window": 2, "overlap": 0, "stage_gap": 0.01}
    # Chronological selection is plain relax-and-fix, which saves solving the windows that it would not choose.
    chronological = {"method": "relax-and-fix", "work_limit": WORK_PER_STAGE * WINDOWS, **common}
    parallel = {"method": "parallel-relax-and-fix", "work_limit": WORK_PER_STAGE * sum(range(WINDOWS + 1)), **common}
    return {"chronological": chronological} | {name: {**parallel, "selection": name} for name in SELECTIONS}


def _by_setup_share(trials: list[Trial], table: dict[float, tuple[float, ...]]) -> list[list[str]]:
    rows = [
        row(f"Setups {share:.0%}", trials, lost_percent, paper, setup_share=share) for share, paper in table.items()
    ]
    return [*rows, row("Seconds", trials, seconds, ())]
