"""The words that headers use for keys, fields and settings. A phrase may imply a unit, in brackets."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from lotcore._files.sheets import languages
from lotcore._files.sheets.kinds import INSTANCE_SETTINGS, READ_FIELDS
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.units import HOURS, NO_UNIT, PER, RATES, Unit, folded, unit_of

# Of two columns with the same meaning, the one whose word comes first is used.
KEY_WORDS = {
    "item": "item, sku, item code, item number, item no, item id, sku code, sku id, product code, product number, "
    "product no, product id, material number, material no, material code, part number, part no, article number, "
    "article no, product, material, part, article, artikel, parent, parent item, parent part|sku|code, "
    "assembly, item name, product name",
    "process": "process, routing, route, recipe, alternative, process name",
    "resource": "resource, machine, work center, work centre, line, production line, resource name",
    "group": "group, setup group, setup family",
    "state": "state, setup state",
    "storage": "storage, store, warehouse",
    "component": "component, ingredient, child, child item|part|sku, component item|code|number|no|id",
    "period": "period, week, wk, week number, week no, calendar week, kw, cw, month, quarter, bucket, week starting, "
    "week ending, due date, due, delivery date, confirmed|promised date, requested|required|ship|shipping|need date, "
    "requested|req delivery|deliv date, requirement|shipment date, delivery|ship|shipping|due week|month, "
    "week commencing|beginning|start, date, day",
    "operation": "operation, operation name|number|no, op, op no",
    "name": "name, code, id",
    "year": "year",
}
SYNONYMS = {
    "demand": "forecast, orders, sales, requirement, demand quantity, demand qty, gross requirement, "
    "sales|customer orders, sales|demand forecast, forecast quantity|qty",
    "quantity": "qty, order|ordered quantity|qty, quantity|qty per|ordered, component quantity|qty, "
    "quantity|qty per parent|assembly, units, amount, value",
    "capacity": "available, availability, available hours [h], available time, hours available [h], hours [h], "
    "capacities, available|total|line|machine|production|net|effective capacity, machine|working|net hours [h]",
    "holding_cost": "inventory cost, carrying cost, storage cost, stock cost, inventory holding cost, holding, "
    "holding|carrying rate, holding|carrying cost rate",
    "setup_cost": "changeover cost, fixed cost, ordering cost, order cost",
    "setup_time": "changeover time, changeover duration",
    "unit_time": "run time, processing time, production time, cycle time, time|duration per unit",
    "unit_cost": "production cost, variable cost, cost per unit",
    "initial_stock": "opening stock, starting stock, initial inventory, opening inventory, starting inventory, "
    "beginning inventory, on hand, stock on hand, current stock, unrestricted stock, unrestricted, "
    "on hand quantity|qty, quantity|qty on hand, stock quantity|qty, stock, inventory",
    "lost_sale_cost": "lost sales cost, shortage cost, stockout cost",
    "backlog_cost": "backorder cost, late cost, backlogging cost",
    "safety_stock": "buffer stock, target stock, days|day cover [days], weeks cover [weeks], cover, "
    "safety stock quantity|qty|level, safety days [days], days supply [days], weeks supply [weeks], safety time",
    "deficit_cost": "safety stock cost, safety stock penalty",
    "min_lot": "min lot size, min batch, min batch size, moq, min order quantity, size min",
    "max_lot": "max lot size, max batch, max batch size, size max",
    "min_stock": "min inventory, min stock level",
    "lead_time": "lt, lead time calculation, production|manufacturing lead time, in house production time",
    "max_stock": "max inventory",
    "receipts": "scheduled receipts, purchase|supplier|vendor orders, in transit",
    "firm_lots": "firm orders, fixed lots",
    "volume": "unit volume",
    "lot_multiple": "lot size multiple, batch multiple, order multiple, size multiple",
    "yield": "yield rate, yield factor, yield percent, yield percentage, yield pct, percent yield, good share",
    "min_campaign": "min campaign size, min campaign quantity, min campaign qty",
    "max_campaign": "max campaign size, max campaign quantity, max campaign qty",
    "initial_campaign": "opening campaign, campaign so far",
    "initial_run": "opening run, run so far",
    "scrap_cost": "write off cost, disposal cost, waste cost, scrapping cost",
    "initial_backlog": "opening backlog, starting backlog, opening backorders, initial backorders",
    "open_backlog": "allow open backlog, allow ending backlog, backlog may remain",
    "demand_sd": "demand|forecast std|stdev|sigma, demand|forecast std dev, demand|forecast standard deviation, "
    "standard deviation demand, forecast sd",
    "fill_rate": "target fill rate, fill rate target, fill rate percent",
    "max_deviation": "max demand deviation",
    "expiring_stock": "expiring inventory",
    "rate": "speed, throughput, run|production|line|output rate, line speed, uph [units per hour]",
    "overdue": "past due, arrears",
    "unit_value": "price, unit price, standard cost|price, item value|cost",
    "shifts": "number|no shifts",
    "hours_per_shift": "shift length|hours|duration, hours shift",
    "working_days": "work days, business days, days per week [per week]",
    "machines": "number|no machines|lines, machine count",
    "efficiency": "oee",
}
OPEN_QUANTITY = (
    "open|outstanding|remaining quantity|qty, quantity|qty open|outstanding|remaining, offene menge, restmenge, "
    "reste à livrer, quantité|qté restante, cantidad pendiente, quantidade|qtd pendente, quantità|qtà residua"
)
# These can mean something else, so reading one gets a note, and any other word for the field comes first.
LOOSE_SYNONYMS = {
    "lot_multiple": "batch size, batch quantity, batch qty, pack size, pack quantity, pack qty, case pack, "
    "rounding value, rounding quantity, multiple, order|lot increment",
    "setup_time": "cip|cleaning time, mould|mold|tool|die change time",
    "unit_time": "machine time",
    "initial_backlog": "backorders",
    "fill_rate": "service level, target service level, service level target",
}
# Only beside a column of items: in a title or a corner, "by product" says how a table is sorted.
BY_PRODUCT_WORDS = ("byproduct", "coproduct")
# Systems differ on whether 10% scrap is a yield of 0.9 or of 1 / 1.1, so such a column is not converted.
LOSS_RATE = re.compile(r"(scrap|waste|reject|lo)(rate|factor|percent|percentage|pct)?")
TOTAL = re.compile(
    r"(grand|sub|overall)?(total|sum|summe|gesamt|gesamtergebni|totaal|totale|totaux|average"
    r"|eindtotaal|lacznie|ogolem|sumakoncowa)(demand|qty|quantity|unit|volume|result|forecast"
    r"|general|geral|complessivo)?"
)
# "Total Care" and "All-purpose flour" are products, unless their numbers add up the rows above.
PERHAPS_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt|suma|razem|soma|all|overall)\b|[Σ∑]", re.IGNORECASE)
# Figures about the plant that stand among items or resources, without case and accents.
NO_NAME = re.compile(
    r"((no\.?|number|#) (of )?(weeks|days)|(weeks|days) (in|per) (the )?(month|period))|"
    r"(planned |public |bank )?(overtime|holidays?|load|utili[sz]ation|downtime|maintenance"
    r"|headcount|operators|staff|fte"
    r"|charge|carga|carico|auslastung|uberstunden|feiertage|wartung|stillstand|jours feries|festivos|feriados"
    r"|revenue|turnover|umsatz|cumulative|kumuliert"
    r"|(hours|capacity|time) (required|needed|used|left|remaining)"
    r"|(required|needed|used|load|loaded|spare|free|idle|remaining|excess|surplus) (hours|capacity|time))"
    r"( (available|allowed|hours|time))?( \W.*)?"
)
# The header of a column of units, by its spelling.
UNITS_HEADER = re.compile(r"unit|uom|einheit|unite|unidade?|unita|eenheid|jednostka")
UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
LONGEST_HEADER = 80
# These name a field only together with a unit: "Changeover (min)", "Output per shift".
SETUP_WORDS = (
    "setup",
    "changeover",
    "co",
    "rusten",
    "mouldchange",
    "moldchange",
    "toolchange",
    "diechange",
    "changementserie",
    "reglage",
    "cambio",
)
RUN_WORDS = ("run", "cycle", "processing")
OUTPUT_WORDS = ("output", "ausbringung")
SMALL_WORDS = {"of", "de", "del", "di", "du", "da", "do", "d", "la", "le"}


class Word(NamedTuple):
    role: Literal["key", "field", "total"]
    meaning: str
    rank: int = 0
    unit: str = ""
    is_loose: bool = False
    is_foreign: bool = False


def words_in(text: str) -> list[str]:
    """A header without its case, accents, punctuation, unit in brackets and plural endings."""
    text = re.sub(r"(min|max)imum", r"\1", folded(UNIT.sub(" ", text[:LONGEST_HEADER])))
    text = re.sub(r"(/|per[ _]) ?(unit|piece|pc|item|part)", " per unit", text)
    words = [re.sub(r"(?<=[a-z]{2})(sses|s+)$", "", word) for word in re.findall(r"[^\W_]+", text)]
    return [word for place, word in enumerate(words, 1) if word not in SMALL_WORDS or place in (1, len(words))]


def spelling(text: str) -> str:
    """What is left of a header when spacing does not count either: "Set-up costs (EUR)" is "setupcost"."""
    return "".join(words_in(text))


def _phrases(*lists: str) -> Iterator[tuple[str, str]]:
    """Each spelling, with the unit that it implies."""
    for phrase in (phrase for each in lists for phrase in each.split(", ") if phrase):
        for words in product(*(word.split("|") for word in UNIT.sub("", phrase).split())):
            for text in dict.fromkeys((" ".join(words), " ".join(words).translate(_UMLAUTS))):
                yield spelling(text), " ".join(UNIT.findall(phrase))


def _dictionary() -> dict[str, Word]:
    """Later entries win, so English comes last."""
    words: dict[str, Word] = {}
    for meaning, lists in languages.FIELDS.items():
        words |= {spelt: Word("field", meaning, 4, unit, is_foreign=True) for spelt, unit in _phrases(*lists)}
    for meaning, lists in languages.KEYS.items():
        for rank, (spelt, _) in enumerate(_phrases(*lists), 100):
            words.setdefault(spelt, Word("key", meaning, rank, is_foreign=True))
    for meaning in READ_FIELDS:
        for rank, (spelt, unit) in enumerate(_phrases(meaning, meaning.replace("_", ""), SYNONYMS.get(meaning, ""))):
            words[spelt] = Word("field", meaning, rank if meaning == "quantity" else 0, unit)
    words |= {spelt: Word("field", "quantity", -1) for spelt, _ in _phrases(OPEN_QUANTITY)}
    for meaning, phrases in LOOSE_SYNONYMS.items():
        words |= {spelt: Word("field", meaning, 1, is_loose=True) for spelt, _ in _phrases(phrases)}
    for meaning, phrases in KEY_WORDS.items():
        words |= {spelt: Word("key", meaning, rank) for rank, (spelt, _) in enumerate(_phrases(phrases))}
    return words


_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
WORDS = _dictionary()
SETTINGS = {spelling(name): name for name in (*INSTANCE_SETTINGS, *Settings.model_fields)}
SETTINGS |= dict.fromkeys(map(spelling, ("whole pieces", "whole lots", "integer lots")), "whole_units")
SETTINGS |= {spelling("working days per week"): "days_per_week", spelling("shift length"): "hours_per_shift"}


def word_of(text: str) -> Word | None:
    return None if len(text) > LONGEST_HEADER or text.replace(".", "").isdigit() else _word_of(text)


@lru_cache(maxsize=2**14)
def _word_of(text: str) -> Word | None:
    bare, stated = UNIT.sub(" ", text).strip(), " ".join(UNIT.findall(text))
    if TOTAL.fullmatch(spelling(bare)):
        return Word("total", "total")
    if word := WORDS.get(spelling(bare)):
        return _with_unit(word, "%" * ("%" in bare), stated)
    if word := _by_its_unit(bare, stated):
        return _with_unit(word, stated)
    whole = unit_of(bare)
    if whole.goods and whole.per_time in (*HOURS, "shift"):
        return _with_unit(Word("field", "rate"), bare, stated)
    if whole.time and (whole.per_goods or whole.per_batch):
        return _with_unit(Word("field", "unit_time"), bare, stated)
    if whole == Unit("hour", per_time="shift"):
        return _with_unit(Word("field", "hours_per_shift"), stated)
    if whole in (Unit("day", per_time="week"), Unit("working day", per_time="week")):
        return Word("field", "working_days", unit="per week")
    return _field_beside_unit(bare, stated)


def _by_its_unit(name: str, stated: str) -> Word | None:
    spelt, unit = spelling(name), unit_of(stated)
    if spelt in SETUP_WORDS and (unit.time or unit.currency):
        return Word("field", "setup_time" if unit.time else "setup_cost")
    if spelt in RUN_WORDS and unit.time in HOURS:
        return Word("field", "unit_time")
    return Word("field", "rate") if spelt in OUTPUT_WORDS and unit.per_time in (*HOURS, "shift", "day") else None


def _field_beside_unit(bare: str, stated: str) -> Word | None:
    """Of "Holding cost per unit and week", "Capacity in hours", "Lead time days" or "Annual demand"."""
    first, _, others = bare.partition(" ")
    if folded(first) in RATES and (word := _word_of(others)) and word.role == "field":
        return _with_unit(word, first, stated)
    for gap in reversed(list(re.finditer(r"[ _,:]+|(?=[/%])", bare))):
        name, rest = bare[: gap.start()], bare[gap.end() :].replace("_", " ")
        is_announced = re.split(r"(?<=/)| ", folded(rest))[0] in (*PER[:-3], "in") and len(rest) > 2
        is_unit = unit_of(rest).is_understood and unit_of(rest) != NO_UNIT and not rest.isdigit() and len(rest) > 1
        if not (is_announced or is_unit or rest == "h"):
            continue
        word = WORDS.get(spelling(name)) or _by_its_unit(name, rest)
        if word and word.role == "field":
            if _is_only_per_time(rest) and not word.meaning.endswith("cost"):
                rest, stated = stated, rest  # "Capacity per week (h)" is in hours per week
            # The unit may begin earlier, as "%" does in "Holding cost % per year".
            return _with_unit(word, "%" * ("%" in name), rest.removeprefix("in "), stated)
    return None


def _is_only_per_time(text: str) -> bool:
    unit = unit_of(text)
    return unit.per_time is not None and unit == Unit(per_time=unit.per_time)


def _with_unit(word: Word, *parts: str) -> Word:
    stated = " ".join(filter(None, parts))
    implied = "" if unit_of(stated).time else word.unit
    return word._replace(unit=f"{implied} {stated}".strip()) if word.role == "field" else word


def means(word: Word | None, *meanings: str) -> bool:
    return word is not None and word.meaning in meanings


def counts_goods(text: str) -> bool:
    """Of the words for a quantity, "Amount" and "Value" may be money."""
    return means(word_of(text), "quantity") and spelling(text) not in ("amount", "value")


def word_in_title(title: str) -> Word | None:
    """What a sheet's name says that it holds: the last and longest known phrase in "Acme safety stock 2025"."""
    if (whole := word_of(title)) and whole.role == "field":
        return whole
    words = words_in(title)
    phrases = ("".join(words[start:end]) for end in range(len(words), 0, -1) for start in range(end))
    found = [WORDS[phrase] for phrase in phrases if phrase in WORDS]
    # "Demand by item" and "Capacity by week" are about the field.
    word = min(
        found, key=lambda word: (word.is_loose, word.role != "field" or word.meaning == "quantity"), default=None
    )
    units = [unit for unit in UNIT.findall(title) if unit_of(unit).is_understood]
    return word and _with_unit(word, *units)
