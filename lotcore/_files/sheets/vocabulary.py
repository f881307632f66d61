"""The kinds of record that tables hold, and the words that headers use for them. The fields come from the schema."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from lotcore._base.records import Record
from lotcore._problem.instance import schema

TIMING = "timing_"


class Field(NamedTuple):
    value_type: type
    """float, int, bool or str."""
    varies: bool
    """Whether it can have a value for each period."""


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types and containers that an annotation is made of."""
    yield str if get_origin(annotation) is Literal else get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _leaves(argument)


def _fields(record: type[Record], prefix: str = "") -> dict[str, Field]:
    """The fields that fit in a cell or in a row of periods. Lists of names and of records have tables of their own."""
    fields = {}
    for name, info in record.model_fields.items():
        leaves = list(_leaves(info.annotation))
        value_type = next((each for each in (float, int, bool, str) if each in leaves), None)
        if value_type and dict not in leaves and (value_type is float or list not in leaves) and name != "name":
            fields[prefix + (info.alias or name)] = Field(value_type, list in leaves)
    return fields


@dataclass(frozen=True, eq=False)
class Kind:
    title: str
    keys: tuple[str, ...]
    fields: dict[str, Field]
    optional_keys: tuple[str, ...] = ()


_LOT, _USE = _fields(schema.LotSpec), _fields(schema.UseSpec)
_STOCK = {name: field for name, field in _fields(schema.ItemSpec).items() if name not in _LOT | _USE}

ITEM = Kind("Items", ("item",), _STOCK | _fields(schema.TimingSpec, TIMING))
PROCESS = Kind("Processes", ("item", "process"), _LOT, ("process",))
USE = Kind("Uses", ("item", "process", "resource"), _USE, ("process", "resource"))
MEMBER = Kind("Group members", ("item", "process", "group"), {}, ("process",))
VOLUME = Kind("Volumes", ("item", "storage"), {"volume": Field(float, False)})
COMPONENT = Kind("Components", ("item", "component"), {"quantity": Field(float, False)})
BY_PRODUCT = Kind("By-products", ("item", "by-product"), {"quantity": Field(float, False)})
GROUP = Kind("Groups", ("group",), _fields(schema.GroupSpec))
GROUP_USE = Kind("Group times", ("group", "resource"), {"setup_time": Field(float, True)}, ("resource",))
STATE = Kind("States", ("resource", "state"), _fields(schema.StateSpec), ("resource",))
STORAGE = Kind("Storages", ("storage",), _fields(schema.StorageSpec))
RESOURCE = Kind("Resources", ("resource",), _fields(schema.ResourceSpec), ("resource",))
# A column belongs to the first kind that has such a field and whose keys the table has.
KINDS = (ITEM, PROCESS, USE, MEMBER, VOLUME, COMPONENT, BY_PRODUCT, GROUP, GROUP_USE, STATE, STORAGE, RESOURCE)
FIELDS = {name: field for kind in KINDS for name, field in kind.fields.items()}
# The fields of an item that hold an amount for each of some names, and their tables.
AMOUNTS_BY_NAME = {"volume": VOLUME, "components": COMPONENT, "by_products": BY_PRODUCT}

INSTANCE_SETTINGS = {"name": Field(str, False), "periods": Field(int, False), **_fields(schema.InstanceSpec)}
READING_SETTINGS = {
    "period_length": ("day", "week", "month", "quarter"),
    "date_order": ("day first", "month first"),
    "decimal_mark": ("point", "comma"),
}

