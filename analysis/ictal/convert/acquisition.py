"""What a reader of another format finds, and how that becomes BDF+."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictal import limits
from ictal.deidentify.texts import words_of
from ictal.errors import InputError
from ictal.progress import Progress, silent
from ictal.read import Annotation
from ictal.read.dates import format_long_date
from ictal.read.pauses import clock_time
from ictal.sources import ChannelSource, Segment
from ictal.write import write_source

UNKNOWN_PAUSE_S = 1.0


@dataclass(frozen=True)
class Pause:
    """Before the stored ``sample``, so long passed unrecorded; None if the file does not say."""

    sample: int
    length_s: float | None


def pauses_between(
    clocks: Sequence[tuple[int, float | None]], rate_hz: float, resolution_s: float
) -> list[Pause]:
    """The pauses that a clock shows, given what it read in seconds at some stored samples."""
    pauses = []
    for (first, began), (sample, resumed) in pairwise(clocks):
        length_s = None
        if began is not None and resumed is not None:
            length_s = resumed - began - (sample - first) / rate_hz
            if abs(length_s) < resolution_s:
                length_s = 0.0
        pauses.append(Pause(sample, length_s))
    return pauses


@dataclass(frozen=True)
class Subject:
    """Whom a header names. ``others`` is any further text that identifies someone."""

    code: str = ""
    name: str = ""
    sex: str = ""
    born: date | None = None
    others: tuple[str, ...] = ()

    @property
    def patient_field(self) -> str:
        born = format_long_date(self.born) if self.born else ""
        sex = self.sex if self.sex in ("M", "F") else ""
        subfields = (self.code[:30], sex, born, self.name)
        return " ".join("_".join(subfield.split()) or "X" for subfield in subfields)

    @property
    def words(self) -> frozenset[str]:
        return words_of([self.code, self.name, *self.others], self.born)


@dataclass
class Acquisition:
    """A recording as its format stores it.

    Attributes
    ----------
    names, units, scales : Of each of the source's channels. Its values times ``scales`` are in
        ``units``. By default they are µV.
    annotations : With ``pauses``, their times count stored samples.
    notes : Warnings to keep with the recording.
    """

    source: ChannelSource
    names: Sequence[str]
    units: Sequence[str] | None = None
    scales: Sequence[float] | None = None
    annotations: Sequence[Annotation] = ()
    pauses: Sequence[Pause] = ()
    start: datetime | None = None
    subject: Subject = Subject()
    notes: list[str] = field(default_factory=list)

    def write(self, path: Path, progress: Progress = silent, *, fill_gaps: bool = False) -> None:
        source = _OnTheClock(self)
        self.notes[:0] = write_source(
            path,
            source,
            units=self.units,
            start=self.start,
            annotations=[source.moved(note) for note in self.annotations],
            patient=self.subject.patient_field,
            fill_gaps=fill_gaps,
            progress=progress,
        )
        if source.gaps:
            self.notes.append(
                f"The recording was paused or cut in {len(source.gaps)} place(s), first at "
                f"{source.gaps[0][0]:.10g} s. Each is a gap, and later annotations move with "
                "their samples."
            )
        if source.n_unknown:
            self.notes.append(
                f"The file does not say how long {source.n_unknown} pause(s) lasted. Each is "
                f"given {UNKNOWN_PAUSE_S:g} s, so later times of day may be wrong."
            )


class _OnTheClock:
    """An acquisition's channels in their units, with a gap at each pause."""

    def __init__(self, found: Acquisition) -> None:
        self._source, self.names = found.source, tuple(found.names)
        self._scales = np.array(found.scales or [1.0])[:, None]
        self.rate_hz, self.segments = found.source.rate_hz, found.source.segments
        self.gaps: list[tuple[float, float]] = []
        self.n_unknown = 0
        n_samples = self.segments[0].n_samples
        lengths = {
            each.sample: each.length_s for each in found.pauses if 0 < each.sample < n_samples
        }
        if len(lengths) > limits.MAX_GAPS:
            raise InputError(f"The file has more gaps than the limit of {limits.MAX_GAPS:,}.")
        self._cuts, self._firsts, starts = sorted(lengths), [0], [0]
        for sample in self._cuts:
            length_s = lengths[sample]
            if length_s is None or not 0 <= length_s < limits.MAX_SPAN_S:
                length_s, self.n_unknown = UNKNOWN_PAUSE_S, self.n_unknown + 1
            if skipped := round(length_s * self.rate_hz):
                end = starts[-1] + sample - self._firsts[-1]
                self.gaps.append((end / self.rate_hz, (end + skipped) / self.rate_hz))
                self._firsts.append(sample)
                starts.append(end + skipped)
        if self._cuts:
            edges = pairwise([*self._firsts, n_samples])
            self.segments = tuple(
                Segment(start / self.rate_hz, stop - first)
                for start, (first, stop) in zip(starts, edges, strict=True)
            )

    def moved(self, note: Annotation) -> Annotation:
        if not self.gaps:
            return note
        onset_s = clock_time(note.onset_s, self.gaps)
        if not note.duration_s:
            return Annotation(onset_s, note.duration_s, note.text)
        end_s = clock_time(note.onset_s + note.duration_s, self.gaps, is_end=True)
        return Annotation(onset_s, end_s - onset_s, note.text)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        if not self._cuts:
            return self._source.read(segment, start, stop) * self._scales
        start, stop = start + self._firsts[segment], stop + self._firsts[segment]
        # A format's blocks are read one by one, even where no time passed between them.
        inner = self._cuts[bisect_right(self._cuts, start) : bisect_right(self._cuts, stop - 1)]
        parts = [self._source.read(0, *ends) for ends in pairwise([start, *inner, stop])]
        return np.hstack(parts) * self._scales
