"""Compare two runs on the patients that both tested."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ictal.scores.uncertainty import interval_of


def paired_difference(
    baseline: Mapping[str, Any], other: Mapping[str, Any], figure: str = "window.auc"
) -> dict[str, Any]:
    """Subtract the baseline's figure from the other run's, patient by patient.

    Parameters
    ----------
    baseline, other : From :func:`summarise`.
    figure : Such as ``"event.f1"`` or ``"latency_s.median"``.

    Returns
    -------
    ``differences`` by patient, their ``mean``, its 95% bootstrap ``interval``, and under
    ``undefined`` the reason why either is ``None``.
    """
    group, name = figure.split(".")
    pairs = {
        patient: (own[group][name], other["patients"][patient][group][name])
        for patient, own in baseline["patients"].items()
        if patient in other["patients"]
    }
    differences = {patient: b - a for patient, (a, b) in pairs.items() if None not in (a, b)}
    values = list(differences.values())
    people = [baseline["patients"][patient]["person"] for patient in differences]
    interval = interval_of("mean", values, people)
    if not values:
        undefined = dict.fromkeys(("mean", "interval"), "No patient has this figure in both runs.")
    else:
        undefined = {} if interval else {"interval": "An interval needs at least two people."}
    return {
        "differences": differences,
        "mean": float(np.mean(values)) if values else None,
        "interval": interval,
        "undefined": undefined,
    }
