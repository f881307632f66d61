"""For changing a plan by hand, and for going on from it."""

from lotcore._analysis.routes import Routes
from lotcore._files.plan_reading import parse_plan
from lotcore._problem.checker import Breach, Ledger, all_breaches
from lotcore._problem.completion import with_lots
from lotcore._problem.instance.documents import process_records, spell_out_frozen_periods
from lotcore._problem.result import DataChange
from lotcore._problem.result.amending import amended
from lotcore._problem.result.reporting import decisions, report
from lotcore._solver.replanning import PARTS, PlanChanges, Replanning, changes_between
from lotcore._solver.replanning.move_costs import tied_to

__all__ = [
    "PARTS",
    "Breach",
    "DataChange",
    "Ledger",
    "PlanChanges",
    "Replanning",
    "Routes",
    "all_breaches",
    "amended",
    "changes_between",
    "decisions",
    "parse_plan",
    "process_records",
    "report",
    "spell_out_frozen_periods",
    "tied_to",
    "with_lots",
]
