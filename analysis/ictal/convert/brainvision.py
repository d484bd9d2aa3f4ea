"""BrainVision's header and markers, made safe and plain before MNE sees them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from ictal import limits
from ictal.errors import InputError
from ictal.read import VOLTAGE_UNITS, Annotation, ByteSource
from ictal.read.units import decode_text, microvolts_per

_HEADER = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*Brain ?Vision[\w -]*Header")
_LINK = re.compile(r"(?im)^[ \t]*(?:Data|Marker)File[ \t]*[=:](.*)$")
_CHANNEL = re.compile(r"(?im)^(Ch\d+=[^,\n]*,[^,\n]*,[^,\n]*,)([^,\n]*)")
_MARKER = re.compile(r"(?im)^Mk\d+=(.*)$")
_UNIT_NAMES = {factor: name for name, factor in VOLTAGE_UNITS.items()}
_LARGEST_HEADER_BYTES = 4 * 1024**2


def is_header(start: bytes) -> bool:
    return bool(_HEADER.match(start))


def _text(content: bytes) -> str:
    return "\n".join(decode_text(content).lstrip("\ufeff \r\n").splitlines())


def linked_names(header: ByteSource) -> list[str]:
    """The names of the data and marker files, without any folder."""
    links = _LINK.findall(_text(header.read(0, _LARGEST_HEADER_BYTES)))
    return [re.split(r"[/\\]", link)[-1].strip() for link in links]


def setting(header: str, name: str) -> str:
    found = re.search(rf"(?im)^{name}[ \t]*=(.*)$", header)
    return found[1].strip() if found else ""


def plain_header(source: ByteSource, data_name: str) -> str:
    """The header in UTF-8, with standard units, and linked to nothing but ``data_name``."""
    text = _text(source.read(0, _LARGEST_HEADER_BYTES))
    # Neither changes a sample, and both are where exporters stray from the format.
    text = re.sub(r"(?ims)^\[Coordinates\].*?(?=^\[|\Z)|^\[Comment\].*", "", text)
    text = re.sub(r"(?im)^Codepage[ \t]*=.*$", "", _LINK.sub("", text))
    text = re.sub(r"(?im)^\[Common Infos\].*$", f"[Common Infos]\nDataFile={data_name}", text)
    count = setting(text, "NumberOfChannels")
    if not re.fullmatch(r"\d{1,9}", count) or not 0 < int(count) < limits.MAX_SIGNALS:
        raise InputError(
            f"The header's NumberOfChannels must be from 1 to {limits.MAX_SIGNALS - 1}."
        )
    if setting(text, "UseBigEndianOrder").upper() == "YES":
        raise InputError("The header's UseBigEndianOrder is not supported: export the file again.")
    if setting(text, "DataType").upper() not in ("", "TIMEDOMAIN"):
        raise InputError("The header's DataType says that the file holds spectra, not signals.")
    return _CHANNEL.sub(
        lambda line: line[1] + _UNIT_NAMES.get(microvolts_per(line[2]) or 0, line[2].strip()), text
    )


def read_markers(source: ByteSource, rate_hz: float) -> tuple[list[Annotation], datetime | None]:
    """Every marker, also those past the end that MNE would drop, and the recording's start."""
    if source.size > limits.MAX_ANNOTATION_TEXT_BYTES:
        limit = limits.describe_size(limits.MAX_ANNOTATION_TEXT_BYTES)
        raise InputError(f"The marker file is larger than the limit of {limit}.")
    annotations, start = [], None
    for kind, text, position, points, stamp in _markers(_text(source.read(0, source.size))):
        if kind == "New Segment" and position <= 1:
            with suppress(ValueError):
                start = start or datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
            continue
        wording = text if kind == "Comment" else "/".join(filter(None, (kind, text)))
        duration_s = points / rate_hz if points > 1 else None
        annotations.append(Annotation((position - 1) / rate_hz, duration_s, wording))
    return annotations, start


def _markers(text: str) -> Iterator[tuple[str, str, int, int, str]]:
    for number, line in enumerate(_MARKER.finditer(text), 1):
        fields = [field.strip().replace(r"\1", ",") for field in line[1].split(",")]
        kind, wording, position, points, _, stamp = [*fields, *[""] * 5][:6]
        if number > limits.MAX_ANNOTATIONS:
            raise InputError(
                f"There are more markers than the limit of {limits.MAX_ANNOTATIONS:,}."
            )
        if not re.fullmatch(r"\d{1,12}", position) or not re.fullmatch(r"\d{0,12}", points):
            raise InputError(f"Marker {number} of the marker file has no readable position.")
        yield kind, wording, int(position), int(points or 0), stamp
