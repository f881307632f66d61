"""Safety stock: a soft floor."""

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    items = model.instance.items
    model.deficit = deficit = model.variables("deficit", Scope.ITEM, items.safety_stock, cost=items.deficit_cost)
    model.require("safety_stock", model.stock + deficit, at_least=items.safety_stock, where=items.safety_stock > 0)
