"""The method `roll`. Each window is a solve of its own, in the search's own slot."""

import threading

from lotcore._base.errors import InputError
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.ending_stock import EndingStock, ending_stock_levels
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.rolling.budget import window_shares
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.futures.run import compare_policies
from lotcore._solver.rolling.parameters import RollParameters
from lotcore._solver.rolling.prices import dearest_unit, default_shortfall_cost
from lotcore._solver.rolling.report import Report
from lotcore._solver.rolling.schedule import Span, schedule
from lotcore._solver.rolling.windows import next_window, with_open_backlog
from lotcore._solver.run import OVERRUN_SECONDS, Run
from lotcore._solver.search import Search

RETRY_FACTOR = 3
# After a stop or the time limit, a result is waited for only so long, and ending the window takes a part of that.
GRACE_SECONDS = OVERRUN_SECONDS / 2


def warm_up_for(parameters: RollParameters) -> None:
    inner = parameters.options()
    inner.method.load(inner.parameters)


def run(search: Search, parameters: RollParameters) -> None:
    try:
        levels = ending_stock_levels(search.given) if parameters.window_ending == "recommended" else None
    except InputError as error:
        search.failure = f"no ending stock can be recommended: {error}"
        return
    if parameters.futures is None:
        _Roll(search, parameters, levels).run()
    else:
        compare_policies(search, parameters)


class _Roll:
    def __init__(self, search: Search, parameters: RollParameters, levels: EndingStock | None) -> None:
        self._search, self._parameters, self._levels = search, parameters, levels
        self._commitments, self._report = Commitments(search.given), Report(parameters.step)
        self._latest: Result | None = None
        """Of the last solve, which the next one starts from."""

    def run(self) -> None:
        search, commitments = self._search, self._commitments
        spans = list(schedule(search.given, self._parameters.window, self._parameters.step))
        for span, share in zip(spans, window_shares(search, len(spans)), strict=False):
            if not self._advance(span, share):
                if search.remaining() > 0:
                    return
                break
        rolled = commitments.count
        if 0 < rolled < search.given.period_count and (search.is_timed or search.clock.expired()):
            self._plan_the_rest()
        if commitments.count == search.given.period_count:
            self._hand_in(rolled)

    def _advance(self, span: Span, share: float) -> bool:
        """Plans a window and commits its first periods. If it cannot, `search.failure` says why."""
        search, commitments = self._search, self._commitments
        first, is_last = commitments.count, commitments.count + span.periods == search.given.period_count
        label = f"periods {search.given.periods[first]} to {search.given.periods[first + span.periods - 1]}"
        search.failure = f"the limit was reached at {label}; allow more time, or commit more periods at a time"
        if search.remaining() == 0:
            return False
        window = next_window(commitments, span.periods)
        if self._levels is not None and not is_last:
            cost = self._parameters.window_shortfall_cost
            window = self._levels.apply(window, default_shortfall_cost(search.given, span) if cost is None else cost)
        if refused := self._refusal(window):
            search.failure = f"{label} open with {refused}, which {self._parameters.window_method} cannot honour"
            return False
        with search.working_on(label):
            ledger = self._solve(window, share)
            if ledger is None and not is_last:
                # Left open from the first, every window would put its lots off, and the last could not catch up.
                lenient = with_open_backlog(window, dearest_unit(search.given, span))
                ledger = self._solve(lenient, share) if lenient and not self._refusal(lenient) else None
        if ledger is None or self._latest is None:
            if self._latest is not None and search.remaining() > 0:
                given = ", given what was committed before them" if first else " on their own"
                search.failure = f"{label} have no plan{given}: {self._latest.reason}"
            return False
        commitments.commit(ledger, span.committed)
        self._report.add_window(ledger, self._latest)
        search.details["roll"] = self._report.so_far(commitments.ledger, commitments.count)
        search.failure = f"the limit was reached after {label}; allow more time, or commit more periods at a time"
        return True

    def _refusal(self, window: Instance) -> str | None:
        inner = self._parameters.options()
        return inner.method.refusal(window, inner.parameters)

    def _solve(self, window: Instance, share: float) -> Ledger | None:
        """A window that finds no plan within its share of the budget tries again with more."""
        search, start = self._search, self._latest
        while (amount := min(share, search.remaining())) > 0:
            limits: dict[str, float | None] = {"time_limit": amount}
            if not search.is_timed:
                seconds = search.options.time_limit and max(search.clock.left(), 1e-3)
                limits = {"work_limit": amount, "time_limit": seconds}
            window_run = self._run(window, start, search.clock.stop, **limits)
            self._latest = window_run.finish()
            unspent = window_run.search.remaining()
            search.grant(amount - unspent)
            if self._latest.status != "unknown" or unspent > amount / 2:
                return window_run.search.checked
            share *= RETRY_FACTOR
        return None

    def _plan_the_rest(self) -> None:
        """In one window, so that the committed periods come as a part of a whole plan."""
        clock, commitments = self._search.clock, self._commitments
        rest = next_window(commitments, commitments.instance.period_count)
        if self._refusal(rest):
            return
        stop = None if clock.expired() else clock.stop
        rest_run = self._run(rest, self._latest, stop, time_limit=max(clock.left() - GRACE_SECONDS, GRACE_SECONDS))
        rest_run.finish()
        if rest_run.search.checked is not None:
            commitments.commit(rest_run.search.checked, rest.period_count)

    def _run(self, window: Instance, start: Result | None, stop: threading.Event | None, **limits: float | None) -> Run:
        common = self._search.options
        options = self._parameters.options(gap=common.gap, seed=common.seed, **limits)
        return Run(window, options, InlineExecutor(), start=start, stop=stop)

    def _hand_in(self, rolled: int) -> None:
        search, whole = self._search, self._commitments.ledger
        if faults := broken_rules(whole):
            search.failure = f"the windows' plans do not fit together: {faults[0]}"
            return
        with search.lock:
            search.failure, search.details["roll"] = None, self._report.final(whole, rolled)
            search.offer(search.units.converted_plan(whole.plan), "the committed plan")
