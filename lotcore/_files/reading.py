"""Reads an instance from files. The content decides the format; a file's name only decides a doubtful case."""

import os
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._base.notes import OnNote, log_note
from lotcore._files.archive import OLD_OFFICE_FILE, is_clutter, is_workbook, is_zip, unpack
from lotcore._files.json_file import parse_json
from lotcore._files.limits import MOST_FILE_BYTES, MOST_FILES
from lotcore._files.text import decode
from lotcore._files.trigeiro import is_trigeiro, parse_trigeiro
from lotcore._problem.instance import Instance

if TYPE_CHECKING:
    from lotcore._files.sheets.cells import Sheet
    from lotcore._files.sheets.instance_reader import Spreadsheet
    from lotcore._files.sheets.mapping import Mapping

File = tuple[str, bytes]
Paths = Sequence[str | os.PathLike[str]]

FORMATS = "lotcore reads workbooks (.xlsx, .xls, .xlsb, .ods), CSV files, lotcore/1 JSON and Trigeiro files"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
OTHER_FILES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"\x7fELF", b"PAR1")
LONGEST_NAME = 200


class Reading(NamedTuple):
    instance: Instance
    notes: list[str]
    """What was left out, added up or taken for granted."""


class Input:
    """The files of one instance. Spreadsheets can be read again and again, under other mappings."""

    def __init__(self, files: Sequence[File], encoding: str | None = None, name: str | None = None) -> None:
        self._notes: list[str] = []
        self.name, sources = _sources(files, name, encoding, self._notes.append)
        self._whole = _whole_instance(sources, self.name)
        self.sheets: list[Sheet] = []
        if self._whole is None:
            from lotcore._files.sheets.findings import Findings
            from lotcore._files.sheets.instance_reader import sheets_of

            self._findings = Findings()
            self.sheets = sheets_of(sources, self._findings)

    @classmethod
    def at(cls, paths: Paths, encoding: str | None = None) -> "Input":
        notes: list[str] = []
        try:
            folder_name = Path(paths[0]).resolve().name if Path(paths[0]).is_dir() else None
            files = [(file.name, _content(file)) for each in paths for file in _files_at(Path(each), notes.append)]
        except OSError as error:
            raise InputError(Fault(str(error.filename or paths[0]), error.strerror or "cannot be read")) from None
        opened = cls(files, encoding, folder_name)
        opened._notes[:0] = notes
        return opened

    def spreadsheet(self, mapping: "Mapping | None" = None, *, may_misfit: bool = False) -> "Spreadsheet | None":
        """None for a file that holds a whole instance, and needs no mapping."""
        if self._whole is not None:
            return None
        from lotcore._files.sheets.findings import Findings
        from lotcore._files.sheets.instance_reader import Spreadsheet
        from lotcore._files.sheets.mapping import Mapping

        findings = Findings()
        findings.take(self._findings)
        return Spreadsheet(self.sheets, mapping or Mapping(), findings, may_misfit=may_misfit)

    def reading(self, spreadsheet: "Spreadsheet | None") -> Reading:
        if spreadsheet is None:
            return Reading(Instance.from_dict(self._whole or {}), self._notes)
        return Reading(spreadsheet.instance(self.name), [*self._notes, *spreadsheet.findings.notes])

    def read(self, mapping: Any = None) -> Reading:
        if mapping is None:
            return self.reading(self.spreadsheet())
        if self._whole is not None:
            self._notes.append(f"{self.name}: the mapping was not used, as this is no spreadsheet")
        from lotcore._files.mapping_file import mapping_from

        return self.reading(self.spreadsheet(mapping_from(mapping)))


def read(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    encoding: str | None = None,
    on_note: OnNote = log_note,
    mapping: str | os.PathLike[str] | dict[str, Any] | None = None,
) -> Instance:
    """Reads a `lotcore/1` JSON file, a Trigeiro file, a workbook, or CSV files: one, several, a folder or a zip.

    `encoding` names the code page of text that is not Unicode, such as "cp1251". `on_note` is told of all that was
    left out, converted or added up; by default that is logged as a warning. `mapping` is a file, or its content as a
    dict, that says how to read spreadsheets. Raises InputError with every fault found, and with its `questions`.
    """
    instance, notes = Input.at((path, *more_paths), encoding).read(mapping)
    for note in notes:
        on_note(note)
    return instance


def parse(content: bytes, file_name: str) -> Instance:
    """Reads the content of one file, such as an upload."""
    return parse_files([(file_name, content)]).instance


