"""Writing EDF+ and BDF+."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from itertools import accumulate
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal import limits
from ictal.errors import InputError
from ictal.files import written_whole
from ictal.progress import Progress, portion, silent
from ictal.read import Annotation
from ictal.read.dates import PLACEHOLDER, format_long_date, format_short_date
from ictal.read.header import BDF_VERSION, FILE_FIELDS, PART_BYTES, SIGNAL_FIELDS, join_fields
from ictal.sources import ArraySource, ChannelSource, Segment

__all__ = ["record_shape", "write_edf", "write_source"]

_BLOCK_VALUES = 2**21
_LARGEST_VALUE = 9_999_999


def write_edf(
    path: str | PathLike[str],
    samples_uv: ArrayLike,
    rate_hz: float,
    labels: Sequence[str],
    *,
    start: datetime | None = None,
    annotations: Sequence[Annotation] = (),
    patient: str = "X X X X",
    equipment: str = "X",
) -> None:
    """Write an array, shaped (channels, samples) in µV. See :func:`write_source`."""
    source = ArraySource(samples_uv, rate_hz, labels)
    write_source(
        path, source, start=start, annotations=annotations, patient=patient, equipment=equipment
    )


def write_source(
    path: str | PathLike[str],
    source: ChannelSource,
    *,
    units: Sequence[str] | None = None,
    start: datetime | None = None,
    annotations: Sequence[Annotation] = (),
    patient: str = "X X X X",
    equipment: str = "X",
    progress: Progress = silent,
) -> list[str]:
    """Write channels as EDF+ (16 bits), or as BDF+ (24 bits) if the path ends in .bdf.

    Memory stays bounded. Each channel is scaled to its own range, so nothing is clipped. A last
    record that is not full repeats the last sample; this library reads the true length back.
    Each segment before a gap must fill whole records: see :func:`record_shape`.

    Parameters
    ----------
    units : The unit of each channel's values; µV by default.
    patient : The EDF+ patient field: code, sex, birth date and name.

    Returns
    -------
    Warnings about what the format could not hold.
    """
    n_samples = sum(segment.n_samples for segment in source.segments)
    if not n_samples or not 0 < len(source.names) < limits.MAX_SIGNALS:
        raise InputError(f"A recording needs samples, and 1 to {limits.MAX_SIGNALS - 1} channels.")
    if len(annotations) > limits.MAX_ANNOTATIONS:
        raise InputError(
            f"There are more annotations than the limit of {limits.MAX_ANNOTATIONS:,}."
        )
    path = Path(path)
    width = 3 if path.suffix.lower() == ".bdf" else 2
    kind, top = ("BDF", 2**23 - 1) if width == 3 else ("EDF", 2**15 - 1)
    per_record, record_s = record_shape(source.rate_hz, len(source.names))
    if any(segment.n_samples % per_record for segment in source.segments[:-1]):
        raise InputError(f"A gap can be written only after whole records of {record_s:f} s.")
    n_records = -(-n_samples // per_record)
    labels, warnings = _labels(source.names)
    ranges = _ranges(source, per_record, portion(progress, 0, 0.4))
    notes = _Notes(annotations, start, source.segments, per_record, record_s, width)

    signals = [
        _signal_fields(name, unit, ends, top, per_record)
        for name, unit, ends in zip(labels, units or ["uV"] * len(ranges), ranges, strict=True)
    ]
    signals.append(_signal_fields(f"{kind} Annotations", "", ("-1", "1"), top, notes.size // width))
    padding = n_records * per_record - n_samples
    mark = "D" if len(source.segments) > 1 else "C"
    fields = {
        "patient": patient,
        "recording": f"Startdate {format_long_date(start) if start else 'X'} X X {equipment}",
        "start date": format_short_date(start or PLACEHOLDER),
        "start time": f"{start:%H.%M.%S}" if start else "00.00.00",
        "header size": PART_BYTES * (len(signals) + 1),
        "reserved": f"{kind}+{mark}" + f" padded={padding}" * bool(padding),
        "number of records": n_records,
        "record duration": f"{record_s:f}",
        "number of signals": len(signals),
    }
    head = _encoded(fields) | {"version": BDF_VERSION if width == 3 else b"0"}
    low, high = np.array(ranges, dtype=float).T[:, :, None]

    with written_whole(path) as unfinished, unfinished.open("wb") as file:
        file.write(join_fields([head], FILE_FIELDS) + join_fields(signals, SIGNAL_FIELDS))
        record = 0
        for block in _blocks(source, per_record, portion(progress, 0.4, 1)):
            digital = np.rint((block - low) * ((2 * top + 1) / (high - low))) - top - 1
            for content in _records(digital, per_record, width):
                file.write(content.tobytes() + notes.slot(record))
                record += 1
    return warnings


def _labels(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Names cut to the field's width. Those that would then be equal are numbered."""
    width = SIGNAL_FIELDS["label"]
    labels, warnings = [], []
    for number, name in enumerate(names, 1):
        label = _shortened(name, width)
        if label != name:
            if label in labels or label in names:
                label = f"{_shortened(name, width - 1 - len(str(number)))}~{number}"
            warnings.append(f"The label “{name}” is too long, and is shortened to “{label}”.")
        labels.append(label)
    return labels, warnings


def _shortened(text: str, width: int) -> str:
    return text.encode(errors="replace")[:width].decode(errors="ignore")


