"""Stretches of time, as (start, end) in seconds."""

from collections import deque
from collections.abc import Iterable, Sequence

Interval = tuple[float, float]


def unite(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    """Sort intervals and join those that overlap or touch."""
    united: list[Interval] = []
    for start, end in sorted(intervals):
        if united and start <= united[-1][1]:
            united[-1] = (united[-1][0], max(united[-1][1], end))
        else:
            united.append((start, end))
    return tuple(united)


def agree(first: Sequence[Interval], second: Sequence[Interval]) -> bool:
    """Whether two sorted lists are the same to a second, as label files round differently."""
    return len(first) == len(second) and all(
        max(abs(a[0] - b[0]), abs(a[1] - b[1])) <= 1 for a, b in zip(first, second, strict=True)
    )


def intersect(first: Iterable[Interval], second: Iterable[Interval]) -> tuple[Interval, ...]:
    """The time that lies in both, in order."""
    ours, theirs = deque(unite(first)), deque(unite(second))
    shared = []
    while ours and theirs:
        start, end = max(ours[0][0], theirs[0][0]), min(ours[0][1], theirs[0][1])
        if start < end:
            shared.append((start, end))
        (ours if ours[0][1] < theirs[0][1] else theirs).popleft()
    return tuple(shared)


def covered_s(intervals: Iterable[Interval]) -> float:
    """Time that several of them hold counts once."""
    return sum((end - start for start, end in unite(intervals)), 0.0)
