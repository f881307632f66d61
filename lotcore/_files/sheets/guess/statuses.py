"""Guesses which orders count, by their status or their scenario."""

import re

from lotcore._files.sheets.cells import TRUTH, Cell
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.mapping import IGNORE, SELECTOR, SUBTRACT, USE, Role
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import spelling

STATUS = re.compile(
    r"(order|line|delivery|auftrag|so|saleorder|document|overall)?(statu|state|statut|etat|estado|stato|situacao)"
)
KEY_FIGURE = re.compile(r"keyfigure|kennzahl|measure|metric|parameter|figure|(order|row|data|document|doc)?type")
# By the start of a word.
OPEN = re.compile(
    r"open|new|confirm|released|firm|booked|back ?order|part(ial|ly)|pend|active|accepted|approved|in progress"
    r"|not (yet )?(delivered|shipped)|late|overdue|offen|bestatigt|freigegeben|teil|ouvert|en cours|nouv"
    r"|abiert|abert|apert|nuev|nov[oa]|libera|conferm|parcial|parzial|bevestig|vrijgegeven|otwart|nowe|potwierdz"
)
CLOSED = re.compile(
    r"closed|cancel|delivered|shipped|complete|done|finished|fulfilled|invoiced|billed|rejected|deleted|void|lost"
    r"|erledigt|storniert|geliefert|abgeschlossen|annul|livre|clotur|cerrad|anulad|entreg|fechad|chius|evas|consegnat"
    r"|gesloten|gefactureerd|geannuleerd|geleverd|zamkniet|anulowan|zrealizowan"
)
QUOTE = re.compile(r"quot|[ei]nquiry|angebot|anfrage|devis\b|offert|oferta|cotiza|cotacao|preventivo")
RETURN = re.compile(r"return|credit|retour|rucksendung|devolu|reso|zwrot")
WITHDRAWN = re.compile(r"cancell?ed|storn|annull?[ea]|anul[ao]|geannuleerd|rejected")
# SAP's types of returns, credit memos and quotations. Other systems may mean something else by them.
DOUBTFUL_TYPES = ("re", "cr", "qt", "g2", "ag")
UNUSABLE_STOCK = re.compile(r"blocked|quarantin|(on )?hold|damaged|expired|scrap|quality|gesperrt|sperr|bloqu|blocca")
RETIRED = re.compile(r"discontinued|obsolete|inactive|inaktiv|ausgelaufen")
# Headers, by their spelling, of a mark against an order.
STRUCK_OUT = re.compile(
    r"(is|order|line|delivery)?(cancell?ed|deleted|deletion|closed|completed?|rejected|delivered|shipped|storniert|erledigt"
    r"|annulee?|anulado|annullato)(flag|indicator)?|loschkennzeichen|loekz"
)
DAY_OF_DELIVERY = re.compile(
    r"(shipped|delivered)(on|date)?|date(shipped|delivered)|actual(ship|delivery)date|geliefertam"
)
REJECTION = re.compile(r"reasonforrejection|(rejection|cancell?ation|cancel)reason|absagegrund|abgru")


def take_scenarios(table: TableGuess, column: int, texts: dict[str, Cell]) -> None:
    if column in table.rows:
        table.rows[column] = dict.fromkeys(texts, Role(IGNORE)) | table.rows[column]
    elif len(texts) > 1:
        choices = [table.choice(text, rows={table.labels[column]: {text: USE}}) for text in reversed(texts)]
        table.findings.ask(table.block.header[column], "Which scenario is to be planned?", choices)
        table.roles[column] = Role(SELECTOR)


def _status(text: str) -> Role | None:
    if OPEN.match(folded(text)) and WITHDRAWN.search(folded(text)):
        return None
    tests = ((OPEN, USE), (CLOSED, IGNORE), (QUOTE, IGNORE), (RETURN, SUBTRACT))
    return next((Role(meaning) for pattern, meaning in tests if pattern.match(folded(text))), None)


def _is_doubtful(kind: str) -> bool:
    """A blanket order is only a frame for others."""
    return kind.lower() in DOUBTFUL_TYPES or folded(kind).startswith(("blanket", "rahmen"))


def is_status(header: Cell, texts: dict[str, Cell]) -> bool:
    roles = list(map(_status, texts))
    if KEY_FIGURE.fullmatch(spelling(header.text)):
        return Role(SUBTRACT) in roles or any(_is_doubtful(text) or QUOTE.match(folded(text)) for text in texts)
    is_called_so = STATUS.fullmatch(spelling(header.text)) is not None
    # "State" may be where the customer lives.
    return (is_called_so and (any(roles) or spelling(header.text) not in ("state", "estado"))) or (
        None not in roles and Role(USE) in roles and Role(IGNORE) in roles
    )


def take_statuses(table: TableGuess, column: int, texts: dict[str, Cell]) -> None:
    roles, unknown = table.rows.setdefault(column, {}), []
    is_called_so = STATUS.fullmatch(table.spelt(column)) is not None and table.fields != {"initial_stock"}
    for text in reversed(texts):
        if text not in roles:
            roles[text] = _status(text) or Role(USE)
            if not _status(text) and len(texts) > 1 and (is_called_so or _is_doubtful(text)):
                unknown.append(text)
    ask_about(table, column, unknown)


def ask_about(table: TableGuess, column: int, texts: list[str]) -> None:
    label = table.labels[column]
    for text in texts:
        choices = [
            table.choice(answer, rows={label: {text: meaning}})
            for answer, meaning in (("They count", USE), ("Leave them out", IGNORE), ("They are returns", SUBTRACT))
        ]
        table.findings.ask(
            table.block.header[column], f"Do the rows count that have {text!r} under {label!r}?", choices
        )


def take_marks(table: TableGuess, column: int, texts: dict[str, Cell]) -> None:
    """A column such as "Cancelled", with a yes or a cross, one with a reason for rejection, or a remark."""
    if REJECTION.fullmatch(table.spelt(column)):
        table.rows[column] = {text: Role(IGNORE if text.strip("-0") else USE) for text in texts}
    elif STRUCK_OUT.fullmatch(table.spelt(column)) and all(text.lower() in (*TRUTH, "l") for text in texts):
        table.rows[column] = {text: Role(IGNORE if TRUTH.get(text.lower(), True) else USE) for text in texts}
    elif DAY_OF_DELIVERY.fullmatch(table.spelt(column)) and table.holds_dates(column):
        header = table.block.header[column]
        table.findings.warn(header, f"rows with a date under {header.shown} were counted as still to be delivered")
    else:
        ask_about(table, column, [text for text in texts if WITHDRAWN.match(folded(text))])


def take_statuses_of_goods(table: TableGuess, column: int, texts: dict[str, Cell]) -> None:
    """Stock that is blocked, and items that are no longer sold."""
    label = table.labels[column]
    for text, cell in texts.items():
        if table.fields == {"initial_stock"} and UNUSABLE_STOCK.match(folded(text)):
            choices = [
                table.choice(answer, rows={label: {text: meaning}})
                for answer, meaning in (("Leave it out", IGNORE), ("It can be used", USE))
            ]
            if text not in table.rows.get(column, ()):
                table.findings.ask(cell, f"Can the stock be used that has {text!r} under {label!r}?", choices)
        elif "demand" in table.fields and RETIRED.fullmatch(folded(text)) and column not in table.rows:
            table.findings.warn(cell, f"the rows with {text!r} were planned like the others")
