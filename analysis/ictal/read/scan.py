"""One pass over a file's annotation signals, for its notes and the onset of each record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ictal import limits
from ictal.errors import InputError
from ictal.intervals import unite
from ictal.read.annotations import NOT_ACQUIRED, ONLY_TIMEKEEPING, Annotation, parse_lists
from ictal.read.byte_sources import BLOCK_BYTES, ByteSource, FileBytes, WithHeader, read_exactly
from ictal.read.header import Header
from ictal.read.timeline import Timeline, build_timeline
from ictal.read.units import decode_note

_WORTH_SEEKING_BYTES = 4096


@dataclass(frozen=True)
class Scan:
    timeline: Timeline
    annotations: tuple[Annotation, ...]
    warnings: tuple[str, ...]


def scan_records(source: ByteSource, header: Header, encoding: str = "") -> Scan:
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
                    notes.append((found.onset_s, found.duration_s, decode_note(text, encoding)))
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
    scan = Scan(timeline, annotations, tuple(warnings))
    return _without_filler(scan, header) if header.is_filled and header.signals else scan


def _without_filler(scan: Scan, header: Header) -> Scan:
    """Turn the annotations that mark filler back into the gaps that they stand for."""
    rate_hz = max(max(signal.rate_hz for signal in header.signals), 1e-6)

    def exact(seconds: float) -> float:
        on_sample = round(seconds * rate_hz) / rate_hz
        return round(on_sample, 9) if abs(on_sample - seconds) < 3e-7 else round(seconds, 7)

    filler, others = [], []
    for note in scan.annotations:
        if note.text == NOT_ACQUIRED and note.duration_s and exact(note.onset_s) > 0:
            filler.append((exact(note.onset_s), exact(note.onset_s + note.duration_s)))
        else:
            others.append(note)
    if len(filler) > 2 * limits.MAX_GAPS:
        raise InputError(f"The file has more gaps than the limit of {limits.MAX_GAPS:,}.")
    return Scan(replace(scan.timeline, filler=unite(filler)), tuple(others), scan.warnings)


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
    source = source.original if isinstance(source, WithHeader) else source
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
