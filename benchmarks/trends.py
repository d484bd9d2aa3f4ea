"""Computing a recording's trends, beside MNE loading and filtering the same file."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

from benchmarks._harness import RATE_HZ, Result, check_agreement, duration, race, real_eeg
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.signal import FREQUENCIES_HZ, TrendStream, compute_trends
from ictal.signal.trend_files import write_trends
from ictal.sources import ArraySource
from ictal.write import write_source

HOUR_S = 3600


def run() -> Iterator[Result]:
    """Real EEG, 18 channels at 256 Hz, on one core. MNE's filter is its default, 0.5 to 25 Hz."""
    with tempfile.TemporaryDirectory() as folder:
        hour, longer = Path(folder, "hour.edf"), Path(folder, "longer.edf")
        for path, hours in ((hour, 1), (longer, 4)):
            samples = np.tile(real_eeg(HOUR_S), hours)
            write_source(path, ArraySource(samples, RATE_HZ, LONGITUDINAL_BIPOLAR))
        _check(hour)
        ours, theirs, ratio = race(lambda: compute_trends(hour), lambda: _load_and_filter(hour))
        yield Result(
            "All trends of an hour",
            "MNE loading and filtering it",
            duration(ours),
            duration(theirs),
            ratio,
            at_least=1,
        )
        long_mb, short_mb = _peak_mb(longer), _peak_mb(hour)
        yield Result(
            "Memory for storing the trends of 4 hours",
            "of 1 hour",
            f"{long_mb:.0f} MB",
            f"{short_mb:.0f} MB",
            long_mb / short_mb,
            at_most=1.2,
        )


def _load_and_filter(path: Path) -> mne.io.BaseRaw:
    return mne.io.read_raw_edf(path, preload=True, verbose="error").filter(0.5, 25, verbose="error")


def _check(path: Path) -> None:
    """The left side's mean power from 3 to 18 Hz agrees with MNE's Welch estimate."""
    density, hertz = mne.time_frequency.psd_array_welch(
        _load_and_filter(path).get_data(range(8), units="uV"),
        RATE_HZ,
        n_fft=4 * RATE_HZ,
        n_overlap=2 * RATE_HZ,
        window="hann",
        verbose="error",
    )
    compared = (FREQUENCIES_HZ >= 3) & (FREQUENCIES_HZ <= 18)
    theirs = np.convolve(density.mean(axis=0), [0.25, 0.5, 0.25], "same")
    ours = np.nanmean(10 ** (compute_trends(path).rows["power_db"][:, 0] / 10), axis=0)
    check_agreement("Power", ours[compared], theirs[np.isin(hertz, FREQUENCIES_HZ[compared])], 0.03)


def _peak_mb(path: Path) -> float:
    tracemalloc.start()
    with tempfile.TemporaryFile() as file:
        write_trends(file, TrendStream(path).measured())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6
