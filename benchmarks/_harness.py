"""What benchmarks share: real EEG, the check that two sides agree, and timing."""

import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import click
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.features import FeatureSettings, open_channels, stream_tables, write_tables
from ictal.montage import LONGITUDINAL_BIPOLAR, derive
from ictal.read import open_recording
from ictal.sources import Segment

RATE_HZ = 256


@dataclass(frozen=True)
class Result:
    """One row of the table. ``ours`` and ``theirs`` are text with their units."""

    work: str
    peer: str
    ours: str
    theirs: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "×"

    @property
    def met(self) -> bool:
        at_most = np.inf if self.at_most is None else self.at_most
        return (self.at_least or 0) <= self.value <= at_most

    def row(self) -> str:
        bounds = {"≥": self.at_least, "≤": self.at_most}
        target = " ".join(
            f"{sign} {bound:g}{self.unit}" for sign, bound in bounds.items() if bound is not None
        )
        verdict = ("yes" if self.met else "**no**") if target else ""
        digits = str(self.value) if isinstance(self.value, int) else _three_digits(self.value)
        value = f"{digits}{self.unit}"
        cells = (self.work, self.peer, self.ours, self.theirs, value, target, verdict)
        return f"| {' | '.join(cells)} |"


def data_folder() -> Path:
    folder = Path(__file__).parent.parent / os.environ.get("ICTALAB_TEST_DATA", "../shared/data")
    if not (folder / "chbmit").is_dir():
        raise click.ClickException(
            f"No real EEG at {folder / 'chbmit'}. Set ICTALAB_TEST_DATA to a folder whose chbmit/ "
            "holds a folder of CHB-MIT recordings for each patient."
        )
    return folder


@cache
def real_eeg(seconds: int) -> NDArray[np.float64]:
    """The 18 bipolar channels in µV: 20 s from each of the patients' recordings in turn, end to
    end, and over again if there are too few."""
    patients = sorted(path for path in (data_folder() / "chbmit").iterdir() if path.is_dir())
    turns = [(n, path) for p in patients for n, path in enumerate(sorted(p.glob("*.edf")))]
    pieces: list[NDArray[np.float64]] = []
    for _, path in sorted(turns):
        source = derive(open_recording(path), LONGITUDINAL_BIPOLAR)
        pieces.append(source.read(0, 0, min(20 * RATE_HZ, source.segments[0].n_samples)))
        if sum(piece.shape[1] for piece in pieces) >= seconds * RATE_HZ:
            break
    joined = np.concatenate(pieces, axis=1)
    return np.ascontiguousarray(joined[:, np.arange(seconds * RATE_HZ) % joined.shape[1]])


class Repeated:
    """A source of some samples over and over, without the memory that its length would need."""

    rate_hz = float(RATE_HZ)

    def __init__(self, samples: NDArray[np.float64], names: Sequence[str], seconds: int) -> None:
        self.names, self.segments = tuple(names), (Segment(0, seconds * RATE_HZ),)
        self._samples = samples

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        return self._samples.take(np.arange(start, stop) % self._samples.shape[1], axis=1)


def to_parquet(
    edf: Path,
    out: Path,
    settings: FeatureSettings,
    focus: frozenset[str] = frozenset(),
    workers: int = 1,
) -> None:
    """What ``ictalab features`` does."""
    source = open_channels(open_recording(edf), settings)
    write_tables(out, stream_tables(source, settings, focus=focus, workers=workers))


def check_agreement(work: str, ours: ArrayLike, theirs: ArrayLike, tolerance: float = 1e-5) -> None:
    """Stop unless every value agrees to a relative ``tolerance``, or to 10⁻⁶."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    if ours.shape != theirs.shape or not ours.size:
        raise click.ClickException(f"{work}: shapes {ours.shape} and {theirs.shape} differ.")
    apart = ~np.isclose(ours, theirs, rtol=tolerance, atol=1e-6)
    if apart.any():
        raise click.ClickException(
            f"{work}: {apart.sum()} of {apart.size} values disagree, such as "
            f"{ours[apart][0]} and {theirs[apart][0]}."
        )


def race(
    ours: Callable[[], object],
    theirs: Callable[[], object],
    rounds: int = 5,
    clock: Callable[[], float] = time.process_time,
) -> tuple[float, float, float]:
    """Time the two in turn. Returns the medians of our seconds, theirs, and theirs over ours."""
    times = [(_timed(ours, clock), _timed(theirs, clock)) for _ in range(rounds)]
    return (
        statistics.median(our_s for our_s, _ in times),
        statistics.median(their_s for _, their_s in times),
        statistics.median(their_s / our_s for our_s, their_s in times),
    )


def peak_memory_mb() -> float:
    """Of this process."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would count the parent's peak too.
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return int(peak_kib) * 1024 / 1e6


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{_three_digits(seconds * scale)} {unit}"


def _three_digits(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def _timed(work: Callable[[], object], clock: Callable[[], float]) -> float:
    """Seconds for one call; quick work is repeated for a fifth of a second."""
    began, calls = clock(), 0
    while not calls or clock() - began < 0.2:
        work()
        calls += 1
    return (clock() - began) / calls
