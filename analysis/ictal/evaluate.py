"""Run an experiment: fit a detector for each fold, and score what it never saw."""

import time
from collections.abc import Iterable
from dataclasses import replace

from ictal.cases import Case
from ictal.datasets.duplicates import mark_duplicates
from ictal.detector import Detector, Fit, Outcome, Scores, TableProvider
from ictal.detector.fitting import fit_detector
from ictal.detector.signals import Signals
from ictal.detector.training import OneClassError
from ictal.errors import InputError
from ictal.experiment import ExperimentSpec, Prepared, prepare
from ictal.intervals import Interval
from ictal.methods import METHODS
from ictal.predictions import Evaluation, FoldReport, RecordingPredictions
from ictal.progress import Progress, portion, silent
from ictal.protocols import AsPublished, Part, Split, default_protocol
from ictal.protocols.splits import listed
from ictal.sources import ArraySource
from ictal.windows import is_ictal

__all__ = ["evaluate"]

_TIMED_WINDOWS = 30


def evaluate(
    cases: Iterable[Case],
    spec: ExperimentSpec,
    *,
    tables: TableProvider | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Measure a method under a protocol. The same cases and spec give the same predictions.

    Recordings that share samples are sought first, and stay on one side of every split.

    Parameters
    ----------
    tables : Serves feature tables, from a cache for instance. Otherwise they are computed.

    Raises
    ------
    InputError
        If the experiment cannot run on these cases.
    """
    cases = tuple(cases)
    prepared = prepare(spec, cases)  # What cannot run is refused before any signal is read.
    if any(case.duplicates is None for case in cases):
        cases = mark_duplicates(cases, progress=portion(progress, 0, 0.03))
        prepared, progress = prepare(spec, cases), portion(progress, 0.03, 1)
    method = METHODS[spec.method]
    loaded = (0.1 if tables else 0.4) * method.uses_tables
    settings = prepared.spec.features
    with Signals(settings, tables, method.encoder.open) as signals:
        if method.uses_tables:
            signals.load(prepared.cases, portion(progress, 0, loaded))
        progress = portion(progress, loaded, 1)
        if not isinstance(spec.protocol, AsPublished):
            return _run(prepared, signals, progress)
        evaluation = _run(prepared, signals, portion(progress, 0, 0.5))
        if spec.protocol.split == "paper":
            figures, note = method.published, method.published_note
            evaluation = replace(evaluation, published=figures, published_note=note)
        strict = spec.model_copy(update={"protocol": default_protocol(prepared.cases)})
        try:
            honest = _run(prepare(strict, cases), signals, portion(progress, 0.5, 1))
        except InputError as error:
            notice = f"There is no honest figure to set beside this one. {error}"
            return replace(evaluation, notices=(*evaluation.notices, notice))
        return replace(evaluation, honest=honest)


def _run(prepared: Prepared, signals: Signals, progress: Progress) -> Evaluation:
    spec, splits, method = prepared.spec, prepared.plan.splits, METHODS[prepared.spec.method]
    notices, skipped = list(prepared.notices), []
    predictions: list[RecordingPredictions] = []
    folds: list[FoldReport] = []
    encoders = {}
    example: tuple[RecordingPredictions, Detector] | None = None
    for number, split in enumerate(splits):
        report = _of_fold(portion(progress, 0, 0.95), number, len(splits))
        try:
            fit = fit_detector(
                method, spec, split.train, split.grouping, signals, portion(report, 0, 0.9)
            )
        except OneClassError as error:
            skipped.append((split.name, error))
            continue
        tested = _test(fit.detector, split, len(folds), signals, portion(report, 0.9, 1))
        encoders[len(folds)] = fit.detector.encoder
        folds.append(_report(fit, split, len(folds), tested))
        predictions += tested
        notices += fit.notices
        # Only one fold's detector is kept: a hundred forests would not fit in memory.
        best = max(tested, key=_interest)
        if len(best.score) and (example is None or _interest(best) > _interest(example[0])):
            example = best, fit.detector
    if example is None:
        raise skipped[0][1] if skipped else InputError("The test part holds no window.")
    if skipped:
        names = listed(name for name, _ in skipped)
        notices.append(f"Not tested, as their training windows had one class only: {names}.")
    progress(0.95, "Drawing the method's reports")
    by_key = {case.key: case for case in prepared.cases}
    outcome = Outcome(
        spec, by_key, signals, folds, encoders, predictions, *example, portion(progress, 0.95, 1)
    )
    return Evaluation(
        spec=spec.model_dump(mode="json"),
        predictions=tuple(predictions),
        folds=tuple(folds),
        notices=tuple(dict.fromkeys(notices)),
        optimistic=prepared.plan.optimistic,
        question=prepared.plan.question,
        views=tuple(method.views(outcome)),
        seconds_per_window=_seconds_per_window(outcome.detector, by_key[outcome.shown.key]),
    )


def _of_fold(progress: Progress, number: int, count: int) -> Progress:
    return lambda fraction, message: progress(
        (number + fraction) / count, f"Fold {number + 1} of {count}: {message.lower()}"
    )


def _test(
    detector: Detector, split: Split, fold: int, signals: Signals, progress: Progress
) -> list[RecordingPredictions]:
    cases, tested = split.test.cases, []
    for number, case in enumerate(cases):
        stretches = signals.stretches(case)
        report = portion(progress, number / len(cases), (number + 1) / len(cases))
        scores = detector.score_signal(signals.of(case), stretches[-1][1], report)
        tested.append(predictions_of(detector, scores, case, stretches, split.test, fold))
    return tested


def predictions_of(
    detector: Detector,
    scores: Scores,
    case: Case,
    stretches: tuple[Interval, ...],
    test: Part,
    fold: int = 0,
) -> RecordingPredictions:
    """Those of a recording's scores that belong to a test part, with their labels."""
    held, seizures = test.holds(case, scores.end_s), case.seizures or ()
    start_s, end_s = scores.start_s[held], scores.end_s[held]
    return RecordingPredictions(
        key=case.key,
        name=case.name,
        patient=case.patient,
        person=case.person,
        study=case.study,
        fold=fold,
        stretches=stretches,
        seizures=seizures,
        start_s=start_s,
        end_s=end_s,
        ictal=is_ictal(start_s, end_s, seizures),
        score=scores.score[held],
        rule=detector.head.rule,
        band_scores={band: score[held] for band, score in scores.bands.items()},
        band_rules={band: head.rule for band, head in detector.bands.items()},
        complete=test.lot is None,
    )


def _report(fit: Fit, split: Split, fold: int, tested: list[RecordingPredictions]) -> FoldReport:
    return FoldReport(
        fold=fold,
        name=split.name,
        train_keys=tuple(case.key for case in split.train.cases),
        test_keys=tuple(case.key for case in split.test.cases),
        train_windows=fit.windows,
        train_ictal=fit.ictal,
        test_windows=sum(len(each.ictal) for each in tested),
        test_ictal=sum(int(each.ictal.sum()) for each in tested),
        hyperparameters=fit.chosen,
        importances=fit.importances,
    )


def _interest(tested: RecordingPredictions) -> tuple[bool, ...]:
    """A good example has an onset and an end. Its scores play no part: it is not hand-picked."""
    ictal = tested.ictal
    onset, end = (ictal[1:] > ictal[:-1]).any(), (ictal[1:] < ictal[:-1]).any()
    return bool(len(ictal)), bool(ictal.any()), bool(onset), bool(end)


def _seconds_per_window(detector: Detector, case: Case) -> float | None:
    """Processor time from samples in memory to a score, so that no cache flatters it."""
    window = detector.recipe.features
    source = detector.open(case.open())
    segment = max(range(len(source.segments)), key=lambda n: source.segments[n].n_samples)
    wanted = round(
        (window.length_s + (_TIMED_WINDOWS - 1) * min(window.shift_s, 2)) * source.rate_hz
    )
    samples = source.read(segment, 0, min(wanted, source.segments[segment].n_samples))
    excerpt, timings = ArraySource(samples, source.rate_hz, source.names), []
    for _ in range(2):  # The first may have to load compiled code.
        began = time.process_time()
        count = len(detector.score(excerpt, focus=case.focus).score)
        timings.append(time.process_time() - began)
    return min(timings) / count if count else None
