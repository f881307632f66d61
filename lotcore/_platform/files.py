"""For uploads and downloads, and the spreadsheets' words."""

from lotcore._files import parse_files
from lotcore._files.examples import EXAMPLES
from lotcore._files.json_file import parse_json
from lotcore._files.limits import MOST_FILE_BYTES, MOST_UNPACKED_BYTES
from lotcore._files.sheets.kinds import ITEM, PROCESS, USE, heading
from lotcore._files.sheets.plan_figures import Changeover, changeovers, good_quantities, scrapped, still_owed
from lotcore._files.sheets.plan_tables import STILL_OWED, Shortage, cost_name, cost_title, shortages
from lotcore._files.sheets.template import template_workbook
from lotcore._files.text import CODE_PAGES
from lotcore._files.writing import instance_file, result_file

__all__ = [
    "CODE_PAGES",
    "EXAMPLES",
    "ITEM",
    "MOST_FILE_BYTES",
    "MOST_UNPACKED_BYTES",
    "PROCESS",
    "STILL_OWED",
    "USE",
    "Changeover",
    "Shortage",
    "changeovers",
    "cost_name",
    "cost_title",
    "good_quantities",
    "heading",
    "instance_file",
    "parse_files",
    "parse_json",
    "result_file",
    "scrapped",
    "shortages",
    "still_owed",
    "template_workbook",
]
