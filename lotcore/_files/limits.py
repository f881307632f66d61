"""How much a file may hold. Each limit is far above real use, and is checked before the memory is spent."""

# 5,000 items over 52 periods are 2 MB of JSON.
MOST_FILE_BYTES = 64 * 2**20
MOST_UNPACKED_BYTES = 128 * 2**20
MOST_FILES = 200
# The same instance, with a row for each item and period, is 780,000 cells.
MOST_SHEET_CELLS = 2_000_000
# A cell takes up to three.
MOST_XML_ELEMENTS = 3 * MOST_SHEET_CELLS
# The deepest field of an instance in a request is at level 9.
MOST_NESTING = 32
MOST_JSON_VALUES = 10_000_000
MOST_JSON_CONTAINERS = 1_000_000
MOST_WORKBOOK_PARTS = 2000
# For the process that reads an .xls, .xlsb or .ods workbook.
MOST_WORKBOOK_MEMORY = 2**30
MOST_WORKBOOK_SECONDS = 120
MOST_MAPPING_BYTES = 2**20
