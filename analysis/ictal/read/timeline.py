"""Where a recording's records lie on the clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ictal import limits
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.read.header import Header

_VERSION = 1
_ROUNDING_S = 0.0101  # Some machines write onsets with two decimals.
_NOTABLE_DRIFT_S = 0.1


@dataclass(frozen=True)
class Timeline:
    """What opening an EDF+ file finds by visiting every record. Store it to skip that pass.

    It holds no text and no date.

    Attributes
    ----------
    first_onset_s : The first sample's delay after the header's start time.
    runs : (start in seconds from the first sample, number of records) of each gap-free run.
    filler : The intervals within those records in which nothing was recorded, in order.
    """

    first_onset_s: float
    runs: tuple[tuple[float, int], ...]
    filler: tuple[Interval, ...] = ()

    def to_json(self) -> dict[str, Any]:
        runs = [list(run) for run in self.runs]
        document = {"version": _VERSION, "first_onset_s": self.first_onset_s, "runs": runs}
        return document | ({"filler": [list(each) for each in self.filler]} if self.filler else {})

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        if document.get("version") != _VERSION:
            raise InputError("The recording's timeline was stored by a newer version of Ictalab.")
        runs = tuple((float(start), int(count)) for start, count in document["runs"])
        filler = tuple((float(start), float(end)) for start, end in document.get("filler", ()))
        return cls(float(document["first_onset_s"]), runs, filler)

    def stretches(self, header: Header) -> list[tuple[Interval, float]]:
        """Each recorded interval, and how many seconds of records are stored before it."""
        found, stored_s, filler = [], 0.0, list(reversed(self.filler))
        for number, (run_start, count) in enumerate(self.runs, 1):
            padding_s = header.padding_s if number == len(self.runs) else 0.0
            at, end = run_start, round(run_start + (count * header.record_s - padding_s), 9)
            while at < end:
                stop, resume = filler.pop() if filler and filler[-1][0] < end else (end, end)
                if stop > at:
                    found.append(((at, stop), stored_s + at - run_start))
                at = max(at, resume)
            stored_s += count * header.record_s
        return found


def sample_at(seconds: float, rate_hz: float) -> int:
    """The nearest sample. A tie goes up, also after the time was rounded to be written."""
    return math.floor(seconds * rate_hz + 0.51)


def build_timeline(onsets: NDArray[np.float64], header: Header) -> tuple[Timeline, list[str]]:
    """Find the runs from each record's onset (NaN where it states none), with warnings.

    The onsets decide, not the header's EDF+C or EDF+D mark.
    """
    whole = ((0.0, header.n_records),)
    stated = np.flatnonzero(~np.isnan(onsets))
    if not header.signals:
        return Timeline(_checked_first(np.nan_to_num(onsets[0])), whole), []
    warnings = []
    if missing := len(onsets) - len(stated):
        warnings.append(
            f"{missing} of {len(onsets)} records do not state their onset. Each is taken to "
            "follow the record before it."
        )
    if not len(stated):
        return Timeline(0.0, whole), warnings

    # How much later than in a file without gaps each record begins.
    delays = onsets[stated] - stated * header.stated_record_s
    first_onset_s = _checked_first(delays[0])
    delays -= first_onset_s
    steps = np.diff(delays)
    if np.abs(delays).max() <= min(_ROUNDING_S, header.record_s / 2):
        return Timeline(first_onset_s, whole), warnings
    if (backwards := np.flatnonzero(steps < -header.record_s / 2)).size:
        problem = (
            f"The onset of record {stated[backwards[0] + 1] + 1} overlaps the record before it"
        )
        if header.marked_discontinuous:
            raise InputError(f"{problem}, so the recording's times cannot be trusted.")
        warnings.append(f"{problem}. The file says it is continuous, and is read so.")
        return Timeline(first_onset_s, whole), warnings

    breaks = _find_breaks(delays, _tolerance_s(onsets[stated], header))
    run_delays = delays[[0, *breaks]]
    firsts = np.array([0, *stated[breaks]])
    stated_starts = firsts * header.stated_record_s + run_delays
    starts = np.round(stated_starts * (header.record_s / header.stated_record_s), 9)
    counts = np.diff(firsts, append=header.n_records)
    if starts[-1] + counts[-1] * header.record_s > limits.MAX_SPAN_S:
        raise InputError(
            f"The record onsets span more than the limit of {limits.MAX_SPAN_S // 86_400} days."
        )
    applied = np.repeat(run_delays, np.diff([0, *breaks, len(delays)]))
    if (drift := float(np.abs(delays - applied).max())) > _NOTABLE_DRIFT_S:
        warnings.append(
            f"The record onsets drift up to {drift:.2f} s from the sampling rate. Times follow "
            "the samples, so annotations may be off by as much."
        )
    if breaks and not header.marked_discontinuous:
        warnings.append("The file says it is continuous, but its record onsets show gaps.")
    runs = tuple(zip(starts.tolist(), counts.tolist(), strict=True))
    return Timeline(first_onset_s, runs), warnings


def _checked_first(onset_s: float) -> float:
    if abs(onset_s) > 100 * limits.MAX_SPAN_S:
        raise InputError("The first record's onset is impossibly far from the start time.")
    return float(onset_s)


def _tolerance_s(onsets: NDArray[np.float64], header: Header) -> float:
    """Half a sample, or more where the onsets have fewer decimals than the records' duration."""
    half_sample_s = 0.5 / max(max(signal.rate_hz for signal in header.signals), 1.0)
    for decimals in (2, 3, 4):
        if round(header.record_s, decimals) != header.record_s and (
            np.abs(onsets.round(decimals) - onsets).max() < 1e-8
        ):
            return max(half_sample_s, min(1.01 / 10**decimals, header.record_s / 2))
    return max(half_sample_s, 1e-6)


def _find_breaks(delays: NDArray[np.float64], tolerance_s: float) -> list[int]:
    """The records that begin later than both their neighbour and their run lead one to expect."""
    breaks: list[int] = []
    run_delay = 0.0
    for index in np.flatnonzero(np.diff(delays) > tolerance_s) + 1:
        if delays[index] - run_delay > tolerance_s:
            breaks.append(int(index))
            run_delay = delays[index]
            if len(breaks) > limits.MAX_GAPS:
                raise InputError(f"The file has more gaps than the limit of {limits.MAX_GAPS:,}.")
    return breaks
