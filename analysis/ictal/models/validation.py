"""Testing a model as it is, on labelled recordings."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ictal.cases import Case
from ictal.datasets.duplicates import duplicate_notices, mark_duplicates
from ictal.errors import InputError
from ictal.evaluate import predictions_of
from ictal.models.card import FIXED_MODEL
from ictal.models.findings import burden_warnings
from ictal.models.trained import TrainedModel
from ictal.predictions import Evaluation, FoldReport, RecordingPredictions
from ictal.progress import Progress, portion, silent
from ictal.protocols import Part
from ictal.protocols.splits import listed, natural_order

_MOST_WARNINGS = 10
_UNSEEN = "How well does this model work on recordings that it was not trained on?"


def evaluate_model(
    cases: Iterable[Case], model: TrainedModel, *, progress: Progress = silent
) -> Evaluation:
    """Score labelled recordings with a model, learning and tuning nothing.

    The evaluation is marked optimistic if the model was trained on any of them. Those that it
    cannot run on are left out, with a notice.

    Raises
    ------
    InputError
        If that leaves none.
    """
    ordered = sorted(cases, key=natural_order)
    if all(case.seizures is None for case in ordered):
        raise InputError("No recording has seizure labels, and unlabelled is not seizure-free.")
    labelled = mark_duplicates(
        (case for case in ordered if case.seizures is not None), progress=portion(progress, 0, 0.1)
    )
    progress = portion(progress, 0.1, 1)
    uses = Counter(case.name for case in ordered)
    named = {c.key: c.name if uses[c.name] == 1 else f"{c.patient}/{c.name}" for c in ordered}
    tested: list[RecordingPredictions] = []
    refused: dict[str, list[str]] = defaultdict(list)
    warned: dict[str, list[str]] = defaultdict(list)
    seen = []
    for number, case in enumerate(labelled):
        report = portion(progress, number / len(labelled), (number + 1) / len(labelled))
        try:
            recording = case.open()
            warnings = model.check(recording)
        except InputError as error:
            refused[str(error)].append(named[case.key])
            continue
        scores = model.detector.score(recording, focus=model.focus, progress=report)
        part = predictions_of(model.detector, scores, case, recording.stretches, Part((case,)))
        tested.append(part)
        for warning in (*warnings, *burden_warnings(part.alarms(), part.recorded_s)):
            warned[warning].append(named[case.key])
        if model.trained_on(recording):
            seen.append(named[case.key])
    notices = [f"Left out: {listed(names)}. {reason}" for reason, names in refused.items()]
    if not tested:
        reason, names = next(iter(refused.items()))
        raise InputError(f"The model can run on none of the recordings. {names[0]}: {reason}")
    if unlabelled := [named[case.key] for case in ordered if case.seizures is None]:
        notices.append(f"Left out for want of labels: {listed(unlabelled)}.")
    return Evaluation(
        spec=model.spec.model_dump(mode="json") | {"protocol": {"kind": FIXED_MODEL}},
        predictions=tuple(tested),
        folds=(_report(model, tested),),
        notices=(*notices, *duplicate_notices(labelled), *_grouped(warned), _independence(model)),
        optimistic=_leak(seen, len(tested)),
        question=_UNSEEN if model.card.has_fingerprints and not seen else None,
    )


def _report(model: TrainedModel, tested: list[RecordingPredictions]) -> FoldReport:
    return FoldReport(
        fold=0,
        name="All recordings",
        test_keys=tuple(part.key for part in tested),
        train_windows=model.card.training.windows,
        train_ictal=model.card.training.ictal_windows,
        test_windows=sum(len(part.ictal) for part in tested),
        test_ictal=sum(int(part.ictal.sum()) for part in tested),
    )


def _grouped(warned: dict[str, list[str]]) -> list[str]:
    lines = [f"{listed(names)}: {warning}" for warning, names in warned.items()]
    rest = [name for names in list(warned.values())[_MOST_WARNINGS:] for name in names]
    more = [f"There are more warnings, about {listed(rest)}."] if rest else []
    return lines[:_MOST_WARNINGS] + more


def _independence(model: TrainedModel) -> str:
    if not model.card.has_fingerprints:
        return (
            "The model has no fingerprints, so whether it was trained on these recordings is "
            "unknown. If it was, the figures are optimistic."
        )
    return (
        "A model recognises its training recordings, but not its training patients. Its figures "
        "on their other recordings say nothing of new patients."
    )


def _leak(seen: list[str], tested: int) -> str | None:
    if not seen:
        return None
    return f"The model was trained on {len(seen):,} of the {tested:,} recordings: {listed(seen)}."
