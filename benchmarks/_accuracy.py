"""What the measurements of our own methods' accuracy share."""

from collections.abc import Iterable, Sequence

import click
import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.boosted.changes import Change
from ictal.cases import Case
from ictal.evaluate import predictions_of
from ictal.experiment import ExperimentSpec
from ictal.models import TrainedModel, train_model
from ictal.predictions import RecordingPredictions
from ictal.protocols import Part

Tested = Sequence[RecordingPredictions]


def train(cases: Iterable[Case], spec: ExperimentSpec) -> TrainedModel:
    return train_model(cases, spec, fingerprints=False)[0]


def predict(model: TrainedModel, case: Case, change: Change) -> RecordingPredictions:
    recording, detector = case.open(), model.detector
    scores = detector.score(change(detector.open(recording)))
    return predictions_of(detector, scores, case, recording.stretches, Part((case,)))


def pooled_auc(parts: Tested) -> float:
    ictal, score = (np.concatenate([getattr(p, n) for p in parts]) for n in ("ictal", "score"))
    return roc_auc_score(ictal, score) if 0 < ictal.sum() < len(ictal) else np.nan


def print_table(rows: Iterable[Sequence[str]]) -> None:
    click.echo()
    for number, row in enumerate(rows):
        click.echo(f"| {' | '.join(row)} |")
        if not number:
            click.echo(f"|{' --- |' * len(row)}")
