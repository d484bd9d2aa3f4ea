"""Units of voltage, however a header spells them."""

import re
import string
from contextlib import suppress

VOLTAGE_UNITS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
"""The units that a user may set, and the µV in one of each."""

_PREFIXES = {"": "", "m": "m", "milli": "m", "n": "n", "nano": "n"}
_PREFIXES |= dict.fromkeys(("u", "μ", "micro", "mikro", "mc"), "u")
_MICRO_IN_OTHER_CODE_PAGES = (b"\x83\xca", b"\xa6\xcc", b"\xe6")  # Shift JIS, GBK, DOS


def decode_text(raw: bytes) -> str:
    """Text from a recording: UTF-8 where it is valid, else the Western code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def decode_note(raw: bytes, encoding: str = "") -> str:
    """An annotation's text. ``encoding`` is for what is not UTF-8, as EDF+ says it should be."""
    with suppress(UnicodeError):
        return raw.decode().strip()
    with suppress(UnicodeError):
        if encoding:
            return raw.decode(encoding).strip()
    # No byte is lost, so the text can be decoded again once its encoding is known.
    return decode_text(raw).strip(string.whitespace)


def decode_again(text: str, encoding: str) -> str:
    """A text that was taken to be in the Western code page, in its true encoding."""
    for assumed in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return text.encode(assumed).decode(encoding)
    return text


def decode_unit(raw: bytes) -> str:
    for micro in _MICRO_IN_OTHER_CODE_PAGES:
        if raw.upper() == micro + b"V":
            return "µV"
    return decode_text(raw)


def microvolts_per(unit: str) -> float | None:
    """The µV in one ``unit``, or None if it is not a voltage."""
    match = re.fullmatch(r"(.*?) ?v(?:olts?)?", unit.casefold().strip(" []()."))
    if match is None or match[1] not in _PREFIXES:
        return None
    return VOLTAGE_UNITS[_PREFIXES[match[1]] + "V"]
