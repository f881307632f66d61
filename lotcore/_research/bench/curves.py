"""The report's charts, as the points of an SVG: a report must need no script and no network."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._research.bench.scoring import WHOLE, Scored

WIDTH, HEIGHT = 520, 300
LEFT, RIGHT, TOP, BOTTOM = 62, 500, 12, 252
POINTS = 220
MOST_TICKS = 7
# The charts' logarithmic axes start here.
SMALLEST_GAP, SHORTEST_TIME = 1e-6, 1e-3
# The time profile asks how soon a run is this near the best known.
NEAR_BEST = 1e-3

Runs = Mapping[str, Sequence[Scored]]


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    label: Callable[[float], str]
    is_logarithmic: bool = True

    def grid(self) -> Floats:
        return np.geomspace(self.low, self.high, POINTS)

    def shares(self, values: Floats) -> Floats:
        """Where the values are along the axis, from 0 to 1."""
        values = values.clip(self.low, self.high)
        if self.is_logarithmic:
            return np.log(values / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def ticks(self, start: float, end: float) -> list[tuple[float, str]]:
        """Positions between two coordinates, and their labels."""
        values = np.linspace(self.low, self.high, 5)
        if self.is_logarithmic:
            powers = 10.0 ** np.arange(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            values = np.outer(powers, (1, 2, 5) if self.high / self.low <= 100 else (1,)).ravel()
            values = values[(values > self.low * 0.999) & (values < self.high * 1.001)]
            values = values[:: math.ceil(len(values) / MOST_TICKS) or 1]
        places = (start + (end - start) * self.shares(values)).round(1)
        return [(place, self.label(value)) for place, value in zip(places.tolist(), values.tolist(), strict=True)]


class Chart(NamedTuple):
    title: str
    caption: str
    x: Axis
    y: Axis
    series: dict[str, Floats]
    """By configuration, at the points of the x axis's grid."""

    def points(self, configuration: str) -> str:
        xs, ys = np.linspace(LEFT, RIGHT, POINTS), BOTTOM + (TOP - BOTTOM) * self.y.shares(self.series[configuration])
        return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))


def _as_percent(share: float) -> str:
    return f"{share * 100:.4f}".rstrip("0").rstrip(".") + "%"


SHARE_OF_RUNS = Axis("share of runs", 0, 1, _as_percent, is_logarithmic=False)


def charts(runs: Runs) -> list[Chart]:
    """Instances that are proved infeasible have no gap, and are left out."""
    infeasible = {
        run.outcome.instance for run in chain(*runs.values()) if run.outcome.status == "infeasible" and not run.error
    }
    runs = {name: [run for run in own if run.outcome.instance not in infeasible] for name, own in runs.items()}
    runs = {name: own for name, own in runs.items() if own}
    if not runs:
        return []
    traces = {name: _Traces(own) for name, own in runs.items()}
    return [
        _gap_profile(
            runs,
            "Quality of the plans",
            "The share of runs that end within a gap of the best known cost. Higher is better.",
            "gap to the best known",
            lambda run: run.gap_to_best,
        ),
        _time_profile(runs, traces),
        _gap_over_time(runs, traces),
        _gap_profile(
            runs,
            "Strength of the proofs",
            "The share of runs whose own bound proves their plan to be within a gap of optimal. Higher is better.",
            "proved gap",
            lambda run: run.proved_gap,
        ),
    ]


class _Traces:
    """Every plan that some runs found, run after run."""

    def __init__(self, runs: Sequence[Scored]) -> None:
        self.run_count = len(runs)
        self.run = np.repeat(np.arange(len(runs)), [len(run.primal_gaps) for run in runs])
        self.gap = np.fromiter(chain.from_iterable(run.primal_gaps for run in runs), float)
        self.seconds = np.fromiter(chain.from_iterable(run.outcome.plan_seconds for run in runs), float)

    def mean_gap(self, moments: Floats) -> Floats:
        is_first = np.diff(self.run, prepend=-1) != 0
        change = self.gap - np.where(is_first, WHOLE, np.roll(self.gap, 1))
        changes = np.bincount(np.searchsorted(moments, self.seconds), change, len(moments) + 1)[:-1]
        return WHOLE + np.cumsum(changes) / self.run_count

    def seconds_to(self, gap: float) -> Floats:
        seconds, is_there = np.full(self.run_count, np.inf), self.gap <= gap
        np.minimum.at(seconds, self.run[is_there], self.seconds[is_there])
        return seconds.clip(min=SHORTEST_TIME)


def _share_within(values: Floats, limits: Floats) -> Floats:
    return np.searchsorted(np.sort(values), limits * (1 + 1e-9), side="right") / len(values)


def _power_above(values: Sequence[Floats], least: float) -> float:
    finite = np.concatenate([*values, [least]])
    return 10.0 ** math.ceil(math.log10(finite[np.isfinite(finite)].max()))


def _gap_profile(runs: Runs, title: str, caption: str, name: str, gap_of: Callable[[Scored], float | None]) -> Chart:
    gaps = {
        configuration: np.array([np.inf if gap is None else gap for gap in map(gap_of, own)])
        for configuration, own in runs.items()
    }
    axis = Axis(name, SMALLEST_GAP * 10, min(10.0, _power_above(list(gaps.values()), 0.01)), _as_percent)
    return Chart(
        title, caption, axis, SHARE_OF_RUNS, {key: _share_within(own, axis.grid()) for key, own in gaps.items()}
    )


def _time_profile(runs: Runs, traces: Mapping[str, _Traces]) -> Chart:
    """The performance profile of Dolan and Moré, with an instance and a seed as one problem."""
    problems = {name: [(run.outcome.instance, run.outcome.seed) for run in own] for name, own in runs.items()}
    seconds = {name: own.seconds_to(NEAR_BEST) for name, own in traces.items()}
    quickest: dict[tuple[str, int], float] = {}
    for name in runs:
        for problem, time in zip(problems[name], seconds[name].tolist(), strict=True):
            if time < quickest.get(problem, math.inf):
                quickest[problem] = time
    ratios = {name: seconds[name] / [quickest.get(problem, 1.0) for problem in problems[name]] for name in runs}
    axis = Axis("times as long as the quickest", 1, _power_above(list(ratios.values()), 10), "{:,.0f}".format)
    caption = (
        f"The share of runs that come within {_as_percent(NEAR_BEST)} of the best known, by the time that they take "
        "against the quickest method on that instance. Higher is better."
    )
    series = {name: _share_within(own, axis.grid()) for name, own in ratios.items()}
    return Chart("Performance profile", caption, axis, SHARE_OF_RUNS, series)


def _gap_over_time(runs: Runs, traces: Mapping[str, _Traces]) -> Chart:
    longest = max(10 * SHORTEST_TIME, *(run.outcome.seconds or 0.0 for own in runs.values() for run in own))
    time = Axis("seconds", max(SHORTEST_TIME, longest / 1000), longest, "{:g}".format)
    series = {name: own.mean_gap(time.grid()) for name, own in traces.items()}
    lowest = max(SMALLEST_GAP, min(0.01, *(own.min() for own in series.values())))
    gap = Axis("mean gap to the best known", 10.0 ** math.floor(math.log10(lowest)), WHOLE, _as_percent)
    return Chart("Gap over time", "A run counts as 100% until it has a plan. Lower is better.", time, gap, series)
