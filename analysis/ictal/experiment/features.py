"""What an experiment computes from its recordings before anything is learnt."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from ictal.cases import Case
from ictal.datasets.duplicates import SampleFingerprint, mark_duplicates, sample_fingerprint
from ictal.detector import Measure, Recipe, TableProvider
from ictal.detector.parallel import in_parallel
from ictal.detector.signals import Signals
from ictal.errors import InputError
from ictal.features.cache import UNREADABLE, Cache, FolderCache, fingerprint
from ictal.methods import METHODS
from ictal.progress import Progress, portion, silent

_FEATURES_SHARE = 0.5  # of the work, when none are cached


def signals_for(recipe: Recipe, tables: TableProvider | None, cache: Cache | None) -> Signals:
    opener = METHODS[recipe.method].encoder.open
    return Signals(recipe.features, tables, opener, cache=cache, recipe=recipe)


@contextmanager
def shared_cache(cache: Cache | None, workers: int) -> Iterator[Cache | None]:
    """Processes share rows through a cache, so they get a temporary one if there is none."""
    with ExitStack() as stack:
        if cache is not None:
            stack.callback(cache.trim)
        elif workers > 1:
            cache = FolderCache(stack.enter_context(tempfile.TemporaryDirectory(prefix="ictal-")))
        yield cache


def needed_measures(
    recipe: Recipe, cases: Iterable[Case], trained_on: Iterable[Case]
) -> list[tuple[Case, list[Measure]]]:
    measures, keys = METHODS[recipe.method].measures(recipe), {case.key for case in trained_on}
    recorded = [measure for measure in measures if not measure.is_copy]
    return [(case, measures if case.key in keys else recorded) for case in cases]


def compute_features(
    signals: Signals,
    recipe: Recipe,
    cases: tuple[Case, ...],
    trained_on: Iterable[Case],
    *,
    workers: int,
    progress: Progress,
) -> Progress:
    """Compute what is not cached. Returns the part of ``progress`` that is left for the rest."""
    if METHODS[recipe.method].uses_tables:
        reached = [0.0]

        def report(fraction: float, message: str) -> None:
            reached[0] = _FEATURES_SHARE * fraction
            progress(reached[0], message)

        signals.load(cases, report, workers)
        return portion(progress, reached[0], 1)
    if signals.cache is None:
        return progress
    signals.identify(cases, workers)
    needs = needed_measures(recipe, cases, trained_on)
    missing = [(case, own) for case, each in needs if (own := signals.missing(case, each))]
    missing.sort(key=lambda need: -signals.stretches(need[0])[-1][1])  # So all cores end together.
    share = _FEATURES_SHARE * len(missing) / len(cases)
    computed = in_parallel(
        lambda need, report: signals.measure(*need, report),
        missing,
        workers=workers,
        progress=portion(progress, 0, share),
        noun="Recording",
    )
    list(computed)
    return portion(progress, share, 1)


def with_duplicates(
    cases: Iterable[Case],
    cache: Cache | None,
    workers: int = 1,
    progress: Progress = silent,
    known: Mapping[str, SampleFingerprint] | None = None,
) -> tuple[Case, ...]:
    """As :func:`mark_duplicates`, on several cores and with the fingerprints cached."""
    cases = tuple(cases)
    if all(case.duplicates is not None for case in cases):
        return cases
    known = dict(known or {})
    unread = [case for case in cases if case.key not in known]
    found = in_parallel(
        lambda case, report: _samples_fingerprint(case, cache, report),
        unread,
        workers=workers,
        progress=progress,
        noun="Recording",
    )
    known.update(zip((case.key for case in unread), found, strict=True))
    return mark_duplicates(cases, known)


def _samples_fingerprint(case: Case, cache: Cache | None, progress: Progress) -> SampleFingerprint:
    try:
        recording = case.open()
    except InputError:  # Whatever needs its samples says so, and by name.
        return SampleFingerprint()
    if cache is None:
        return sample_fingerprint(recording, progress)
    entry = cache.content_of(case), fingerprint("landmarks")
    with suppress(*UNREADABLE), cache.reading(*entry) as file, np.load(file) as stored:
        return SampleFingerprint(*stored["landmarks"])
    landmarks = np.array(sample_fingerprint(recording, progress), np.int64)
    with cache.writing(*entry) as file:
        np.savez(file, landmarks=landmarks)
    return SampleFingerprint(*landmarks)
