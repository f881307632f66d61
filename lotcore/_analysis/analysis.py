"""The way in: a reported plan with its instance, and each analysis of it, made when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property

from lotcore._analysis.orders import Orders
from lotcore._analysis.routes import Routes
from lotcore._analysis.schedule import Schedule
from lotcore._analysis.shortage_causes import ShortageCauses
from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.result import ProductionPlan
from lotcore._problem.result.reporting import decisions


@dataclass(frozen=True, eq=False)
class Analysis:
    instance: Instance
    plan: ProductionPlan

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.instance, decisions(self.instance, self.plan))

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.instance)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.ledger)

    @cached_property
    def orders(self) -> Orders:
        return Orders(self.schedule, self.routes)

    @cached_property
    def causes(self) -> ShortageCauses:
        return ShortageCauses(self.ledger, self.routes)

    @cached_property
    def taken_by_parents(self) -> Floats:
        """[item, period]"""
        bill = self.instance.materials
        taken = bill.quantity[:, None] * self.ledger.made[bill.parent]
        return sum_by(bill.component, taken, len(self.instance.items)).round(9)
