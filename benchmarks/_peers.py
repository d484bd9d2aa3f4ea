"""The features by other libraries, each used in the fastest way that we found.

Windows are rows of (windows, samples). Results are keyed by our codes, shaped (windows,).
"""

from functools import partial

import antropy
import numpy as np
import pywt
from dtaidistance import dtw
from mne_features import univariate
from numpy.typing import NDArray
from rapidfuzz.distance import LCSseq, Levenshtein
from scipy import fft, signal, special, stats

from benchmarks._harness import RATE_HZ

Values = dict[str, NDArray]


def mne_simple(rows: NDArray) -> Values:
    """Its functions on many windows at once, which is faster than its ``extract_features``."""
    return {
        "SM1": univariate.compute_std(rows),
        "SM2": univariate.compute_variance(rows),
        "SM3": univariate.compute_skewness(rows),
        "SM4": univariate.compute_kurtosis(rows) - 3,
        "SM5": univariate.compute_mean(rows),
        "HP1": univariate.compute_hjorth_mobility(rows),
        "HP2": univariate.compute_hjorth_complexity(rows),
        "RMS": univariate.compute_rms(rows),
        "LL": univariate.compute_line_length(rows),
    }


def hjorth(rows: NDArray) -> Values:
    return dict(zip(("HP1", "HP2"), antropy.hjorth_params(rows), strict=True))


def sample_entropy(rows: NDArray) -> Values:
    return {"SEN": np.array([antropy.sample_entropy(row) for row in rows])}


def lempel_ziv(rows: NDArray) -> Values:
    return {"CB3": _phrases(rows > np.median(rows, axis=1, keepdims=True))}


def _phrases(bits: NDArray) -> NDArray:
    n = bits.shape[1]
    return np.array([antropy.lziv_complexity(row) for row in bits]) * np.log2(n) / n


def gaussian(rows: NDArray) -> Values:
    shape, _, scale = np.array([stats.gennorm.fit(row, floc=0) for row in rows]).T
    return {"GG1": scale, "GG2": shape}


def warping(rows: NDArray, references: NDArray) -> Values:
    distance = partial(dtw.distance_fast, window=rows.shape[1] // 10, use_pruning=False)
    pairs = zip(rows, references, strict=True)
    return {"DB2": np.array([distance(x, y) for x, y in pairs])}


def as_texts(rows: NDArray) -> list[str]:
    """Symbols as strings. The commonest get the first 256 characters, rapidfuzz's fast case."""
    symbols = np.rint(rows).astype(np.int32)
    codes = np.where(symbols > 0, 2 * symbols - 1, -2 * symbols).astype("<u4")
    return [row.tobytes().decode("utf-32-le", "surrogatepass") for row in codes]


def levenshtein(texts: list[str], references: list[str], lag: int | None) -> Values:
    """``lag`` says that a reference is the same text so much earlier, which bounds the search."""
    pairs, most = zip(texts, references, strict=True), lag and 2 * lag
    return {"DB4": np.array([Levenshtein.distance(x, y, score_cutoff=most) for x, y in pairs])}


def subsequence(texts: list[str], references: list[str], lag: int | None) -> Values:
    pairs, least = zip(texts, references, strict=True), lag and len(texts[0]) - lag
    return {"DB3": np.array([LCSseq.similarity(x, y, score_cutoff=least) for x, y in pairs])}


class Prepared:
    """One channel's windows with all that its features share, computed once."""

    def __init__(self, rows: NDArray) -> None:
        self.rows, self.n = rows, rows.shape[1]
        self.symbols = np.rint(rows).astype(np.int32)
        self.texts, self.entropy = as_texts(rows), _entropy(self.symbols)
        self.mean = rows.mean(axis=1)
        self.centred = rows - self.mean[:, np.newaxis]
        self.energy = np.einsum("ij,ij->i", self.centred, self.centred)
        self.size = fft.next_fast_len(self.n + RATE_HZ // 2, real=True)
        self.spectra = fft.rfft(self.centred, self.size)

    def alone(self) -> Values:
        """All the univariate features but CB2, which no other library has."""
        rows, n, squares = self.rows, self.n, self.centred**2
        peak_at = np.abs(rows).argmax(axis=1)
        peak, time = np.abs(rows[np.arange(len(rows)), peak_at]), (peak_at + 1) / RATE_HZ
        slopes = np.diff(rows, prepend=rows[:, :1]) * RATE_HZ
        power, change = signal.lfilter([1], [1, 1 / RATE_HZ - 1], [rows**2, slopes**2])
        ratio = power[:, RATE_HZ // 2 :] / change[:, RATE_HZ // 2 :]
        integral = self.centred.cumsum(axis=1) / RATE_HZ
        coefficients = np.concatenate(pywt.wavedec(rows, "db4"), axis=1)
        return {
            "SM1": np.sqrt(self.energy / (n - 1)),
            "SM2": self.energy / (n - 1),
            "SM3": np.einsum("ij,ij->i", squares, self.centred) * n**0.5 / self.energy**1.5,
            "SM4": np.einsum("ij,ij->i", squares, squares) * n / self.energy**2 - 3,
            "SM5": self.mean,
            **hjorth(rows),
            "EB1": self.entropy,
            "EB2": np.log2(coefficients**2 + 1e-12).sum(axis=1),
            "CB1": _phrases(self.centred > 0),
            **lempel_ziv(rows),
            "SE1": peak,
            "SE2": 2 * np.pi * np.sqrt(ratio.max(axis=1)),
            "SE3": 2 * np.pi * np.sqrt(np.einsum("ij,ij->i", integral, integral) / self.energy),
            "SE4": (peak / time) ** 2,
            "SE5": time**2,
            "SE6": 1 / time,
        }

    def against_zero(self) -> Values:
        """In closed form, as we do it."""
        norm, zeros = np.linalg.norm(self.rows, axis=1), (self.symbols == 0).sum(axis=1)
        values = (self.entropy, self.entropy, 0 * norm, 0 * norm, norm, norm, zeros, self.n - zeros)
        return dict(
            zip(("MC1", "MC2", "MC3", "MC4", "DB1", "DB2", "DB3", "DB4"), values, strict=True)
        )

    def against(self, other: "Prepared", lag: int | None = None) -> Values:
        """Window by window, or with ``lag``, each window but the first against the one before."""
        own, ref = (slice(1, None), slice(-1)) if lag else (slice(None), slice(None))
        joint = _entropy(self.symbols[own] * 65536 + other.symbols[ref])
        sums = fft.irfft(self.spectra[own] * other.spectra[ref].conj(), self.size)
        near = np.abs(sums[:, np.arange(-RATE_HZ // 2, RATE_HZ // 2 + 1)]).max(axis=1)
        return {
            "MC1": joint - other.entropy[ref],
            "MC2": joint,
            "MC3": self.entropy[own] + other.entropy[ref] - joint,
            "MC4": near / np.sqrt(self.energy[own] * other.energy[ref]),
            "DB1": np.linalg.norm(self.rows[own] - other.rows[ref], axis=1),
            **warping(self.rows[own], other.rows[ref]),
            **subsequence(self.texts[own], other.texts[ref], lag),
            **levenshtein(self.texts[own], other.texts[ref], lag),
        }


def _entropy(symbols: NDArray) -> NDArray:
    ordered, n = np.sort(symbols, axis=1), symbols.shape[1]
    begins = np.ones(ordered.shape, dtype=bool)
    begins[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    firsts = np.flatnonzero(begins)
    bits = special.entr(np.arange(n + 1) / n) / np.log(2)
    return np.bincount(firsts // n, bits[np.diff(firsts, append=ordered.size)])
