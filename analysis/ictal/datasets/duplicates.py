"""Noticing the same samples in two recordings, whatever their names and headers say."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ictal.cases import Case
from ictal.datasets.landmarks import some_landmarks
from ictal.errors import InputError
from ictal.montage import eeg_flags
from ictal.progress import Progress, portion, silent
from ictal.read import Recording

__all__ = ["SampleFingerprint", "duplicate_pairs", "mark_duplicates", "sample_fingerprint"]

_FEWEST_IN_A_RECORDING = 600
_MATCHES = 2
_MOST_NOTICES = 10


class SampleFingerprint(NamedTuple):
    """Some of a recording's landmarks: about 600, or 720 an hour if that is more.

    Attributes
    ----------
    hashes : From 0 to 2**63, each once. Recordings with none in common share no samples.
    positions : The number of each one's sample.
    """

    hashes: Sequence[int] = ()
    positions: Sequence[int] = ()


def sample_fingerprint(recording: Recording, progress: Progress = silent) -> SampleFingerprint:
    """Read a recording's EEG, a piece at a time. Flat and calibration signal leave no mark."""
    usable = [n for n, signal in enumerate(recording.signals) if not signal.problem]
    # A channel of triggers or of a stimulus may be the same for everyone.
    eeg = [n for n, is_eeg in zip(usable, eeg_flags(recording.labels), strict=True) if is_eeg]
    by_rate = defaultdict(list)
    for number in eeg or usable:
        by_rate[recording.signals[number].rate_hz].append(number)
    if not by_rate:
        return SampleFingerprint()
    source = recording.channels(by_rate[max(by_rate, key=lambda hz: (len(by_rate[hz]), hz))])
    found = some_landmarks(source, _FEWEST_IN_A_RECORDING, progress=progress)
    return SampleFingerprint(list(found), list(found.values()))


def duplicate_pairs(fingerprints: Mapping[str, SampleFingerprint]) -> set[tuple[str, str]]:
    """The names, in order, of each two recordings that share samples.

    They have landmarks in common that lie equally far apart in both.
    """
    names = sorted(fingerprints)
    hashes, positions = (
        np.concatenate([np.empty(0, np.int64), *(np.array(own, np.int64) for own in each)])
        for each in zip(SampleFingerprint(), *(fingerprints[n] for n in names), strict=True)
    )
    owners = np.repeat(np.arange(len(names)), [len(fingerprints[n].hashes) for n in names])
    _, which, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    holders = defaultdict(list)
    for row in np.flatnonzero(counts[which] > 1):
        holders[which[row]].append((names[owners[row]], int(positions[row])))
    # Many copies of one file have all their landmarks alike, so those are paired up only once.
    alike = Counter(tuple((name, at - own[0][1]) for name, at in own) for own in holders.values())
    shifts = Counter[tuple[str, str, int]]()
    for places, count in alike.items():
        for (first, here), (second, there) in combinations(places, 2):
            shifts[first, second, here - there] += count
    return {(first, second) for (first, second, _), n in shifts.items() if n >= _MATCHES}


def mark_duplicates(
    cases: Iterable[Case],
    known: Mapping[str, SampleFingerprint] | None = None,
    progress: Progress = silent,
) -> tuple[Case, ...]:
    """The cases with their ``duplicates``. Patients who share samples become one person.

    Parameters
    ----------
    known : Fingerprints by key. The other cases are read, unless all are marked already.
    """
    cases, known, fingerprints = tuple(cases), known or {}, {}
    if all(case.duplicates is not None for case in cases):
        return cases
    for number, case in enumerate(cases):
        report = portion(progress, number / len(cases), (number + 1) / len(cases))
        fingerprints[case.key] = known[case.key] if case.key in known else _read(case, report)
    person = {case.key: case.person for case in cases}
    people, copies = DisjointSet(person.values()), defaultdict(set)
    for first, second in duplicate_pairs(fingerprints):
        people.merge(person[first], person[second])
        copies[first].add(second)
        copies[second].add(first)
    return tuple(
        replace(c, person=min(people.subset(c.person)), duplicates=frozenset(copies[c.key]))
        for c in cases
    )


def duplicate_notices(cases: Sequence[Case]) -> list[str]:
    """Names each marked recording together with those that it shares samples with."""
    several = len({case.study for case in cases}) > 1
    titles = {
        c.key: f"{c.title} ({c.study})" if several and f"{c.study}/" not in c.title else c.title
        for c in cases
    }
    lines, named = [], set[str]()
    for case in cases:
        copies = titles.keys() & (case.duplicates or ())
        if copies and not named >= {case.key, *copies}:
            named |= {case.key, *copies}
            others = ", ".join(sorted(titles[key] for key in copies))
            lines.append(f"{titles[case.key]} shares samples with {others}.")
    if not lines:
        return []
    if len(lines) > _MOST_NOTICES:  # One notice, however many there are, but none goes unnamed.
        lines = [" ".join(lines)]
    return [
        *lines,
        "Recordings that share samples are taken as one person's, and kept together in splits. "
        "Where both are tested, what they share counts twice: remove the copies if you can.",
    ]


def _read(case: Case, progress: Progress) -> SampleFingerprint:
    try:
        recording = case.open()
    except InputError:  # Whatever needs its samples says so, and by name.
        return SampleFingerprint()
    return sample_fingerprint(recording, progress)
