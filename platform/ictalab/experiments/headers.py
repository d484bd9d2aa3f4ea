"""Cases for checking a run within a request: their headers come from the database."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

from ictal import read
from ictal.cases import Case
from ictal.intervals import Interval
from ictalab.studies.models import Recording


class _Signal(NamedTuple):
    rate_hz: float
    problem: str = ""


class _Header(NamedTuple):
    """All that :func:`ictal.experiment.prepare` asks of an opened recording."""

    labels: tuple[str, ...]
    signals: tuple[_Signal, ...]
    stretches: tuple[Interval, ...]


def without_samples(cases: Sequence[Case], recordings: Iterable[Recording]) -> list[Case]:
    """The same cases, fit only to be prepared. That then fetches no object."""
    by_key = {str(recording.pk): recording for recording in recordings}
    return [replace(case, open=partial(_header_of, by_key[case.key])) for case in cases]


def _header_of(recording: Recording) -> read.Recording:
    header = _Header(
        tuple(recording.signal_labels),
        tuple(map(_Signal, recording.signal_rates)),
        tuple((start, end) for start, end in recording.stretches),
    )
    return cast(read.Recording, header)
