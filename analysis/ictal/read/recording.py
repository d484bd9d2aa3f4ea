"""An opened recording."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from ictal.electrodes import parse_labels
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.read.annotations import Annotation
from ictal.read.byte_sources import ByteSource
from ictal.read.header import Signal, read_header
from ictal.read.samples import read_samples
from ictal.read.scan import Scan, scan_records
from ictal.read.timeline import Timeline
from ictal.read.units import VOLTAGE_UNITS, microvolts_per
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
    """

    def __init__(
        self,
        source: ByteSource,
        *,
        timeline: Timeline | None = None,
        units: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
        converted_from: str = "",
    ) -> None:
        self.source = source
        self._notes, self._converted_from = tuple(notes), converted_from
        self._header = header = read_header(source)
        if header.n_records == 0:
            raise InputError(
                "The file holds no data: by its size and the header's samples per record, "
                "its number of records is 0."
            )
        self.signals = _with_units(header.signals, units or {})
        self.timeline = timeline or self._scan.timeline
        if sum(count for _, count in self.timeline.runs) != header.n_records:
            raise InputError("The stored timeline belongs to another recording.")
        lengths = [count * header.record_s for _, count in self.timeline.runs]
        lengths[-1] -= header.padding_s
        self.stretches: tuple[Interval, ...] = tuple(
            (start, round(start + length, 9))
            for (start, _), length in zip(self.timeline.runs, lengths, strict=True)
            if self.signals
        )

    @cached_property
    def _scan(self) -> Scan:
        return scan_records(self.source, self._header)

    @property
    def format(self) -> str:
        """``EDF`` or ``BDF``, with ``+C`` or ``+D`` if it has an annotation signal; or the title
        of the format that it was converted from."""
        if self._converted_from:
            return self._converted_from
        header = self._header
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
        return self._first_sample(self._header.start_date) if self._header.start_date else None

    @property
    def start_clock(self) -> time | None:
        """The first sample's time of day, which a file may give without a date."""
        moment = self._first_sample(date(2000, 1, 1))
        is_placeholder = self._header.start_date is None and self._header.start_time == time(0)
        return moment.time() if moment and not is_placeholder else None

    def _first_sample(self, day: date) -> datetime | None:
        if self._header.start_time is None:
            return None
        delay = timedelta(seconds=self.timeline.first_onset_s)
        return datetime.combine(day, self._header.start_time) + delay

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        """In order of onset. Opened with a stored timeline, asking for them reads the file."""
        return self._scan.annotations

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
        found = [*self._notes, *self._header.warnings, *self._scan.warnings]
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
        own = self.signals[signal]
        padding = round(self._header.padding_s * own.rate_hz)
        return own.samples_per_record * self._header.n_records - padding

    def read(self, signal: int, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """Stored samples of one signal, in its own unit, with the gaps closed up.

        Parameters
        ----------
        signal : A position in ``signals``.
        start, stop : Sample numbers, as in a slice.
        """
        start, stop, _ = slice(start, stop).indices(self.n_samples(signal))
        return read_samples(
            self.source, self._header, self._usable([signal]), start, stop, in_microvolts=False
        )[0]

    def channels(self, signals: Sequence[int]) -> ChannelSource:
        """The signals at these positions, which must share a rate, with voltages in µV."""
        chosen = self._usable(signals)
        if len({signal.samples_per_record for signal in chosen}) != 1:
            raise InputError("Signals that are read together must share one sampling rate.")
        return _Channels(self, chosen, self.n_samples(signals[0]))

    def _usable(self, positions: Sequence[int]) -> list[Signal]:
        signals = [self.signals[position] for position in positions]
        for signal in signals:
            if signal.problem:
                raise InputError(f"The signal “{signal.label}” is set aside: {signal.problem}.")
        return signals


class _Channels:
    def __init__(self, recording: Recording, signals: list[Signal], n_samples: int) -> None:
        self._source, self._header, self._signals = recording.source, recording._header, signals
        self.names = tuple(signal.label for signal in signals)
        self.rate_hz = signals[0].rate_hz
        runs = recording.timeline.runs
        counts = (count * signals[0].samples_per_record for _, count in runs[:-1])
        self._edges = [0, *accumulate(counts), n_samples]
        self.segments = tuple(
            Segment(start_s, last - first)
            for (start_s, _), (first, last) in zip(runs, pairwise(self._edges), strict=True)
        )

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        start, stop, _ = slice(start, stop).indices(self.segments[segment].n_samples)
        first = self._edges[segment]
        return read_samples(
            self._source,
            self._header,
            self._signals,
            first + start,
            first + stop,
            in_microvolts=True,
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
        f"{_listed(labels)}{f' ({len(labels)} signals)' * (len(labels) > 1)} is set aside: "
        f"{problem}."
        for problem, labels in set_aside.items()
    ]
    if repeated:
        warnings.append(f"The label {_listed(repeated)} occurs more than once; the first is used.")
    return warnings


def _listed(labels: Iterable[str]) -> str:
    return ", ".join(f"“{label}”" for label in dict.fromkeys(labels))
