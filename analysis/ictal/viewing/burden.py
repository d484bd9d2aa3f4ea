"""How much of a recording its seizures take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ictal.intervals import Interval, unite

HOUR_S = 3600


@dataclass(frozen=True)
class Burden:
    """Only recorded seconds count, so a seizure that runs through a gap is credited without it.

    ``worst_hour_s`` is the most seizure in any 60 minutes. It and ``per_hour`` are ``None`` for
    less than an hour of signal.
    """

    n_seizures: int
    recorded_s: float
    seizure_s: float
    fraction: float
    longest_s: float | None
    per_hour: float | None
    worst_hour_s: float | None


def seizure_burden(seizures: Iterable[Interval], stretches: Sequence[Interval]) -> Burden:
    """Seizures that overlap count as one. ``stretches`` are the recorded intervals."""
    recorded = np.array(stretches, dtype=float).reshape(-1, 2)
    each = [np.clip(recorded, start, end) for start, end in unite(seizures)]
    each = [parts[parts[:, 1] > parts[:, 0]] for parts in each]
    lengths = [float(np.diff(parts).sum()) for parts in each]
    recorded_s, seizure_s = float(np.diff(recorded).sum()), sum(lengths, 0.0)
    worst_s = 0.0
    if seizure_s:
        # Some worst hour begins with a seizure.
        parts = np.concatenate(each)
        until = np.cumsum(np.diff(parts))
        so_far = np.column_stack([until - np.diff(parts).ravel(), until])
        hour_later = np.interp(parts[:, 0] + HOUR_S, parts.ravel(), so_far.ravel())
        worst_s = float((hour_later - so_far[:, 0]).max())
    is_long = recorded_s >= HOUR_S
    return Burden(
        n_seizures=len(lengths),
        recorded_s=recorded_s,
        seizure_s=seizure_s,
        fraction=seizure_s / recorded_s if recorded_s else 0.0,
        longest_s=max(lengths, default=None),
        per_hour=len(lengths) * HOUR_S / recorded_s if is_long else None,
        worst_hour_s=worst_s if is_long else None,
    )
