"""Bytes to text, whichever program saved them."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from ictal.errors import InputError
from ictal.read import ByteSource

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp1253",
    "mac_roman",
    "cp850",
    "gb18030",
    "cp932",
    "cp949",
)
_ANNOTATION_PAGES = ("gbk", "cp932", "cp949", "big5", "cp1251", "koi8_r", "cp866", *_CODE_PAGES[1:])
_GARBLED = re.compile("[\x80-\xff\u0152-\u0192\u02c6\u02dc\u2013-\u2122]{4}")
_SAMPLE_BYTES = 8192
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def marked_encoding(content: bytes) -> str:
    """The Unicode encoding that a byte-order mark or the pattern of NULs shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def decode(content: bytes, encoding: str, is_expected: Callable[[str], bool]) -> tuple[str, str]:
    """The text, and the code page if one had to be assumed.

    Code pages cannot be told apart by their bytes, so the one that spells the most expected
    words is taken.
    """
    # One encoding may be stated for a whole folder, in which some files mark their own.
    is_marked = content.startswith(tuple(_BYTE_ORDER_MARKS))
    stated = marked_encoding(content) if is_marked or not encoding else encoding
    assumed = ""
    try:
        text = content.decode(stated or "utf-8")
    except UnicodeError:
        if stated:
            raise InputError(f"The file is not valid {stated} text: set its encoding.") from None
        pages = ("utf-8",) if _is_damaged_utf8(content) else _CODE_PAGES
        assumed = max(pages, key=lambda page: _score(content, page, is_expected))
        text = content.decode(assumed, "replace")
    text = text.translate(_INVISIBLE).rstrip("\0")
    if "\0" in text:
        raise InputError("The file is not text, and not a known kind of label file.")
    return text, assumed


def peek_text(source: ByteSource) -> str:
    """The whole lines at the top of a file, well enough to tell its layout."""
    top = source.read(0, min(source.size, 4 * _SAMPLE_BYTES))
    text = top.decode(marked_encoding(top) or "utf-8", "replace").replace("\0", "?")
    return text if len(top) == source.size else "\n".join(text.splitlines()[:-1])


def recoded(text: str, encoding: str) -> str:
    """Text that was decoded as Western for want of an encoding, in its true one."""
    for western in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return text.encode(western).decode(encoding).translate(_INVISIBLE).replace("\0", "")
    return text


def suggest_encoding(text: str, is_expected: Callable[[str], bool]) -> str:
    """For text that was decoded as Western and should not have been, a likelier encoding."""
    readings = {page: read for page in _ANNOTATION_PAGES if (read := recoded(text, page)) != text}
    expected = next((page for page, read in readings.items() if is_expected(read)), "")
    return expected or (next(iter(readings), "") if _GARBLED.search(text) else "")


def _is_damaged_utf8(content: bytes) -> bool:
    """Whether the valid characters outnumber the stray bytes, as in no code page they would."""
    text = content.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    return len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= faults


def _score(content: bytes, code_page: str, is_expected: Callable[[str], bool]) -> int:
    sample = content[:_SAMPLE_BYTES].decode(code_page, "replace")
    pieces = [*re.split(r"[\t\r\n,;|]", sample), *sample.split()]
    cells = {cell.strip("\"' ")[:100] for cell in pieces}
    return sum(is_expected(cell) for cell in cells if not cell.isascii())
