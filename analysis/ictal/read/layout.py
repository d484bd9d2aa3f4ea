"""How samples, gaps and annotations are laid into the records of a file that is written."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ictal import limits
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.progress import Progress, silent
from ictal.read.annotations import NOT_ACQUIRED, Annotation
from ictal.read.fields import annotation_fields, encoded
from ictal.read.header import BDF_VERSION, FILE_FIELDS, PART_BYTES, SIGNAL_FIELDS, join_fields
from ictal.read.timeline import sample_at

_RECORD_VALUES = 2**21  # EDFlib opens no file with records above 10 MB.
_MOST_SHORT_RECORDS = 100_000
_RATE_ERROR = 1e-6
_MOST_FILLER_VALUES = 2**30
_MOST_FILLER_RATIO = 10


def record_shape(rate_hz: float, n_channels: int) -> tuple[int, Decimal]:
    """Samples per record and a duration of at most 8 characters, which together give the rate."""
    if not 0.01 <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(f"The sampling rate must be from 0.01 to {limits.MAX_RATE_HZ:,} Hz.")
    exact = Fraction(rate_hz).limit_denominator(100)
    is_small = exact.denominator == 1 or exact.numerator * n_channels <= _RECORD_VALUES
    if is_small and math.isclose(exact, rate_hz, rel_tol=1e-12):
        return exact.numerator, Decimal(exact.denominator)
    counts = range(math.ceil(rate_hz / 2), math.ceil(rate_hz * 2) + 1)[:4096]
    count = min(counts, key=lambda count: _rate_error(count, rate_hz))
    return count, _duration(count, rate_hz)


def fitting_shape(rate_hz: float, n_channels: int, n_samples: int) -> tuple[int, Decimal]:
    """A shape whose records so many samples fill exactly, if there is one; else the usual one."""
    usual = record_shape(rate_hz, n_channels)
    if n_samples % usual[0] == 0:
        return usual
    # A whole rate is worth more than a last record without filler, unless no sample would move.
    allowed = min(_RATE_ERROR, 0.5 / n_samples) if rate_hz % 1 == 0 else _RATE_ERROR
    small = [n for n in range(1, math.isqrt(n_samples) + 1) if n_samples % n == 0]
    counts = [
        count
        for count in {*small, *(n_samples // n for n in small)}
        if count * n_channels <= _RECORD_VALUES
        and (count >= rate_hz / 10 or n_samples <= count * _MOST_SHORT_RECORDS)
        and _rate_error(count, rate_hz) <= allowed
    ]
    if not counts:
        return usual
    best = min(counts, key=lambda n: (_rate_error(n, rate_hz) > 1e-12, abs(math.log(n / rate_hz))))
    return best, _duration(best, rate_hz)


def _duration(count: int, rate_hz: float) -> Decimal:
    seconds = count / rate_hz
    return Decimal(f"{seconds:.{max(0, 7 - len(str(int(seconds))))}f}").normalize()


def _rate_error(count: int, rate_hz: float) -> float:
    return abs(float(_duration(count, rate_hz)) * rate_hz / count - 1)


def can_fill(stretches: Sequence[Interval], values_per_s: float) -> bool:
    """Whether filling the gaps leaves a file of a reasonable size."""
    stored_s = sum(end - start for start, end in stretches)
    filler_s = stretches[-1][1] - stored_s
    return filler_s <= max(_MOST_FILLER_VALUES / values_per_s, _MOST_FILLER_RATIO * stored_s)


@dataclass(frozen=True)
class Track:
    """Signals that share a rate.

    Attributes
    ----------
    positions : Their places among the file's signals.
    zeros : The digital value of each that stands where nothing was recorded.
    read : Digital values, shaped (signals, samples), by stretch, first and last sample.
    """

    positions: Sequence[int]
    per_record: int
    zeros: Sequence[float]
    read: Callable[[int, int, int], NDArray[np.float64]]


class Layout:
    """A file's records. What they hold outside ``stretches`` is filler, marked as not acquired.

    Parameters
    ----------
    record_s : The duration as the header states it.
    rate_hz : The first track's true rate, which that duration may give only nearly.
    fills_gaps : Otherwise, records that lie wholly in a gap are left out, as in EDF+D.
    delay_us : The first sample's microseconds after the header's start time.
    """

    def __init__(
        self,
        tracks: Sequence[Track],
        stretches: Sequence[Interval],
        annotations: Sequence[Annotation],
        *,
        record_s: Decimal,
        rate_hz: float,
        sample_bytes: int,
        fills_gaps: bool,
        delay_us: int = 0,
    ) -> None:
        self._tracks, self._stretches, self._width = tracks, stretches, sample_bytes
        self._record_s, self._rate_hz = record_s, rate_hz
        self._delay = Decimal(delay_us) / 10**6
        self._true_record_s = tracks[0].per_record / rate_hz
        self._runs = self._find_runs(fills_gaps)
        self._n_records = sum(map(len, self._runs))
        self._filler = list(self._find_filler())
        if self._filler:
            # In such a file the capitals mean filler, and MNE takes either spelling.
            annotations = [
                replace(note, text=note.text.lower()) if note.text == NOT_ACQUIRED else note
                for note in annotations
            ]
        notes = [*annotations, *(Annotation(a, b - a, NOT_ACQUIRED) for a, b in self._filler)]
        lists = [self._list(note) for note in sorted(notes, key=lambda note: note.onset_s)]
        share = max(1, -(-len(lists) // self._n_records))
        self._shares = [b"".join(lists[at : at + share]) for at in range(0, len(lists), share)]
        longest = len(self._onset(self._runs[-1].stop)) + max(map(len, self._shares), default=0)
        self._slot_bytes = longest + -longest % sample_bytes
        counts = {n: track.per_record for track in tracks for n in track.positions}
        self._offsets = np.cumsum([0, *(counts[n] * sample_bytes for n in sorted(counts))])

    @property
    def size(self) -> int:
        record_bytes = int(self._offsets[-1]) + self._slot_bytes
        return PART_BYTES * (len(self._offsets) + 1) + self._n_records * record_bytes

    def header(self, fields: Mapping[str, bytes], signals: Sequence[dict[str, bytes]]) -> bytes:
        """The header, given the patient's and the start's fields and those of each signal."""
        marks = [("BDF" if self._width == 3 else "EDF") + ("+D" if self._runs[1:] else "+C")]
        if not math.isclose(self._true_record_s, self._record_s, rel_tol=1e-12):
            marks.append(f"rate={self._rate_hz!r}")
        if self._filler:
            marks.append("filled")
        duration = f"{self._record_s:f}"
        own = {
            "header size": PART_BYTES * (len(signals) + 2),
            "reserved": " ".join(marks),
            "number of records": self._n_records,
            "record duration": duration.lstrip("0") if len(duration) > 8 else duration,
            "number of signals": len(signals) + 1,
        }
        head = {**fields, **encoded(own), "version": BDF_VERSION if self._width == 3 else b"0"}
        notes = annotation_fields(self._width, self._slot_bytes)
        return join_fields([head], FILE_FIELDS) + join_fields([*signals, notes], SIGNAL_FIELDS)

    def records(self, block_values: int, progress: Progress = silent) -> Iterator[bytes]:
        """The records, about so many samples at a time."""
        step, done = max(1, block_values * self._width // int(self._offsets[-1])), 0
        for run in self._runs:
            for block in (run[at : at + step] for at in range(0, len(run), step)):
                progress(done / self._n_records, "Writing the recording")
                content = np.empty((len(block), self._offsets[-1] + self._slot_bytes), np.uint8)
                for track in self._tracks:
                    for position, row in zip(
                        track.positions, self._digital(track, block), strict=True
                    ):
                        own = row.view(np.uint8).reshape(-1, 4)[:, : self._width]
                        place = slice(*self._offsets[position : position + 2])
                        content[:, place] = own.reshape(len(block), -1)
                slots = b"".join(self._slot(record, done + n) for n, record in enumerate(block))
                notes = np.frombuffer(slots, np.uint8).reshape(len(block), -1)
                content[:, self._offsets[-1] :] = notes
                done += len(block)
                yield content.tobytes()

    def _find_runs(self, fills_gaps: bool) -> list[range]:
        runs: list[range] = []
        slack = 0.01 / max(track.per_record for track in self._tracks)
        for start, end in self._stretches:
            first = math.floor(start / self._true_record_s + slack)
            stop = math.ceil(end / self._true_record_s - slack)
            if runs and (fills_gaps or first <= runs[-1].stop):
                first = runs.pop().start
            runs.append(range(first, stop))
        return runs

    def _find_filler(self) -> Iterator[Interval]:
        stretches, slack_s = list(reversed(self._stretches)), 0.01 / self._rate_hz
        for run in self._runs:
            at, end = run.start * self._true_record_s, run.stop * self._true_record_s
            while stretches and stretches[-1][0] < end - slack_s:
                start, stop = stretches.pop()
                if start - at > slack_s:
                    yield at, start
                at = stop
            if end - at > slack_s:
                yield at, end

    def _digital(self, track: Track, block: range) -> NDArray[np.int32]:
        rate_hz = track.per_record / self._true_record_s
        begin, end = block.start * track.per_record, block.stop * track.per_record
        digital = np.empty((len(track.positions), end - begin), "<i4")
        digital[:] = np.array(track.zeros)[:, None]
        earliest = bisect_right(self._stretches, begin, key=lambda own: sample_at(own[1], rate_hz))
        for number in range(earliest, len(self._stretches)):
            first, stop = (sample_at(edge, rate_hz) for edge in self._stretches[number])
            if first >= end:
                break
            at = max(first, begin)
            values = track.read(number, at - first, min(stop, end) - first)
            digital[:, at - begin : at - begin + values.shape[1]] = values
        return digital

    def _onset(self, record: int) -> bytes:
        return f"+{self._delay + record * self._record_s:f}\x14\x14\0".encode()

    def _list(self, annotation: Annotation) -> bytes:
        stamp = np.format_float_positional(
            annotation.onset_s + float(self._delay), 7, trim="-", sign=True
        )
        if annotation.duration_s is not None:
            stamp += "\x15" + np.format_float_positional(float(annotation.duration_s), 7, trim="-")
        text = annotation.text.translate(dict.fromkeys((0, 0x14, 0x15), " "))
        return f"{stamp}\x14{text}\x14\0".encode(errors="replace")

    def _slot(self, record: int, number: int) -> bytes:
        share = self._shares[number] if number < len(self._shares) else b""
        return (self._onset(record) + share).ljust(self._slot_bytes, b"\0")
