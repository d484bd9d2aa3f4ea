"""Samples out of data records."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ictal.read.byte_sources import BLOCK_BYTES, ByteSource, read_exactly
from ictal.read.header import Header, Signal

Scale = Literal["digital", "own unit", "microvolts"]


def read_samples(
    source: ByteSource,
    header: Header,
    signals: Sequence[Signal],
    start: int,
    stop: int,
    *,
    scale: Scale,
) -> NDArray[np.float64]:
    """Stored samples ``start`` to ``stop`` of signals that share a rate: (signals, samples)."""
    samples = np.empty((len(signals), max(0, stop - start)))
    if not samples.size:
        return samples
    pieces = _by_signal if header.record_bytes > BLOCK_BYTES else _by_block
    for row, position, digital in pieces(source, header, signals, start, stop):
        gain, offset = _calibration(signals[row], scale)
        target = samples[row, position - start : position - start + len(digital)]
        np.multiply(digital, gain, out=target)
        target += offset
    return samples


def _calibration(signal: Signal, scale: Scale) -> tuple[float, float]:
    if scale == "digital":
        return 1.0, 0.0
    (low, high), (digital_low, digital_high) = signal.physical_range, signal.digital_range
    gain = (high - low) / (digital_high - digital_low)
    factor = (signal.microvolts_per_unit or 1.0) if scale == "microvolts" else 1.0
    return gain * factor, (low - gain * digital_low) * factor


_Pieces = Iterator[tuple[int, int, NDArray[np.signedinteger]]]


def _by_block(
    source: ByteSource, header: Header, signals: Sequence[Signal], start: int, stop: int
) -> _Pieces:
    """Many whole records in each request."""
    per_record, size = signals[0].samples_per_record, header.record_bytes
    last = -(-stop // per_record)
    for first in range(start // per_record, last, BLOCK_BYTES // size):
        count = min(BLOCK_BYTES // size, last - first)
        block = read_exactly(source, header.header_bytes + first * size, count * size)
        records = np.frombuffer(block, np.uint8).reshape(count, size)
        base = first * per_record
        position = max(start, base)
        for row, signal in enumerate(signals):
            own = records[:, signal.record_offset :][:, : per_record * header.sample_bytes]
            yield row, position, _decode(own, header.sample_bytes)[position - base : stop - base]


def _by_signal(
    source: ByteSource, header: Header, signals: Sequence[Signal], start: int, stop: int
) -> _Pieces:
    """Only the wanted bytes, for files whose records are too large to fetch whole."""
    per_record, width = signals[0].samples_per_record, header.sample_bytes
    while start < stop:
        record, within = divmod(start, per_record)
        count = min(stop - start, per_record - within, BLOCK_BYTES // width)
        base = header.header_bytes + record * header.record_bytes + within * width
        for row, signal in enumerate(signals):
            content = read_exactly(source, base + signal.record_offset, count * width)
            yield row, start, _decode(np.frombuffer(content, np.uint8), width)
        start += count


def _decode(content: NDArray[np.uint8], sample_bytes: int) -> NDArray[np.signedinteger]:
    flat = np.ascontiguousarray(content).reshape(-1)
    if sample_bytes == 2:
        return flat.view("<i2")
    widened = np.zeros((len(flat) // 3, 4), np.uint8)
    widened[:, 1:] = flat.reshape(-1, 3)
    return widened.view("<i4")[:, 0] >> 8
