import pytest

from tests.formats.samples import (
    CAPACITY,
    DEMAND,
    ITEMS,
    book,
    faults_of,
    is_the_problem,
    read_book,
    read_csv,
    read_three,
    rows_of,
)

THREE_ITEMS = "Item,Holding cost,Unit cost\nBolts,1,1\nNuts,1,1\nWire,1,1\n"


def with_column(header, value):
    return read_three(items=f"Item,Holding cost,{header}\nBolts,1,{value}\nNuts,1,\n")


def items_of(reading):
    return reading.instance.to_dict()["items"]


@pytest.mark.parametrize(
    ("header", "text", "field", "value", "note"),
    [
        ("Lot multiple", "25", "lot_multiple", 25, None),
        ("Batch size", "25", "lot_multiple", 25, "'Batch size' was read as lot multiple"),
        ("Pack size (pcs)", "12", "lot_multiple", 12, "was read as lot multiple"),
        ("Rounding value", "0", "lot_multiple", None, "0 was read as none"),
        ("Pack size", "6 x 1 l", "lot_multiple", None, "'Pack size' was not used"),
        ("Pack size,Lot multiple", "6,24", "lot_multiple", 24, "'Pack size' was not used"),
        ("Yield", "0.9", "yield", 0.9, None),
        ("Yield", "90%", "yield", 0.9, "90% is 0.9"),
        ("Yield", '"92,125 %"', "yield", 0.92125, "90% is 0.9"),
        ("Yield %", "97.3", "yield", 0.973, "90% is 0.9"),
        ("Yield (percent)", "100", "yield", 1, "90% is 0.9"),
        ("Scrap %", "5", "yield", None, "give the good share in a column Yield"),
        ("Minimum campaign size", "300", "min_campaign", 300, None),
        ("Write-off cost", "2", "scrap_cost", 2, None),
        ("Opening backlog", "7", "initial_backlog", 7, None),
        ("Backorders", "7", "initial_backlog", 7, "was read as initial backlog"),
    ],
)
def test_everyday_headers_are_read_and_a_conversion_is_told(header, text, field, value, note):
    reading = with_column(header, text)
    assert items_of(reading)[0].get(field) == value
    assert any(note in each for each in reading.notes) if note else reading.notes == []


@pytest.mark.parametrize(
    ("header", "text", "cause"),
    [
        ("Yield", "90", "write 90%, or head the column Yield %"),
        ("Yield %", "0.9", "can be 0.9% or 90%"),
        ("Yield", "110%", "is no yield"),
        ("Yield", "0", "is no yield"),
        ("Yield", "good", "is not a number"),
        ("Max campaign", "0", "must be greater than 0"),
        ("Open backlog", "yes", "needs backlog cost"),
        ("Open backlog", "25", "must be yes or no"),
    ],
)
def test_a_doubtful_figure_is_refused_at_its_cell(header, text, cause):
    assert cause in faults_of(with_column, header, text)["items.csv!C2"]


def test_a_cell_formatted_as_a_percentage_keeps_its_digits():
    workbook = book(Plan=rows_of("Item,Yield,1,2\nBolts,0.987654321,5,5\nCapacity,,9,9"))
    workbook["Plan"]["B2"].number_format = "0%"
    assert items_of(read_book(workbook))[0]["yield"] == 0.987654321


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ({"bom": "Item,Component,Qty\nBolts,Wire,0.5\n"}, "components"),
        ({"by_products": "Item,By-product,Quantity\nBolts,Wire,0.5\n"}, "by_products"),
        ({"extras": "Product,Co-product,Co-product qty\nBolts,Wire,0.5\n"}, "by_products"),
    ],
)
def test_a_component_or_by_product_needs_no_demand(table, field):
    reading = read_three(items=THREE_ITEMS, **table)
    bolts, _, wire = items_of(reading)
    assert (bolts[field], "demand" in wire, reading.notes) == ({"Wire": 0.5}, False, [])


def test_a_by_product_that_no_resource_makes_is_never_made():
    reading = read_three(
        items="Item,Resource\nBolts,line\nNuts,press\nWire,\n",
        capacity="Resource,Capacity\nline,9\npress,9\n",
        by_products="Item,By-product,Quantity\nBolts,Wire,0.5\n",
    )
    assert reading.instance.processes.max_lot[-1].tolist() == [0, 0, 0]
    assert any("only comes as a by-product" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("Item,By-product,Quantity\nBolts,Wyre,1\n", "B2", "the by-product 'Wyre' is not listed"),
        ("Item,By-product,Quantity\nBolts,Wire,\n", "B2", "the by-product 'Wire' has no quantity"),
        ("Item,By-product,Quantity\nBolts,Bolts,1\n", "B2", "cannot name the item itself"),
        ("Item,By-product,Yield\nBolts,Wire,0.1\n", "C1", "the item's yield or the by-product's"),
    ],
)
def test_a_fault_in_the_by_products_names_its_cell(text, place, cause):
    assert cause in faults_of(read_three, items=THREE_ITEMS, by_products=text)[f"by_products.csv!{place}"]


def test_expiring_stock_is_listed_lot_by_lot():
    reading = read_three(
        items="Item,Opening stock\nBolts,30\nNuts,0\n", expiring_stock="Item,Period,Qty\nBolts,2,5\nBolts,2,6\n"
    )
    assert items_of(reading)[0]["expiring_stock"] == [0, 11, 0]


def test_whole_units_are_a_setting():
    assert read_three(settings="Setting,Value\nWhole pieces,yes\n").instance.spec.whole_units


@pytest.mark.parametrize("name", ["plan by product", "orders past due"])
def test_a_title_with_such_words_is_still_the_demand(name):
    assert is_the_problem(read_csv(items=ITEMS, capacity=CAPACITY, **{name: DEMAND.replace("Item", "By product")}))
