"""A de-identified copy of an EDF or BDF file, as a stream."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from ictal.deidentify.texts import IsIdentifying, never, redact, scrub, words_of
from ictal.errors import InputError
from ictal.labels.times import parse_days
from ictal.read import ByteSource
from ictal.read.annotations import ONLY_TIMEKEEPING, AnnotationList, parse_lists
from ictal.read.byte_sources import BLOCK_BYTES, read_exactly
from ictal.read.dates import PLACEHOLDER, format_long_date, format_short_date
from ictal.read.header import (
    FILE_FIELDS,
    PART_BYTES,
    SIGNAL_FIELDS,
    Header,
    join_fields,
    read_header,
    split_fields,
)
from ictal.read.units import decode_text, microvolts_per

_OLDEST_YEARS = 90
_YEAR_DAYS = 365.25
_LONGEST_SHIFT_DAYS = 36_500
_DATE = re.compile(r"(?<!\d)\d{1,4}[./-](?:\d\d?|[A-Za-z]{3})[./-]\d{2,4}(?!\d)")
_AGE = re.compile(r"(?i)(?<![a-z])age\W?(\d{1,3})\b|(?<!\d)(\d{1,3})[ _]?(?:yrs?|years?)\b")
_SEX = re.compile(r"(?i)(?<![a-z])(?:sex\W*([mf])|(m)ale|(f)emale)(?![a-z])")
_FORMAT_MARK = re.compile(rb"[EB]DF\+[CD] padded=\d+$|[EB]DF\+[CD]|24BIT", re.IGNORECASE)
_FILTER = re.compile(r"(?i)\b(?:HP|LP|N|notch) ?: ?(?:\d{1,4}(?:[.,]\d{1,6})? ?(?:k?Hz|s)?|DC)\b")


@dataclass(frozen=True)
class _Identity:
    sex: str
    born: date | None
    stated_age: int | None
    words: frozenset[str]


def identifying_words(source: ByteSource) -> frozenset[str]:
    """The names, ids and birth date in a recording's header, as :func:`scrub` asks for them."""
    return _identity(read_header(source)).words


def deidentified_size(source: ByteSource) -> int:
    """How many bytes :func:`deidentify` yields: the header and the whole records."""
    header = read_header(source)
    return header.header_bytes + header.n_records * header.record_bytes


def deidentify(
    source: ByteSource, *, shift_days: int, is_identifying: IsIdentifying = never
) -> Iterator[bytes]:
    """The recording without names and ids, in chunks of bounded size.

    Samples, onsets, the time of day, sex and age stay as they are; an age above 90 becomes 90.
    Annotations pass through :func:`redact`.

    Parameters
    ----------
    shift_days : Added to the start and the birth date. Use one secret number for each person.
    is_identifying : Words to remove besides this header's own, such as other recordings' names.
    """
    if abs(shift_days) > _LONGEST_SHIFT_DAYS:
        raise InputError(f"Dates can be shifted by at most {_LONGEST_SHIFT_DAYS:,} days.")
    header = read_header(source)
    identity = _identity(header)

    def is_private(word: str) -> bool:
        return word in identity.words or is_identifying(word)

    @lru_cache(maxsize=4096)
    def clean(text: bytes) -> bytes:
        return redact(decode_text(text), is_private).encode()

    yield _file_part(header, identity, timedelta(shift_days)) + _signal_part(header, is_private)
    yield from _records(source, header, clean)


def _identity(header: Header) -> _Identity:
    (fields,) = split_fields(header.raw, FILE_FIELDS)
    patient, recording = decode_text(fields["patient"]), decode_text(fields["recording"])
    subfields = patient.split()
    sex = "X"
    if len(subfields) > 1 and subfields[1].upper() in ("M", "F"):
        sex = subfields[1].upper()
    elif stated := _SEX.search(patient):
        sex = "".join(filter(None, stated.groups())).upper()
    readings = [day for text in _DATE.findall(patient) for day in parse_days(text)]
    births = {day for day in readings if date(1880, 1, 1) < day < (header.start_date or date.max)}
    age = _AGE.search(patient)

    parts = recording.split()
    is_edf_plus = len(parts) >= 5 and parts[0].lower() == "startdate"
    # EDF+ puts the hospital's case number and the technician before the equipment.
    others = _DATE.sub(" ", " ".join(parts[2:4]) if is_edf_plus else recording)
    words = words_of([_AGE.sub(" ", _DATE.sub(" ", patient))])
    words |= {word for word in words_of([others]) if redact(word) != word}
    words = words.union(*(words_of([], day) for day in readings))
    # Day and month may be swapped: then the year alone is sure, and gives the age near enough.
    born = min(births) if len({day.year for day in births}) == 1 else None
    return _Identity(sex, born, int(age[1] or age[2]) if age else None, words)


