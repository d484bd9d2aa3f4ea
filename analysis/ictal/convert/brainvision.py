"""BrainVision's header and markers, made safe and plain before MNE sees them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ictal import limits
from ictal.convert.acquisition import Acquisition, Pause, pauses_between
from ictal.convert.staging import open_staged, stage
from ictal.errors import InputError
from ictal.montage.types import with_references
from ictal.read import VOLTAGE_UNITS, Annotation, ByteSource
from ictal.read.units import decode_text, microvolts_per

_HEADER = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*Brain ?Vision[\w -]*Header")
_LINK = re.compile(r"(?im)^[ \t]*(?:Data|Marker)File[ \t]*[=:](.*)$")
_CHANNEL = re.compile(r"(?im)^(Ch\d+=[^,\n]*,[^,\n]*,[^,\n]*,)([^,\n]*)")
_MARKER = re.compile(r"(?im)^Mk\d+=(.*)$")
_UNIT_NAMES = {factor: name for name, factor in VOLTAGE_UNITS.items()}
_LARGEST_HEADER_BYTES = 4 * 1024**2
_REFERENCE = re.compile(r"(?im)^Ch\d+=([^,\n]*),([^,\n]*)")
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_CLOCK_RESOLUTION_S = 0.02


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    from ictal.interchange import acquisition_of  # Slow to import.

    path, notes = _stage(main, companions, scratch)
    raw = open_staged(path)
    markers = [source for name, source in companions.items() if name.lower().endswith(".vmrk")]
    annotations, pauses, start = (
        read_markers(markers[0], raw.info["sfreq"]) if markers else ([], [], None)
    )
    found = acquisition_of(raw, annotations, pauses)
    references = dict(_REFERENCE.findall(path.read_text(encoding="utf-8")))
    found.names = with_references(found.names, [references.get(n, "") for n in found.names])
    found.start, found.notes = start, notes + found.notes
    return found


def _stage(
    main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path
) -> tuple[Path, list[str]]:
    data = [source for name, source in companions.items() if not name.lower().endswith(".vmrk")]
    if not data:
        raise InputError("The BrainVision header came without its data file (.eeg or .dat).")
    header = plain_header(main, "recording.eeg")
    notes = []
    if len(data) == len(companions):
        notes.append("There is no marker file (.vmrk), so no annotations and no start time.")
    if width := _SAMPLE_BYTES.get(setting(header, "BinaryFormat")):
        frame = width * int(setting(header, "NumberOfChannels"))
        found, left_over = divmod(data[0].size, frame)
        stated = setting(header, "DataPoints")
        if left_over or stated not in ("", "0", str(found)):
            if setting(header, "DataOrientation") == "VECTORIZED":
                raise InputError("The data file's size does not fit the header's DataPoints.")
            notes.append(f"The data file seems cut short. Its {found} whole samples are read.")
    stage(data[0], scratch / "recording.eeg")
    (scratch / "recording.vhdr").write_text(header + "\n", encoding="utf-8")
    return scratch / "recording.vhdr", notes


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


def read_markers(
    source: ByteSource, rate_hz: float
) -> tuple[list[Annotation], list[Pause], datetime | None]:
    """Every marker, also those past the end that MNE would drop; the pauses; and the start."""
    if source.size > limits.MAX_ANNOTATION_TEXT_BYTES:
        limit = limits.describe_size(limits.MAX_ANNOTATION_TEXT_BYTES)
        raise InputError(f"The marker file is larger than the limit of {limit}.")
    annotations = []
    stamps: dict[int, datetime | None] = {0: None}
    for kind, text, position, points, stamp in _markers(_text(source.read(0, source.size))):
        if kind.lower() == "new segment":
            sample = max(0, position - 1)
            stamps.setdefault(sample)
            with suppress(ValueError):
                stamps[sample] = stamps[sample] or datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
            if not sample:
                continue
        wording = text if kind == "Comment" else "/".join(filter(None, (kind, text)))
        duration_s = points / rate_hz if points > 1 else None
        annotations.append(Annotation((position - 1) / rate_hz, duration_s, wording))
    clocks = [
        (sample, (moment - datetime(2000, 1, 1)).total_seconds() if moment else None)
        for sample, moment in sorted(stamps.items())
    ]
    return annotations, pauses_between(clocks, rate_hz, _CLOCK_RESOLUTION_S), stamps[0]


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
