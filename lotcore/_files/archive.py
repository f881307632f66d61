"""Zip files, and workbooks, which are zip files. Nothing is unpacked to disk, and nothing beyond the limits."""

import contextlib
import io
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from lotcore._base.errors import Fault, InputError
from lotcore._files.limits import MOST_FILES, MOST_UNPACKED_BYTES

OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
# The others have no bound on what one step of unpacking yields.
SAFE_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(content: bytes) -> bool:
    """Whether the content is an Office file or an OpenDocument, rather than a zip of the user's own files."""
    try:
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except Exception:  # zipfile has no one error for a damaged file
        return False


def is_clutter(path: str) -> bool:
    """What operating systems and open spreadsheets leave beside the user's files."""
    parts = PurePosixPath(path).parts
    return any(part.startswith((".", "~$")) or part in ("__MACOSX", "Thumbs.db", "desktop.ini") for part in parts)


def unpack(content: bytes, name: str, most_files: int = MOST_FILES) -> list[tuple[str, bytes]]:
    """The path and content of each file in a zip, by path."""
    with opened(content, name, most_files) as archive:
        members = [member for member in archive.infolist() if not (member.is_dir() or is_clutter(member.filename))]
        return sorted((member.filename, read_member(archive, member)) for member in members)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Asking for a size keeps a member that lies about its own from being inflated whole.
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


@contextlib.contextmanager
def opened(content: bytes, name: str, most_files: int) -> Iterator[zipfile.ZipFile]:
    """The archive, if it is within the limits. Any error in reading it becomes an InputError."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if cause := _refusal(archive.infolist(), most_files):
                raise InputError(Fault(name, cause))
            yield archive
    except InputError:
        raise
    except Exception as error:  # neither zipfile nor openpyxl has one error for a damaged file
        raise InputError(Fault(name, "the file is damaged; open it and save it again")) from error


def _refusal(members: list[zipfile.ZipInfo], most_files: int) -> str | None:
    if len(members) > most_files:
        return f"holds more than {most_files:,} files"
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        return f"unpacks to more than {MOST_UNPACKED_BYTES // 2**20} MB"
    if any(member.flag_bits & 1 for member in members):
        return "is protected by a password; save it without one"
    if any(member.compress_type not in SAFE_COMPRESSIONS for member in members):
        return "is packed by an unusual method; pack it as an ordinary zip file"
    return None