def record_shape(rate_hz: float, n_channels: int) -> tuple[int, Decimal]:
    """Samples per record and a duration of at most 8 characters, which together give the rate."""
    if not 0.01 <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(f"The sampling rate must be from 0.01 to {limits.MAX_RATE_HZ:,} Hz.")
    exact = Fraction(rate_hz).limit_denominator(100)
    is_small = exact.denominator == 1 or exact.numerator * n_channels <= _BLOCK_VALUES
    if is_small and math.isclose(exact, rate_hz, rel_tol=1e-12):
        return exact.numerator, Decimal(exact.denominator)
    counts = range(math.ceil(rate_hz / 2), math.ceil(rate_hz * 2) + 1)[:4096]
    shapes = ((count, Decimal(f"{count / rate_hz:.7f}"[:8])) for count in counts)
    return min(shapes, key=lambda shape: abs(shape[0] / float(shape[1]) - rate_hz))


def _blocks(
    source: ChannelSource, per_record: int, progress: Progress
) -> Iterator[NDArray[np.float64]]:
    lengths = [segment.n_samples for segment in source.segments]
    step = per_record * max(1, _BLOCK_VALUES // (per_record * len(source.names)))
    done, total = 0, sum(lengths)
    for segment, n_samples in enumerate(lengths):
        for first in range(0, n_samples, step):
            progress((done + first) / total, "Writing the recording")
            yield source.read(segment, first, min(first + step, n_samples))
        done += n_samples


def _ranges(source: ChannelSource, per_record: int, progress: Progress) -> list[tuple[str, str]]:
    low, high = np.full(len(source.names), np.inf), np.full(len(source.names), -np.inf)
    for block in _blocks(source, per_record, progress):
        low, high = np.minimum(low, block.min(axis=1)), np.maximum(high, block.max(axis=1))
    ranges = []
    for name, least, most in zip(source.names, low, high, strict=True):
        if not -_LARGEST_VALUE < least <= most < _LARGEST_VALUE:
            raise InputError(
                f"The channel “{name}” holds values that are missing, infinite or beyond "
                f"±{_LARGEST_VALUE:,}. Check its unit."
            )
        most = most if most > least else least + 1
        ranges.append((_fit(least, ROUND_FLOOR), _fit(most, ROUND_CEILING)))
    return ranges


def _fit(value: float, rounding: str) -> str:
    """A number rounded outwards to a header field's 8 characters."""
    texts = (
        f"{Decimal(value).quantize(Decimal(10) ** -decimals, rounding):f}"
        for decimals in range(6, -1, -1)
    )
    return next(text for text in texts if len(text) <= 8)


def _signal_fields(
    label: str, unit: str, ends: tuple[str, str], top: int, per_record: int
) -> dict[str, bytes]:
    return _encoded(
        {
            "label": label,
            "unit": unit,
            "physical minimum": ends[0],
            "physical maximum": ends[1],
            "digital minimum": -top - 1,
            "digital maximum": top,
            "samples per record": per_record,
        }
    )


def _encoded(fields: dict[str, object]) -> dict[str, bytes]:
    widths = FILE_FIELDS | SIGNAL_FIELDS
    return {name: _shortened(str(value), widths[name]).encode() for name, value in fields.items()}


def _records(digital: NDArray[np.float64], per_record: int, width: int) -> NDArray[np.uint8]:
    padded = np.pad(digital.astype("<i4"), ((0, 0), (0, -digital.shape[1] % per_record)), "edge")
    by_record = np.ascontiguousarray(padded.reshape(len(padded), -1, per_record).swapaxes(0, 1))
    if width == 2:
        return by_record.astype("<i2").view(np.uint8)
    return np.ascontiguousarray(by_record[..., None].view(np.uint8)[..., :3])


class _Notes:
    """The annotation signal: each record's onset, and an even share of the annotations."""

    def __init__(
        self,
        annotations: Sequence[Annotation],
        start: datetime | None,
        segments: Sequence[Segment],
        per_record: int,
        record_s: Decimal,
        width: int,
    ) -> None:
        self._record_s = record_s
        self._delay = Decimal(start.microsecond) / 10**6 if start else Decimal(0)
        *self._firsts, n_records = accumulate(
            (-(-segment.n_samples // per_record) for segment in segments), initial=0
        )
        self._starts = [
            Decimal(np.format_float_positional(each.start_s - segments[0].start_s, 7, trim="-"))
            for each in segments
        ]
        lists = [self._list(annotation) for annotation in annotations]
        share = max(1, -(-len(lists) // n_records))
        self._shares = [b"".join(lists[at : at + share]) for at in range(0, len(lists), share)]
        lasts = [*(first - 1 for first in self._firsts[1:]), n_records]
        longest = max(len(self._onset(last)) for last in lasts)
        longest += max(map(len, self._shares), default=0)
        self.size = longest + -longest % width

    def _onset(self, record: int) -> bytes:
        segment = bisect_right(self._firsts, record) - 1
        onset = self._starts[segment] + (record - self._firsts[segment]) * self._record_s
        return f"+{self._delay + onset:f}\x14\x14\0".encode()

    def _list(self, annotation: Annotation) -> bytes:
        stamp = np.format_float_positional(
            annotation.onset_s + float(self._delay), 7, trim="-", sign=True
        )
        if annotation.duration_s is not None:
            stamp += "\x15" + np.format_float_positional(float(annotation.duration_s), 7, trim="-")
        text = annotation.text.translate(dict.fromkeys((0, 0x14, 0x15), " "))
        return f"{stamp}\x14{text}\x14\0".encode(errors="replace")

    def slot(self, record: int) -> bytes:
        share = self._shares[record] if record < len(self._shares) else b""
        return (self._onset(record) + share).ljust(self.size, b"\0")