def _file_part(header: Header, identity: _Identity, shift: timedelta) -> bytes:
    (fields,) = split_fields(header.raw, FILE_FIELDS)
    start, born = header.start_date and header.start_date + shift, None
    if start and identity.born:
        born = max(identity.born + shift, start - timedelta(_OLDEST_YEARS * _YEAR_DAYS + 1))
    patient = f"X {identity.sex} {format_long_date(born) if born else 'X'} X"
    if identity.stated_age is not None:
        patient += f" Age:{min(identity.stated_age, _OLDEST_YEARS)}"
    # That a recording is made up must never be lost.
    equipment = "synthetic" if fields["recording"].endswith(b" synthetic") else "X"
    day = format_long_date(start) if start else "X"
    mark = _FORMAT_MARK.match(fields["reserved"])
    fields |= {
        "patient": patient.encode(),
        "recording": f"Startdate {day} X X {equipment}".encode(),
        "start date": format_short_date(start or PLACEHOLDER).encode(),
        "reserved": mark[0] if mark else b"",
    }
    return join_fields([fields], FILE_FIELDS)


def _signal_part(header: Header, is_private: IsIdentifying) -> bytes:
    signals = split_fields(
        header.raw[PART_BYTES:], SIGNAL_FIELDS, header.header_bytes // PART_BYTES - 1
    )
    for signal in signals:
        label, unit = decode_text(signal["label"]), decode_text(signal["unit"])
        is_standard = label.lower().endswith("df annotations") or redact(label) == label
        if not is_standard and (scrubbed := scrub(label, is_private)) != label:
            signal["label"] = scrubbed.encode()
        if not microvolts_per(unit) and scrub(unit, is_private) != unit:
            signal["unit"] = b""
        filters = _FILTER.findall(decode_text(signal["prefiltering"]))
        signal["prefiltering"] = " ".join(filters).encode("ascii", "replace")
        signal["transducer"] = signal["reserved"] = b""
    return join_fields(signals, SIGNAL_FIELDS)


def _records(
    source: ByteSource, header: Header, clean: Callable[[bytes], bytes]
) -> Iterator[bytes]:
    size, offset = header.record_bytes, header.header_bytes
    end = offset + header.n_records * size
    slots = (
        (record + start, length)
        for record in range(offset, end, size)
        for start, length in header.annotation_slots
    )
    slot = next(slots, None)
    while offset < end:
        stop = min(end, offset + BLOCK_BYTES)
        block = bytearray(read_exactly(source, offset, stop - offset))
        while slot and slot[0] + slot[1] <= stop:
            place = slice(slot[0] - offset, slot[0] - offset + slot[1])
            block[place] = _clean_slot(bytes(block[place]), clean)
            slot = next(slots, None)
        if slot and slot[0] < stop:  # It reaches past this block, and opens the next.
            del block[slot[0] - offset :]
        offset += len(block)
        yield bytes(block)


def _clean_slot(slot: bytes, clean: Callable[[bytes], bytes]) -> bytes:
    """Built anew from what was understood, so that nothing stays in the padding."""
    if ONLY_TIMEKEEPING.fullmatch(slot.rstrip(b"\0")):
        return slot
    lists = list(parse_lists(slot))

    def no_longer(text: bytes) -> bytes:
        return clean(text) if len(clean(text)) <= len(text) else b"X"

    content = b"\0".join(_encoded(found, clean) for found in lists)
    if len(content) >= len(slot):
        content = b"\0".join(_encoded(found, no_longer) for found in lists)
    if len(content) > len(slot):  # Only a full slot that came without its NULs.
        content = b"".join(_encoded(found, no_longer) for found in lists)
    return content[: len(slot)].ljust(len(slot), b"\0")


def _encoded(found: AnnotationList | None, change: Callable[[bytes], bytes]) -> bytes:
    if found is None:  # It keeps its place, or the next list would give the record's onset.
        return b"X"
    stamp = b"\x15".join(filter(None, (found.onset, found.duration)))
    return b"\x14".join([stamp, *(text and change(text) for text in found.texts), b""])
