"""Writing EDF+ and BDF+."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal import limits
from ictal.errors import InputError
from ictal.files import written_whole
from ictal.progress import Progress, portion, silent
from ictal.read import Annotation
from ictal.read.fields import encoded, fitted_labels, label_fields, start_fields
from ictal.read.layout import Layout, Track, can_fill, fitting_shape, record_shape
from ictal.read.timeline import sample_at
from ictal.sources import ArraySource, ChannelSource

__all__ = ["record_shape", "write_edf", "write_source"]

_BLOCK_VALUES = 2**21
LARGEST_VALUE = 9_999_999


def write_edf(
    path: str | PathLike[str],
    samples_uv: ArrayLike,
    rate_hz: float,
    labels: Sequence[str],
    *,
    start: datetime | None = None,
    annotations: Sequence[Annotation] = (),
    patient: str = "X X X X",
    equipment: str = "X",
) -> None:
    """Write an array, shaped (channels, samples) in µV. See :func:`write_source`."""
    source = ArraySource(samples_uv, rate_hz, labels)
    write_source(
        path, source, start=start, annotations=annotations, patient=patient, equipment=equipment
    )


def write_source(
    path: str | PathLike[str],
    source: ChannelSource,
    *,
    units: Sequence[str] | None = None,
    start: datetime | None = None,
    annotations: Sequence[Annotation] = (),
    patient: str = "X X X X",
    equipment: str = "X",
    fill_gaps: bool = True,
    progress: Progress = silent,
) -> list[str]:
    """Write channels as EDF+ (16 bits), or as BDF+ (24 bits) if the path ends in .bdf.

    Memory stays bounded. Each channel is scaled to its own range, so nothing is clipped. Records
    are as long as it takes for the samples to fill them. Where that cannot be, and in gaps, there
    are zeros annotated ``BAD_ACQ_SKIP``, which this library does not read back as samples.

    Parameters
    ----------
    units : The unit of each channel's values; µV by default.
    patient : The EDF+ patient field: code, sex, birth date and name.
    fill_gaps : Otherwise, and if the gaps are immense, the file is discontinuous. That is
        smaller, but other readers refuse it or close its gaps.

    Returns
    -------
    Warnings about what the format could not hold.
    """
    n_samples = sum(segment.n_samples for segment in source.segments)
    if not n_samples or not 0 < len(source.names) < limits.MAX_SIGNALS:
        raise InputError(f"A recording needs samples, and 1 to {limits.MAX_SIGNALS - 1} channels.")
    if len(annotations) > limits.MAX_ANNOTATIONS:
        raise InputError(
            f"There are more annotations than the limit of {limits.MAX_ANNOTATIONS:,}."
        )
    path = Path(path)
    width = 3 if path.suffix.lower() == ".bdf" else 2
    top, rate_hz, n_channels = 2 ** (8 * width - 1), source.rate_hz, len(source.names)
    per_record, record_s = record_shape(rate_hz, n_channels)
    stretches = []
    for segment in source.segments:
        start_s = segment.start_s - source.segments[0].start_s
        stretches.append((start_s, start_s + segment.n_samples / rate_hz))
    fill_gaps = len(stretches) == 1 or (fill_gaps and can_fill(stretches, rate_hz * n_channels))
    if fill_gaps:
        span = sample_at(stretches[-1][1], rate_hz)
        per_record, record_s = fitting_shape(rate_hz, n_channels, span)
    labels = fitted_labels(source.names)
    ranges = _ranges(source, portion(progress, 0, 0.4))
    low, high = np.array(ranges, dtype=float).T[:, :, None]

    def digital(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.rint((values - low) * ((2 * top - 1) / (high - low))) - top

    zeros = digital(np.clip(0, low, high))[:, 0].tolist()
    layout = Layout(
        [Track(range(n_channels), per_record, zeros, lambda *part: digital(source.read(*part)))],
        stretches,
        annotations,
        record_s=record_s,
        rate_hz=float(rate_hz),
        sample_bytes=width,
        fills_gaps=fill_gaps,
        delay_us=start.microsecond if start else 0,
    )
    signals = [
        label | _calibration_fields(unit, ends, top, per_record)
        for label, unit, ends in zip(
            label_fields(labels), units or ["uV"] * n_channels, ranges, strict=True
        )
    ]
    day, clock = (start.date(), start.time()) if start else (None, None)
    fields = encoded({"patient": patient}) | start_fields(day, clock, equipment)
    with written_whole(path) as unfinished, unfinished.open("wb") as file:
        file.write(layout.header(fields, signals))
        file.writelines(layout.records(_BLOCK_VALUES, portion(progress, 0.4, 1)))
    return [
        f"The label “{name}” is too long, and is shortened to “{label}”."
        for name, label in zip(source.names, labels, strict=True)
        if label != name
    ]


def _blocks(source: ChannelSource, progress: Progress) -> Iterator[NDArray[np.float64]]:
    lengths = [segment.n_samples for segment in source.segments]
    step = max(1, _BLOCK_VALUES // len(source.names))
    done, total = 0, sum(lengths)
    for segment, n_samples in enumerate(lengths):
        for first in range(0, n_samples, step):
            progress((done + first) / total, "Writing the recording")
            yield source.read(segment, first, min(first + step, n_samples))
        done += n_samples


def _ranges(source: ChannelSource, progress: Progress) -> list[tuple[str, str]]:
    low, high = np.full(len(source.names), np.inf), np.full(len(source.names), -np.inf)
    for block in _blocks(source, progress):
        low, high = np.minimum(low, block.min(axis=1)), np.maximum(high, block.max(axis=1))
    ranges = []
    for name, least, most in zip(source.names, low, high, strict=True):
        if not -LARGEST_VALUE < least <= most < LARGEST_VALUE:
            raise InputError(
                f"The channel “{name}” holds values that are missing, infinite or beyond "
                f"±{LARGEST_VALUE:,}. Check its unit."
            )
        most = most if most > least else least + 1
        ranges.append((_fit(least, ROUND_FLOOR), _fit(most, ROUND_CEILING)))
    return ranges


def _fit(value: float, rounding: str) -> str:
    """A number rounded outwards to a header field's 8 characters."""
    texts = (
        f"{Decimal(value).quantize(Decimal(10) ** -decimals, rounding):f}"
        for decimals in range(6, -1, -1)
    )
    return next(text for text in texts if len(text) <= 8)


def _calibration_fields(
    unit: str, ends: tuple[str, str], top: int, per_record: int
) -> dict[str, bytes]:
    return encoded(
        {
            "unit": unit,
            "physical minimum": ends[0],
            "physical maximum": ends[1],
            "digital minimum": -top,
            "digital maximum": top - 1,
            "samples per record": per_record,
        }
    )
