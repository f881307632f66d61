"""The section that a rolled plan adds to a result's summary."""

from lotcore._cli.terminal import number, percent, plural
from lotcore._problem.result import Result


def roll_lines(result: Result) -> list[str]:
    report = result.details.get("roll")
    if not report or "cost" not in report:
        return []
    windows = report["windows"]
    proved = sum(window["status"] == "optimal" for window in windows)
    lines = [
        f"{plural(len(windows), 'window')}, {proved:,} of them solved to optimality.",
        f"Lost: {number(report['lost_units'])} units, {percent(report['lost_share'] or 0)} of the demand.",
    ]
    if report["setups_changed"] is not None:
        setups, quantity = (percent(report[kind], 0) for kind in ("setups_changed", "quantity_changed"))
        lines.append(f"From one run to the next, {setups} of the setups and {quantity} of the quantities changed.")
    return lines
