"""Guards on calls to HiGHS, for its users with and without a model."""

import highspy

from lotcore._solver.execution import Clock

LONG_PROGRAM_ROWS = 10_000


def require_ok(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a bad call by a status, and carries on."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")


def interrupt_simplex(highs: highspy.Highs, clock: Clock) -> None:
    """Lets a stop end a long linear program. On a short one, a call for each iteration is not worth it."""
    if highs.getNumRow() > LONG_PROGRAM_ROWS:
        highs.cbSimplexInterrupt += lambda event: event.interrupt(clock.expired())


def run_to_optimum(highs: highspy.Highs, clock: Clock) -> bool:
    """Runs a linear program that is kept for further runs, each under its own clock."""
    # For an LP, HiGHS counts the time limit over the object's whole life.
    require_ok(highs.setOptionValue("time_limit", highs.getRunTime() + clock.left()), "a time limit")
    interrupt_simplex(highs, clock)
    highs.run()
    highs.cbSimplexInterrupt.clear()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