def parse_files(files: Sequence[File], encoding: str | None = None, mapping: Any = None) -> Reading:
    """Reads the names and contents of the files that together make one instance."""
    return Input(files, encoding).read(mapping)


def _files_at(path: Path, on_note: OnNote) -> list[Path]:
    if not path.is_dir():
        return [path]
    names = sorted(file.name for file in path.iterdir() if file.is_file() and not is_clutter(file.name))
    return [path / name for name in _tables_among(names, str(path), on_note)]


def _tables_among(names: list[str], place: str, on_note: OnNote) -> list[str]:
    """The files of a folder or zip that are meant to be read."""
    tables = [name for name in names if len(names) == 1 or name.lower().endswith(TABLE_SUFFIXES)]
    if not tables:
        raise InputError(Fault(place, "holds no workbook and no CSV file"))
    if len(tables) > MOST_FILES:
        raise InputError(Fault(place, f"holds more than {MOST_FILES} files"))
    for name in sorted(set(names) - set(tables)):
        on_note(f"{_base_name(name)}: this file was not used")
    return tables


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_FILE_BYTES + 1)


def _sources(
    files: Sequence[File], name: str | None, encoding: str | None, on_note: OnNote
) -> tuple[str, list[tuple[str, str | bytes]]]:
    """The instance's name, and each file as text or as a workbook."""
    files = [(_base_name(file_name), content) for file_name, content in files]
    if not 1 <= len(files) <= MOST_FILES:
        raise InputError(Fault("file", f"give at least one file and at most {MOST_FILES}"))
    if sum(len(content) for _, content in files) > MOST_FILE_BYTES:
        raise InputError(Fault(files[0][0], f"the input is larger than {MOST_FILE_BYTES // 2**20} MB"))
    name = _base_name(name or _shared_stem([file_name for file_name, _ in files]) or "instance")
    if len(files) == 1 and is_zip(files[0][1]) and not is_workbook(files[0][1]):
        members = dict(unpack(files[0][1], files[0][0]))
        files = [(_base_name(path), members[path]) for path in _tables_among(list(members), files[0][0], on_note)]
    return name, [(file_name, _text_or_workbook(file_name, content, encoding, on_note)) for file_name, content in files]


def _whole_instance(sources: list[tuple[str, str | bytes]], name: str) -> dict | None:
    for file_name, text in sources:
        if isinstance(text, str) and (reader := _reader_of_whole_instance(file_name, text)):
            if len(sources) > 1:
                raise InputError(Fault(file_name, "holds a whole instance, so it cannot go with other files"))
            return reader(text, name)
    return None


def _text_or_workbook(name: str, content: bytes, encoding: str | None, on_note: OnNote) -> str | bytes:
    if is_zip(content) or content.startswith(OLD_OFFICE_FILE):
        return content
    if content.startswith(OTHER_FILES) or b"\0" * 4 in content[:100].partition(b"\x1a")[0]:
        raise InputError(Fault(name, f"is in an unknown format; {FORMATS}"))
    # Files from DOS end at Ctrl-Z, whatever follows it; a Trigeiro file's closing remarks can be in any code page.
    if is_trigeiro(plain := content.partition(b"\x1a")[0].decode("ascii", errors="replace")):
        return plain
    text = decode(content, name, encoding, on_note)
    if not text.strip():
        raise InputError(Fault(name, "is empty"))
    return text


def _reader_of_whole_instance(name: str, text: str) -> Callable[[str, str], dict] | None:
    suffix = PurePosixPath(name).suffix.lower()
    if suffix == ".json" or (suffix not in (".csv", ".tsv") and text.lstrip().startswith(("{", "["))):
        return _json_document
    return parse_trigeiro if suffix == ".dat" or is_trigeiro(text) else None


def _json_document(text: str, name: str) -> dict:
    document = parse_json(text)
    if not isinstance(document, dict):
        raise InputError(Fault("", "a lotcore/1 instance is a JSON object with periods, resources and items"))
    if document.get("format") == "lotcore-result/1":
        raise InputError(Fault("format", "this is a result, not an instance"))
    return {"name": name, **document}


def _base_name(path: str) -> str:
    """A name that is safe to show and to store: file systems allow bytes that are no text."""
    return re.split(r"[/\\]", path)[-1].encode(errors="replace").decode()[:LONGEST_NAME]


def _shared_stem(names: list[str]) -> str:
    """The words that all names begin with: March, for "March items.csv" and "March demand.csv"."""
    words = zip(*(re.split(r"([ _-])", PurePosixPath(name).stem) for name in names), strict=False)
    shared = "".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, words))
    return shared.strip(" _-") if len(names) > 1 else shared
