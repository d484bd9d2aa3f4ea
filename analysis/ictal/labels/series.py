"""Consecutive recordings on one timeline, for a list of clock times that names no file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from ictal.labels.names import could_describe, path_parts
from ictal.labels.options import KnownRecording
from ictal.labels.zones import elapsed_between

_OVERLAP_S = 1.0  # Headers give the start in whole seconds.


@dataclass(frozen=True)
class Series:
    """``whole`` spans the ``parts``, each of which comes with the time at which it starts."""

    whole: KnownRecording
    parts: tuple[tuple[float, KnownRecording], ...]

    @classmethod
    def of(cls, file_name: str, recordings: Sequence[KnownRecording]) -> Self | None:
        """None unless they lie in one folder, have starts, and follow each other."""
        own = [each for each in recordings if could_describe(file_name, each.name)]
        dated = [(each.start, each) for each in own if each.start and each.span_s]
        folders = {tuple(path_parts(each.name)[:-1]) for each in own}
        if len(own) < 2 or len(dated) < len(own) or len(folders) > 1:
            return None
        dated.sort(key=lambda pair: pair[0])
        origin, zone = dated[0][0], own[0].time_zone
        offsets = [elapsed_between(origin, start, zone or "UTC") for start, _ in dated]
        if any(len(readings) != 1 for readings in offsets):
            return None
        parts = tuple((at, each) for (at,), (_, each) in zip(offsets, dated, strict=True))
        extents = [(at, at + (each.span_s or 0)) for at, each in parts]
        between = [(before[1], after[0]) for before, after in pairwise(extents)]
        if any(end - start < -_OVERLAP_S for start, end in between):
            return None
        gaps = tuple((start, end) for start, end in between if end > start)
        return cls(KnownRecording("", extents[-1][1], origin, gaps=gaps, time_zone=zone), parts)

    def split(self, start_s: float, end_s: float) -> Iterator[tuple[KnownRecording, float, float]]:
        """The share of an interval that each recording has, in its own time."""
        for at, each in self.parts:
            first, last = max(start_s - at, 0.0), min(end_s - at, each.span_s or 0)
            if last > first:
                yield each, first, last
