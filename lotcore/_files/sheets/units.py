"""Reads a unit as planners write it: "min", "pcs/h", "EUR per 100 kg", "% p.a.", "Std./Tag"."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1.0}
# Each in the days by which planners count it, and as often as it fits in a year.
DAYS = {"day": 1, "week": 7, "month": 30, "quarter": 90, "year": 365}
IN_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
ANY_GOODS = "unit"


def _by_word(table: dict) -> dict:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


TIMES = _by_word(
    {
        "second": "s sec second sek sekunde sekunden seconde seconden segundo secondi sekunda sekundy seg",
        "minute": "min mn minute minuten minuut minuto minuti minuta minuty",
        "hour": "h hr hh hour std stunde stunden heure hora ora ore uur uren godz godzina godzine godziny godzin",
        "shift": "shift schicht schichten equipe turno turni ploeg ploegen dienst diensten zmiana zmiane zmiany zmian",
        "day": "d day doh tag tage tagen j jour dia giorno giorni gg dag dagen dzien dni",
        "working day": "workday wd arbeitstag arbeitstage werktag werktage werkdag werkdagen",
        "week": "w wk week wos woc woche wochen semaine sem semana settimana settimane weken "
        "tydzien tygodnie tygodni tyg",
        "month": "mo mth month monat monate monaten mois mes meses mese mesi maand maanden miesiac miesiace miesiecy",
        "quarter": "quarter quartal trimestre kwartaal kwartal",
        "year": "y yr year annum jahr jahre an annee ano anno anni jaar rok",
        "period": "period periode periodo okres bucket",
    }
)
RATES = _by_word(
    {
        "hour": "hourly",
        "day": "daily taglich journalier diario diaria giornaliero dagelijks dziennie",
        "week": "weekly wochentlich hebdomadaire semanal settimanale wekelijks tygodniowo",
        "month": "monthly monatlich mensuel mensual mensal mensile maandelijks miesiecznie",
        "year": "annual annually yearly pa jahrlich annuel anual annuo annuale jaarlijks rocznie",
    }
)
CONTAINERS = "bottle can jar bag sack drum roll pack pair set tablet sheet gallon m2"
# What each word counts, and how many of that it is.
GOODS = _by_word(
    {
        (ANY_GOODS, 1.0): "u unit item part unite unidad unidade unita einheit einheiten eenheid eenheden me",
        ("piece", 1.0): "pc pce piece ea each st stk stck stuck stueck stuk pieza pza ud un und peca pz pezzo pezzi "
        "szt sztuka sztuke sztuk",
        ("piece", 12.0): "dozen doz",
        ("kg", 0.001): "g gram",
        ("kg", 0.45359237): "lb pound",
        ("kg", 1.0): "kg kilo kilogram",
        ("kg", 1000.0): "t mt ton tonne tonnen tonelada",
        ("litre", 0.001): "ml",
        ("litre", 1.0): "l lt ltr litre liter litro litri",
        ("litre", 100.0): "hl",
        ("litre", 1000.0): "m3 cbm",
        ("pallet", 1.0): "pal pallet palette paletten palet palete paleta",
        ("case", 1.0): "case cs caja caixa caisse",
        ("carton", 1.0): "ctn carton karton",
        ("box", 1.0): "box boxes",
        ("metre", 1.0): "m metre meter",
    }
    | {(word, 1.0): word for word in CONTAINERS.split()}
)
PACKAGES = ("pallet", "case", "carton", "box")
MULTIPLIERS = _by_word({1e3: "k thousand tsd tausend mil mille tys", 1e2: "hundred", 1e6: "million mio mln"})
CURRENCIES = _by_word(
    {"EUR": "€ eur euro", "$": "$ usd dollar cad aud mxn", "GBP": "£ gbp", "PLN": "pln zl", "BRL": "r$ brl"}
    | {"¥": "¥ jpy cny rmb", "INR": "₹ inr"}
    | {code.upper(): code for code in ("chf", "nok", "dkk", "czk", "huf", "ron", "zar")}
)
PERCENT = ("%", "percent", "percentage", "pct", "prozent")
SHARE = ("share", "fraction")
BATCH = ("batch", "lot", "charge", "lote", "lotto")
PER = ("/", "per", "pro", "je", "par", "por", "al", "all", "na", "a")
# These say something of a figure, but not its unit. A figure that is "plain" is read as it stands.
REMARKS = _by_word(
    {
        "small words": "in en em of the and et y e & x *",
        "kinds of figure": "plain total net gross fixed variable optional planned forecast standard average "
        "avg estimated required available lost late calendar",
        "what it is of": "qty quantity cost value price time setup changeover lot batch order run cover demand stock "
        "supply coverage",
    }
)
LONGEST_UNIT = 60
PER_MACHINE = re.compile(r"(/|\b(per|pro|je|par|por)) ?(machine|maschine|maquina|macchina)\b")


class Goods(NamedTuple):
    name: str
    size: float
    """Of the word, in `name`: 1000 for a tonne."""
    multiple: float = 1.0
    """The number before the word."""


class Unit(NamedTuple):
    time: str | None = None
    goods: Goods | None = None
    currency: str | None = None
    scale: float = 1.0
    """Of money or time. A share is a percentage with a scale of 100."""
    is_percent: bool = False
    per_time: str | None = None
    per_goods: Goods | None = None
    per_batch: bool = False
    is_understood: bool = True

    def within(self, general: "Unit") -> "Unit":
        """A cell's own unit, completed by its column's."""
        own = {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}
        return general._replace(**own)


NO_UNIT, NOT_UNDERSTOOD = Unit(), Unit(is_understood=False)


def folded(text: str) -> str:
    """Without case and accents."""
    text = text.casefold()
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text.replace("ł", "l")) if not unicodedata.combining(c))


def how_many(part: str, whole: str) -> float:
    """How many days, weeks or months a longer span has."""
    if "year" in (part, whole) or "day" not in (part, whole):
        return IN_A_YEAR[part] / IN_A_YEAR[whole]
    return DAYS[whole] / DAYS[part]


@lru_cache(maxsize=2**12)
def unit_of(text: str) -> Unit:
    if len(text) > LONGEST_UNIT:
        return NOT_UNDERSTOOD
    parts: dict = {}
    is_below, count = False, 1.0
    for token in [*_tokens(text), "/"]:
        word, name = token if token in TIMES or token in GOODS else token.removesuffix("s"), None
        if token in PER:
            if count != 1:
                parts["per_goods" if is_below else "scale"] = Goods(ANY_GOODS, 1.0, count) if is_below else count
            is_below, count = True, 1.0
        elif token in PERCENT:
            parts["is_percent"] = True
        elif token in SHARE:
            parts |= {"is_percent": True, "scale": 100.0}
        elif is_below and token in BATCH:
            parts["per_batch"] = True
        elif re.fullmatch("10+", token) or word in MULTIPLIERS:
            count *= MULTIPLIERS.get(word) or float(token)
        elif word in CURRENCIES and not is_below:
            parts["currency"] = CURRENCIES[word]
        elif word in RATES or (word in TIMES and not (word == "y" and "per_goods" in parts and is_below)):
            name, value = "per_time" if is_below or word in RATES else "time", RATES.get(word) or TIMES[word]
        elif word in GOODS:
            name, value, count = "per_goods" if is_below else "goods", Goods(*GOODS[word])._replace(multiple=count), 1.0
        elif word not in REMARKS and not re.fullmatch(r"1|20\d\d" if is_below else r"20\d\d", token):
            return NOT_UNDERSTOOD
        if name and parts.setdefault(name, value) != value and not _is_restated(parts[name], value):
            return NOT_UNDERSTOOD
    return Unit(**parts)


def _is_restated(first: object, second: object) -> bool:
    return isinstance(first, Goods) and second == Goods(ANY_GOODS, 1.0)


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\bp\. ?a\b|/ ?a$|per a$", " pa", folded(text).strip())
    text = re.sub(r"\b(working|work|business) days?|jours? ouvres?|dias? (laborables?|uteis|util)", "workday", text)
    text = re.sub(r"\b[bu]p([mh])\b", lambda short: "unit/min" if short[1] == "m" else "unit/h", text)
    text = re.sub(r"^p(?=/(h|min)$)", "unit", PER_MACHINE.sub("", text))
    text = re.sub(r"\bh+:mm(:ss)?", "h", text).replace("mm:ss", "min")
    text = re.sub(r"(?<=\d)[,. ](?=000)", "", text)
    text = re.sub(r"(?<!\d)000s?", "1000", text)
    text = re.sub(r"\b[kt](?=eur|usd|€)", "k ", text)
    return re.findall(r"r\$|m[23]\b|\d+|[^\W\d_]+|[/%€$£¥₹&*]", text)
