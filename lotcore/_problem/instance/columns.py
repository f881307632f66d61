"""The kinds of column in an instance's tables. A column's kind is all that filling it and changing its unit take."""

from typing import Annotated, NamedTuple, get_type_hints

import numpy as np

from lotcore._base.arrays import Floats


class Column(NamedTuple):
    """Holds the document's field of the same name, in these powers of its row's units."""

    quantity: int = 0
    time: int = 0
    money: int = 0
    absent: float = 0.0
    is_by_period: bool = True


# A plural has a value for each row and period, a singular one for each row.
Quantities = Annotated[Floats, Column(quantity=1)]
Quantity = Annotated[Floats, Column(quantity=1, is_by_period=False)]
QuantityLimits = Annotated[Floats, Column(quantity=1, absent=np.inf)]
QuantityLimit = Annotated[Floats, Column(quantity=1, absent=np.inf, is_by_period=False)]
Costs = Annotated[Floats, Column(money=1)]
CostsPerUnit = Annotated[Floats, Column(money=1, quantity=-1)]
Times = Annotated[Floats, Column(time=1)]
TimesPerUnit = Annotated[Floats, Column(time=1, quantity=-1)]
CostsPerTime = Annotated[Floats, Column(money=1, time=-1)]
Ratio = Annotated[Floats, Column(is_by_period=False)]
CountLimits = Annotated[Floats, Column(absent=np.inf)]
# NaN stands for a figure that is not given.
OptionalQuantity = Annotated[Floats, Column(quantity=1, absent=np.nan, is_by_period=False)]
OptionalCost = Annotated[Floats, Column(money=1, absent=np.nan, is_by_period=False)]
OptionalTime = Annotated[Floats, Column(time=1, absent=np.nan, is_by_period=False)]


def columns_of(table: type) -> dict[str, Column]:
    hints = get_type_hints(table, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items() if hasattr(hint, "__metadata__")}
