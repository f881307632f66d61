"""Gathers a benchmark's instances from files, folders and zip files, validating each."""

import json
import logging
import math
import os
import posixpath
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PurePath, PurePosixPath
from typing import NamedTuple, Self

from lotcore._base.errors import Fault, InputError
from lotcore._files import parse, read
from lotcore._files.archive import is_clutter, is_workbook, is_zip, unpack
from lotcore._files.examples import EXAMPLES, example
from lotcore._problem.instance import Instance
from lotcore._research.bench.design import MOST_RUNS, within
from lotcore._research.bench.report import natural_order

logger = logging.getLogger("lotcore")

# What is taken from a folder or a zip file. Trigeiro's files often have no suffix.
SUFFIXES = (".json", ".dat", ".txt", ".xlsx", ".zip", "")
COMPANIONS = ("readme", "license", "licence", "copying", "makefile", "notes")
MOST_NAMED = 5
LONGEST_NAME = 200


class Source(NamedTuple):
    """An instance on its way into a benchmark. As text, hundreds of large ones take little memory."""

    name: str
    group: str | None
    """None: it is grouped with those of its size."""
    document: str

    @classmethod
    def of(cls, instance: Instance, group: str | None = None, name: str | None = None) -> Self:
        document = json.dumps(instance.to_dict(), separators=(",", ":"))
        return cls(_storable(name or instance.name), group and _storable(group), document)

    def instance(self) -> Instance:
        return Instance.from_dict(json.loads(self.document))


class Gatherer:
    """Reads on after a bad file, so that all faults can be reported at once."""

    def __init__(self, most_bytes: float = math.inf) -> None:
        """`most_bytes` limits what uploads may unpack to, all together."""
        self._most_bytes, self._bytes = most_bytes, 0
        self._sources: list[Source] = []
        self._faults: list[Fault] = []
        self._left_out: list[str] = []

    def add(self, given: Instance | str | os.PathLike[str], group: str | None = None) -> None:
        """An instance, a file, a folder, or an example's name. A subfolder is a group, unless `group` is given."""
        if isinstance(given, Instance):
            self._sources.append(Source.of(given, group))
        elif (path := Path(given)).is_dir():
            self._add_folder(path, group)
        elif not path.exists() and str(given) in EXAMPLES:
            self.add(example(str(given)), group)
        else:
            self._add_file(path, group)

    def add_upload(self, name: str, content: bytes, group: str | None = None) -> None:
        """A file's content: an instance, or a zip of many."""
        try:
            members = dict(unpack(content, name, MOST_RUNS)) if is_zip(content) and not is_workbook(content) else {}
        except InputError as error:
            self._faults += within(name, error)
            return
        if not any(map(_is_instance, members)):
            self._add_content(name, content, group)  # a zip with tables alone is one instance
            return
        folders = {member: posixpath.dirname(member).strip("/") for member in self._instances_among(members)}
        top = posixpath.commonpath(folders.values())
        for member, folder in folders.items():
            subfolder = folder.removeprefix(top).strip("/")
            self._add_content(f"{name}/{member}", members[member], group or subfolder or None)

    def sources(self) -> list[Source]:
        """All that was added, each once. Raises InputError if any of it was no instance."""
        if self._faults:
            raise InputError(*self._faults)
        if self._left_out:
            others = f" and {len(self._left_out) - MOST_NAMED} more" if len(self._left_out) > MOST_NAMED else ""
            logger.warning("Not taken as instances: %s%s", ", ".join(map(repr, self._left_out[:MOST_NAMED])), others)
        distinct: dict[tuple[str, str], Source] = {}
        for source in self._sources:
            distinct.setdefault((source.name, source.document), source)
        namesakes = Counter(name for name, _ in distinct)
        sources = [
            source._replace(name=f"{source.group}/{source.name}"[-LONGEST_NAME:])
            if namesakes[source.name] > 1 and source.group
            else source
            for source in distinct.values()
        ]
        if clashes := [name for name, count in Counter(source.name for source in sources).items() if count > 1]:
            cause = "different instances have this name: rename one, or give their common folder"
            raise InputError(*(Fault(name, cause) for name in clashes))
        return sources

    def _add_folder(self, folder: Path, group: str | None) -> None:
        files = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
        instances = self._instances_among(file for file in files if not is_clutter(file))
        for file in instances:
            self._add_file(folder / file, group or file.rpartition("/")[0] or None)
        if not instances:
            self._faults.append(
                Fault(str(folder), f"this folder has no instance ({', '.join(filter(None, SUFFIXES))})")
            )

    def _add_file(self, path: Path, group: str | None) -> None:
        try:
            if path.suffix.lower() == ".zip":
                self.add_upload(str(path), path.read_bytes(), group)
            else:
                instance = read(path, on_note=lambda note: logger.warning("%r: %s", path.name, note))
                self._sources.append(Source.of(instance, group, path.stem))
        except OSError as error:
            self._faults.append(Fault(str(path), error.strerror or "cannot be read"))
        except InputError as error:
            self._faults += within(str(path), error)

    def _add_content(self, place: str, content: bytes, group: str | None) -> None:
        try:
            self._sources.append(Source.of(parse(content, PurePath(place).name), group, PurePath(place).stem))
            self._bytes += max(len(content), len(self._sources[-1].document))
        except InputError as error:
            self._faults += within(place, error)
            self._bytes += len(content)
        if self._bytes > self._most_bytes:
            cause = f"the files come to more than {self._most_bytes / 2**20:g} MB: add them in parts"
            raise InputError(Fault(place, cause))

    def _instances_among(self, files: Iterable[str]) -> list[str]:
        files = sorted(files, key=natural_order)
        self._left_out += [file for file in files if not _is_instance(file)]
        return [file for file in files if _is_instance(file)]


def _storable(name: str) -> str:
    """File systems allow bytes that are no text."""
    return name.encode(errors="replace").decode()[:LONGEST_NAME]


def _is_instance(file: str) -> bool:
    path = PurePosixPath(file.lower())
    return path.suffix in SUFFIXES and path.stem not in COMPANIONS
