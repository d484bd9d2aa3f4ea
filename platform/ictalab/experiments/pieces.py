"""A run in parts that any worker can take: each recording's features, and then each fold.

Every part plans the run again from its snapshot, which gives the same folds wherever it is done.
"""

import hashlib
import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from ictal import read
from ictal.cases import Case
from ictal.detector.signals import Signals
from ictal.experiment import ExperimentSpec, needed_features
from ictal.experiment.features import needed_measures, signals_for, with_duplicates
from ictal.experiment.folds import Fold
from ictal.experiment.running import Experiment
from ictal.methods import METHODS
from ictal.predictions import Evaluation
from ictal.progress import Progress, portion
from ictalab import storage
from ictalab.experiments.headers import without_samples
from ictalab.experiments.held_tables import held_tables
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import restore
from ictalab.featuresets import cache
from ictalab.featuresets.measures import TeamCache
from ictalab.jobs.context import JobContext
from ictalab.jobs.erasure import erase_later
from ictalab.studies.access import cases_of
from ictalab.studies.duplicates import fingerprints_of
from ictalab.studies.models import Recording

MEASURE, FOLD = "experiments.measure", "experiments.fold"
FEATURES_UNTIL, FOLDS_UNTIL = 0.4, 0.95


@dataclass(frozen=True)
class PlannedRun:
    """``cases`` are all of the snapshot's, with their duplicates marked."""

    run: Run
    recordings: dict[str, Recording]
    cases: tuple[Case, ...]
    experiment: Experiment
    cache: TeamCache

    @classmethod
    def of(cls, run: Run, progress: Progress) -> Self:
        recordings, restored = restore(run.snapshot)
        kept = TeamCache(run.study.team_id, recordings.values())
        known = fingerprints_of(recordings.values())
        cases = with_duplicates(restored, kept, progress=progress, known=known)
        # Planned on the database's headers, or each part would fetch those of every recording.
        openers = {case.key: case.open for case in without_samples(cases, recordings.values())}
        planned = tuple(replace(case, open=partial(_open, openers, case.key)) for case in cases)
        experiment = Experiment.plan(run.spec, planned)
        openers.update((case.key, case.open) for case in cases)
        return cls(run, recordings, cases, experiment, kept)

    @property
    def spec(self) -> ExperimentSpec:
        return self.experiment.prepared.spec

    def ensure_features(self, context: JobContext, trained_on: Iterable[Case]) -> None:
        """Splits the job if any are missing."""
        cases = self.experiment.prepared.cases
        if settings := needed_features(self.spec):
            needs = [cache.Need(self.recordings[case.key], settings, case.focus) for case in cases]
            cache.ensure_features(context, needs, until=FEATURES_UNTIL)
        # Only once: workers of different releases would never find each other's rows.
        elif not context.job.parts.exists():
            with self._signals() as signals:
                missing = [
                    (self.recordings[case.key], [measure.name for measure in own])
                    for case, measures in needed_measures(self.spec, cases, trained_on)
                    if (own := signals.missing(case, measures))
                ]
            missing.sort(key=lambda need: -need[0].duration_s)  # So all workers end together.
            spec = self.spec.model_dump(mode="json")
            if parts := [
                {"recording_id": str(recording.pk), "spec": spec, "names": names}
                for recording, names in missing
            ]:
                context.split(MEASURE, parts, message="Computing features", until=FEATURES_UNTIL)

    def ensure_folds(self, context: JobContext) -> None:
        """Splits the job if any are missing, for their features first."""
        stored = set(storage.store.keys(folds_prefix(self.run)))
        numbers = [n for n in range(len(self.experiment.splits)) if self._key(n) not in stored]
        if numbers:
            self.ensure_features(context, self.experiment.trained_on)
            context.split(
                FOLD,
                [{"run_id": str(self.run.pk), "number": number} for number in numbers],
                message="Training and testing the folds",
                since=min(context.job.progress, FEATURES_UNTIL),
                until=FOLDS_UNTIL,
            )

    def run_fold(self, number: int, progress: Progress) -> None:
        with self._signals() as signals:
            fold = self.experiment.run_fold(number, signals, portion(progress, 0, 0.99))
        with storage.writing(self._key(number)) as file:
            fold.timed(self.cases).save(file)
        if not Run.objects.filter(pk=self.run.pk).exists():
            erase_later(self.run.object_prefix)

    def conclude(self, progress: Progress) -> Evaluation:
        folds = (
            Fold.load(io.BytesIO(storage.get(self._key(number))), self.spec.method)
            for number in range(len(self.experiment.splits))
        )
        with self._signals() as signals:
            return self.experiment.conclude(folds, signals, progress)

    @contextmanager
    def _signals(self) -> Iterator[Signals]:
        tables = held_tables(self.run.pk).before(cache.table_provider(self.recordings.values()))
        with signals_for(self.spec, tables, self.cache) as signals:
            signals.read_on_demand(self.experiment.prepared.cases)
            signals.note_stretches(without_samples(self.cases, self.recordings.values()))
            yield signals

    def _key(self, number: int) -> str:
        """An upgrade in mid-run may plan other folds, which the stored ones must not pass for."""
        split = self.experiment.splits[number]
        sides = [[case.key for case in part.cases] for part in (split.train, split.test)]
        planned = json.dumps([self.spec.model_dump(mode="json"), sides]).encode()
        return f"{folds_prefix(self.run)}/{number}/{hashlib.sha256(planned).hexdigest()[:16]}.zip"


def folds_prefix(run: Run) -> str:
    return f"{run.object_prefix}/folds"


def measure_recording(
    recording: Recording, spec: ExperimentSpec, names: list[str], progress: Progress
) -> None:
    """Another run may have cached some of them since this was queued."""
    (case,) = cases_of([recording])
    kept = TeamCache(recording.patient.study.team_id, [recording])
    wanted = [each for each in METHODS[spec.method].measures(spec) if each.name in names]
    with signals_for(spec, None, kept) as signals:
        signals.measure(case, signals.missing(case, wanted), progress)


def _open(openers: dict[str, Callable[[], read.Recording]], key: str) -> read.Recording:
    return openers[key]()
