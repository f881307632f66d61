"""Chooses the tables that are used, and tells of all that is not."""

import re

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import first
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.guess.qualifiers import holds_units_of_time
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import FIELDS, heading
from lotcore._files.sheets.mapping import ACROSS, Role
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import LOSS_RATE, means, spelling, word_in_title

NOT_THE_DEMAND = re.compile(
    r"histor|actuals?\b|(last|previous|prior)[ _]year|\bist\b|vorjahr|realise|storico"
    r"|(production|work|manufacturing|planned|distribution|transfer)[ _]orders?|fertigungsauftr"
)
STOCK_OR_PLAN = re.compile(
    r"stock|inventory|bestand|estoque|inventario|giacenz|voorraad|zapas|produ[ck]tions?[ _]?(plan|schedule)|\bmps\b"
    r"|revenue|turnover|umsatz|chiffre d.affaires|fatturato|faturamento|facturacion|omzet"
)
SALES = re.compile(r"(sales|ventes|ventas|vendas|vendite|verkoop|absatz|sprzedaz)[\W\d_]*")
PURCHASE_ORDERS = re.compile(r"\bPOs?\b")
CUMULATIVE = re.compile(r"cumul|kumul")
IDENTIFIER = re.compile(
    r".*(id|no|nr|number|nummer|code|ean|zip|line|position|priority|year|document)|(nr|no|numero|n(?=commande)).*"
    r"|so|po|pos|auftrag|plant|werk|customer|kunde"
)
NUMERIC_HEADINGS = [heading(name).lower() for name, field in FIELDS.items() if field.value_type in (float, int)]
UNNAMED = "its name does not say what it holds"
WHICH_SHEET = "Which sheet is the demand?"
NO_DEMAND = (
    "no demand was found; give the items a column for each period, headed by a number, week, month or date, "
    "or add a table called Demand"
)
NO_TABLE = (
    "no table of items was found; lotcore reads Excel workbooks and CSV files that have a header such as Item, "
    "lotcore/1 JSON, and Trigeiro files"
)


def choose_tables(tables: list[TableGuess], place: str, findings: Findings) -> list[TableGuess]:
    """Returns those about which a question is open."""
    why: dict[TableGuess, str] = {}
    for table in tables:
        if table.use and len(tables) > 1 and not _is_decided(table) and "demand" in table.fields:
            is_stock = table.is_presumed and means(table.subject, "initial_stock")
            if is_stock or NOT_THE_DEMAND.search(folded(table.block.sheet.title)):
                table.use, why[table] = False, "its name says that it is not the demand"
        if table.use and table.is_presumed and not _is_decided(table) and "demand" in table.fields:
            _doubt_by_title(table)
    named = [table for table in tables if table.use and not table.is_presumed]
    doubtful = []
    for table in tables:
        is_given = table.fields <= {field for other in named for field in other.fields} & {"demand", "capacity"}
        if table.use and table.is_presumed and is_given and not _is_decided(table):
            if table.columns("period") and PURCHASE_ORDERS.search(table.block.sheet.title):
                _ask_whose_orders(table)
                continue
            table.use, why[table] = False, UNNAMED
            doubtful += [table] * ("demand" in table.fields)
    sources = [table for table in tables if table.use and "demand" in table.fields]
    # Few words of another language are known, so the name that is not may be the better one.
    if doubtful and all(map(_is_named_in_another_language, sources)):
        return _ask(sorted([*sources, *doubtful], key=tables.index), findings, WHICH_SHEET)
    for table in (table for table in tables if table.use and not _is_decided(table)):
        _doubt_in_use(table, has_rivals=len(sources) > 1)
    if not sources and not any(table.findings.has_questions for table in tables if table.use):
        return _refuse(tables, place, findings)
    for table in tables:
        if not table.use and table.given.use is None:
            _tell_of_unused(table, why.get(table), findings)
    return []


def _ask_whose_orders(table: TableGuess) -> None:
    for column in table.columns("demand")[:1]:
        choices = [
            table.choice(text, use=True, columns={table.labels[column]: field})
            for text, field in (("Ours: they are receipts", "receipts"), ("Customers': they are demand", "demand"))
        ]
        question = f"Whose purchase orders are in {table.name!r}?"
        table.findings.ask(table.name, question, [*choices, table.choice("Not used", use=False)])


def _doubt_by_title(table: TableGuess) -> None:
    """A whole problem may well be called "Production plan". Bare numbers under such a title are something else."""
    for title in table.block.titles:
        is_other = NOT_THE_DEMAND.search(folded(title)) or STOCK_OR_PLAN.search(folded(title))
        if not is_other or (means(word_in_title(title), "demand") and not NOT_THE_DEMAND.search(folded(title))):
            continue
        if table.is_alone and table.fields == {"demand"}:
            table.use = False
        elif table.fields == {"demand"} or NOT_THE_DEMAND.search(folded(title)):
            table.findings.warn(table.name, f"its numbers were read as the demand, though it is called {title[:60]!r}")


