"""Figures that count windows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import average_precision_score, roc_auc_score

from ictal.predictions import RecordingPredictions
from ictal.scores.uncertainty import central_interval, resample_people

_NO_SEIZURE = "No window lies in a seizure."
_ALL_SEIZURE = "Every window lies in a seizure."
_NO_WINDOWS = "No window was tested."
_WHY_UNDEFINED = {
    "sensitivity": _NO_SEIZURE,
    "specificity": _ALL_SEIZURE,
    "precision": "No window was called a seizure.",
    "f1": "No window lies in a seizure or was called one.",
    "accuracy": _NO_WINDOWS,
}
_BOOTSTRAP_LEVELS = 2048


def pool(parts: Sequence[RecordingPredictions]) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """The labels and scores of all windows."""
    return (
        np.concatenate([np.empty(0, bool), *(part.ictal for part in parts)]),
        np.concatenate([np.empty(0), *(part.score for part in parts)]),
    )


def confusion(part: RecordingPredictions, threshold: float) -> NDArray[np.int64]:
    """True positives, false positives, false negatives and true negatives."""
    return np.bincount(2 * (part.score < threshold) + ~part.ictal, minlength=4)


def _ratios(counts: NDArray[Any]) -> dict[str, NDArray[np.float64]]:
    tp, fp, fn, tn = counts.T
    with np.errstate(invalid="ignore"):
        return {
            "sensitivity": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "precision": tp / (tp + fp),
            "f1": 2 * tp / (2 * tp + fp + fn),
            "accuracy": (tp + tn) / (tp + fp + fn + tn),
        }


def confusion_figures(counts: NDArray[np.int64]) -> dict[str, Any]:
    """What follows from the four :func:`confusion` counts."""
    tp, fp, fn, tn = counts.tolist()
    ratios = {name: None if np.isnan(v) else float(v) for name, v in _ratios(counts).items()}
    undefined = {
        name: _WHY_UNDEFINED[name] if counts.any() else _NO_WINDOWS
        for name, value in ratios.items()
        if value is None
    }
    totals = {"windows": tp + fp + fn + tn, "ictal": tp + fn}
    return ratios | {"tp": tp, "fp": fp, "fn": fn, "tn": tn} | totals | {"undefined": undefined}


def window_figures(parts: Sequence[RecordingPredictions]) -> dict[str, Any]:
    """Pooled figures, each recording counted at its own fold's threshold."""
    figures = confusion_figures(_tuned_confusion(parts))
    ictal, score = pool(parts)
    if ictal.any() and not ictal.all():
        return {
            "auc": float(roc_auc_score(ictal, score)),
            "average_precision": float(average_precision_score(ictal, score)),
        } | figures
    why = _ALL_SEIZURE if ictal.any() else _NO_SEIZURE if len(ictal) else _NO_WINDOWS
    figures["undefined"] |= {"auc": why, "average_precision": why}
    return {"auc": None, "average_precision": None} | figures


def _tuned_confusion(parts: Sequence[RecordingPredictions]) -> NDArray[np.int64]:
    return sum((confusion(part, part.rule.threshold) for part in parts), np.zeros(4, np.int64))


def window_intervals(people: Sequence[Sequence[RecordingPredictions]]) -> dict[str, Any]:
    """Bootstrap intervals of the pooled figures, given each person's recordings."""
    pooled = [pool(parts) for parts in people]
    if sum(len(score) > 0 for _, score in pooled) < 2:
        return {}
    weights = resample_people([f"{number:09}" for number in range(len(people))])
    draws = _ratios(weights @ np.array([_tuned_confusion(parts) for parts in people]))

    # Scores are binned, separately by class, so that a draw costs the same for an hour or a year.
    ictal, score = (np.concatenate(each) for each in zip(*pooled, strict=True))
    ordered = [np.sort(score[ictal]), np.sort(score[~ictal])]
    levels = np.unique(np.concatenate([s[:: len(s) // _BOOTSTRAP_LEVELS + 1] for s in ordered]))

    def drawn(label: bool) -> NDArray[np.float64]:
        bins = (np.searchsorted(levels, s[i == label], "right") - 1 for i, s in pooled)
        return weights @ np.array([np.bincount(b, minlength=len(levels))[::-1] for b in bins])

    hits, false = drawn(True), drawn(False)
    tp, fp = hits.cumsum(axis=1), false.cumsum(axis=1)
    with np.errstate(invalid="ignore"):
        draws["auc"] = (false * (tp - hits / 2)).sum(axis=1) / (tp[:, -1] * fp[:, -1])
        draws["average_precision"] = (hits * tp / np.maximum(tp + fp, 1)).sum(axis=1) / tp[:, -1]
    draws["average_precision"][np.isnan(draws["auc"])] = np.nan
    return {name: span for name, each in draws.items() if (span := central_interval(each))}
