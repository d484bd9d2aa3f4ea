"""Single features against the libraries that people use, per window or pair, on one core.

Our side is the whole public ``extract``. A peer is handed windows already cut.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from benchmarks import _peers as peers
from benchmarks._harness import RATE_HZ, Result, check_agreement, duration, race, real_eeg
from ictal.features import FeatureSettings, FeatureTable, extract, parse_column
from ictal.sources import ArraySource

_BATCH = 32


def run() -> Iterator[Result]:
    yield _simple()
    yield _bivariate("DTW, same band", "dtaidistance (C)", "DB2", 20)
    yield _univariate("sample entropy", "antropy", peers.sample_entropy, 2, 10)
    yield _univariate("Lempel–Ziv", "antropy", peers.lempel_ziv, 6, 10)
    # scipy's simplex search stops about 10⁻⁴ short of the optimum.
    yield _univariate("generalized Gaussian fit", "scipy gennorm.fit", peers.gaussian, 1, 30, 2e-3)
    yield _bivariate("Levenshtein", "rapidfuzz", "DB4", 1)
    yield _bivariate("LCS", "rapidfuzz", "DB3", 1)


def _windows(samples: NDArray) -> NDArray:
    """Shaped (channels, windows, samples): L = 5 s, S = 1 s."""
    return sliding_window_view(samples, 5 * RATE_HZ, axis=1)[:, ::RATE_HZ].copy()


def _extractor(samples: NDArray, codes: tuple[str, ...]) -> Callable[[], FeatureTable]:
    source = ArraySource(samples, RATE_HZ)
    settings = FeatureSettings(bands=("raw",), features=codes, references=("previous", "other"))
    return lambda: extract(source, settings, focus=frozenset({"CH1"}))


def _values_of(table: FeatureTable, code: str) -> NDArray:
    return table.values[:, [parse_column(name).code == code for name in table.columns]].T.ravel()


def _in_batches(peer: Callable[[NDArray], peers.Values], windows: NDArray) -> peers.Values:
    """Batches that fit the cache are faster than one window, or all of them, at a time."""
    rows = windows.reshape(-1, windows.shape[-1])
    parts = [peer(rows[first : first + _BATCH]) for first in range(0, len(rows), _BATCH)]
    return {code: np.concatenate([part[code] for part in parts]) for code in parts[0]}


def _result(
    work: str, peer: str, ours: Callable, theirs: Callable, count: int, at_least: float
) -> Result:
    our_s, their_s, ratio = race(ours, theirs)
    return Result(work, peer, duration(our_s / count), duration(their_s / count), ratio, at_least)


def _simple() -> Result:
    work, samples = "moments, Hjorth, RMS, line length", real_eeg(1200)
    windows = _windows(samples)
    # mne-features puts a zero before each window for Hjorth's; antropy follows the definition.
    expected = _in_batches(peers.mne_simple, windows) | _in_batches(peers.hjorth, windows)
    ours = _extractor(samples, tuple(expected))
    for code, values in expected.items():
        check_agreement(code, _values_of(ours(), code), values)
    count = windows[..., 0].size
    return _result(
        work, "mne-features", ours, lambda: _in_batches(peers.mne_simple, windows), count, 100
    )


def _univariate(
    work: str,
    library: str,
    peer: Callable[[NDArray], peers.Values],
    n_channels: int,
    at_least: float,
    tolerance: float = 1e-5,
) -> Result:
    samples = real_eeg(260)[:n_channels]
    windows = _windows(samples)
    expected = _in_batches(peer, windows)
    ours = _extractor(samples, tuple(expected))
    for code, values in expected.items():
        check_agreement(code, _values_of(ours(), code), values, tolerance)
    count = windows[..., 0].size
    return _result(work, library, ours, lambda: _in_batches(peer, windows), count, at_least)


def _bivariate(work: str, library: str, code: str, at_least: float) -> Result:
    """One channel against two others, and all three against their previous windows."""
    samples = real_eeg(260)[[0, 6, 12]]
    windows = _windows(samples)
    inputs = windows if code == "DB2" else [peers.as_texts(rows) for rows in windows]
    edit = peers.subsequence if code == "DB3" else peers.levenshtein

    def compare(own: NDArray, reference: NDArray, lag: int | None) -> NDArray:
        return (peers.warping(own, reference) if code == "DB2" else edit(own, reference, lag))[code]

    def theirs() -> dict[str, NDArray]:
        values = {}
        for number, rows in enumerate(inputs, start=1):
            values[f"CH{number}|raw|{code}|previous"] = compare(rows[1:], rows[:-1], RATE_HZ)
            if number > 1:
                values[f"CH{number}|raw|{code}|other:CH1"] = compare(rows, inputs[0], None)
        return values

    ours, expected = _extractor(samples, (code,)), theirs()
    for name, values in expected.items():
        check_agreement(name, ours().column(name)[-len(values) :], values)
    return _result(work, library, ours, theirs, sum(map(len, expected.values())), at_least)
