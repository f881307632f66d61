"""Runs every contender on every instance, one core each, and averages what they reach."""

import itertools
import multiprocessing
import statistics
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import lotcore

Parameters = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """One contender's run on one instance. Costs leave out the holding cost of the safety stock, as Absi's do."""

    kind: Parameters
    contender: str
    cost: float | None
    bound: float
    best_bound: float
    """Of any contender on the instance."""
    lost_share: float | None
    seconds: float


@dataclass(frozen=True)
class Sample:
    count: int
    time_factor: float
    is_full: bool
    cores: int

    def run(self, family: str, kinds: Iterable[Parameters], contenders: dict[str, Parameters]) -> list[Trial]:
        timed = {
            name: {key: value * self.time_factor if key.endswith("_limit") else value for key, value in options.items()}
            for name, options in contenders.items()
        }
        kinds, seeds = zip(*((kind, seed) for kind in kinds for seed in range(self.count)), strict=True)
        with ProcessPoolExecutor(self.cores, multiprocessing.get_context("spawn")) as pool:
            documents = list(pool.map(_document, [family] * len(kinds), kinds, seeds))
            runs = [
                {name: pool.submit(_solve, document, name, timed[name]) for name in timed} for document in documents
            ]
            trials = []
            for kind, futures in zip(kinds, runs, strict=True):
                figures = {name: future.result() for name, future in futures.items()}
                best_bound = max(each["bound"] for each in figures.values())
                trials += [Trial(kind, name, best_bound=best_bound, **figures[name]) for name in figures]
        return trials


def _document(family: str, kind: Parameters, seed: int) -> dict[str, Any]:
    return lotcore.generate(family, seed, **kind).to_dict()


def _solve(document: dict[str, Any], contender: str, options: Parameters) -> dict[str, Any]:
    instance = lotcore.Instance.from_dict(document)
    result = lotcore.solve(instance, workers=1, **options)
    constant = float((instance.items.holding_cost * instance.items.safety_stock).sum())
    bound = max(0.0, (result.bound or 0) - constant)
    figures = {"cost": None, "bound": bound, "lost_share": None, "seconds": result.seconds}
    if result.plan is not None:
        lost = sum(sum(item.lost) for item in result.plan.items)
        figures |= {"cost": result.cost - constant, "lost_share": lost / float(instance.items.demand.sum())}
    print(instance.name, contender, figures, file=sys.stderr)
    return figures


def _cell(trials: Sequence[Trial], measure: Callable[[Trial], float], paper: float | None) -> str:
    """Our mean, then the paper's figure in brackets. Runs that found no plan are counted, not averaged."""
    values = [measure(trial) for trial in trials if trial.cost is not None]
    text = f"{statistics.fmean(values):z.2f}" if values else "-"
    if missing := len(trials) - len(values):
        text += f", {missing} without a plan"
    return text if paper is None else f"{text} ({paper:.2f})"


def row(
    label: str, trials: Sequence[Trial], measure: Callable[[Trial], float], paper: Sequence[float], **levels: Any
) -> list[str]:
    """A cell for each contender, over the instances with these levels. The paper has figures for the first few."""
    contenders = dict.fromkeys(trial.contender for trial in trials)
    chosen = [trial for trial in trials if levels.items() <= trial.kind.items()]
    return [
        label,
        *(
            _cell([trial for trial in chosen if trial.contender == name], measure, figure)
            for name, figure in itertools.zip_longest(contenders, paper)
        ),
    ]


def lost_percent(trial: Trial) -> float:
    return 100 * trial.lost_share


def seconds(trial: Trial) -> float:
    return trial.seconds


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = ["| " + " | ".join(row) + " |" for row in (header, *rows)]
    return [lines[0], "|---|" + "--:|" * (len(header) - 1), *lines[1:]]
