"""The section that a rolled plan adds to a result's summary."""

from collections.abc import Callable
from typing import Any

from lotcore._cli.terminal import INDENT, number, percent, plural, table
from lotcore._problem.result import Result

MOST_ITEMS, MOST_PERIODS = 30, 12


def roll_lines(result: Result) -> list[str]:
    report = result.details.get("roll")
    if not report:
        return []
    if "committed" in report:
        return _committed_lines(report["committed"])
    if "cost" not in report or result.plan is None:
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
    if (rolled := report.get("committed_periods", len(result.plan.periods))) < len(result.plan.periods):
        lines.append(f"Cut short with {plural(rolled, 'period')} committed. The rest was planned in one go, in haste.")
    return lines


def _committed_lines(plan: dict[str, Any]) -> list[str]:
    periods, items = plan["periods"], plan["items"]
    rows = [
        (item["name"], *(number(lot) if lot > 0 else "." for lot in item["production"][:MOST_PERIODS]))
        for item in items[:MOST_ITEMS]
    ]
    is_cut = len(items) > MOST_ITEMS or len(periods) > MOST_PERIODS
    return [
        f"Production in the {plural(len(periods), 'period')} committed so far:",
        *table(("", *periods[:MOST_PERIODS]), rows, "<>", INDENT),
        *["and more: --json has it all, under details.roll.committed"] * is_cut,
    ]


def policy_lines(result: Result) -> list[str]:
    """Of a roll through random futures."""
    report = result.details.get("futures")
    if not report:
        return []
    rows = [
        (
            policy["name"],
            _with_margin(policy["cost"], number),
            _with_margin(policy["saving"] if place else None, _tenths),
            _with_margin(policy["fill_rate"], _tenths),
            number(policy["setups"]),
        )
        for place, policy in enumerate(report["policies"])
    ]
    lines = table(("", "mean cost", "saving", "fill rate", "setups"), rows, "<>", INDENT) if rows else []
    lines.append(f"Over the same {plural(report['compared'], 'future')} for each, with 95% confidence intervals.")
    if unfinished := report["asked"] - report["compared"] - report["failed"]:
        lines.append(f"The limit was reached before {plural(unfinished, 'future')} could be finished: allow more time.")
    if report["failed"]:
        lines += [f"{plural(report['failed'], 'future')} had to be left out, which may flatter the rest:"]
        lines += [" " * INDENT + failure for failure in report["failures"]]
    if given_up := sum(policy["fill_rates_given_up"] for policy in report["policies"]):
        lines.append(f"In {plural(given_up, 'window')} the fill rates were out of reach, and shortages were priced.")
    if unpriced := report["unpriced_items"]:
        lines.append(f"The shortages of {plural(unpriced, 'item')} have no price: compare the fill rates as well.")
    return lines + ["The plan above is apart from these: it is made today, for all periods."] * bool(result.plan)


def _tenths(share: float) -> str:
    return percent(share, 1)


def _with_margin(estimate: dict[str, Any] | None, shown: Callable[[float], str]) -> str:
    if estimate is None:
        return "-"
    return shown(estimate["mean"]) + ("" if estimate["margin"] is None else f" +/- {shown(estimate['margin'])}")
