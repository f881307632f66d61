"""The loop that all kinds of relax-and-fix share: solve windows, fix one, and back up from a dead end."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._solver.execution import Effort, Subproblem
from lotcore._solver.methods.matheuristics.parameters import RelaxAndFix
from lotcore._solver.methods.matheuristics.stage import Tables, fixings_of, solve_stage
from lotcore._solver.methods.matheuristics.whole import offer
from lotcore._solver.methods.matheuristics.windows import Window
from lotcore._solver.model.build import model_on
from lotcore._solver.search import Search

# Stages overrun a little, and nothing is gained unless the last one ends in time.
SAFE_SHARE = 0.9
# A stage that takes this many times its share could not have been done any sooner.
OVERRUN = 1.3

Answer = dict[str, Any]
Score = Callable[[Answer], float]


class RelaxAndFixLoop:
    """With a `score`, all open windows are solved side by side and the lowest score is fixed; else the first is."""

    def __init__(
        self, search: Search, parameters: RelaxAndFix, windows: list[Window], amount: float, score: Score | None = None
    ) -> None:
        self._search, self._parameters, self._score = search, parameters, score
        self._reserve = max(0.0, search.remaining() - amount)
        self._open = windows.copy()
        self._settled: list[Window] = []
        self._nowhere = np.zeros_like(windows[0].decided)
        self._reopened = 0
        self._overrunning_turn = 0.0
        self._last_seconds: dict[str, float] = {}
        self.solution: Tables = {}
        """The partial solution that was chosen last."""
        self.approximation_window: int | None = None
        """Further than this beyond the window, setups and lots stay as in `solution`."""

    def run(self) -> bool:
        """Whether it got to the end."""
        search = self._search
        model_on(search.workbench, search.clock, self._parameters.formulation)  # before the time is shared out
        if self.approximation_window is not None:
            self._start_from_relaxation()
        while self._open and not search.is_infeasible and not search.clock.expired():
            answers = self._solve(self._candidates())
            if search.incumbent.open_level(search.options.gap) is None:
                return True
            solved = {place: answer for place, answer in enumerate(answers) if answer and answer["solution"]}
            is_dead_end = not solved or any(answer and answer["is_infeasible"] for answer in answers)
            if not is_dead_end:
                chosen = min(solved, key=lambda place: self._score(solved[place]) if self._score else 0.0)
                self.solution, self._reopened = solved[chosen]["solution"], 0
                self._settled.append(self._open.pop(chosen))
            elif search.clock.expired() or not self._back_up():
                break
        return not self._open

    def _candidates(self) -> list[Window]:
        """All open windows, unless at the pace so far there would then be no plan in time."""
        if self._score is None:
            return self._open[:1]
        is_behind = self._search.is_timed and self._overrunning_turn * self._turns() > self._budget()
        return self._open[: self._search.width] if is_behind else self._open

    def _start_from_relaxation(self) -> None:
        relaxation = self._subproblem("the relaxation", self._nowhere, {}, self._grant(1))
        if (answer := self._search.solve_all([relaxation])[0]) is not None:
            self._take(answer, relaxation)
            self.solution = answer["solution"] or {}

    def _back_up(self) -> bool:
        """Frees the frozen periods, and after that ever more of the windows that were fixed last."""
        details = self._search.details
        if self.approximation_window is not None and self.solution and self._frozen(self._open[0]).any():
            self.approximation_window = 2 * self.approximation_window + 1
        elif self._reopened < len(self._settled):
            self._reopened = min(2 * self._reopened or 1, len(self._settled))
        else:
            return False
        details["dead_ends"] = details.get("dead_ends", 0) + 1
        return True

    def _solve(self, windows: list[Window]) -> list[Answer | None]:
        search, effort, started = self._search, self._grant(len(windows)), self._search.seconds
        settled = self._cells(self._settled)
        batch = [self._subproblem(one.label, settled | one.decided, self._fixings(one), effort) for one in windows]
        answers: list[Answer | None] = [None] * len(batch)
        # Between plans of equal cost the first one stays, so a repeatable run takes them in the batch's order.
        for place, answer in self._longest_first(batch) if search.is_timed else sorted(self._longest_first(batch)):
            answers[place] = answer
            self._take(answer, batch[place])
            search.refund(max(0.0, effort.amount - answer["work"]))
        turn = (search.seconds - started) / math.ceil(len(batch) / search.width)
        self._overrunning_turn = turn if turn > OVERRUN * effort.amount else 0.0
        return answers

    def _longest_first(self, batch: list[Subproblem]) -> Iterator[tuple[int, Answer]]:
        """The slots wait for the last window of a round, so that should be a quick one."""
        order = sorted(range(len(batch)), key=lambda place: -self._last_seconds.get(batch[place].label, 0.0))
        for turn, answer in self._search.stream([batch[place] for place in order]):
            if answer is not None:
                self._last_seconds[batch[order[turn]].label] = answer["seconds"]
                yield order[turn], answer

    def _subproblem(self, label: str, whole: Flags, fixings: Tables, effort: Effort) -> Subproblem:
        search, parameters = self._search, self._parameters
        start = search.hint
        if search.best is not None and (start is not None or parameters.reconstruct):
            start = search.best.plan
        undecided = [window.decided for window in self._open if (window.decided & ~whole).any()]
        return Subproblem.of(
            solve_stage,
            label,
            formulation=parameters.formulation,
            whole=whole,
            fixings=fixings,
            start=start,
            effort=effort,
            gap=parameters.stage_gap,
            seed=search.options.seed,
            remaining_windows=undecided if parameters.reconstruct else [],
        )

    def _take(self, answer: Answer, subproblem: Subproblem) -> None:
        search = self._search
        offer(search, answer.get("plan"), subproblem.label)
        if all(np.isnan(table).all() for table in subproblem.arguments["fixings"].values()):
            # With nothing fixed a stage is a relaxation. A blend of priorities is the cost where nothing is lost.
            search.raise_bound(answer["bound"], subproblem.label, (0.0,) * (search.levels - 1))
            search.is_infeasible |= answer["is_infeasible"] and search.best is None

    def _fixings(self, window: Window) -> Tables:
        if not self.solution:
            return {}
        fixed = self._cells(self._settled[: len(self._settled) - self._reopened]) & ~window.decided
        fixings, frozen = fixings_of(self._search.instance, self.solution, fixed), self._frozen(window)
        fixings["setup"] = np.where(frozen, self.solution["setup"], fixings["setup"])
        fixings["lot"] = np.where(frozen | (fixed & self._parameters.fix_quantities), self.solution["lot"], np.nan)
        return fixings

    def _frozen(self, window: Window) -> Flags:
        if self.approximation_window is None:
            return self._nowhere
        return window.position >= window.end + self.approximation_window

    def _cells(self, windows: list[Window]) -> Flags:
        return np.logical_or.reduce([self._nowhere, *(window.settled for window in windows)])

    def _budget(self) -> float:
        return max(0.0, self._search.remaining() - self._reserve) * SAFE_SHARE

    def _turns(self) -> int:
        """How many stages are still to be solved one after another."""
        if self._score is None:
            return len(self._open)
        side_by_side = self._search.width if self._search.is_timed else 1
        return sum(math.ceil(count / side_by_side) for count in range(1, len(self._open) + 1))

    def _grant(self, count: int) -> Effort:
        """An even share of what is left, for each of `count` windows."""
        amount = min(self._budget() / self._turns(), self._parameters.stage_time_limit or math.inf)
        return self._search.grant(amount) if self._search.is_timed else self._search.grant(amount * count, count)
