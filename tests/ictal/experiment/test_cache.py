"""Features are computed once, and neither the cache nor the number of workers changes a result."""

import os
from dataclasses import replace

import numpy as np
import pytest

from ictal.detector.parallel import in_parallel
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.features import FeatureTable
from ictal.features.cache import FolderCache, cached
from ictal.progress import silent
from tests.support.cases import CHEAP, quick, seizure_case, seizure_cases

FIXED_ALARM = {"threshold": 0.5, "smoothing_s": 0, "min_duration_s": 0}
WITHOUT_COPIES = {"options": {"augmentation": 0}}  # Which windows are copied depends on the labels.
OTHER_CLASSIFIER = {
    "boosted": {"trees": 5, "learning_rate": [0.2]},
    "channel-network": {"networks": 2},
    "envelope-forest": {"trees": 5},
    "volatility": "lda",
    "training-builder": "forest",
}


class CountingCache(FolderCache):
    written = 0

    def writing(self, content, fingerprint):
        self.written += 1
        return super().writing(content, fingerprint)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return seizure_cases(tmp_path_factory.mktemp("cases"), recordings=1)


def spec_of(method, **changes):
    cheap = CHEAP if method == "training-builder" else {}
    return ExperimentSpec.of(**quick(method, alarm=FIXED_ALARM) | cheap | changes)


def scores(evaluation):
    return [(part.key, part.fold, part.score.tobytes()) for part in evaluation.predictions]


@pytest.mark.parametrize("method", OTHER_CLASSIFIER)
def test_workers_and_the_cache_change_no_score_and_a_later_run_computes_nothing(
    method, cases, tmp_path
):
    spec, cache = spec_of(method), CountingCache(tmp_path)
    plain = scores(evaluate(cases, spec))
    assert scores(evaluate(cases, spec, cache=cache, workers=2)) == plain
    assert len(list(cache.folder.iterdir())) >= 2 * len(cases)

    changes = {"classifier": OTHER_CLASSIFIER[method], "alarm": FIXED_ALARM | {"threshold": 0.7}}
    cache.written = 0
    assert scores(evaluate(cases, spec_of(method, **changes), cache=cache)) != plain
    assert cache.written == 0


@pytest.mark.parametrize(
    ("method", "changes"),
    [("boosted", {}), ("training-builder", {}), ("channel-network", WITHOUT_COPIES)],
)
def test_other_labels_and_another_protocol_compute_nothing(method, changes, cases, tmp_path):
    cache, held = CountingCache(tmp_path), {"kind": "holdout", "holdout": ["p0"]}
    evaluate(cases, spec_of(method, **changes), cache=cache)
    cache.written = 0
    relabelled = [replace(case, seizures=((20, 38),)) for case in cases]
    tested = evaluate(relabelled, spec_of(method, protocol=held, **changes), cache=cache)
    assert (len(tested.predictions), cache.written) == (1, 0)


def test_other_samples_under_the_same_name_and_other_settings_are_computed_anew(tmp_path):
    cache, spec = CountingCache(tmp_path), spec_of("boosted")
    cases = seizure_cases(tmp_path, recordings=1)
    evaluate(cases, spec, cache=cache)
    each, cache.written = cache.written // len(cases), 0

    cases[0] = seizure_case(tmp_path, 0, 0, seconds=50)
    assert scores(evaluate(cases, spec, cache=cache)) == scores(evaluate(cases, spec))
    assert cache.written == each > 0
    evaluate(cases, spec_of("boosted", features={"length_s": 3}), cache=cache)
    assert cache.written > 2 * each


def tables():
    for start in (0.0, 3.0):
        times = start + np.arange(3)
        yield FeatureTable(times, times + 1, ("a",), times[:, None].astype(np.float32) + 0.25)


def values(found):
    return [value for table in found for value in table.values.ravel().tolist()]


def test_a_damaged_entry_is_computed_again_wherever_the_damage_lies(tmp_path):
    cache = FolderCache(tmp_path)
    expected = values(cached(cache, "content", "settings", tables))
    (entry,) = cache.folder.iterdir()
    whole = entry.read_bytes()
    for at in range(0, len(whole), 7):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]):
            entry.write_bytes(damaged)
            assert values(cached(cache, "content", "settings", tables)) == expected, at
    assert values(cached(cache, "content", "settings", pytest.fail)) == expected


def test_the_limit_drops_what_was_used_longest_ago_and_nothing_of_anyone_else(tmp_path):
    (own := tmp_path / "results.zip").write_bytes(b"kept")
    cache = FolderCache(tmp_path)
    for name in "abc":
        list(cached(cache, name, "settings", tables))
    for age, entry in enumerate(sorted(cache.folder.iterdir())):
        os.utime(entry, (age, age))
    list(cached(cache, "a", "settings", tables))
    cache.limit_bytes = 2 * entry.stat().st_size
    cache.trim()
    assert [cache.has(name, "settings") for name in "abc"] == [True, False, True]
    assert own.exists()
    assert cache.folder.stat().st_mode & 0o077 == 0


def test_a_process_that_dies_or_refuses_ends_the_work_with_a_reason():
    def run(work):
        return list(in_parallel(work, range(4), workers=2, progress=silent, noun="Fold"))

    def refuse(number, _):
        raise InputError(f"Fold {number} has one class.")

    assert run(lambda number, _: number**2) == [0, 1, 4, 9]
    with pytest.raises(InputError, match="Fold 0 has one class"):
        run(refuse)
    with pytest.raises(InputError, match="lack of memory"):
        run(lambda *_: os._exit(1))
