"""Synthetic predictions, for tests of what is computed from them."""

import numpy as np

from ictal.events import AlarmRule
from ictal.predictions import Evaluation, FoldReport, RecordingPredictions


def scored(*, high=(), seizures=(), stretches=((0, 600),), length=4, patient="p1", **given):
    """Windows every second, scoring 1 where their end lies in a ``high`` span, inclusive."""
    end_s = np.concatenate([np.arange(a + length, b + 1.0) for a, b in stretches])
    middle = end_s - length / 2
    nowhere = np.zeros(len(end_s), bool)
    defaults = {
        "key": f"{patient}/r",
        "name": "r",
        "person": patient,
        "ictal": sum(((middle >= a) & (middle <= b) for a, b in seizures), nowhere),
        "score": sum(((end_s >= a) & (end_s <= b) for a, b in high), nowhere),
    }
    return RecordingPredictions(
        patient=patient,
        stretches=stretches,
        seizures=seizures,
        start_s=end_s - length,
        end_s=end_s,
        **defaults | given,
    )


def noisy(seed=0, *, patients=4, duration=900, separation=0.3, **given):
    """Two recordings a patient and a fold a patient, with scores that overlap between classes."""
    random = np.random.default_rng(seed)
    parts = []
    for fold in range(patients):
        for number in range(2):
            onset = float(random.integers(40, duration - 100))
            settings = {
                "seizures": ((onset, onset + 40),),
                "stretches": ((0, duration),),
                "patient": f"p{fold}",
                "key": f"p{fold}/r{number}",
                "name": f"p{fold}_r{number}",
                "fold": fold,
                "rule": AlarmRule(threshold=0.5 + fold / 100, smoothing_s=2, min_duration_s=1),
            }
            ictal = scored(**settings).ictal
            lift = separation * random.uniform(0.2, 1.5)
            score = (random.normal(0.33, 0.13, len(ictal)) + lift * ictal).clip(0, 1)
            parts.append(scored(**settings, score=score, band_scores={"theta": score**2}))
    importances = {"FP1-F7|B08|SM1": 3.0, "T7-P7|B13|HP1": 1.0}
    folds = tuple(
        FoldReport(fold=n, name=f"p{n}", importances=importances) for n in range(patients)
    )
    return Evaluation(**{"spec": {}, "predictions": tuple(parts), "folds": folds} | given)


def evaluation_of(*parts, **given):
    return Evaluation(spec={}, predictions=parts, **given)
