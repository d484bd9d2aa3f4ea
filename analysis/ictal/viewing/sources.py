"""The channel sources behind a layout's rows."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

from ictal.montage import derive
from ictal.read import ByteSource, Recording
from ictal.sources import ChannelSource
from ictal.viewing.layout import Row


@dataclass(frozen=True)
class RowSource:
    """The rows at ``positions``, which are read together."""

    positions: list[int]
    source: ChannelSource
    is_voltage: bool


def sources_of(recording: Recording, rows: Sequence[Row]) -> list[RowSource]:
    """Recorded signals keep their own rates. The same seconds of all are fetched once."""
    recording = copy.copy(recording)
    recording.source = _LastRange(recording.source)
    usable = [n for n, signal in enumerate(recording.signals) if not signal.problem]
    sources = []
    if derived := [n for n, row in enumerate(rows) if row.signal is None]:
        sources.append(RowSource(derived, derive(recording, [rows[n].name for n in derived]), True))
    alike: dict[tuple[float, bool], dict[int, int]] = {}
    for position, row in enumerate(rows):
        if row.signal is not None:
            signal = recording.signals[usable[row.signal]]
            is_voltage = row.is_eeg or signal.microvolts_per_unit is not None
            alike.setdefault((signal.rate_hz, is_voltage), {})[position] = usable[row.signal]
    for (_, is_voltage), members in alike.items():
        source = recording.channels(list(members.values()))
        sources.append(RowSource(list(members), source, is_voltage))
    # Those that are filtered need the widest range, so they go first.
    return sorted(sources, key=lambda each: not each.is_voltage)


class _LastRange:
    """A data record holds every signal, so what one source fetched serves the next."""

    def __init__(self, source: ByteSource) -> None:
        self._source, self.size = source, source.size
        self._offset, self._content = 0, b""

    def read(self, offset: int, length: int) -> bytes:
        start = offset - self._offset
        if start < 0 or start + length > len(self._content):
            self._offset, self._content, start = offset, self._source.read(offset, length), 0
        return self._content[start : start + length]
