"""All the figures of an evaluation, as JSON."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ictal.events import Alarm, count_events, smooth
from ictal.events.alarms import alarm_rows, stretch_numbers
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.scores.events import EventTally, add, event_figures
from ictal.scores.latency import SeizureLatency, latencies, latency_figures
from ictal.scores.uncertainty import interval_of
from ictal.scores.windows import confusion_figures, window_figures, window_intervals

_FEW_PEOPLE = 5
_SCATTERED = "The split tests scattered windows, so alarms cannot be followed through time."
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class _Outcome:
    part: RecordingPredictions
    events: EventTally
    seizures: list[SeizureLatency]


def summarise(evaluation: Evaluation) -> dict[str, Any]:
    """Compute every figure of an evaluation.

    Returns
    -------
    A dictionary fit for JSON. ``window``, ``event`` and ``latency_s`` hold the overall figures;
    ``sites``, ``patients``, ``folds`` and ``bands`` hold the same three for each of those, and
    ``seizures`` each seizure's latency. A figure that is undefined is ``None``, with its reason
    under ``undefined``; 95% intervals are under ``intervals``. docs/evaluation.md lists the keys.
    """
    parts = evaluation.predictions
    outcomes = _outcomes(parts)
    patients = {
        name: {"person": own[0].part.person, "recordings": len({each.part.key for each in own})}
        | _figures(own)
        for name, own in grouped(outcomes, lambda each: each.part.patient).items()
    }
    seizures = [
        {"key": part.key, "recording": part.name, "patient": part.patient, "fold": part.fold}
        | seizure._asdict()
        for each in outcomes
        for part in [each.part]
        for seizure in each.seizures
    ]
    summary = _figures(outcomes)
    _add_intervals(summary, parts, patients, seizures)
    protocol = evaluation.spec.get("protocol")
    names = {fold.fold: fold.name for fold in evaluation.folds}
    by_fold = grouped(outcomes, lambda each: each.part.fold)
    return {
        "method": evaluation.spec.get("method"),
        "protocol": protocol.get("kind") if isinstance(protocol, dict) else protocol,
        "optimistic": evaluation.optimistic,
        "question": evaluation.question,
        "notices": list(evaluation.notices),
        "recordings": len({part.key for part in parts}),
        **summary,
        "seconds_per_window": evaluation.seconds_per_window,
        "sites": {
            name: {
                "people": len({each.part.person for each in own}),
                "recordings": len({each.part.key for each in own}),
            }
            | _figures(own)
            for name, own in grouped(outcomes, lambda each: each.part.study).items()
            if name
        },
        "patients": patients,
        "folds": [
            {
                "fold": fold,
                "name": names.get(fold) or f"Fold {position + 1}",
                "patients": sorted({each.part.patient for each in own}),
                "rule": own[0].part.rule.model_dump(),
            }
            | _figures(own)
            for position, (fold, own) in enumerate(by_fold.items())
        ],
        "bands": {
            band: _band_figures(parts, band)
            for band in dict.fromkeys(band for part in parts for band in part.band_scores)
        },
        "seizures": seizures,
        "published": dict(evaluation.published),
        "published_note": evaluation.published_note,
        "honest": evaluation.honest and summarise(evaluation.honest),
    }


def operating_points(evaluation: Evaluation, thresholds: Sequence[float]) -> list[dict[str, Any]]:
    """The figures that each threshold would give in place of the tuned ones.

    Smoothing, minimum duration and merging stay as tuned. Picking a threshold from these uses the
    test data, so its figures are optimistic.

    Returns
    -------
    For each threshold: ``threshold``, ``window`` (without the areas), ``event`` and ``latency_s``.
    """
    parts = evaluation.predictions
    complete = all(part.complete for part in parts)
    counts = np.zeros((len(thresholds), 4), np.int64)
    outcomes: list[list[_Outcome]] = [[] for _ in thresholds]
    for part in parts:
        for row, label in enumerate((True, False)):
            ordered = np.sort(part.score[part.ictal == label])
            below = np.searchsorted(ordered, thresholds)
            counts[:, row] += len(ordered) - below
            counts[:, row + 2] += below
        found = _outcomes_at(part, thresholds) if complete else [_unscored(part)] * len(thresholds)
        for collected, outcome in zip(outcomes, found, strict=True):
            collected.append(outcome)
    return [
        {"threshold": threshold, "window": confusion_figures(row)} | _alarm_figures(collected)
        for threshold, row, collected in zip(thresholds, counts, outcomes, strict=True)
    ]


def grouped(items: Iterable[_Item], key: Callable[[_Item], Any]) -> dict[Any, list[_Item]]:
    """Group items, with the keys in order."""
    groups: dict[Any, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return {name: groups[name] for name in sorted(groups)}


def _outcome(part: RecordingPredictions, alarms: Sequence[Alarm]) -> _Outcome:
    counts = count_events(part.recorded_seizures, (alarm[:2] for alarm in alarms), part.span_s)
    return _Outcome(part, EventTally(*counts, part.recorded_s / 3600), latencies(part, alarms))


def _unscored(part: RecordingPredictions) -> _Outcome:
    return _Outcome(part, EventTally(), [])


def _outcomes(parts: Sequence[RecordingPredictions]) -> list[_Outcome]:
    if all(part.complete for part in parts):
        return [_outcome(part, part.alarms()) for part in parts]
    return [_unscored(replace(part, complete=False) if part.complete else part) for part in parts]


def _outcomes_at(part: RecordingPredictions, thresholds: Sequence[float]) -> list[_Outcome]:
    smoothed = smooth(part.end_s, part.score, part.rule.smoothing_s, part.stretches)
    stretch = stretch_numbers(part.end_s, part.stretches)
    same_alarms: dict[int, _Outcome] = {}
    outcomes = []
    for threshold in thresholds:
        high = int(np.count_nonzero(smoothed >= threshold))
        if high not in same_alarms:
            rule = part.rule.model_copy(update={"threshold": threshold})
            rows = alarm_rows(part.start_s, part.end_s, smoothed, stretch, rule)
            same_alarms[high] = _outcome(part, [Alarm(*row) for row in rows.tolist()])
        outcomes.append(same_alarms[high])
    return outcomes


def _alarm_figures(outcomes: Sequence[_Outcome]) -> dict[str, Any]:
    unscored = None if all(each.part.complete for each in outcomes) else _SCATTERED
    patients = grouped(outcomes, lambda each: each.part.patient).values()
    return {
        "event": event_figures([add([each.events for each in own]) for own in patients], unscored),
        "latency_s": latency_figures([one for each in outcomes for one in each.seizures], unscored),
    }


def _figures(outcomes: Sequence[_Outcome]) -> dict[str, Any]:
    return {"window": window_figures([each.part for each in outcomes])} | _alarm_figures(outcomes)


def _band_figures(parts: Sequence[RecordingPredictions], band: str) -> dict[str, Any]:
    outcomes = _outcomes(
        [
            replace(part, score=part.band_scores[band], rule=part.band_rules.get(band, part.rule))
            for part in parts
            if band in part.band_scores
        ]
    )
    delays = [one.latency_s for each in outcomes for one in each.seizures]
    return _figures(outcomes) | {"latencies_s": [each for each in delays if each is not None]}


def _add_intervals(
    summary: dict[str, Any],
    parts: Sequence[RecordingPredictions],
    patients: dict[str, Any],
    seizures: list[dict[str, Any]],
) -> None:
    people = [patient["person"] for patient in patients.values()]
    window, event = summary["window"], summary["event"]
    areas = [patient["window"]["auc"] for patient in patients.values()]
    known = [area for area in areas if area is not None]
    window["auc_mean_of_patients"] = float(np.mean(known)) if known else None
    if not known:
        window["undefined"]["auc_mean_of_patients"] = "No patient has windows of both classes."
    window["intervals"] = window_intervals(list(grouped(parts, lambda part: part.person).values()))
    if span := interval_of("mean", areas, people):
        window["intervals"]["auc_mean_of_patients"] = span
    event["intervals"] = {
        name: span
        for name in ("sensitivity", "precision", "f1")
        if (span := interval_of("mean", [p["event"][name] for p in patients.values()], people))
    }
    owners = [patients[seizure["patient"]]["person"] for seizure in seizures]
    span = interval_of("median", [seizure["latency_s"] for seizure in seizures], owners)
    summary["latency_s"]["intervals"] = {"median": span} if span else {}
    summary["intervals_note"] = _intervals_note(len(set(people)))


def _intervals_note(people: int) -> str | None:
    if people < 2:
        return "With one person tested there is no interval over patients."
    if people < _FEW_PEOPLE:
        return f"Intervals from only {people} people tend to be too narrow."
    return None
