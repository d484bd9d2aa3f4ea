"""Teaching a channel network what reviewers made of its alarms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ictal.cases import Case
from ictal.classify.network import PoolingNetworks, smoothed
from ictal.detector import Detector, Head
from ictal.detector.signals import Signals, window_runs
from ictal.intervals import Interval
from ictal.methods._augmentation import Addition, Augmentation, augmented_rows
from ictal.models.scorers import Networks
from ictal.progress import Progress
from ictal.windows import is_ictal

_COPIES_OF_AN_EVENT, _MOST_COPIES_OF_EVENTS = 100, 3_000
_KEEPING_FOR_EACH = 3
_FEWEST_KEEPING = 1_500
_LEARNING_RATE, _EPOCHS = 0.001, 3
_DAY_S = 86_400


@dataclass(frozen=True)
class Reviewed:
    """A recording, with the stretches that are known to be seizures and known not to be."""

    case: Case
    seizures: Sequence[Interval]
    rejected: Sequence[Interval]


def fine_tune(detector: Detector, reviewed: Sequence[Reviewed], progress: Progress) -> Head:
    """Go on training from the detector's weights. Its scale and thresholds stay.

    Whatever nobody judged teaches nothing new: there, and on synthetic seizures and artefacts
    added to it, the networks are held to their old output, which limits what they forget.
    """
    head, recipe = detector.head, detector.recipe
    assert isinstance(head.model.estimator, Networks)
    networks, random = _trainable(head.model.estimator), np.random.default_rng(recipe.seed)
    values, targets = [], []
    with Signals(detector.settings, None, detector.encoder.open) as signals:
        for number, (case, end_s, addition, ictal) in enumerate(_copies(reviewed, signals, random)):
            signal = signals.of(case)
            for table in augmented_rows(signal, signals.settings, end_s, addition, recipe.seed):
                progress(min(number / (6 * len(reviewed)), 1), "Making copies of reviewed windows")
                values.append(table.values)
                old = expit(networks.log_odds(table.values))
                targets.append(old if ictal is None else smoothed(np.full(len(table), ictal)))
    networks.train(np.concatenate(values), np.concatenate(targets))
    return replace(head, model=replace(head.model, estimator=networks))


def _copies(
    reviewed: Sequence[Reviewed], signals: Signals, random: np.random.Generator
) -> Iterator[tuple[Case, NDArray[np.float64], Addition, bool | None]]:
    """Windows by their ends, what is added to them, and their class if it is known."""
    events = sum(len(each.seizures) + len(each.rejected) for each in reviewed)
    for_an_event = min(_COPIES_OF_AN_EVENT, _MOST_COPIES_OF_EVENTS / events)
    keeping = max(_KEEPING_FOR_EACH * for_an_event * events, _FEWEST_KEEPING) / len(reviewed)
    length_s = signals.settings.length_s

    def drawn(end_s: NDArray[np.float64], count: float) -> NDArray[np.float64]:
        return np.sort(random.choice(end_s, int(np.ceil(count)))) if len(end_s) else end_s

    for each in reviewed:
        case = each.case
        runs = window_runs(signals.of(case).source(), signals.settings, _DAY_S)
        end_s = np.concatenate([run.end_s for run in runs])
        ictal = is_ictal(end_s - length_s, end_s, each.seizures)
        # An alarm starts once several windows have been high, so those before it count too.
        widened = [(start - length_s / 2, end) for start, end in each.rejected]
        rejected = is_ictal(end_s - length_s, end_s, widened) & ~ictal
        as_it_is, rest = Augmentation.as_it_is, end_s[~rejected]
        yield case, drawn(end_s[ictal], for_an_event * len(each.seizures)), as_it_is, True
        yield case, drawn(end_s[rejected], for_an_event * len(each.rejected)), as_it_is, False
        yield case, drawn(rest, keeping / 4), as_it_is, None
        yield case, drawn(end_s, keeping / 2), Augmentation.with_discharge, None
        yield case, drawn(rest, keeping / 4), Augmentation.with_look_alike, None


def _trainable(stored: Networks) -> PoolingNetworks:
    networks = PoolingNetworks(len(stored.layers[0]), _EPOCHS, _LEARNING_RATE, stored.channels)
    networks.centre_, networks.spread_ = stored.centre, stored.spread
    networks.members_ = [
        [np.array(layer.T, dtype=np.float32, order="C") for layer in layers]
        for layers in zip(*stored.layers, strict=True)
    ]
    return networks
