"""Settles on the unit in which goods are counted, and gives the size of any other in it."""

from lotcore._files.sheets.findings import Findings, setting_choices
from lotcore._files.sheets.follow.dimensions import FLOWS, LEVELS, PACES, UNIT_COSTS
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.units import ANY_GOODS, PACKAGES, Goods, Unit


def goods_in(unit: Unit) -> Goods | None:
    """A bare "thousands" counts any."""
    return unit.goods or (Goods(ANY_GOODS, 1.0, unit.scale) if unit.scale != 1 else None)


class UnitOfGoods:
    def __init__(
        self, used: list[tuple[Source, Unit]], settings: Settings, sizes: dict[str, float], findings: Findings
    ) -> None:
        self._findings, self._sizes = findings, sizes
        self._base = self._common(used, settings)

    def size(self, source: Source, goods: Goods | None) -> float:
        """In the unit of goods."""
        base = self._base
        if goods is None:
            return 1.0
        if goods.name == ANY_GOODS or (base.name == ANY_GOODS and goods.name not in PACKAGES):
            return goods.multiple / base.multiple
        if goods.name != base.name and self._sizes.keys().isdisjoint((goods.name, base.name)):
            is_base_large = base.name in PACKAGES or (base.name == "piece" and goods.name not in PACKAGES)
            large, small = (base, goods) if is_base_large else (goods, base)
            counts = "of the demand's units" if small.name == ANY_GOODS else f"{small.name}s"
            question = (
                f"{source.header.shown} and the demand count different things. How many {counts} is one {large.name}?"
            )
            self._findings.ask(source.header, question, blank=("sizes", large.name))
        own, common = (each.size * each.multiple * self._sizes.get(each.name, 1.0) for each in (goods, base))
        return own / common

    def size_in_bill(self, goods: Goods | None) -> float:
        """A component may well be counted in other things than the demand, such as kg for pieces."""
        if goods is None:
            return 1.0
        return goods.multiple * (goods.size / self._base.size if self.is_like(goods) else 1.0)

    def is_like(self, goods: Goods | None) -> bool:
        return goods is not None and goods.name == self._base.name

    def _common(self, used: list[tuple[Source, Unit]], settings: Settings) -> Goods:
        """The demand's, or else the first that is stated."""
        counted = [
            (source, unit) for source, unit in used if source.role.meaning in (*FLOWS, *LEVELS, *PACES, *UNIT_COSTS)
        ]
        demands = [(source, unit) for source, unit in counted if source.role.meaning == "demand"]
        for source, unit in demands:
            if goods := goods_in(unit):
                is_unmarked = any(not (each.goods or each.per_goods or each.scale != 1) for _, each in counted)
                if goods.multiple != 1 and is_unmarked and settings.unmarked_quantities is None:
                    question = f"{source.header.shown} counts by the {goods.multiple:,.0f}. And unmarked figures?"
                    self._findings.ask(
                        source.header, question, setting_choices("unmarked_quantities", ("Single units", "The same"))
                    )
                return goods._replace(multiple=1.0) if settings.unmarked_quantities == "single" else goods
        stated = (goods for _, unit in counted for goods in (unit.goods, unit.per_goods) if goods)
        return next(
            (goods._replace(multiple=1.0) for goods in stated if goods.name not in (ANY_GOODS, *PACKAGES)),
            Goods(ANY_GOODS, 1.0),
        )
