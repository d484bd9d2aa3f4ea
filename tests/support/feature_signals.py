"""Synthetic signals, and short ways to take their features."""

import numpy as np
from scipy import signal

from ictal.features import CATALOGUE, FeatureSettings, extract
from ictal.sources import ArraySource

EVERY_CODE = tuple(code for code, feature in CATALOGUE.items() if not feature.learnt_from)


def noise(*shape, seed=0):
    """Coloured noise of about 30 µV."""
    white = np.random.default_rng(seed).normal(0, 10, (*shape[:-1], shape[-1] + 100))
    return signal.lfilter([1], [1, -0.95], white)[..., 100:].copy()


def table_of(samples, rate=256, focus=(), **settings):
    settings = FeatureSettings(**{"bands": ("raw",), **settings})
    return extract(ArraySource(samples, rate), settings, focus=frozenset(focus))


def one_window(x, code, against=None, rate=256, **settings):
    """One feature of the whole of ``x``, compared with ``against`` if it is bivariate."""
    table = table_of(
        x if against is None else [x, against],
        rate,
        focus=["CH1"],
        length_s=len(x) / rate,
        features=(code,),
        references=("other",),
        **settings,
    )
    return float(table.values[0, 0])


def assert_same_table(found, whole, rows=slice(None)):
    """Bit for bit."""
    assert found.columns == whole.columns
    for name in ("start_s", "end_s", "values"):
        np.testing.assert_array_equal(getattr(found, name), getattr(whole, name)[rows])
