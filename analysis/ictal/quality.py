"""What is wrong with a recording's signals, in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictal.electrodes import parse_labels
from ictal.progress import Progress, portion, silent
from ictal.read import Recording, Signal
from ictal.sources import ChannelSource

__all__ = ["ChannelQuality", "Finding", "Quality", "assess"]

_VERSION = 1
_PIECE_EPOCHS = 10
_MOST_PIECES = 360
_PIECE_VALUES = 2**21
_LONGEST_EPOCH = 2**15
_SHORTEST_EPOCH = 8
_MAINS_HZ = (50, 60)
_MAINS_WIDTH_HZ = 2.0
_FLAT_UV = 0.5
_FLAT_SHARE = 0.1
_CLIPPED_SHARE = 0.001
_MAINS_SHARE = 0.5
_PLAUSIBLE_UV = (0.5, 1000.0)
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Finding:
    """``kind`` is ``flat``, ``clipped``, ``mains``, ``amplitude``, ``gaps`` or ``reader``."""

    kind: str
    text: str
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class ChannelQuality:
    """One EEG signal, measured in epochs of a second.

    Attributes
    ----------
    amplitude_uv : The median standard deviation of the epochs that are not flat.
    flat_share : Of epochs, those in which the signal does not move.
    clipped_share : Of samples, those on a plateau at the signal's extremes.
    mains_share, mains_hz : The median share of an epoch's power near 50 or 60 Hz, whichever is
        larger. Both are 0 where the rate is too low to tell.
    """

    label: str
    amplitude_uv: float
    flat_share: float
    clipped_share: float
    mains_share: float
    mains_hz: int


@dataclass(frozen=True)
class Quality:
    """``examined_s`` is how much of the ``duration_s`` was measured."""

    examined_s: float
    duration_s: float
    findings: tuple[Finding, ...]
    channels: tuple[ChannelQuality, ...]

    def to_json(self) -> dict[str, Any]:
        findings = [asdict(each) | {"channels": list(each.channels)} for each in self.findings]
        channels = [asdict(each) for each in self.channels]
        return {"version": _VERSION, **asdict(self), "findings": findings, "channels": channels}


def assess(recording: Recording, progress: Progress = silent) -> Quality:
    """Measure each EEG signal. Of a long recording, an hour is read, in evenly spread pieces."""
    usable = [position for position, signal in enumerate(recording.signals) if not signal.problem]
    by_rate: dict[float, list[int]] = {}
    for position, meaning in zip(usable, parse_labels(recording.labels), strict=True):
        if meaning.is_eeg:
            by_rate.setdefault(recording.signals[position].rate_hz, []).append(position)
    measured: dict[int, ChannelQuality] = {}
    examined_s = 0.0
    for number, positions in enumerate(by_rate.values()):
        source = recording.channels(positions)
        meter = _Meter([recording.signals[position] for position in positions])
        share = portion(progress, number / len(by_rate), (number + 1) / len(by_rate))
        for epochs in _pieces(source, share):
            meter.add(epochs)
        if meter.n_samples:
            measured.update(zip(positions, meter.results(), strict=True))
            examined_s = max(examined_s, meter.n_samples / source.rate_hz)
    channels = tuple(measured[position] for position in sorted(measured))
    findings = [*_channel_findings(channels), *_recording_findings(recording, bool(by_rate))]
    return Quality(round(examined_s, 3), recording.duration_s, tuple(findings), channels)


def _pieces(source: ChannelSource, progress: Progress) -> Iterator[NDArray[np.float64]]:
    """Arrays shaped (channels, epochs, samples)."""
    lengths = np.array([segment.n_samples for segment in source.segments])
    room = _PIECE_VALUES // len(source.names)
    epoch = int(
        min(max(round(source.rate_hz), _SHORTEST_EPOCH), _LONGEST_EPOCH, room, max(lengths))
    )
    per_piece = min(_PIECE_EPOCHS, room // epoch)
    counts = -(-(lengths // epoch) // per_piece)
    firsts, total = np.cumsum(counts) - counts, int(counts.sum())
    chosen = np.linspace(0, total - 1, min(total, _MOST_PIECES)).round().astype(int)
    for done, piece in enumerate(chosen):
        progress(done / len(chosen), "Checking the signals")
        segment = int(np.searchsorted(firsts, piece, side="right")) - 1
        start = int(piece - firsts[segment]) * per_piece * epoch
        count = min(per_piece, int(lengths[segment] - start) // epoch)
        yield source.read(segment, start, start + count * epoch).reshape(-1, count, epoch)


class _Meter:
    def __init__(self, signals: Sequence[Signal]) -> None:
        self._signals = signals
        self.n_samples = 0
        scales = np.array([[signal.microvolts_per_unit or 1.0] for signal in signals])
        ends = np.sort([signal.physical_range for signal in signals]) * scales
        digital = np.abs(np.diff([signal.digital_range for signal in signals]))
        self._steps = np.diff(ends) / digital
        self._deviations: list[NDArray[np.float64]] = []
        self._flat: list[NDArray[np.bool_]] = []
        self._mains: list[NDArray[np.float32]] = []
        self._extremes: list[NDArray[np.float64]] = []
        self._resting: list[NDArray[np.int64]] = []

    def add(self, epochs: NDArray[np.float64]) -> None:
        self.n_samples += epochs[0].size
        # Counted in steps of the converter, so that a wrong unit does not look flat.
        flat = np.ptp(epochs, axis=2) <= np.minimum(2.5 * self._steps, _FLAT_UV)
        self._flat.append(flat)
        self._deviations.append(epochs.std(axis=2))
        self._mains.append(self._mains_shares(epochs))
        self._count_clipped(epochs, ~flat)

    def _count_clipped(self, epochs: NDArray[np.float64], moving: NDArray[np.bool_]) -> None:
        """Samples that rest at the piece's extremes: an amplifier may saturate before the range
        does. One sample there is a peak, as many programs fit the range to the signal."""
        samples = epochs.reshape(len(epochs), -1)
        repeats = np.diff(samples, prepend=np.nan) == 0
        resting = (repeats | np.roll(repeats, -1, axis=1)) & moving.repeat(epochs.shape[2], axis=1)
        extremes = np.stack([samples.min(axis=1), samples.max(axis=1)], axis=1)
        self._extremes.append(extremes)
        self._resting.append(
            ((samples[:, None] == extremes[..., None]) & resting[:, None]).sum(axis=2)
        )

    def _clipped(self) -> NDArray[np.float64]:
        """Each signal's share, counting only near the extremes of everything that was read."""
        extremes = np.array(self._extremes)
        overall = np.stack([extremes.min(axis=(0, 2)), extremes.max(axis=(0, 2))], axis=1)
        # A signal of a few steps rests at its extremes for want of resolution.
        is_resolved = np.diff(overall) > 200 * self._steps
        is_outermost = np.abs(extremes - overall) <= 0.1 * np.diff(overall)
        counts = np.array(self._resting) * (is_outermost & is_resolved)
        return np.asarray(counts.sum(axis=(0, 2)) / self.n_samples)

    def _mains_shares(self, epochs: NDArray[np.float64]) -> NDArray[np.float32]:
        centred = epochs - epochs.mean(axis=2, keepdims=True)
        power = np.abs(np.fft.rfft(centred * np.hanning(epochs.shape[2]))) ** 2
        hz = np.fft.rfftfreq(epochs.shape[2], 1 / self._signals[0].rate_hz)
        near = [
            power[..., np.abs(hz - mains) <= _MAINS_WIDTH_HZ].sum(axis=2) for mains in _MAINS_HZ
        ]
        total = np.maximum(power.sum(axis=2), np.finfo(float).tiny)
        return (np.stack(near, axis=2) / total[..., None]).astype(np.float32)

    def results(self) -> Iterator[ChannelQuality]:
        flat, deviations, mains = (
            np.concatenate(each, axis=1) for each in (self._flat, self._deviations, self._mains)
        )
        clipped = self._clipped()
        for row, signal in enumerate(self._signals):
            moving = ~flat[row]
            amplitude = np.median(deviations[row, moving]) if moving.any() else 0.0
            shares = np.median(mains[row, moving], axis=0) if moving.any() else np.zeros(1)
            yield ChannelQuality(
                label=signal.label,
                amplitude_uv=float(f"{amplitude:.4g}"),
                flat_share=round(float(flat[row].mean()), 4),
                clipped_share=round(float(clipped[row]), 5),
                mains_share=round(float(shares.max()), 4),
                mains_hz=_MAINS_HZ[int(shares.argmax())] if shares.max() else 0,
            )


