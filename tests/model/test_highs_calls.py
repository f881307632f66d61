"""A linear program that is kept for several runs."""

import highspy

import lotcore
from lotcore._solver.execution import Clock, Workbench
from lotcore._solver.model import highs_calls
from lotcore._solver.model.build import build_model
from lotcore._solver.model.highs import load


class StoppedOnceRead(Clock):
    def left(self):
        seconds = super().left()
        self.stop.set()
        return seconds


def test_a_stop_ends_the_run_under_way_and_not_the_next(monkeypatch):
    monkeypatch.setattr(highs_calls, "LONG_PROGRAM_ROWS", 0)
    instance = Workbench(lotcore.generate("trigeiro", seed=1, items=12, periods=12)).instance
    highs = load(build_model(instance, "aggregate", Clock()).program.relaxed())
    assert not highs_calls.run_to_optimum(highs, StoppedOnceRead())
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    assert highs_calls.run_to_optimum(highs, Clock())
