"""Guesses the columns that qualify the figures of their row: units, base quantities, what is delivered."""

import re
from collections import defaultdict

from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import READ_FIELDS, heading
from lotcore._files.sheets.mapping import IGNORE, Role, column_qualified
from lotcore._files.sheets.units import ANY_GOODS, unit_of
from lotcore._files.sheets.vocabulary import RUN_WORDS, SETUP_WORDS

# All by their spelling.
DELIVERED = re.compile(
    r"(qty|quantity|quantite|qte|cantidad|quantidade|qtd|quantita|qta|ilosc)?"
    r"(delivered|shipped|fulfilled|geliefert|gelieferte|livree?|entregad[oa]|entregue|evas[oa]"
    r"|consegnat[oa]|geleverd|dostarczon[oa])"
    r"(qty|quantity|menge)?"
)
BASE_QUANTITY = re.compile(r"per|base(qty|quantity)|basismenge|priceunit|bmsch|bmeng")
CAVITIES = re.compile(r"(no|number)?(cavitie|cavity|kavitaten|empreinte|cavidade|impronte)")
UNIT_OF_MEASURE = re.compile(
    r"(base|sale|order|stock)?(unit|uom|um|unitmeasure)|bun|me|mein|(mengen|basismengen)?einheit|unite|unidade?|unita"
    r"|udm|eenheid|jm|jednostka"
)
TIMES_BEFORE_A_UNIT = dict.fromkeys(SETUP_WORDS, "setup_time") | dict.fromkeys(
    (*RUN_WORDS, "machine", "maschine"), "unit_time"
)


def take_times_before_units(table: TableGuess) -> None:
    """In a routing's "Setup | Unit | Machine | Unit", the machine is a time."""
    for column in table.undecided:
        field = TIMES_BEFORE_A_UNIT.get(table.spelt(column))
        if field and table.holds_numbers(column, plain=True) and holds_units_of_time(table, column + 1):
            table.take(column, Role(field), f"read as {heading(field).lower()}")


def take_qualifiers(table: TableGuess) -> None:
    is_net = any((word := table.block.header[c].word) and word.rank < 0 for c in table.columns("quantity"))
    for column in table.undecided:
        spelt, is_numeric = table.spelt(column), table.holds_numbers(column, plain=True)
        if is_numeric and DELIVERED.fullmatch(spelt) and table.columns("period"):
            table.roles[column] = Role(IGNORE if is_net else "delivered")
        elif is_numeric and BASE_QUANTITY.fullmatch(spelt):
            table.roles[column] = Role("per")
        elif is_numeric and CAVITIES.fullmatch(spelt) and _has_only_cycle_time(table):
            table.take(column, Role("per"), "read as the units that one cycle makes")
        elif column - 1 in table.columns(*READ_FIELDS) and holds_units_of_time(table, column):
            table.roles[column] = Role("unit")


def _has_only_cycle_time(table: TableGuess) -> bool:
    """A base quantity would divide costs too."""
    has_cycle = any(re.search("cycl|zyklus|ciclo", table.spelt(column)) for column in table.columns("unit_time"))
    return has_cycle and not table.columns("unit_cost", "unit_value", "quantity", "per")


def holds_units_of_time(table: TableGuess, column: int) -> bool:
    units = [unit_of(cell.text) for cell in table.cells(column)[:20]]
    return bool(units) and all(unit.is_understood and (unit.time or unit.per_time) for unit in units)


def guess_units_of_measure(tables: list[TableGuess]) -> None:
    """Items may each have their own. It matters where all have one, which rates may not share, or one has several."""
    tables = [table for table in tables if table.use and table.keys - {"resource"} == {"item"}]
    columns = {
        table: column
        for table in tables
        for column in (*table.undecided, *table.columns("counted_in"))
        if holds_goods(table, column)
    }
    of_items = {
        text for table, column in columns.items() if "demand" not in table.fields for text in table.distinct(column)
    }
    for table in (table for table in tables if "demand" in table.fields):
        column = columns.get(table)
        texts = of_items if column is None else set(table.distinct(column))
        if len({unit_of(text) for text in texts}) == 1:
            _count_demand_in(table, min(texts))
            table.roles |= {column: Role(IGNORE)} if column in table.undecided else {}
        elif column is not None and _differs_within_an_item(table, column):
            _take_unit_of_each_row(table, column)


def guess_units_in_bills(tables: list[TableGuess]) -> None:
    """A bill may take grams of what is stocked by the kg."""
    tables = [table for table in tables if table.use and "item" in table.keys]
    if any("component" in table.keys for table in tables):
        for table in (table for table in tables if not table.columns("counted_in")):
            columns = [column for column in table.undecided if holds_goods(table, column)]
            if "component" in table.keys and len(columns) > 1:
                table.ask_which("Which column has the unit of the component's quantity?", columns, Role("counted_in"))
            elif columns and ("component" in table.keys or table.keys == {"item"}):
                table.roles[columns[0]] = Role("counted_in")


def holds_goods(table: TableGuess, column: int) -> bool:
    if not UNIT_OF_MEASURE.fullmatch(table.spelt(column)):
        return False
    return any(unit_of(text).goods for text in table.distinct(column))


def _count_demand_in(table: TableGuess, unit: str) -> None:
    if not (goods := unit_of(unit).goods) or goods.name == ANY_GOODS:
        return
    if table.holds == Role("demand"):
        table.holds = Role("demand", unit)
    table.roles |= {c: Role("demand", unit) for c in table.columns("demand") if not table.roles[c].unit}


def _differs_within_an_item(table: TableGuess, column: int) -> bool:
    units = defaultdict(set)
    for item in table.columns("item")[:1]:
        for row in table.block.rows:
            if item in row and column in row:
                units[row[item].value].add(unit_of(row[column].text))
    return any(len(own) > 1 for own in units.values())


def _take_unit_of_each_row(table: TableGuess, column: int) -> None:
    if column_qualified(column, table.columns(*READ_FIELDS)) in table.columns("demand"):
        table.roles[column] = Role("unit")
    else:
        table.take(column, Role(IGNORE), "not used, though an item has several units in it", warns=True)
