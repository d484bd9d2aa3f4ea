"""Micromed's TRC, through Neo."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
from neo.rawio import MicromedRawIO
from numpy.typing import NDArray

from ictal.convert.acquisition import Acquisition, Subject, pauses_between
from ictal.convert.staging import stage
from ictal.errors import InputError
from ictal.montage.types import with_references
from ictal.read import VOLTAGE_UNITS, Annotation, ByteSource
from ictal.read.units import decode_text
from ictal.sources import Segment

_UNITS = {"1": "V", "percent": "%", "dimensionless": "none"}
_HEADER_TYPE_BYTE = 175


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    if main.read(_HEADER_TYPE_BYTE, 1) in (b"\0", b"\1", b"\2", b"\3"):
        raise InputError("The Micromed file is older than System 98 (type 4). Export it as EDF.")
    reader = MicromedRawIO(str(stage(main, scratch / "recording.trc")))
    reader.parse_header()
    source = _Source(reader)
    starts_s = [reader.segment_t_start(0, number) for number in range(reader.segment_count(0))]
    about = reader.raw_annotations["blocks"][0]
    grounds = about["segments"][0]["signals"][0]["__array_annotations__"]["ground"]
    units = [_UNITS.get(unit, str(unit)) for unit in reader.header["signal_channels"]["units"]]
    clocks = list(zip(source.firsts, starts_s, strict=False))
    return Acquisition(
        source,
        with_references(source.names, [_before_nul(ground) for ground in grounds]),
        units=["uV" if unit in VOLTAGE_UNITS else unit for unit in units],
        scales=[VOLTAGE_UNITS.get(unit, 1.0) for unit in units],
        annotations=list(_annotations(reader, source.rate_hz)),
        pauses=pauses_between(clocks, source.rate_hz, 0.5 / source.rate_hz),
        start=about["rec_datetime"] + timedelta(seconds=starts_s[0]),
        subject=_subject(main),
    )


class _Source:
    """The stored samples, in each channel's own unit. A read stays within one of Neo's segments."""

    def __init__(self, reader: MicromedRawIO) -> None:
        self._reader = reader
        self.names = tuple(map(_before_nul, reader.header["signal_channels"]["name"]))
        self.rate_hz = float(reader.get_signal_sampling_rate(0))
        sizes = (reader.get_signal_size(0, n, 0) for n in range(reader.segment_count(0)))
        self.firsts = list(accumulate(map(int, sizes), initial=0))
        self.segments = (Segment(0.0, self.firsts[-1]),)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        number = int(np.searchsorted(self.firsts, start, "right")) - 1
        first = self.firsts[number]
        stored = self._reader.get_analogsignal_chunk(0, number, start - first, stop - first, 0)
        return self._reader.rescale_signal_raw_to_float(stored, "float64", 0).T


def _annotations(reader: MicromedRawIO, rate_hz: float) -> Iterator[Annotation]:
    first = round(reader.segment_t_start(0, 0) * rate_hz)
    for segment in range(reader.segment_count(0)):
        for number, kind in enumerate(reader.header["event_channels"]["name"]):
            samples, lengths, texts = reader.get_event_timestamps(0, segment, number)
            for n, (sample, text) in enumerate(zip(samples, texts, strict=True)):
                yield Annotation(
                    (int(sample) - first) / rate_hz,
                    None if lengths is None else int(lengths[n]) / rate_hz,
                    _before_nul(text) if kind == "Note" else f"{kind} {text}",
                )


def _subject(main: ByteSource) -> Subject:
    surname, name = (_before_nul(decode_text(main.read(*at))) for at in ((64, 22), (86, 20)))
    month, day, year = main.read(106, 3)
    born = None
    with suppress(ValueError):
        born = date(1900 + year, month, day)
    return Subject(name=f"{name} {surname}", born=born)


def _before_nul(text: str) -> str:
    """A field may still hold the end of a longer, earlier text."""
    return str(text).split("\0")[0].strip()