def _doubt_in_use(table: TableGuess, *, has_rivals: bool) -> None:
    title, findings = table.block.sheet.title, table.findings
    if "demand" in table.fields and any(CUMULATIVE.search(folded(each)) for each in table.block.titles):
        findings.warn(table.name, "its title speaks of cumulative figures, but each was read as one period's demand")
    if has_rivals and table.columns("demand") and table.columns("period") and SALES.fullmatch(folded(title)):
        choices = [table.choice("They are past: leave them out", use=False), table.choice("They are demand", use=True)]
        findings.ask(table.name, f"Are the rows of {title!r} still to be delivered?", choices)
    if table.is_presumed and table.holds and table.holds.meaning == "capacity" and not means(table.subject, "resource"):
        findings.note(table.name, "its numbers were read as the capacity, though its name does not say so")


def _is_decided(table: TableGuess) -> bool:
    return table.given.use is not None or table.given.holds is not None or "demand" in table.given.columns.values()


def _is_named_in_another_language(table: TableGuess) -> bool:
    return table.is_wide and not _is_decided(table) and table.subject is not None and table.subject.is_foreign


def _ask(candidates: list[TableGuess], findings: Findings, text: str, *, are_rivals: bool = True) -> list[TableGuess]:
    others = {table.name: {"use": False} for table in candidates if are_rivals}
    choices = [
        Choice(table.name, {"tables": others | {table.name: {"use": True, "holds": "demand"}}}) for table in candidates
    ]
    findings.ask(candidates[0].name if len(candidates) == 1 else "", text, choices)
    return candidates


def _refuse(tables: list[TableGuess], place: str, findings: Findings) -> list[TableGuess]:
    candidates = [
        table
        for table in tables
        if table.given.holds is None
        and (table.has_periods or not table.use)
        and "item" in table.keys
        and any(map(table.holds_numbers, table.block.header))
    ]
    has_items = any(table.use and "item" in table.keys for table in tables)
    if candidates:
        opening = "no demand was found" if has_items else NO_TABLE.partition(";")[0]
        return _ask(candidates, findings, f"{opening}. {WHICH_SHEET}", are_rivals=False)
    findings.fault(place, NO_DEMAND if has_items else NO_TABLE)
    return []


def _tell_of_unused(table: TableGuess, why: str | None, findings: Findings) -> None:
    if why:
        # Orders under an unknown name are more likely to matter than figures by week.
        findings.note(table.name, f"this table was not used: {why}", warns=why == UNNAMED and not table.is_wide)
    elif table.block.changeovers:
        advice = "call its sheet, or a line above it, 'Changeover times' or 'Changeover costs'"
        findings.warn(first(table.block.header), f"this grid was not used; if it holds changeovers, {advice}")
    else:
        what = "table" if " #" in table.name else "sheet"
        has_figures = sum(map(table.holds_numbers, table.block.header)) > 0 and len(table.block.rows) > 1
        remark = f"this {what} was not used: no row has a header such as Item, Resource or Period"
        findings.note(table.name, remark, warns=has_figures)


def ask_for_periods(table: TableGuess) -> None:
    """Orders without their dates would be added up to a demand for every period."""
    dated = [column for column in table.undecided if table.holds_dates(column)]
    lists_orders = table.is_alone and table.keys == {"item"} and table.fields <= {"quantity", "unit_value"}
    if table.columns("demand", "receipts", *["quantity"] * lists_orders) and not table.has_periods and dated:
        table.ask_which("Which column says when the quantity is due?", dated, Role("period"))


def tell_of_unused_columns(table: TableGuess) -> None:
    periods = table.columns(ACROSS) if table.is_wide else []
    for column in table.undecided:
        cell, is_numeric = table.block.header[column], table.holds_numbers(column)
        if periods and periods[0] < column < periods[-1] and is_numeric:
            table.findings.fault(
                cell, f"{cell.shown} stands among the periods, but is not a number, week, month or date"
            )
            continue
        hint = "" if cell.word else suggestion(cell.text, NUMERIC_HEADINGS)
        if LOSS_RATE.fullmatch(spelling(cell.text)):
            hint = "; for a share of each lot that is lost, give the good share in a column Yield"
        is_constant = set(table.distinct(column)) <= {"0", "1"} and not cell.word
        matters = is_numeric and not (is_constant or IDENTIFIER.fullmatch(spelling(cell.text)))
        matters = matters or holds_units_of_time(table, column)
        name = cell.shown if cell.text else repr(table.labels[column])
        table.findings.note(cell, f"the column {name} was not used{hint * is_numeric}", warns=matters)
