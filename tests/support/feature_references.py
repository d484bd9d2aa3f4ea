"""Each feature for one window, from other libraries or straight from its definition."""

from collections import Counter

import numpy as np
import pywt
from dtaidistance import dtw
from rapidfuzz.distance import LCSseq, Levenshtein
from scipy import optimize, signal, special, stats
from scipy.spatial.distance import pdist


def symbols(x, step=1.0):
    return [int(value) for value in np.round(x / step)]


def entropy(items):
    return stats.entropy(list(Counter(items).values()), base=2)


def history_counts(bits):
    """The phrases of the primitive and the exhaustive history, by searching the text."""
    text = "".join("01"[int(bit)] for bit in bits)
    g, m = [0], 1
    for h in range(1, len(text) + 1):
        while m < h and text[m:h] not in text[: h - 1]:
            m += 1
        g.append(m)
    counts = []
    for bar in (lambda cut: g[cut], lambda cut: cut):
        count = cut = 0
        for h in range(1, len(g)):
            if g[h] > bar(cut):
                count, cut = count + 1, h
        counts.append(count + (cut < len(text)))
    return counts


def sample_entropy(x, m=2, r=0.2):
    templates = np.lib.stride_tricks.sliding_window_view(x, m + 1)
    shorter, longer = (
        np.count_nonzero(pdist(templates[:, :length], "chebyshev") < r * x.std())
        for length in (m, m + 1)
    )
    return np.log(shorter / longer if longer else special.comb(len(templates), 2))


def ggd(x):
    """Maximise scipy's own density over the shape, with the scale solved for."""

    def scale(shape):
        return (shape * np.mean(np.abs(x) ** shape)) ** (1 / shape)

    shape = optimize.minimize_scalar(
        lambda shape: stats.gennorm.nnlf((shape, 0, scale(shape)), x),
        bounds=(0.1, 20),
        options={"xatol": 1e-8},
    ).x
    return scale(shape), shape, stats.gennorm.var(shape, scale=scale(shape))


def _log_squares(values):
    values = values[values != 0]
    return np.sum(values * np.log10(values**2))


def _seismic(x, rate):
    slope = np.diff(x, prepend=x[0]) * rate
    power, slopes = (signal.lfilter([1], [1, 1 / rate - 1], v**2) for v in (x, slope))
    settled = min(int(np.ceil(rate / 2)), len(x) - 1)
    integral = np.cumsum(x - x.mean()) / rate
    peak, time = np.abs(x).max(), (np.abs(x).argmax() + 1) / rate
    power, slopes = power[settled:], slopes[settled:]
    return {
        "SE1": peak,
        "SE2": 2 * np.pi * np.sqrt(power[slopes > 0] / slopes[slopes > 0]).max(),
        "SE3": 2 * np.pi * np.sqrt(np.sum(integral**2) / np.sum((x - x.mean()) ** 2)),
        "SE4": (peak / time) ** 2,
        "SE5": time**2,
        "SE6": 1 / time,
    }


def _filter_bank(x):
    levels = symbols(x)
    counts = Counter(levels)
    shares = np.array([counts[level] for level in levels]) / len(x)
    mode = stats.mode(levels)
    return {
        "FB1": x.mean(),
        "FB3": shares.mean(),
        "FB5": np.abs(x).sum(),
        "FB7": shares.sum(),
        "FB9": np.mean(levels),
        "FB10": max(levels),
        "FB11": min(levels),
        "FB12": mode.mode,
        "FB13": mode.count,
        "FB14": _log_squares(x) / len(x),
        "FB16": _log_squares(shares) / len(x),
    }


def univariate(x, rate):
    n, scaling = len(x), np.log2(len(x)) / len(x)
    spreads = [np.diff(x, order).std() for order in range(3)]
    frequencies, power = signal.periodogram(x, rate, window="hann")
    upper, lower = history_counts(x > np.median(x))
    coefficients = pywt.wavedec(x, "db4") if n >= 14 else pywt.dwt(x, "db4")
    return {
        "SM1": x.std(ddof=1),
        "SM2": x.var(ddof=1),
        "SM3": stats.skew(x),
        "SM4": stats.kurtosis(x),
        "SM5": x.mean(),
        "HP1": spreads[1] / spreads[0],
        "HP2": spreads[2] * spreads[0] / spreads[1] ** 2,
        "BP": np.mean(x**2),
        "RMS": np.sqrt(np.mean(x**2)),
        "LL": np.abs(np.diff(x)).mean(),
        "EB1": entropy(symbols(x)),
        "EB2": np.log2(np.concatenate(coefficients) ** 2 + 1e-12).sum(),
        "CB1": history_counts(x > x.mean())[1] * scaling,
        "CB2": upper * scaling,
        "CB3": lower * scaling,
        "PF": frequencies[power.argmax()],
        "MF": frequencies[np.searchsorted(power.cumsum(), power.sum() / 2)],
        "SEN": sample_entropy(x),
        **dict(zip(("GG1", "GG2", "GG3"), ggd(x), strict=True)),
        **_seismic(x, rate),
        **_filter_bank(x),
    }


def bivariate(x, y, rate):
    own, other = symbols(x), symbols(y)
    joint = entropy(zip(own, other, strict=True))
    sums = np.correlate(x - x.mean(), y - y.mean(), "full")
    near = np.abs(signal.correlation_lags(len(x), len(y))) <= rate / 2
    return {
        "MC1": joint - entropy(other),
        "MC2": joint,
        "MC3": entropy(own) + entropy(other) - joint,
        "MC4": np.abs(sums[near]).max() / (len(x) * x.std() * y.std()) if y.any() else 0,
        "DB1": np.linalg.norm(x - y),
        "DB2": dtw.distance_fast(x, y, window=max(len(x) // 10, 1), use_pruning=False),
        "DB3": _edit(LCSseq.similarity, own, other),
        "DB4": _edit(Levenshtein.distance, own, other),
    }


def _edit(measure, own, other):
    # rapidfuzz compares hashes, and Python's hashes of -1 and -2 are equal.
    lowest = min(own + other)
    return measure([s - lowest for s in own], [s - lowest for s in other])
