"""HiGHS reports a bad call by a status, and carries on."""

import highspy


def require_ok(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")
