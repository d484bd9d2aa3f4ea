"""A de-identified copy of a recording, written anew so that other programs read it right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from functools import cache
from itertools import chain

from ictal.deidentify.files import identity_of, patient_fields, private_words, signal_fields
from ictal.deidentify.texts import IsIdentifying, never, redact
from ictal.read import VOLTAGE_UNITS, Annotation, Recording, Signal
from ictal.read.fields import encoded
from ictal.read.header import MARKED_BAD, is_annotation_signal
from ictal.read.layout import Layout, Track, can_fill, fitting_shape
from ictal.read.units import decode_unit

_BLOCK_VALUES = 2**21
_UNIT_NAMES = {factor: name for name, factor in VOLTAGE_UNITS.items()}


@dataclass(frozen=True)
class Exported:
    """``suffix`` is ``.edf`` or ``.bdf``; ``chunks`` are of bounded size, ``size`` bytes in all."""

    suffix: str
    size: int
    chunks: Iterator[bytes]


def export(
    recording: Recording,
    *,
    shift_days: int,
    is_identifying: IsIdentifying = never,
    annotations: Sequence[Annotation] | None = None,
) -> Exported:
    """What :func:`deidentify` gives, as a strictly conforming, continuous EDF+ or BDF+ file.

    Every stored value stays. Gaps hold zeros and are annotated ``BAD_ACQ_SKIP``, since other
    readers refuse a discontinuous file or close its gaps. Signals without a usable range or
    name are left out.

    Parameters
    ----------
    annotations : The recording's own, if they are at hand. It spares a pass over the file.
    """
    header = recording.header
    identity = identity_of(header)
    is_private = private_words(identity, is_identifying)
    entries = [each for each in signal_fields(header, is_private) if not is_annotation_signal(each)]
    kept = [n for n, each in enumerate(recording.signals) if each.problem in (None, MARKED_BAD)]
    signals = [recording.signals[position] for position in kept]
    counts = [signal.samples_per_record for signal in signals]
    record_s = Decimal(repr(header.stated_record_s)).normalize()
    fills_gaps = can_fill(recording.stretches, sum(signal.rate_hz for signal in signals))
    if fills_gaps and len(set(counts)) == 1:
        n_samples = round(recording.span_s * signals[0].rate_hz)
        if n_samples % counts[0]:
            count, record_s = fitting_shape(signals[0].rate_hz, len(signals), n_samples)
            counts = [count] * len(signals)

    clean = cache(lambda text: redact(text, is_private))
    notes = recording.annotations if annotations is None else annotations
    start, clock = recording.start, recording.start_clock
    layout = Layout(
        [
            _track(recording, signals, [n for n, each in enumerate(counts) if each == count], count)
            for count in dict.fromkeys(counts)
        ],
        recording.stretches,
        [replace(note, text=clean(note.text)) for note in notes],
        record_s=record_s,
        rate_hz=signals[0].rate_hz,
        sample_bytes=header.sample_bytes,
        fills_gaps=fills_gaps,
        delay_us=clock.microsecond if clock else 0,
    )
    head = layout.header(
        patient_fields(header, identity, timedelta(shift_days), start and start.date(), clock),
        [
            _conforming(entries[position], signal, count)
            for position, signal, count in zip(kept, signals, counts, strict=True)
        ],
    )
    suffix = ".bdf" if header.sample_bytes == 3 else ".edf"
    return Exported(suffix, layout.size, chain([head], layout.records(_BLOCK_VALUES)))


def _track(recording: Recording, signals: list[Signal], positions: list[int], count: int) -> Track:
    own = [signals[position] for position in positions]
    zeros = [_zero(signal) for signal in own]
    return Track(positions, count, zeros, recording.digital_channels(own).read)


def _zero(signal: Signal) -> int:
    (low, high), (digital_low, digital_high) = signal.physical_range, signal.digital_range
    share = min(max(-low / (high - low), 0), 1)
    return round(digital_low + share * (digital_high - digital_low))


def _conforming(entry: dict[str, bytes], signal: Signal, count: int) -> dict[str, bytes]:
    ends = [entry[f"physical {end}"].replace(b",", b".").decode() for end in ("minimum", "maximum")]
    (digital_low, low), (digital_high, high) = sorted(zip(signal.digital_range, ends, strict=True))
    return entry | encoded(
        {
            "unit": _UNIT_NAMES.get(signal.microvolts_per_unit or 0) or decode_unit(entry["unit"]),
            "physical minimum": low,
            "physical maximum": high,
            "digital minimum": round(digital_low),
            "digital maximum": round(digital_high),
            "samples per record": count,
        }
    )
