"""A de-identified copy of an EDF or BDF file, as a stream."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache

from ictal.deidentify.texts import IsIdentifying, never, redact, scrub, words_of
from ictal.errors import InputError
from ictal.labels.times import parse_days
from ictal.read import ByteSource
from ictal.read.annotations import NOT_ACQUIRED, ONLY_TIMEKEEPING, AnnotationList, parse_lists
from ictal.read.byte_sources import BLOCK_BYTES, read_exactly
from ictal.read.dates import format_long_date
from ictal.read.fields import label_fields, start_fields
from ictal.read.header import (
    BAD_STATUS,
    FILE_FIELDS,
    OWN_MARKS,
    PART_BYTES,
    SIGNAL_FIELDS,
    Header,
    is_annotation_signal,
    join_fields,
    label_of,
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
_FORMAT_MARK = re.compile(rb"[EB]DF\+[CD]|24BIT", re.IGNORECASE)
_FILTER = re.compile(r"(?i)\b(?:HP|LP|N|notch) ?: ?(?:\d{1,4}(?:[.,]\d{1,6})? ?(?:k?Hz|s)?|DC)\b")


@dataclass(frozen=True)
class Identity:
    sex: str
    born: date | None
    stated_age: int | None
    words: frozenset[str]


def identifying_words(source: ByteSource) -> frozenset[str]:
    """The names, ids and birth date in a recording's header, as :func:`scrub` asks for them."""
    return identity_of(read_header(source)).words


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
    header = read_header(source)
    identity = identity_of(header)
    is_private = private_words(identity, is_identifying)

    @lru_cache(maxsize=4096)
    def clean(text: bytes) -> bytes:
        is_filler = text == NOT_ACQUIRED.encode()
        return text if is_filler else redact(decode_text(text), is_private).encode()

    (fields,) = split_fields(header.raw, FILE_FIELDS)
    mark = OWN_MARKS.fullmatch(fields["reserved"]) or _FORMAT_MARK.match(fields["reserved"])
    shift = timedelta(shift_days)
    fields |= patient_fields(header, identity, shift, header.start_date, None) | {
        "start time": fields["start time"],
        "reserved": mark[0] if mark else b"",
    }
    signals = signal_fields(header, is_private)
    yield join_fields([fields], FILE_FIELDS) + join_fields(signals, SIGNAL_FIELDS)
    yield from _records(source, header, clean)


def private_words(identity: Identity, is_identifying: IsIdentifying) -> IsIdentifying:
    return lambda word: word in identity.words or is_identifying(word)


def identity_of(header: Header) -> Identity:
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
    return Identity(sex, born, int(age[1] or age[2]) if age else None, words)


def patient_fields(
    header: Header, identity: Identity, shift: timedelta, day: date | None, clock: time | None
) -> dict[str, bytes]:
    """The patient's and the start's fields, for a recording that began on ``day``."""
    if abs(shift.days) > _LONGEST_SHIFT_DAYS:
        raise InputError(f"Dates can be shifted by at most {_LONGEST_SHIFT_DAYS:,} days.")
    (fields,) = split_fields(header.raw, FILE_FIELDS)
    start, born = day and day + shift, None
    if start and identity.born:
        born = max(identity.born + shift, start - timedelta(_OLDEST_YEARS * _YEAR_DAYS + 1))
    patient = f"X {identity.sex} {format_long_date(born) if born else 'X'} X"
    if identity.stated_age is not None:
        patient += f" Age:{min(identity.stated_age, _OLDEST_YEARS)}"
    # That a recording is made up must never be lost.
    equipment = "synthetic" if fields["recording"].endswith(b" synthetic") else "X"
    return {"patient": patient.encode(), **start_fields(start, clock, equipment)}


def signal_fields(header: Header, is_private: IsIdentifying) -> list[dict[str, bytes]]:
    signals = split_fields(
        header.raw[PART_BYTES:], SIGNAL_FIELDS, header.header_bytes // PART_BYTES - 1
    )
    labels = [
        label
        if is_annotation_signal(signal) or redact(label) == label
        else scrub(label, is_private)
        for signal, label in zip(signals, map(label_of, signals), strict=True)
    ]
    for signal, spelt in zip(signals, label_fields(labels), strict=True):
        unit = decode_text(signal["unit"])
        if not microvolts_per(unit) and scrub(unit, is_private) != unit:
            signal["unit"] = b""
        filters = _FILTER.findall(decode_text(signal["prefiltering"]))
        signal["prefiltering"] = " ".join(filters).encode("ascii", "replace")
        status = BAD_STATUS if signal["reserved"] == BAD_STATUS else b""
        signal |= {"transducer": b"", "reserved": status, **spelt}
    return signals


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
