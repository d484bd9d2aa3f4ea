"""Any method as a scikit-learn classifier of epochs that are already cut."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ictal.cases import Case
from ictal.detector import Recipe
from ictal.detector.fitting import fit_detector
from ictal.detector.signals import Signals, at_working_rate
from ictal.errors import InputError
from ictal.events.alarms import stretch_numbers
from ictal.experiment import ExperimentSpec
from ictal.features import FeatureSettings, FeatureTable, check_settings, stream_tables
from ictal.features.transformer import as_windows
from ictal.intervals import Interval
from ictal.methods import DEFAULT_METHOD, METHODS
from ictal.progress import silent
from ictal.protocols import Part
from ictal.sources import ArraySource, ChannelSource, Segment

__all__ = ["SeizureDetector"]

_APART_S = 200  # So that no alarm or seizure reaches from one epoch into the next.


class SeizureDetector(ClassifierMixin, BaseEstimator):
    """Classifies epochs, shaped (epochs, channels, samples) in µV. The greater class is a seizure.

    Each epoch is a recording of its own, and its score is the mean of its windows' scores.

    Parameters
    ----------
    channels : Their names; CH1, CH2 and so on by default. A method that names its own channel
        takes it from among them.
    settings : Changes to the method's defaults, as :meth:`ExperimentSpec.of` takes them.

    Attributes
    ----------
    detector_ : The fitted :class:`ictal.detector.Detector`.
    notices_ : What training had to say.
    """

    def __init__(
        self,
        method: str = DEFAULT_METHOD,
        *,
        rate_hz: float = 256.0,
        channels: Sequence[str] | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self.method = method
        self.rate_hz = rate_hz
        self.channels = channels
        self.settings = settings

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """``groups`` names each epoch's person. The folds that calibrate then keep them whole."""
        epochs, (classes, ictal) = as_windows(X), _numbered(y, "labels")
        names, people = _numbered(np.zeros(len(epochs)) if groups is None else groups, "groups")
        if len(classes) != 2 or ictal.shape != (len(epochs),) or people.shape != ictal.shape:
            raise InputError("Each epoch needs one label and group, and there must be two classes.")
        recipe, sources, cases = self._recipe(epochs), {}, []
        for number, name in enumerate(names):
            key, own = f"group {name}", people == number
            sources[key] = self._source(epochs[own], recipe.features)
            seizures = tuple(
                map(tuple, np.array(_stretches(sources[key]))[ictal[own] == 1].tolist())
            )
            cases.append(Case(key, key, key, key, _no_file, seizures))
        method = METHODS[recipe.method]
        with _InMemory(recipe.features, sources) as signals:
            if method.uses_tables:
                signals.load(tuple(cases), silent)
            grouping: Any = "stretch" if groups is None else "person"
            fit = fit_detector(method, recipe, Part(tuple(cases)), grouping, signals, silent)
        self.classes_, self.n_features_in_ = classes, np.shape(X)[1]
        self.detector_, self.notices_, self._n_channels = fit.detector, fit.notices, epochs.shape[1]
        return self

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """The chance of each class if both were as common, shaped (epochs, 2)."""
        check_is_fitted(self, "detector_")
        epochs, settings = as_windows(X), self.detector_.recipe.features
        if epochs.shape[1] != self._n_channels:
            raise InputError(f"The epochs have {epochs.shape[1]} channels, not {self._n_channels}.")
        source = self._source(epochs, settings)
        scores = self.detector_.score(source)
        epoch = stretch_numbers(scores.end_s, _stretches(source)) - 1
        score = np.bincount(epoch, scores.score) / np.bincount(epoch)
        return np.column_stack([1 - score, score])

    def predict(self, X: ArrayLike) -> NDArray:
        """The classes, at the threshold that was tuned in training."""
        is_seizure = self.predict_proba(X)[:, 1] >= self.detector_.head.rule.threshold
        return self.classes_[is_seizure.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array, tags.classifier_tags.multi_class = True, False
        return tags

    def _names(self, count: int) -> list[str]:
        names = [f"CH{n + 1}" for n in range(count)] if self.channels is None else [*self.channels]
        if len(names) != count or len(set(names)) < count:
            raise InputError(f"{len(set(names))} different names were given for {count} channels.")
        return names

    def _recipe(self, epochs: NDArray) -> Recipe:
        """The method's own, or the first of its shorter ones that an epoch holds."""
        if not 0 < self.rate_hz < math.inf:
            raise InputError(f"The sampling rate must be above 0 Hz, not {self.rate_hz}.")
        spec = ExperimentSpec.of(self.method, **self.settings or {})
        channels = spec.features.channels or tuple(self._names(epochs.shape[1]))
        features = spec.features.model_copy(update={"channels": channels})
        method, own = METHODS[spec.method], spec.model_copy(update={"features": features})
        offers = [own, *(offer for offer, _ in method.shorter(own) if spec.adapt)]
        epoch_s = epochs.shape[2] / self.rate_hz
        fitting = (r for r in offers if method.history_s(r) + r.features.length_s <= epoch_s)
        recipe = next(fitting, offers[-1])
        check_settings(recipe.features, self.rate_hz)
        method.check(recipe)
        return recipe

    def _source(self, epochs: NDArray, settings: FeatureSettings) -> ChannelSource:
        names, length = self._names(epochs.shape[1]), epochs.shape[2]
        if lacking := [name for name in settings.channels if name not in names]:
            raise InputError(f"The method takes {', '.join(lacking)}, which no channel is named.")
        if length < settings.length_s * self.rate_hz:
            raise InputError(
                f"Epochs of {length / self.rate_hz:g} s hold no window of {settings.length_s:g} s."
            )
        samples = np.hstack(list(epochs[:, [names.index(name) for name in settings.channels]]))
        step_s = math.ceil(length / self.rate_hz) + _APART_S
        segments = [Segment(float(number * step_s), length) for number in range(len(epochs))]
        return ArraySource(samples, self.rate_hz, settings.channels, segments)


class _InMemory(Signals):
    def __init__(self, settings: FeatureSettings, sources: Mapping[str, ChannelSource]) -> None:
        def tables(case: Case, settings: FeatureSettings) -> Iterator[FeatureTable]:
            return stream_tables(sources[case.key], settings)

        super().__init__(settings, tables)
        self._sources = sources

    def stretches(self, case: Case) -> tuple[Interval, ...]:
        return _stretches(self._sources[case.key])

    def _source(self, case: Case) -> ChannelSource:
        return at_working_rate(self._sources[case.key], self.settings)


def _numbered(given: ArrayLike, what: str) -> tuple[NDArray, NDArray[np.intp]]:
    """The different values in order, and the place of each given one among them."""
    if not all(map(_is_given, np.asarray(given, dtype=object).flat)):
        raise InputError(f"Some of the {what} are missing. Each epoch needs one.")
    try:
        return np.unique(given, return_inverse=True)
    except TypeError:  # Numbers among text have no order. NumPy reads a list of them as text, too.
        return np.unique(np.asarray(given).astype(str), return_inverse=True)


def _is_given(value: object) -> bool:
    """NaN differs from itself, and pandas' NA cannot say whether it does."""
    is_itself = value == value
    return value is not None and isinstance(is_itself, bool | np.bool_) and bool(is_itself)


def _stretches(source: ChannelSource) -> tuple[Interval, ...]:
    return tuple((s.start_s, s.start_s + s.n_samples / source.rate_hz) for s in source.segments)


def _no_file() -> NoReturn:
    raise InputError("The epochs are not in a file.")
