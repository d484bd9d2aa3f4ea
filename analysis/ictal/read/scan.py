"""One pass over a file's annotation signals, for its notes and the onset of each record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ictal import limits
from ictal.errors import InputError
from ictal.read.annotations import ONLY_TIMEKEEPING, Annotation, parse_lists
from ictal.read.byte_sources import BLOCK_BYTES, ByteSource, FileBytes, read_exactly
from ictal.read.header import Header
from ictal.read.timeline import Timeline, build_timeline
from ictal.read.units import decode_text

_WORTH_SEEKING_BYTES = 4096


@dataclass(frozen=True)
class Scan:
    timeline: Timeline
    annotations: tuple[Annotation, ...]
    warnings: tuple[str, ...]


def scan_records(source: ByteSource, header: Header) -> Scan:
    if not header.annotation_slots:
        return Scan(Timeline(0.0, ((0.0, header.n_records),)), (), ())
    onsets = np.full(header.n_records, np.nan)
    notes: list[tuple[float, float | None, str]] = []
    unreadable = text_bytes = 0
    for record, slots in enumerate(_slots(source, header)):
        for position, padded in enumerate(slots):
            slot = padded.rstrip(b"\0")
            if position == 0 and (plain := ONLY_TIMEKEEPING.fullmatch(slot)):
                onsets[record] = float(plain[1])
                continue
            for order, found in enumerate(parse_lists(slot)):
                if found is None:
                    unreadable += 1
                    continue
                if position == order == 0 and found.keeps_time:
                    onsets[record] = found.onset_s
                for text in filter(bytes.strip, found.texts):
                    notes.append((found.onset_s, found.duration_s, decode_text(text).strip()))
                    text_bytes += len(text)
                    _check_limits(len(notes), text_bytes)

    timeline, warnings = build_timeline(onsets, header)
    if unreadable:
        warnings.append(f"{unreadable} annotation(s) have no readable onset and are left out.")
    notes.sort(key=lambda note: note[0])
    annotations = tuple(
        Annotation(round(onset - timeline.first_onset_s, 9), duration, text)
        for onset, duration, text in notes
    )
    return Scan(timeline, annotations, tuple(warnings))


def _check_limits(n_annotations: int, text_bytes: int) -> None:
    if n_annotations > limits.MAX_ANNOTATIONS:
        raise InputError(
            f"The file holds more annotations than the limit of {limits.MAX_ANNOTATIONS:,}."
        )
    if text_bytes > limits.MAX_ANNOTATION_TEXT_BYTES:
        limit = limits.describe_size(limits.MAX_ANNOTATION_TEXT_BYTES)
        raise InputError(f"The file's annotations hold more text than the limit of {limit}.")


def _slots(source: ByteSource, header: Header) -> Iterator[list[bytes]]:
    """Each record's annotation signals. A disk is asked for these alone, a store for blocks."""
    slots, size = header.annotation_slots, header.record_bytes
    starts = range(header.header_bytes, header.header_bytes + header.n_records * size, size)
    if isinstance(source, FileBytes) and size >= _WORTH_SEEKING_BYTES:
        with source.path.open("rb", buffering=0) as file:

            def fetch(offset: int, length: int) -> bytes:
                file.seek(offset)
                return file.read(length)

            for start in starts:
                yield [fetch(start + offset, length) for offset, length in slots]
    elif size > BLOCK_BYTES:
        for start in starts:
            yield [read_exactly(source, start + offset, length) for offset, length in slots]
    else:
        per_block = BLOCK_BYTES // size
        for first in range(0, len(starts), per_block):
            block = read_exactly(source, starts[first], min(per_block, len(starts) - first) * size)
            for at in range(0, len(block), size):
                yield [block[at + offset : at + offset + length] for offset, length in slots]
