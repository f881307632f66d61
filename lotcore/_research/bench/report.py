"""The comparison of a benchmark's runs."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

from lotcore._base.figures import MISSING, number, percent, plural
from lotcore._problem.result import Part
from lotcore._research.bench.design import Design
from lotcore._research.bench.outcome import Outcome
from lotcore._research.bench.scoring import Scored, scored
from lotcore._research.bench.statistics import PairedComparison, Tally, by_cost, compare_paired

ALL = "all"
# With more configurations than this, each meets only the baseline.
MOST_IN_ROUND_ROBIN = 6

COLUMNS = (
    "runs",
    "no plan",
    "proved optimal",
    "at best known",
    "gap to best",
    "worst gap",
    "proved gap",
    "lost sales",
    "seconds",
    "primal integral",
    "win-tie-loss",
    "p",
)
PARTIAL_MEAN = "*"
PARTIAL_MEAN_NOTE = (
    "Of the runs with a plan. In the primal integral and in wins and losses, no plan counts as a gap of 100%."
)


class Findings(Part):
    """All that a report is made from."""

    design: Design
    outcomes: list[Outcome]


class Line(NamedTuple):
    """A run as it is exported."""

    instance: str
    group: str
    method: str
    seed: int
    status: str
    cost: float | None
    bound: float | None
    gap: float | None
    seconds: float | None
    best_known: float | None
    gap_to_best: float | None
    primal_integral: float
    first_plan_seconds: float | None
    lost_sales: float | None
    urgent_lost_sales: float | None
    error: str | None
    message: str | None
    options: str
    job: str | None
    attempts: int
    host: str | None
    cpu: str | None
    versions: str

    @classmethod
    def of(cls, run: Scored, options: str) -> Self:
        outcome = run.outcome
        derived = {
            "method": outcome.configuration,
            "gap": run.proved_gap,
            "first_plan_seconds": next(iter(outcome.plan_seconds), None),
            "options": options,
            "versions": _listed(outcome.versions),
        }
        known = vars(outcome) | run._asdict() | derived
        return cls._make(known[field] for field in cls._fields)


class Row(NamedTuple):
    """A line of a summary table."""

    group: str
    configuration: str
    tally: Tally
    paired: PairedComparison | None
    """Against the baseline."""

    def cells(self) -> list[str]:
        """Under COLUMNS."""
        tally = self.tally
        mark = PARTIAL_MEAN if 0 < tally.no_plan < tally.runs else ""
        gaps = (tally.gap_to_best, tally.worst_gap_to_best, tally.proved_gap)
        return [
            f"{tally.runs:,}",
            f"{tally.no_plan:,}" + (f" ({tally.failed:,} failed)" if tally.failed else ""),
            f"{tally.optimal:,}",
            f"{tally.at_best:,}",
            *(percent(gap, 3) + mark for gap in gaps),
            number(tally.lost_sales) + mark,
            MISSING if tally.seconds is None else f"{tally.seconds:.2f}",
            MISSING if tally.primal_integral is None else f"{tally.primal_integral:.3f}",
            *(comparison_cells(self.paired) if self.paired and self.paired.differences else (MISSING, MISSING)),
        ]


def comparison_cells(paired: PairedComparison, is_one_sided: bool = False) -> tuple[str, str]:
    p_value = paired.p_value(is_one_sided)
    return "{}-{}-{}".format(*paired.record), "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


class Report:
    def __init__(self, design: Design, outcomes: Sequence[Outcome]) -> None:
        self.design = design
        self.runs = scored(design, outcomes)
        self.baseline = next(iter(design.configurations))

    @cached_property
    def by_configuration(self) -> dict[str, list[Scored]]:
        return self._split(self.runs)

    @cached_property
    def overall(self) -> list[Row]:
        return list(self._rows(ALL, self.runs))

    @cached_property
    def by_group(self) -> list[Row]:
        """Nothing, if there is but one group."""
        groups = defaultdict(list)
        for run in self.runs:
            groups[run.group].append(run)
        names = sorted(groups, key=natural_order) if len(groups) > 1 else []
        return [row for name in names for row in self._rows(name, groups[name])]

    @cached_property
    def round_robin(self) -> list[tuple[str, str, PairedComparison]]:
        """Each configuration against each earlier one, where that says more than the baseline's column."""
        runs = self.by_configuration
        pairs = combinations(runs, 2) if 2 < len(runs) <= MOST_IN_ROUND_ROBIN else ()
        return [(later, earlier, compare_paired(runs[later], runs[earlier], by_cost)) for earlier, later in pairs]

    @cached_property
    def errors(self) -> list[Scored]:
        return [run for run in self.runs if run.error]

    @cached_property
    def failures(self) -> list[Scored]:
        return [run for run in self.runs if run.outcome.status == "failed"]

    @property
    def restarted(self) -> int:
        return sum(run.outcome.attempts > 1 for run in self.runs)

    @cached_property
    def machines(self) -> Counter[tuple[str, str, str]]:
        """How many runs had each host, CPU and set of versions."""
        counts = Counter(
            (outcome.host, outcome.cpu or "unknown", tuple(outcome.versions.items()))
            for outcome in (run.outcome for run in self.runs)
            if outcome.host and outcome.status != "failed"
        )
        return Counter({(host, cpu, _listed(dict(versions))): runs for (host, cpu, versions), runs in counts.items()})

    def warnings(self) -> Iterator[str]:
        """What to know before trusting the comparison."""
        if missing := self.design.run_count - len(self.runs):
            yield f"Incomplete: {missing:,} of {plural(self.design.run_count, 'run')} missing from this report."
        if self.failures:
            yield f"{plural(len(self.failures), 'run')} failed. Resuming the benchmark tries again."
        if len(cpus := {cpu for _, cpu, _ in self.machines}) > 1:
            yield f"Mixed hardware: times and gaps depend on where a run was made ({'; '.join(sorted(cpus))})."
        if len({versions for _, _, versions in self.machines}) > 1:
            yield "Mixed versions: the runs were not all made with the same software."
        if self.design.references and not any(entry.name in self.design.references for entry in self.design.instances):
            yield "No reference cost belongs to an instance of this benchmark: they are matched by the file's stem."

    def lines(self) -> list[Line]:
        options = {name: options_text(given) for name, given in self.design.configurations.items()}
        return [Line.of(run, options[run.outcome.configuration]) for run in self.runs]

    def records(self) -> list[dict[str, Any]]:
        return [line._asdict() for line in self.lines()]

    def _split(self, runs: Sequence[Scored]) -> dict[str, list[Scored]]:
        split: dict[str, list[Scored]] = {name: [] for name in self.design.configurations}
        for run in runs:
            split[run.outcome.configuration].append(run)
        return split

    def _rows(self, group: str, runs: Sequence[Scored]) -> Iterator[Row]:
        split = self._split(runs)
        for name, own in split.items():
            yield Row(
                group,
                name,
                Tally.of(own),
                None if name == self.baseline else compare_paired(own, split[self.baseline], by_cost),
            )


def options_text(options: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in options.items() if value is not None)


def natural_order(name: str) -> list[str | int]:
    """Puts G2 before G10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]{1,18})", name))]


def _listed(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in sorted(versions.items()))
