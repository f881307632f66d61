"""The ways in which people write a period: 7, W07, 01/2024, Jan-24, 2024-W07, Q1 2024, 31.01.2024."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from lotcore._files.sheets.cells import Value

MONTHS = (
    "jan january januar janv janvier ene enero janeiro gen gennaio januari sty styczeń",
    "feb february februar fév févr février febrero fev fevereiro febbraio februari lut luty",
    "mar march mär mrz märz mars marzo março mrt maart marzec",
    "apr april avr avril abr abril aprile kwi kwiecień",
    "may mai mayo maio mag maggio mei maj",
    "jun june juni juin junio junho giu giugno cze czerwiec",
    "jul july juli juil juillet julio julho lug luglio lip lipiec",
    "aug august août ago agosto augustus sie sierpień",
    "sep sept september septembre septiembre set setembro settembre wrz wrzesień",
    "oct october okt oktober octobre octubre out outubro ott ottobre paź październik",
    "nov november novembre noviembre novembro lis listopad",
    "dec december dez dezember déc décembre dic diciembre dezembro dicembre gru grudzień",
)
MONTH_NUMBERS = {name: number for number, names in enumerate(MONTHS, 1) for name in names.split()}
WEEK_WORDS = (
    "w",
    "wk",
    "week",
    "kw",
    "cw",
    "woche",
    "semaine",
    "s",
    "sem",
    "semana",
    "settimana",
    "sett",
    "tydzień",
    "tydz",
)
# The words before a period's number, with the length that each stands for.
COUNTING_WORDS: dict[str, str | None] = (
    dict.fromkeys(WEEK_WORDS, "week")
    | dict.fromkeys(("m", "month", "monat", "mois", "mes", "mês", "mese", "maand", "miesiąc"), "month")
    | dict.fromkeys(("d", "day", "tag", "jour", "día", "dia", "giorno", "dag", "dzień"), "day")
    | dict.fromkeys(("p", "per", "period", "t", "periode", "période", "periodo", "período", "okres"))
    | {"tydzien": "week", "q": "quarter"}
)
# The years 2000 to 2099, as a spreadsheet counts days.
SERIAL_DAYS = range(36526, 73051)
SERIAL_EPOCH = date(1899, 12, 30)
YEARS = range(1900, 2200)
AROUND_A_DATE = re.compile(r"^(w/?[bce]|week (of|starting|beginning|commencing|ending)) |(?<=\d)[t ]\d\d?:\d\d.*")
# As in "W10 (3 Mar)".
DAY_IN_BRACKETS = re.compile(r"(?<=\d) ?\((\d\d?[ ./-]+(\d\d?|[^\W\d]{3,9})|[^\W\d]{3,9} \d\d?)\.?\)$")
LONGEST_PERIOD = 40


class Convention(NamedTuple):
    """What the writing itself leaves open."""

    day_first: bool = True
    counts_weeks: bool = False
    """Whether 01/2024 is a week rather than a month."""
    has_short_years: bool = True
    """Whether the 24 in Jan-24 is a year. If it is a day, the year is missing, and so is the order."""


class Moment(NamedTuple):
    position: int | date
    """A number, or the first day."""
    length: str | None = None
    """day, week, month or quarter, where the writing says so."""


def is_period(value: Value) -> bool:
    return any(moment_of(value, convention) for convention in (Convention(), Convention(False, True)))


def moment_of(value: Value, convention: Convention) -> Moment | None:
    if isinstance(value, date):
        return Moment(value) if value.year in YEARS else None
    text = f"{value:.10g}" if isinstance(value, float) else str(value).casefold()
    if len(text) > LONGEST_PERIOD or re.match(r"\d+:\d\d|[<>≤≥]", text):
        return None
    text = AROUND_A_DATE.sub("", DAY_IN_BRACKETS.sub("", text)).removesuffix(".0")
    parts = [int(part) if part.isdecimal() else part for part in re.findall(r"\d+|[^\W\d_]+", text)]
    if len(parts) == 2 and isinstance(parts[0], str) and parts[0] in COUNTING_WORDS and isinstance(parts[1], int):
        return Moment(parts[1], COUNTING_WORDS[parts[0]])
    try:
        moment = _moment(parts, convention._replace(day_first=True) if text.count(".") == 2 else convention)
    except (ValueError, OverflowError):
        return None
    return None if moment and isinstance(moment.position, date) and moment.position.year not in YEARS else moment


def _moment(parts: list[int | str], convention: Convention) -> Moment | None:
    match parts:
        case [int(number)] if number in SERIAL_DAYS:
            return Moment(SERIAL_EPOCH + timedelta(number))
        case [int(number)] if number // 100 in YEARS:
            return _moment([*divmod(number, 100)], convention)
        case [int(number)] if number // 10_000 in YEARS:
            return Moment(date(number // 10_000, *divmod(number % 10_000, 100)))
        case [int(number)]:
            return Moment(number)
        case [str(name)] if name in MONTH_NUMBERS:
            return Moment(MONTH_NUMBERS[name], "month")
        case [int(one), int(other)] if max(one, other) in YEARS:
            number, year = sorted((one, other))
            return _part_of_year("w" if convention.counts_weeks else "m", number, year)
        case [str(name), int(year)] | [int(year), str(name)] if name in MONTH_NUMBERS:
            return _part_of_year("m", MONTH_NUMBERS[name], year) if convention.has_short_years or year > 31 else None
        case [int(day), str(name), int(year)] | [str(name), int(day), int(year)] if name in MONTH_NUMBERS:
            return Moment(date(_in_full(year), MONTH_NUMBERS[name], day))
        case [int(year), str(word), int(number)] | [str(word), int(number), int(year)]:
            return _part_of_year(word, number, year)
        case [int(year), int(month), int(day)] if year in YEARS:
            return Moment(date(year, month, day))
        case [int(one), int(other), int(year)]:
            return Moment(date(_in_full(year), *((other, one) if convention.day_first else (one, other))))
    return None


def _part_of_year(word: str, number: int, year: int) -> Moment | None:
    if word in WEEK_WORDS:
        return Moment(date.fromisocalendar(_in_full(year), number, 1), "week")
    if word == "q":
        return Moment(date(_in_full(year), 3 * number - 2, 1), "quarter")
    return Moment(date(_in_full(year), number, 1), "month") if word in ("m", "month") else None


def _in_full(year: int) -> int:
    return year + 2000 if year < 100 else year


def spanning(values: Collection[Value]) -> set[Value]:
    """Those that span others, as a total does: Q1 2025 or 2025, beside January 2025."""
    moments = {value: moment for value in values if (moment := moment_of(value, Convention()))}
    dated = [(moment.position, moment.length) for moment in moments.values() if isinstance(moment.position, date)]
    starts: set[tuple[str, int | date]] = {("year", day.year) for day, _ in dated} | {
        (longer, start_of(day, longer))
        for day, length in dated
        for longer in {"week": ("month", "quarter"), "quarter": ()}.get(length or "", ("quarter",))
    }
    return {value for value, moment in moments.items() if (moment.length or "year", moment.position) in starts}


def start_of(day: date, length: str) -> date:
    """The first day of the day's week, month or quarter."""
    if length in ("day", "week"):
        return day - timedelta(day.weekday() if length == "week" else 0)
    return date(day.year, day.month - ((day.month - 1) % 3 if length == "quarter" else 0), 1)


def next_start(start: date, length: str) -> date:
    return start_of(start + timedelta({"day": 1, "week": 7, "month": 31, "quarter": 92}[length]), length)


def label_of(start: date, length: str) -> str:
    if length == "quarter":
        return f"{start.year}-Q{(start.month + 2) // 3}"
    return start.strftime({"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m"}[length])
