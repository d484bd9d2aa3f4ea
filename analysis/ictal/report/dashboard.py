"""Everything that a run's pages show, worked out once. Its size does not grow with the hours."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ictal.figures import curves, importance, latency
from ictal.figures.theme import Figure, mark_optimistic
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.report.measures import AT_A_THRESHOLD, MEAN_RATE
from ictal.scores import operating_points, summarise
from ictal.scores.curve import THRESHOLDS, CurvePoint
from ictal.scores.summary import grouped

VERSION = 3
"""Raised whenever a dashboard's content changes, so that stored ones are worked out again."""


def build_dashboard(evaluation: Evaluation) -> dict[str, Any]:
    """An evaluation's figures and plots, as JSON.

    Returns
    -------
    ``summary``; ``plots`` by name, without those that are undefined; ``curves``, for overlaying
    runs; ``tuned`` and ``thresholds``, the figures at the tuned threshold and at each hundredth;
    ``recordings``; and ``honest``, the same again for the honest evaluation, if there is one.
    """
    return _dashboard(evaluation, summarise(evaluation))


def _dashboard(evaluation: Evaluation, summary: dict[str, Any]) -> dict[str, Any]:
    parts = evaluation.predictions
    reports = {report.fold: report for report in evaluation.folds}
    for fold in summary["folds"]:
        report = reports.get(fold["fold"])
        fold["train_windows"] = report and report.train_windows
        fold["chosen"] = dict(report.hyperparameters) if report else {}
    shares = importance.column_shares(evaluation.folds)
    summary["importances"] = list(shares.items())

    points = operating_points(evaluation, THRESHOLDS)
    lines = {kind: curves.curve(kind, parts) for kind in curves.KINDS}
    has_seizures = bool(summary["event"]["seizures"])
    trade_off = curves.trade_off_points([*map(CurvePoint.of, points)]) if has_seizures else None
    by_fold = grouped(parts, lambda part: part.fold)
    folds = [(fold["name"], by_fold[fold["fold"]]) for fold in summary["folds"]]
    plots = {
        **{k: curves.pooled_curve(k, line, folds, summary) for k, line in lines.items() if line},
        "confusion": curves.confusion_matrix(summary["window"]),
        **_latency_plots(summary),
        **_importance_plots(shares),
    }
    if trade_off:
        plots["trade-off"] = curves.trade_off([("Each threshold", trade_off, False)], summary)
    if evaluation.optimistic:
        plots = {name: mark_optimistic(plot) for name, plot in plots.items()}
    tuned = float(np.median([fold["rule"]["threshold"] for fold in summary["folds"]]))
    return {
        "spec": evaluation.spec,
        "summary": summary,
        "plots": plots,
        "curves": lines | {"trade-off": trade_off},
        "tuned": _at_threshold(summary | {"threshold": tuned}),
        "thresholds": [_at_threshold(point) for point in points],
        "recordings": [_recording(own) for own in grouped(parts, _place).values()],
        "honest": evaluation.honest and _dashboard(evaluation.honest, summary["honest"]),
    }


def _at_threshold(figures: Mapping[str, Any]) -> dict[str, Any]:
    shown = (measure for group in AT_A_THRESHOLD.values() for measure in group)
    readings = {measure.key: measure.read(figures) for measure in (*shown, MEAN_RATE)}
    return {
        "threshold": figures["threshold"],
        "figures": {
            key: {
                name: getattr(each, name)
                for name in ("value", "text", "reason", "interval", "basis")
            }
            for key, each in readings.items()
        },
        "false_alarms_interval": figures["event"]["pooled"]["false_alarms_interval"],
        "hours": figures["event"]["hours"],
        "confusion": curves.confusion_cells(figures["window"]),
        "positions": curves.threshold_positions(figures),
    }


def _place(part: RecordingPredictions) -> tuple[str, str, str]:
    return part.patient, part.name, part.key


def _recording(parts: Sequence[RecordingPredictions]) -> dict[str, Any]:
    first = parts[0]
    wrong = sum(int(((p.score >= p.rule.threshold) != p.ictal).sum()) for p in parts)
    return {
        "key": first.key,
        "name": first.name,
        "patient": first.patient,
        "seizures": len(first.recorded_seizures),
        "has_onset": bool((first.ictal[1:] > first.ictal[:-1]).any()),
        "wrong": wrong / max(1, sum(len(part.score) for part in parts)),
    }


def _latency_plots(summary: Mapping[str, Any]) -> dict[str, Figure]:
    timed = [each for each in summary["seizures"] if each["latency_s"] is not None]
    plots = {}
    if timed:
        by_patient = {
            patient: [each["latency_s"] for each in own]
            for patient, own in grouped(timed, lambda each: each["patient"]).items()
        }
        plots = {
            "latency": latency.latency_per_seizure(timed),
            "latency-distribution": latency.latency_distribution([s["latency_s"] for s in timed]),
            "latency-by-patient": latency.latency_by(by_patient, "Patient"),
        }
    by_band = {band: own["latencies_s"] for band, own in summary["bands"].items()}
    if any(by_band.values()):
        plots["latency-by-band"] = latency.latency_by(by_band, "Band")
    return plots


def _importance_plots(columns: Mapping[str, float]) -> dict[str, Figure]:
    by = importance.shares_by(columns)
    plots = {f"importance-by-{name}": importance.share_bars(own) for name, own in by.items() if own}
    if head := importance.head_map(by["electrode"]):
        plots["head-map"] = head
    return plots
