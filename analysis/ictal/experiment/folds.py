"""One fold of an experiment. It needs no other fold, so it can run on any core or machine."""

import time
from dataclasses import dataclass, replace
from typing import IO, Self

from ictal.cases import Case
from ictal.detector import Detector, Encoder, Fit, Scores
from ictal.detector.fitting import fit_detector
from ictal.detector.signals import Signals
from ictal.detector.training import OneClassError
from ictal.errors import InputError
from ictal.experiment.preparation import Prepared
from ictal.intervals import Interval
from ictal.methods import METHODS
from ictal.predictions import Evaluation, FoldReport, RecordingPredictions
from ictal.progress import Progress, portion
from ictal.protocols import Part, Split
from ictal.sources import ArraySource
from ictal.windows import is_ictal

_TIMED_WINDOWS = 30


@dataclass(frozen=True, eq=False)
class Fold:
    """What a fold gave. It is numbered 0 until the folds are put together.

    Attributes
    ----------
    problem : Why it gave nothing. With ``is_skipped`` the other folds still count.
    detector : Not stored: of what was learnt, only the ``encoder`` is.
    seconds_per_window : Measured before it is stored, while the detector is at hand.
    """

    report: FoldReport | None = None
    predictions: tuple[RecordingPredictions, ...] = ()
    notices: tuple[str, ...] = ()
    encoder: Encoder | None = None
    detector: Detector | None = None
    seconds_per_window: float | None = None
    problem: InputError | None = None
    is_skipped: bool = False

    @property
    def example(self) -> RecordingPredictions:
        return max(self.predictions, key=interest)

    def timed(self, cases: tuple[Case, ...]) -> Self:
        if self.detector is None or not len(self.example.score):
            return self
        case = next(case for case in cases if case.key == self.example.key)
        return replace(self, seconds_per_window=_seconds_per_window(self.detector, case))

    def save(self, file: IO[bytes]) -> None:
        """As an evaluation of one fold, and so in that format's version."""
        Evaluation(
            spec={
                "encoder": self.encoder and self.encoder.model_dump(mode="json"),
                "problem": self.problem and str(self.problem),
                "is_skipped": self.is_skipped,
            },
            predictions=self.predictions,
            folds=(self.report,) if self.report else (),
            notices=self.notices,
            seconds_per_window=self.seconds_per_window,
        ).save(file)

    @classmethod
    def load(cls, file: IO[bytes], method: str) -> Self:
        stored = Evaluation.load(file)
        if problem := stored.spec["problem"]:
            return cls(problem=InputError(problem), is_skipped=stored.spec["is_skipped"])
        return cls(
            stored.folds[0],
            stored.predictions,
            stored.notices,
            METHODS[method].encoder.model_validate(stored.spec["encoder"]),
            seconds_per_window=stored.seconds_per_window,
        )


def fit_fold(prepared: Prepared, split: Split, signals: Signals, progress: Progress) -> Fit:
    method = METHODS[prepared.spec.method]
    return fit_detector(method, prepared.spec, split.train, split.grouping, signals, progress)


def run_fold(prepared: Prepared, split: Split, signals: Signals, progress: Progress) -> Fold:
    """Fit a detector on the training part, and score the test part."""
    try:
        fit = fit_fold(prepared, split, signals, portion(progress, 0, 0.9))
    except OneClassError as error:
        return Fold(problem=error.with_traceback(None), is_skipped=True)
    detector = fit.detector
    tested = _test(detector, split, signals, portion(progress, 0.9, 1))
    return Fold(_report(fit, split, tested), tuple(tested), fit.notices, detector.encoder, detector)


def _test(
    detector: Detector, split: Split, signals: Signals, progress: Progress
) -> list[RecordingPredictions]:
    cases, tested = split.test.cases, []
    for number, case in enumerate(cases):
        stretches = signals.stretches(case)
        report = portion(progress, number / len(cases), (number + 1) / len(cases))
        scores = detector.score_signal(signals.of(case), stretches[-1][1], report)
        tested.append(predictions_of(detector, scores, case, stretches, split.test))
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


def _report(fit: Fit, split: Split, tested: list[RecordingPredictions]) -> FoldReport:
    return FoldReport(
        fold=0,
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


def interest(tested: RecordingPredictions) -> tuple[bool, ...]:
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
