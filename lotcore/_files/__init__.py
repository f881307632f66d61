"""Instances and results as files and tables. Only a spreadsheet loads the code for spreadsheets."""

from lotcore._files.frames import from_tables, to_tables
from lotcore._files.reading import Reading, parse, parse_files, read
from lotcore._files.writing import write

__all__ = ["Reading", "from_tables", "parse", "parse_files", "read", "to_tables", "write"]
