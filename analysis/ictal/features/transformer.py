"""The catalogue as a scikit-learn transformer over windows that are already cut."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ictal.errors import InputError
from ictal.features.columns import column_names, layout_of
from ictal.features.limits import check_settings
from ictal.features.rows import compute_rows
from ictal.features.settings import FeatureSettings
from ictal.features.signals import band_signals
from ictal.features.statistics import SignalStatistics
from ictal.sources import ArraySource

__all__ = ["WindowFeatures"]

_BATCH_SAMPLES = 1 << 20
_DEFAULTS = FeatureSettings()


class WindowFeatures(TransformerMixin, BaseEstimator):
    """Turns windows, shaped (windows, channels, samples) in µV, into rows of features.

    Each window is taken as a recording of its own, so its row depends on no other window. One
    channel may be given as (windows, samples).

    Parameters
    ----------
    rate_hz : The windows' sampling rate.
    channels : Their names; CH1, CH2 and so on by default.
    references : ``zero`` or ``other``. Separate windows have no ``previous``.
    focus : The electrodes or channels in the seizure focus, for the reference ``other``.
    options : Further fields of ``FeatureSettings``, such as ``{"filter": "fft"}``.

    Attributes
    ----------
    settings_ : The ``FeatureSettings`` in use.
    statistics_ : What FB2, FB4, FB6, FB8, FB15 and FB17 learnt from the training windows.
    """

    def __init__(
        self,
        rate_hz: float = 256.0,
        *,
        features: Sequence[str] = _DEFAULTS.features,
        bands: Sequence[str] = ("raw",),
        channels: Sequence[str] | None = None,
        references: Sequence[str] = ("zero",),
        focus: Sequence[str] = (),
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.features = features
        self.bands = bands
        self.channels = channels
        self.references = references
        self.focus = focus
        self.options = options

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Check the settings against the windows, and learn statistics if a feature needs them."""
        windows = as_windows(X)
        self.settings_ = self._settings(*windows.shape[1:])
        self.window_shape_, self.n_features_in_ = windows.shape[1:], np.shape(X)[1]
        self._columns = column_names(self.settings_, frozenset(self.focus))
        self.statistics_ = SignalStatistics(signals={})
        if self.settings_.needs_statistics:
            self.statistics_ = SignalStatistics.learn(self._columns, self._batches(windows))
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.float32]:
        """The features, shaped (windows, columns)."""
        check_is_fitted(self, "statistics_")
        windows = as_windows(X)
        if windows.shape[1:] != self.window_shape_:
            raise InputError(
                f"The windows are shaped {windows.shape[1:]}, but those fitted to were "
                f"{self.window_shape_}."
            )
        return np.concatenate([self._finish(batch)[1] for batch in self._batches(windows)])

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """The columns' names, as ``channel|band|code``."""
        check_is_fitted(self, "statistics_")
        names, _ = self._finish(np.empty((0, len(self._columns)), dtype=np.float32))
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _settings(self, n_channels: int, n_samples: int) -> FeatureSettings:
        options = dict(self.options or {})
        if taken := sorted(options.keys() & {"length_s", "shift_s", *self.get_params()}):
            raise InputError(f"{', '.join(taken)} cannot be set through options.")
        if not self.rate_hz > 0:
            raise InputError(f"The sampling rate must be above 0 Hz, not {self.rate_hz}.")
        numbered = [f"CH{number + 1}" for number in range(n_channels)]
        settings = FeatureSettings.model_validate(
            {
                "length_s": n_samples / self.rate_hz,
                "shift_s": n_samples / self.rate_hz,
                "channels": numbered if self.channels is None else self.channels,
                "bands": self.bands,
                "features": self.features,
                "references": self.references,
                **options,
            }
        )
        if len(settings.channels) != n_channels:
            raise InputError(
                f"{len(settings.channels)} different names were given for {n_channels} channels."
            )
        if settings.compares_with("previous"):
            raise InputError("Separate windows have no 'previous': use 'zero' or 'other'.")
        check_settings(settings, self.rate_hz)
        return settings

    def _batches(self, windows: NDArray) -> Iterator[NDArray[np.float32]]:
        settings, (n_channels, n_samples) = self.settings_, self.window_shape_
        signals, layout = band_signals(settings, self.rate_hz), layout_of(settings, self.focus)
        step = max(_BATCH_SAMPLES // (n_channels * (n_samples + signals.history // 4)), 1)
        for first in range(0, len(windows), step):
            # Every window of every channel is filtered as a channel that holds one window.
            batch = windows[first : first + step]
            names = [name for name in settings.channels for _ in batch]
            source = ArraySource(batch.swapaxes(0, 1).reshape(-1, n_samples), self.rate_hz, names)
            bands = (
                (band, replace(cut, n_channels=n_channels))
                for band, cut in signals.windows(source, 0, 0, 1)
            )
            yield compute_rows(bands, layout, len(batch), 0)

    def _finish(self, values: NDArray) -> tuple[tuple[str, ...], NDArray[np.float32]]:
        return self.statistics_.finish(self.settings_, self._columns, values)


def as_windows(values: ArrayLike) -> NDArray:
    windows = np.asarray(values)
    if windows.ndim not in (2, 3) or not windows.size or windows.dtype.kind not in "fiu":
        raise InputError(
            "Windows must be real numbers shaped (windows, channels, samples) or "
            f"(windows, samples), not {windows.dtype} shaped {windows.shape}."
        )
    return windows.reshape(len(windows), -1, windows.shape[-1])
