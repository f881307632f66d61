"""Turns bytes into text, in the encodings that editors and spreadsheets write."""

import codecs
import re
from collections.abc import Callable

from lotcore._base.errors import Fault, InputError

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "cp850": "DOS",
    "mac_roman": "Macintosh",
}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What other code pages look like when read as Windows-1252: runs of accented letters, and rare signs.
NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[^\x00-\x7f\xa0À-ÖØ-öø-ÿŒœ€£°µ²³½¼¾®©™\xd7\u2013\u2014\u2018\u2019“”„…]|[£³]\w*[a-z]"
)


def decode(content: bytes, place: str, encoding: str | None, on_note: Callable[[str], None] | None) -> str:
    """`encoding` only counts for a file that is not Unicode. Without `on_note`, no code page is assumed."""
    if marked := _marked_encoding(content):
        return _decoded(content, marked, place)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        line, word = content.count(b"\n", 0, error.start) + 1, _word_at(content, error.start)
    if encoding is not None:
        return _decoded(content, _code_page(encoding), place)
    western = content.decode("cp1252", errors="replace")
    if on_note is not None and not NOT_WESTERN.search(western) and content.decode("utf-8", "ignore").isascii():
        on_note(f"{place}: the file is not UTF-8 and was read as Windows-1252, which gives {word!r} in line {line}")
        return western
    cause = f"{word!r} is not UTF-8, and the file does not say which code page it is in"
    raise InputError(Fault(f"{place}, line {line}", f"{cause}; save it as UTF-8, or name its encoding, such as cp1251"))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each of the first, plain, letters.
    pattern = "".join("x" if byte else "0" for byte in content[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(pattern)


def _code_page(encoding: str) -> str:
    name = encoding.lower().replace("windows-", "cp").replace("-", "_")
    if name not in CODE_PAGES:
        raise InputError(Fault("encoding", f"must be one of {', '.join(CODE_PAGES)}, not {encoding[:40]!r}"))
    return name


def _decoded(content: bytes, encoding: str, place: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"byte {error.start + 1:,} is not valid {encoding.removesuffix('-sig')}; save the file as UTF-8"
        raise InputError(Fault(place, cause)) from None


def _word_at(content: bytes, position: int) -> str:
    separators = rb'[,;\t\r\n"]'
    before = re.split(separators, content[max(0, position - 20) : position])[-1]
    after = re.split(separators, content[position : position + 20])[0]
    return (before + after).decode("cp1252", errors="replace")