# Of two columns with the same meaning, the one whose word comes first is used.
KEY_WORDS = {
    "item": "item, sku, item code, item number, item no, item id, sku code, sku id, product code, product number, "
    "product no, product id, material number, material no, material code, part number, part no, article number, "
    "article no, product, material, part, article, artikel, parent, parent item, item name, product name",
    "process": "process, routing, route, recipe, alternative, process name",
    "resource": "resource, machine, work center, work centre, line, production line, resource name",
    "group": "group, setup group, setup family",
    "state": "state, setup state",
    "storage": "storage, store, warehouse",
    "component": "component, ingredient, child, child item",
    "period": "period, week, wk, week number, week no, calendar week, kw, cw, month, quarter, bucket, week starting, "
    "week ending, due date, delivery date, date, day",
    "name": "name, code, id",
    "year": "year",
}
SYNONYMS = {
    "demand": "forecast, orders, sales, requirement, demand quantity, demand qty, gross requirement",
    "quantity": "qty, amount, value, units, order quantity, order qty, quantity per, qty per",
    "capacity": "available, availability, available hours, available time, hours available, hours, capacities, "
    "available capacity, total capacity, line capacity, machine capacity, machine hours, capacity hours",
    "holding_cost": "inventory cost, carrying cost, storage cost, stock cost, inventory holding cost, holding",
    "setup_cost": "changeover cost, fixed cost, ordering cost, order cost",
    "setup_time": "changeover time, setup hours",
    "unit_time": "run time, processing time, production time, cycle time, time per unit, hours per unit",
    "unit_cost": "production cost, variable cost, cost per unit",
    "initial_stock": "opening stock, starting stock, initial inventory, opening inventory, starting inventory, "
    "beginning inventory, on hand, stock on hand, current stock, stock, inventory",
    "lost_sale_cost": "lost sales cost, shortage cost, stockout cost",
    "backlog_cost": "backorder cost, late cost, backlogging cost",
    "safety_stock": "buffer stock, target stock",
    "deficit_cost": "safety stock cost, safety stock penalty",
    "min_lot": "min lot size, min batch, min batch size, moq, min order quantity",
    "max_lot": "max lot size, max batch, max batch size",
    "min_stock": "min inventory",
    "max_stock": "max inventory",
    "receipts": "scheduled receipts",
    "firm_lots": "firm orders, fixed lots",
    "volume": "unit volume",
    "lot_multiple": "lot size multiple, batch multiple, order multiple",
    "yield": "yield rate, yield factor, yield percent, yield percentage, yield pct, percent yield, good share",
    "min_campaign": "min campaign size, min campaign quantity, min campaign qty",
    "max_campaign": "max campaign size, max campaign quantity, max campaign qty",
    "initial_campaign": "opening campaign, campaign so far",
    "initial_run": "opening run, run so far",
    "scrap_cost": "write off cost, disposal cost, waste cost, scrapping cost",
    "initial_backlog": "opening backlog, starting backlog, opening backorders, initial backorders",
    "open_backlog": "allow open backlog, allow ending backlog, backlog may remain",
    "expiring_stock": "expiring inventory",
}
# These can mean something else, so reading one gets a note, and any other word for the field comes first.
LOOSE_SYNONYMS = {
    "lot_multiple": "batch size, batch quantity, batch qty, pack size, pack quantity, pack qty, case pack, "
    "rounding value, rounding quantity, multiple",
    "initial_backlog": "backorders, past due, overdue, arrears",
}
# Only beside a column of items: in a title or a corner, "by product" says how a table is sorted.
BY_PRODUCT_WORDS = ("byproduct", "coproduct")
# Systems differ on whether 10% scrap is a yield of 0.9 or of 1 / 1.1, so such a column is not converted.
LOSS_RATE = re.compile(r"(scrap|waste|reject|lo)(rate|factor|percent|percentage|pct)?")
TOTAL = re.compile(
    r"(grand|sub|overall)?(total|sum|summe|gesamt|gesamtergebni|totaal|totale|totaux|average)"
    r"(demand|qty|quantity|unit|result|forecast)?"
)
# "Total Care" and "All-purpose flour" are products, unless their numbers add up the rows above.
PERHAPS_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt|all|overall)\b|[Σ∑]", re.IGNORECASE)
UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
LONGEST_HEADER = 80


class Word(NamedTuple):
    role: Literal["key", "field", "total"]
    meaning: str
    rank: int = 0

    @property
    def is_loose(self) -> bool:
        return self.role == "field" and self.rank > 0


def words_in(text: str) -> list[str]:
    """A header without its case, punctuation, unit in brackets and plural endings."""
    text = UNIT.sub(" ", unicodedata.normalize("NFKC", text[:LONGEST_HEADER]))
    text = re.sub(r"(min|max)imum", r"\1", text.casefold())
    text = re.sub(r"(/|per[ _]) ?(unit|piece|pc|item|part)", " per unit", text)
    return [re.sub(r"(?<=[a-z]{2})(sses|s+)$", "", word) for word in re.findall(r"[^\W_]+", text)]


def spelling(text: str) -> str:
    """What is left of a header when spacing does not count either: "Set-up costs (EUR)" is "setupcost"."""
    return "".join(words_in(text))


def _dictionary() -> dict[str, Word]:
    words = {}
    for meaning in FIELDS:
        for phrase in (meaning, meaning.replace("_", ""), *SYNONYMS.get(meaning, meaning).split(", ")):
            words[spelling(phrase)] = Word("field", meaning)
    for meaning, phrases in LOOSE_SYNONYMS.items():
        words |= {spelling(phrase): Word("field", meaning, 1) for phrase in phrases.split(", ")}
    for meaning, phrases in KEY_WORDS.items():
        for rank, phrase in enumerate(phrases.split(", ")):
            words[spelling(phrase)] = Word("key", meaning, rank)
    return words


WORDS = _dictionary()
SETTINGS = {spelling(name): name for name in (*INSTANCE_SETTINGS, *READING_SETTINGS)}
SETTINGS |= dict.fromkeys(map(spelling, ("whole pieces", "whole lots", "integer lots")), "whole_units")


def word_of(text: str) -> Word | None:
    return None if len(text) > LONGEST_HEADER or text.replace(".", "").isdigit() else _word_of(text)


@lru_cache(maxsize=2**14)
def _word_of(text: str) -> Word | None:
    spelt = spelling(text)
    if TOTAL.fullmatch(spelt):
        return Word("total", "total")
    if word := WORDS.get(spelt):
        return word
    # "Holding cost per unit and week", "Capacity in hours"
    word = WORDS.get(spelling(re.split(r"(?i)[ _](?:per|in)[ _]|/", text)[0]))
    return word if word and word.role == "field" else None


def word_in_title(title: str) -> Word | None:
    """What a sheet's name says that it holds: the last and longest known phrase in "Acme safety stock 2025"."""
    words = words_in(title)
    phrases = ("".join(words[start:end]) for end in range(len(words), 0, -1) for start in range(end))
    found = [WORDS[phrase] for phrase in phrases if phrase in WORDS]
    # "Demand by item" and "Capacity by week" are about the field.
    return min(
        found, key=lambda word: (word.is_loose, word.role != "field" or word.meaning == "quantity"), default=None
    )


def heading(name: str) -> str:
    """How a field or key is written in a header."""
    return name.replace("_", " ").capitalize()
