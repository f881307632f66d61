"""Whether a later set of runs is significantly worse than an earlier one."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from lotcore._base.errors import Fault, InputError, suggestion
from lotcore._base.figures import value_of
from lotcore._research.bench.design import Design, Entry, within
from lotcore._research.bench.outcome import Outcome
from lotcore._research.bench.references import csv_rows
from lotcore._research.bench.scoring import scored
from lotcore._research.bench.statistics import SIGNIFICANCE, PairedComparison, by_cost, by_time_to_prove, compare_paired

MEASURES = {"cost": by_cost, "time to prove": by_time_to_prove}
REQUIRED_COLUMNS = ("instance", "method", "seed", "status", "cost", "seconds")
NUMBER_COLUMNS = ("seed", "cost", "seconds", "lost_sales", "urgent_lost_sales")


class Comparison(NamedTuple):
    before: str
    after: str
    measure: str
    paired: PairedComparison
    is_regression: bool


def compare(before: Sequence[Outcome], after: Sequence[Outcome], methods: tuple[str, str] | None) -> list[Comparison]:
    """Each method against its namesake, unless two are named, or each side has but one."""
    comparisons = []
    pairs = _pairs(_methods(before), _methods(after), methods)
    for old, new in pairs:
        sides = {"before": (before, old), "after": (after, new)}
        outcomes = [
            outcome.model_copy(update={"configuration": side})
            for side, (runs, method) in sides.items()
            for outcome in runs
            if outcome.configuration == method
        ]
        names = dict.fromkeys(outcome.instance for outcome in outcomes)
        design = Design.model_construct(
            configurations={side: {} for side in sides},
            instances=[Entry.model_construct(name=name, group="", digest="") for name in names],
        )
        runs = scored(design, outcomes)
        earlier, later = ([run for run in runs if run.outcome.configuration == side] for side in sides)
        by_measure = {measure: compare_paired(later, earlier, judge) for measure, judge in MEASURES.items()}
        if not by_measure["cost"].differences:
            raise InputError(Fault(new, "the two have no instance in common"))
        comparisons += [(old, new, measure, result) for measure, result in by_measure.items() if result.differences]
    regressions = _holm([result.p_value(is_one_sided=True) for *_, result in comparisons])
    return [Comparison(*comparison, is_worse) for comparison, is_worse in zip(comparisons, regressions, strict=True)]


def _holm(p_values: Sequence[float]) -> list[bool]:
    """Which tests are significant, so that the chance of any false alarm stays at the significance level."""
    is_significant = [False] * len(p_values)
    for rank, test in enumerate(sorted(range(len(p_values)), key=lambda test: p_values[test])):
        if p_values[test] > SIGNIFICANCE / (len(p_values) - rank):
            break
        is_significant[test] = True
    return is_significant


def _methods(outcomes: Sequence[Outcome]) -> list[str]:
    return list(dict.fromkeys(outcome.configuration for outcome in outcomes))


def _pairs(old: list[str], new: list[str], named: tuple[str, str] | None) -> list[tuple[str, str]]:
    if named:
        for name, known in zip(named, (old, new), strict=True):
            if name not in known:
                raise InputError(Fault("--methods", f"there is no run of {name!r}{suggestion(name, known)}"))
        return [named]
    if len(old) == len(new) == 1:
        return [(old[0], new[0])]
    if shared := [(name, name) for name in old if name in new]:
        return shared
    raise InputError(Fault("", "the two have no method in common: name a pair with --methods"))


def read_outcomes(path: Path) -> list[Outcome]:
    """From a CSV file as a benchmark exports it."""
    rows = csv_rows(path.read_bytes(), str(path))
    if not rows or set(REQUIRED_COLUMNS) - rows[0].keys():
        raise InputError(Fault(str(path), f"needs rows under the columns {', '.join(REQUIRED_COLUMNS)}"))
    outcomes = []
    for line, row in enumerate(rows, 2):
        if not any(row.values()):
            continue
        numbers = {column: value_of(row[column]) for column in NUMBER_COLUMNS if row.get(column)}
        words = {"instance": row["instance"], "configuration": row["method"], "status": row["status"]}
        try:
            outcomes.append(Outcome.parse(words | numbers))
        except InputError as error:
            raise InputError(*within(f"{path}, row {line}", error)) from None
    return outcomes
