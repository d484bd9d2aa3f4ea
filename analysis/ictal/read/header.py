"""The header of an EDF or BDF file.

No message quotes a field's content: in a shifted header, any field may hold the patient's name.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import date, time
from fractions import Fraction
from urllib.parse import unquote

from ictal import limits
from ictal.errors import InputError
from ictal.read.byte_sources import ByteSource
from ictal.read.dates import parse_start_date, parse_start_time
from ictal.read.units import decode_text, decode_unit, microvolts_per

PART_BYTES = 256
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start date": 8,
    "start time": 8,
    "header size": 8,
    "reserved": 44,
    "number of records": 8,
    "record duration": 8,
    "number of signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
    "reserved": 32,
}
BDF_VERSION = b"\xffBIOSEMI"
TRUE_LABEL = b"label="
"""In the transducer field, before a label that ASCII cannot spell."""
BAD_STATUS = b"status=bad"
"""In a signal's reserved field."""
MARKED_BAD = "it is marked as bad"
OWN_MARKS = re.compile(rb"[EB]DF\+[CD](?: padded=(\d+))?(?: rate=(\d+\.?\d*))?( filled)?")
"""The reserved field of a file that this library wrote."""

_ANNOTATION_LABELS = {b"edf annotations", b"bdf annotations"}
_NUMBER = re.compile(rb"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_DATE_AND_TIME = re.compile(rb"(?=\d\d\.\d\d\.\d\d\d\d[.:]\d\d[.:]\d\d)")
_DATE_OFFSET = 168
_USUAL_HEADER_BYTES = 16 * 1024
_SHIFTED = "The header is shifted: {}. Export the recording again."


@dataclass(frozen=True)
class Signal:
    """One signal of a recording.

    Attributes
    ----------
    label, unit : As in the file.
    rate_hz : Samples per record over the record's duration.
    microvolts_per_unit : None where the unit is blank or not a voltage and the user set none.
    problem : Why the signal is set aside, or None if it can be used.
    physical_range : The values, in ``unit``, of the two ends of ``digital_range``.
    samples_per_record, record_offset : How many samples a record holds, and at which byte.
    """

    label: str
    rate_hz: float
    unit: str
    microvolts_per_unit: float | None
    problem: str | None
    physical_range: tuple[float, float]
    digital_range: tuple[float, float]
    samples_per_record: int
    record_offset: int


@dataclass(frozen=True)
class Header:
    """What a header says.

    Attributes
    ----------
    annotation_slots : (byte offset, length) within a record.
    stated_record_s : ``record_s`` in the 8 characters that the records' onsets count in.
    is_filled : Whether this library wrote filler, which ``BAD_ACQ_SKIP`` annotations mark.
    padding_s : The filler in the last record, where the header itself counts it.
    """

    sample_bytes: int
    header_bytes: int
    record_bytes: int
    n_records: int
    record_s: float
    stated_record_s: float
    is_filled: bool
    padding_s: float
    marked_discontinuous: bool
    start_date: date | None
    start_time: time | None
    signals: tuple[Signal, ...]
    annotation_slots: tuple[tuple[int, int], ...]
    warnings: tuple[str, ...]
    raw: bytes = field(repr=False)


def looks_like_edf(start: bytes) -> bool:
    """Whether a file's first eight bytes are those of EDF or BDF."""
    return start[1:8].upper() == BDF_VERSION[1:] or (
        len(start) >= 8 and start[:8].strip(b" \0") == b"0"
    )


def split_fields(raw: bytes, widths: dict[str, int], count: int = 1) -> list[dict[str, bytes]]:
    """Cut a part of the header into the fields of ``count`` items, without their padding."""
    items: list[dict[str, bytes]] = [{} for _ in range(count)]
    offset = 0
    for name, width in widths.items():
        for item in items:
            item[name] = raw[offset : offset + width].replace(b"\0", b" ").strip()
            offset += width
    return items


def join_fields(items: list[dict[str, bytes]], widths: dict[str, int]) -> bytes:
    """The reverse of :func:`split_fields`. Fields that are not given are blank."""
    return b"".join(
        item.get(name, b"")[:width].ljust(width) for name, width in widths.items() for item in items
    )


def is_annotation_signal(entry: dict[str, bytes]) -> bool:
    return entry["label"].lower() in _ANNOTATION_LABELS


def label_of(entry: dict[str, bytes]) -> str:
    label = decode_text(entry["label"])
    if entry["transducer"].startswith(TRUE_LABEL):
        label = unquote(decode_text(entry["transducer"].removeprefix(TRUE_LABEL)))
    return "".join(c if c.isprintable() else " " for c in label).strip()


def read_header(source: ByteSource) -> Header:
    """Read and check a header. A file with no records passes: ``n_records`` is then 0."""
    raw = _fetch(source)
    (fields,) = split_fields(raw, FILE_FIELDS)
    sample_bytes = 3 if raw[1:8].upper() == BDF_VERSION[1:] else 2
    record_s = stated_record_s = _number(fields, "record duration")
    if not 0 <= record_s <= limits.MAX_SPAN_S:
        raise InputError("The header's record duration is negative or impossibly long.")

    signals, slots, record_bytes = [], [], 0
    entries = split_fields(raw[PART_BYTES:], SIGNAL_FIELDS, len(raw) // PART_BYTES - 1)
    marks = OWN_MARKS.fullmatch(fields["reserved"])
    if marks and marks[2] and (rate_hz := Fraction(marks[2].decode())):
        exact_s = _whole_number(entries[0], "samples per record", " of signal 1") / rate_hz
        record_s = exact_s if math.isclose(exact_s, record_s, rel_tol=1e-4) else record_s
    for number, entry in enumerate(entries, 1):
        n_samples = _whole_number(entry, "samples per record", f" of signal {number}")
        if n_samples < 0:
            raise InputError(f"The header's samples per record of signal {number} is negative.")
        if not is_annotation_signal(entry):
            signals.append(_signal(entry, number, n_samples, record_s, record_bytes))
        elif n_samples:
            slots.append((record_bytes, n_samples * sample_bytes))
        record_bytes += n_samples * sample_bytes
    if record_bytes == 0:
        raise InputError("The header's samples per record is 0 for every signal.")
    if sum(length for _, length in slots) > limits.MAX_ANNOTATION_RECORD_BYTES:
        limit = limits.describe_size(limits.MAX_ANNOTATION_RECORD_BYTES)
        raise InputError(f"The header's samples per record gives annotations more than {limit}.")

    n_records, warnings = _count_records(source, fields, len(raw), record_bytes)
    if n_records * record_s > limits.MAX_SPAN_S:
        raise InputError(
            "The header's record duration makes the recording longer than the limit of "
            f"{limits.MAX_SPAN_S // 86_400} days."
        )
    return Header(
        sample_bytes=sample_bytes,
        header_bytes=len(raw),
        record_bytes=record_bytes,
        n_records=n_records,
        record_s=float(record_s),
        stated_record_s=float(stated_record_s),
        is_filled=bool(marks and marks[3]),
        padding_s=0.0 if warnings else _padding_s(marks, signals),
        marked_discontinuous=fields["reserved"][3:5].upper() == b"+D",
        start_date=parse_start_date(
            decode_text(fields["start date"]), decode_text(fields["recording"])
        ),
        start_time=parse_start_time(decode_text(fields["start time"])),
        signals=tuple(signals),
        annotation_slots=tuple(slots),
        warnings=tuple(warnings),
        raw=raw,
    )


def _fetch(source: ByteSource) -> bytes:
    if source.size == 0:
        raise InputError("The file is empty.")
    if source.size > limits.MAX_FILE_BYTES:
        limit = limits.describe_size(limits.MAX_FILE_BYTES)
        raise InputError(f"The file is larger than the limit of {limit}.")
    raw = source.read(0, min(_USUAL_HEADER_BYTES, source.size))
    if not looks_like_edf(raw):
        raise InputError(
            "This is not an EDF or BDF recording: it does not begin with their version field."
        )
    if len(raw) < PART_BYTES:
        raise InputError("The file ends inside its header: it is cut short, or is not an EDF.")
    places = [found.start() for found in _DATE_AND_TIME.finditer(raw, 128, PART_BYTES)]
    if places and _DATE_OFFSET not in places:
        raise InputError(
            _SHIFTED.format(
                f"the start date field is at byte {places[-1]} instead of {_DATE_OFFSET}, so the "
                "patient or recording field has the wrong length"
            )
        )
    (fields,) = split_fields(raw, FILE_FIELDS)
    n_signals = _whole_number(fields, "number of signals")
    if not 1 <= n_signals <= limits.MAX_SIGNALS:
        raise InputError(
            f"The header's number of signals must be from 1 to the limit of {limits.MAX_SIGNALS}."
        )
    header_bytes = PART_BYTES * (n_signals + 1)
    if _whole_number(fields, "header size") != header_bytes:
        raise InputError("The header size field does not fit the header's number of signals.")
    if header_bytes > source.size:
        raise InputError("The file ends inside its header: it is cut short.")
    if header_bytes > len(raw):
        raw += source.read(len(raw), header_bytes - len(raw))
    return raw[:header_bytes]


def _parse_number(raw: bytes) -> Fraction | None:
    return Fraction(raw.replace(b",", b".").decode()) if _NUMBER.fullmatch(raw) else None


def _number(fields: dict[str, bytes], name: str, whose: str = "") -> Fraction:
    number = _parse_number(fields[name])
    if number is None:
        raise InputError(
            f"The header's {name}{whose} is not a number: the header is damaged or shifted."
        )
    return number


def _whole_number(fields: dict[str, bytes], name: str, whose: str = "") -> int:
    number = _number(fields, name, whose)
    if number.denominator != 1:
        raise InputError(f"The header's {name}{whose} is not a whole number.")
    return int(number)


def _signal(
    entry: dict[str, bytes], number: int, n_samples: int, record_s: Fraction, offset: int
) -> Signal:
    if record_s == 0:
        raise InputError("The header's record duration is 0, though the file holds signals.")
    rate_hz = float(n_samples / record_s)
    if rate_hz > limits.MAX_RATE_HZ:
        raise InputError(
            f"The header's samples per record and record duration give signal {number} a rate "
            f"above the limit of {limits.MAX_RATE_HZ:,} Hz."
        )
    label = label_of(entry)
    unit = "".join(filter(str.isprintable, decode_unit(entry["unit"])))
    names = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
    ends = [_parse_number(entry[name]) for name in names]
    low, high, digital_low, digital_high = (float(end or 0) for end in ends)
    problem = None
    if not any(character.isalnum() for character in label):
        problem = "it is a placeholder with no name"
    elif n_samples == 0:
        problem = "it has no samples"
    elif None in ends:
        problem = f"its {names[ends.index(None)]} is not a number"
    elif digital_low == digital_high:
        problem = "its digital minimum equals its maximum"
    elif low == high:
        problem = "its physical minimum equals its maximum"
    elif not -30 < math.log10(abs((high - low) / (digital_high - digital_low))) < 30:
        problem = "its physical and digital ranges cannot be"
    elif entry["reserved"] == BAD_STATUS:
        problem = MARKED_BAD
    return Signal(
        label=label,
        rate_hz=rate_hz,
        unit=unit,
        microvolts_per_unit=microvolts_per(unit),
        problem=problem,
        physical_range=(low, high),
        digital_range=(digital_low, digital_high),
        samples_per_record=n_samples,
        record_offset=offset,
    )


def _count_records(
    source: ByteSource, fields: dict[str, bytes], header_bytes: int, record_bytes: int
) -> tuple[int, list[str]]:
    stated = _whole_number(fields, "number of records")
    if stated < -1:
        raise InputError("The header's number of records is negative.")
    found, left_over = divmod(source.size - header_bytes, record_bytes)
    if found > limits.MAX_RECORDS:
        raise InputError(f"The number of records is above the limit of {limits.MAX_RECORDS:,}.")
    # A header that runs over its size ends in blanks, where the samples should begin.
    overruns = found == stated and 0 < left_over <= header_bytes // PART_BYTES * 2
    if overruns and source.read(header_bytes, left_over).isspace() and _is_indented(source):
        raise InputError(_SHIFTED.format("a signal's label or unit field is too long"))
    if found == stated and not left_over:
        return found, []
    claim = "-1 (unknown)" if stated == -1 else str(stated)
    warning = f"The header gives {claim} records and the file holds {found} whole ones"
    if found < stated:
        warning += ": it is cut short"
    warning += f". All {found} are read"
    if left_over:
        warning += f"; {left_over} trailing byte{'s are' if left_over > 1 else ' is'} ignored"
    return found, [warning + "."]


def _is_indented(source: ByteSource) -> bool:
    """Whether the first samples-per-record field starts late, as after an overlong field."""
    n_signals = int(_parse_number(source.read(PART_BYTES - 4, 4).strip(b" \0")) or 0)
    before = sum(SIGNAL_FIELDS.values()) - SIGNAL_FIELDS["reserved"] - 8
    return source.read(PART_BYTES + before * n_signals, 1) == b" "


def _padding_s(marks: re.Match[bytes] | None, signals: list[Signal]) -> float:
    if marks and marks[1] and signals and int(marks[1]) < signals[0].samples_per_record:
        return int(marks[1]) / signals[0].rate_hz
    return 0.0