def _channel_findings(channels: Sequence[ChannelQuality]) -> Iterator[Finding]:
    least, most = _PLAUSIBLE_UV
    if flat := [each for each in channels if each.flat_share >= _FLAT_SHARE]:
        share = _share([each.flat_share for each in flat])
        yield _about("flat", flat, f"flat for {share} of the time. An electrode may be off.")
    if clipped := [each for each in channels if each.clipped_share >= _CLIPPED_SHARE]:
        share = _share([each.clipped_share for each in clipped])
        yield _about("clipped", clipped, f"clipped in {share} of the samples: peaks are cut off.")
    for hz in _MAINS_HZ:
        if noisy := [c for c in channels if c.mains_hz == hz and c.mains_share >= _MAINS_SHARE]:
            share = _share([each.mains_share for each in noisy])
            advice = f"A notch filter at {hz} Hz removes it."
            yield _about("mains", noisy, f"mostly mains hum: {share} of the power. {advice}")
    small = [each for each in channels if 0 < each.amplitude_uv < least]
    large = [each for each in channels if each.amplitude_uv > most]
    for odd, size in ((small, "small"), (large, "large")):
        if odd:
            typical = float(f"{np.median([each.amplitude_uv for each in odd]):.2g}")
            shown = np.format_float_positional(typical, trim="-")
            yield _about("amplitude", odd, f"too {size} for EEG, at {shown} µV. Check the unit.")


def _recording_findings(recording: Recording, has_eeg: bool) -> Iterator[Finding]:
    if gaps := recording.gaps:
        yield Finding(
            "gaps",
            f"The recording has {len(gaps):,} gap{'s' * (len(gaps) > 1)}, "
            f"{recording.span_s - recording.duration_s:,.6g} s in all; the first is from "
            f"{gaps[0][0]:.10g} to {gaps[0][1]:.10g} s. Times count through gaps.",
        )
    if not has_eeg and not recording.annotations_only:
        yield Finding("reader", "No signal is EEG, going by the labels.")
    yield from (Finding("reader", warning) for warning in recording.warnings)


def _share(shares: Sequence[float]) -> str:
    least, most = (
        f"{100 * share:.{1 if share < 0.1 else 0}f}%" for share in (min(shares), max(shares))
    )
    return most if least == most else f"{least} to {most}"


def _about(kind: str, channels: Sequence[ChannelQuality], state: str) -> Finding:
    labels = tuple(dict.fromkeys(each.label for each in channels))
    names = ", ".join(labels[:_NAMES_SHOWN])
    if len(labels) > _NAMES_SHOWN:
        names += f" and {len(labels) - _NAMES_SHOWN} more"
    return Finding(kind, f"{names} {'is' if len(labels) == 1 else 'are'} {state}", labels)
