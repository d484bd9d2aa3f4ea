"""An opened recording."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ictal.electrodes import parse_labels
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.read.annotations import Annotation
from ictal.read.byte_sources import ByteSource
from ictal.read.header import Signal, read_header
from ictal.read.samples import Scale, read_samples
from ictal.read.scan import Scan, scan_records
from ictal.read.timeline import Timeline, sample_at
from ictal.read.units import VOLTAGE_UNITS, decode_again, microvolts_per
from ictal.sources import ChannelSource, Segment


class Recording:
    """An EDF or BDF recording, read by ranges. Get one from :func:`open_recording`.

    Times are seconds from the first sample on the clock's timeline, so they include gaps.

    Attributes
    ----------
    source : The bytes of the EDF or BDF file.
    signals : Every signal but the annotations, in the file's order, usable or not.
    stretches : The recorded intervals, between the gaps.
    timeline : Can be stored, to open the file again from its header alone.
    written_labels : Each signal's label in the file, before a channel table changed any.
    """

    def __init__(
        self,
        source: ByteSource,
        *,
        timeline: Timeline | None = None,
        units: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
        converted_from: str = "",
        encoding: str = "",
        written_labels: Sequence[str] = (),
    ) -> None:
        self.source = source
        self._notes, self._converted_from = tuple(notes), converted_from
        self._encoding = encoding
        self.header = header = read_header(source)
        if header.n_records == 0:
            raise InputError(
                "The file holds no data: by its size and the header's samples per record, "
                "its number of records is 0."
            )
        self.signals = _with_units(header.signals, units or {})
        self.written_labels = tuple(written_labels or (signal.label for signal in self.signals))
        self.timeline = timeline or self._scan.timeline
        if sum(count for _, count in self.timeline.runs) != header.n_records:
            raise InputError("The stored timeline belongs to another recording.")
        self._stored = self.timeline.stretches(header) if self.signals else []
        self.stretches: tuple[Interval, ...] = tuple(stretch for stretch, _ in self._stored)

    @cached_property
    def _scan(self) -> Scan:
        return scan_records(self.source, self.header, self._encoding)

    @property
    def format(self) -> str:
        """``EDF`` or ``BDF``, with ``+C`` or ``+D`` if it has an annotation signal; or the title
        of the format that it was converted from."""
        if self._converted_from:
            return self._converted_from
        header = self.header
        plus = "+D" if header.marked_discontinuous else "+C"
        return ("EDF" if header.sample_bytes == 2 else "BDF") + plus * bool(header.annotation_slots)

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of the usable signals: what :mod:`ictal.montage` should be asked about."""
        return tuple(signal.label for signal in self.signals if not signal.problem)

    @property
    def annotations_only(self) -> bool:
        """Whether this is a label file rather than a recording."""
        return not self.signals

    @property
    def duration_s(self) -> float:
        """Seconds of stored signal."""
        return round(float(sum(end - start for start, end in self.stretches)), 9)

    @property
    def span_s(self) -> float:
        """Seconds from the first sample to the last, with the gaps."""
        return self.stretches[-1][1] if self.stretches else 0.0

    @property
    def gaps(self) -> tuple[Interval, ...]:
        return tuple((before[1], after[0]) for before, after in pairwise(self.stretches))

    @property
    def start(self) -> datetime | None:
        """The first sample's local date and time, or None if either is invalid or withheld."""
        return self._first_sample(self.header.start_date) if self.header.start_date else None

    @property
    def start_clock(self) -> time | None:
        """The first sample's time of day, which a file may give without a date."""
        moment = self._first_sample(date(2000, 1, 1))
        is_placeholder = self.header.start_date is None and self.header.start_time == time(0)
        return moment.time() if moment and not is_placeholder else None

    def _first_sample(self, day: date) -> datetime | None:
        if self.header.start_time is None:
            return None
        delay = timedelta(seconds=self.timeline.first_onset_s)
        return datetime.combine(day, self.header.start_time) + delay

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        """In order of onset. Opened with a stored timeline, asking for them reads the file."""
        if not (self._converted_from and self._encoding):
            return self._scan.annotations
        return tuple(
            replace(note, text=decode_again(note.text, self._encoding))
            for note in self._scan.annotations
        )

    @property
    def unknown_units(self) -> tuple[str, ...]:
        """The labels of EEG signals whose unit the user should set. Until then it is µV."""
        usable = [signal for signal in self.signals if not signal.problem]
        return tuple(
            signal.label
            for signal, meaning in zip(usable, parse_labels(self.labels), strict=True)
            if meaning.is_eeg and signal.microvolts_per_unit is None
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is odd about the file and what was done about it, in plain words."""
        found = [*self._notes, *self.header.warnings, *self._scan.warnings]
        if self.annotations_only:
            return (*found, "The file holds annotations only, and is taken as a label file.")
        if self.start is None:
            found.append(
                "The start date or time is invalid or a placeholder: the start is unknown."
            )
        found += _signal_warnings(self.signals)
        if unknown := self.unknown_units:
            found.append(
                f"The unit of {_listed(unknown)} is blank or not a known voltage. The values are "
                "taken as µV until the unit is set."
            )
        if outside := sum(not 0 <= each.onset_s <= self.span_s for each in self.annotations):
            found.append(
                f"{outside} of {len(self.annotations)} annotations lie outside the recording."
            )
        return tuple(found)

    def n_samples(self, signal: int) -> int:
        """How many samples of the signal at this position are stored."""
        return sum(map(len, self._stored_samples(self.signals[signal])))

    def read(self, signal: int, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """Stored samples of one signal **in the file's own unit**, with the gaps closed up.

        That unit, ``signals[signal].unit``, may be mV or V. The rest of the library works in µV:
        for those, use :meth:`read_microvolts`.

        Parameters
        ----------
        signal : A position in ``signals``.
        start, stop : Sample numbers, as in a slice.
        """
        return self._read(signal, start, stop, "own unit")

    def read_microvolts(
        self, signal: int, start: int = 0, stop: int | None = None
    ) -> NDArray[np.float64]:
        """What :meth:`read` gives, in µV. EEG that states no unit is taken as µV until it is set.

        Raises
        ------
        InputError
            For a signal that is neither a voltage nor EEG, such as oxygen saturation.
        """
        (own,) = self._usable([signal])
        if own.microvolts_per_unit is None and own.label not in self.unknown_units:
            raise InputError(f"The signal “{own.label}” is not a voltage: use read() for it.")
        return self._read(signal, start, stop, "microvolts")

    def _read(self, signal: int, start: int, stop: int | None, scale: Scale) -> NDArray[np.float64]:
        start, stop, _ = slice(start, stop).indices(self.n_samples(signal))
        source, parts = _Channels(self, self._usable([signal]), scale), []
        for number, segment in enumerate(source.segments):
            if start < segment.n_samples and stop > 0:
                parts.append(source.read(number, max(start, 0), stop)[0])
            start, stop = start - segment.n_samples, stop - segment.n_samples
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def channels(self, signals: Sequence[int]) -> ChannelSource:
        """The signals at these positions, which must share a rate, with voltages in µV."""
        chosen = self._usable(signals)
        if len({signal.samples_per_record for signal in chosen}) != 1:
            raise InputError("Signals that are read together must share one sampling rate.")
        return _Channels(self, chosen, "microvolts")

    def digital_channels(self, signals: Sequence[Signal]) -> ChannelSource:
        """The stored integers of signals that share a rate, for copying them unchanged."""
        return _Channels(self, signals, "digital")

    def _stored_samples(self, signal: Signal) -> list[range]:
        """Where each stretch lies among all that the records hold of a signal."""
        return [
            range(*(sample_at(at, signal.rate_hz) for at in (stored_s, stored_s + end - start)))
            for (start, end), stored_s in self._stored
        ]

    def _usable(self, positions: Sequence[int]) -> list[Signal]:
        signals = [self.signals[position] for position in positions]
        for signal in signals:
            if signal.problem:
                raise InputError(f"The signal “{signal.label}” is set aside: {signal.problem}.")
        return signals


class _Channels:
    def __init__(self, recording: Recording, signals: Sequence[Signal], scale: Scale) -> None:
        self._source, self.header = recording.source, recording.header
        self._signals, self._scale = signals, scale
        self.names = tuple(signal.label for signal in signals)
        self.rate_hz = signals[0].rate_hz
        self._stored = recording._stored_samples(signals[0])
        self.segments = tuple(
            Segment(start_s, len(stored))
            for (start_s, _), stored in zip(recording.stretches, self._stored, strict=True)
        )

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        wanted = self._stored[segment][start:stop]
        return read_samples(
            self._source, self.header, self._signals, wanted.start, wanted.stop, scale=self._scale
        )


def _with_units(signals: tuple[Signal, ...], units: Mapping[str, str]) -> tuple[Signal, ...]:
    for label, unit in units.items():
        if microvolts_per(unit) is None:
            raise InputError(f"“{unit}” is not a unit of voltage: use {', '.join(VOLTAGE_UNITS)}.")
        if label != "*" and all(signal.label != label for signal in signals):
            raise InputError(f"A unit was set for “{label}”, but no signal has that label.")
    meanings = parse_labels([signal.label for signal in signals]) if units else ()
    changed = list(signals)
    for position, meaning in enumerate(meanings):
        signal = signals[position]
        is_open = meaning.is_eeg and signal.microvolts_per_unit is None
        if chosen := units.get(signal.label, units.get("*") if is_open else None):
            changed[position] = replace(signal, microvolts_per_unit=microvolts_per(chosen))
    return tuple(changed)


def _signal_warnings(signals: Sequence[Signal]) -> list[str]:
    set_aside: dict[str, list[str]] = {}
    seen, repeated = set(), []
    for signal in signals:
        if signal.problem:
            set_aside.setdefault(signal.problem, []).append(signal.label)
        elif signal.label.upper() in seen:
            repeated.append(signal.label)
        else:
            seen.add(signal.label.upper())
    warnings = [
        f"{_listed(labels)} is set aside: {problem}."
        if len(labels) == 1
        else f"{len(labels)} signals, {_listed(labels)}, are set aside. For each, {problem}."
        for problem, labels in set_aside.items()
    ]
    if repeated:
        warnings.append(f"The label {_listed(repeated)} occurs more than once; the first is used.")
    return warnings


def _listed(labels: Iterable[str]) -> str:
    return ", ".join(f"“{label}”" for label in dict.fromkeys(labels))
