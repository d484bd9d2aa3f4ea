"""What settings will cost, and which are refused."""

from collections.abc import Iterable
from dataclasses import dataclass

from ictal.errors import InputError
from ictal.features.columns import POOLED, Layout, layout_of
from ictal.features.settings import FeatureSettings
from ictal.features.signals import BandSignals, band_signals
from ictal.filters.bands import parse_band
from ictal.filters.mask import kept_bins
from ictal.intervals import Interval
from ictal.windows import WindowGrid

MIN_WINDOW_SAMPLES = 4
MAX_HELD_SAMPLES = 50_000_000
MAX_SETTLING_S = 1200
_RECORD_NS = 12.0  # a file's other signals are read too
_READ_NS = 5.0
_SECTION_NS = 1.1
_RESAMPLING_NS = 14.0
_PAST_NS = 25.0
_MASK_NS = 14.0
_COLUMN_NS = 8.0
_SEGMENT_S = 1e-3


@dataclass(frozen=True)
class Estimate:
    """A table's size, and the time on one core that it took on our benchmark machine."""

    rows: int
    columns: int
    bytes: int
    seconds: float


def estimate(
    settings: FeatureSettings,
    stretches: Iterable[Interval],
    rate_hz: float,
    focus: frozenset[str] = frozenset(),
) -> Estimate:
    """Size up a table without reading any signal. Refuses what extraction would refuse.

    Parameters
    ----------
    stretches : The gap-free (start, end) seconds of one or more recordings.
    rate_hz : Their own sampling rate, before any resampling.
    """
    check_settings(settings, rate_hz)
    signals = band_signals(settings, settings.rate_hz or rate_hz)
    layout, grid = layout_of(settings, focus), signals.grid
    recorded = (round((end - start) * rate_hz) for start, end in stretches)
    counts = [grid.count(int(samples * grid.rate_hz / rate_hz + 1e-6)) for samples in recorded]
    rows, columns = sum(counts), len(layout.names)
    seconds = rows * row_seconds(signals, layout, rate_hz)
    seconds += sum(map(bool, counts)) * _opening_seconds(signals)
    return Estimate(rows, columns, rows * (4 * columns + 16), seconds)


def _opening_seconds(signals: BandSignals) -> float:
    """What a segment costs before its first row: making up a past, and settling the filters."""
    filters = [recursive for recursive in signals.filters.values() if recursive]
    past_ns = _PAST_NS * max((f.settling for f in filters), default=0)
    settling_ns = _SECTION_NS * sum(f.settling * len(f.sections) for f in filters)
    return _SEGMENT_S + len(signals.settings.channels) * (past_ns + settling_ns) / 1e9


def row_seconds(signals: BandSignals, layout: Layout, recorded_hz: float) -> float:
    """The expected time on one core for one row of the table."""
    settings, length = signals.settings, signals.grid.length
    n_channels, references = len(settings.channels), settings.references
    n_bands = len(signals.filters.keys() - {POOLED})
    total_ns = (
        signals.grid.shift * sample_seconds(signals, recorded_hz) * 1e9
        + n_channels * len(signals.masks) * length * _MASK_NS
        + len(layout.names) * _COLUMN_NS
    )
    for computation in {feature.computation for feature in settings.tabled_features}:
        samples = signals.block if computation.shares_overlap else length
        if computation.against_zero:
            lagged, crossed = n_bands * n_channels * signals.lead, n_bands * len(layout.crossings)
            share = min(2 * signals.grid.shift / length, 1) if computation.narrows_to_lag else 1
            # Against zero, a closed form costs about one pass over the new samples.
            total_ns += n_bands * n_channels * signals.block * _READ_NS * ("zero" in references)
            calls, full_calls = lagged + crossed, lagged * share + crossed
        else:
            calls = full_calls = n_channels * (1 if computation.pooled_bands else n_bands)
        total_ns += calls * samples * computation.linear_ns
        total_ns += full_calls * samples**2 * computation.quadratic_ns
    return total_ns / 1e9


def sample_seconds(signals: BandSignals, recorded_hz: float) -> float:
    """The expected time to read, resample and filter one sample of every channel."""
    n_channels, ratio = len(signals.settings.channels), recorded_hz / signals.grid.rate_hz
    sections = sum(len(f.sections) for f in signals.filters.values() if f)
    resampling_ns = _RESAMPLING_NS * max(ratio, 1) * (ratio != 1)
    reading_ns = ratio * (_RECORD_NS + n_channels * _READ_NS)
    return (reading_ns + n_channels * (resampling_ns + _SECTION_NS * sections)) / 1e9


def check_settings(settings: FeatureSettings, rate_hz: float) -> None:
    """Raise ``InputError``, naming the cause, if a recording at ``rate_hz`` cannot be used."""
    grid = WindowGrid(settings.length_s, settings.shift_s, settings.rate_hz or rate_hz)
    _check_frequencies(settings, min(rate_hz, grid.rate_hz), grid.rate_hz)
    _check_windows(settings, grid)
    signals = band_signals(settings, grid.rate_hz)
    for band, recursive in signals.filters.items():
        if recursive and recursive.settling > MAX_SETTLING_S * grid.rate_hz:
            raise InputError(
                f"The filter for band {band} would take more than {MAX_SETTLING_S:,} s to settle, "
                "which is the limit. Widen the band, raise its lower edge or lower the order."
            )
    for band, edges_hz in signals.masks.items():
        if not kept_bins(grid.length, grid.rate_hz, edges_hz).any():
            raise InputError(
                f"The FFT mask for band {band} would keep nothing: a window of "
                f"{settings.length_s:g} s has a frequency only every {1 / settings.length_s:g} Hz."
            )
    held = len(settings.channels) * (grid.length + signals.lead * grid.shift + signals.history)
    if held > MAX_HELD_SAMPLES:
        raise InputError(
            f"One window of {len(settings.channels)} channels, with the past that it needs, holds "
            f"{held:,.0f} samples; the limit is {MAX_HELD_SAMPLES:,}. Choose fewer channels, "
            "a shorter window or shift, or a lower rate."
        )


def _check_frequencies(settings: FeatureSettings, slowest_hz: float, working_hz: float) -> None:
    nyquist = f"the Nyquist frequency, {slowest_hz / 2:g} Hz for a signal at {slowest_hz:g} Hz"
    if not all(feature.pooled for feature in settings.tabled_features):
        past = [
            f"{band.name} (up to {band.edges_hz[1]:g} Hz)"
            for band in map(parse_band, settings.bands)
            if band.edges_hz and band.edges_hz[1] > slowest_hz / 2
        ]
        if past:
            subject = f"Band {past[0]} is" if len(past) == 1 else f"Bands {', '.join(past)} are"
            raise InputError(f"{subject} past {nyquist}.")
    if settings.notch_hz and settings.notch_hz >= slowest_hz / 2:
        raise InputError(f"The notch at {settings.notch_hz:g} Hz is not below {nyquist}.")
    for feature in settings.tabled_features:
        if working_hz < feature.computation.min_rate_hz:
            raise InputError(
                f"{feature.code} ({feature.name}) needs a rate of at least "
                f"{feature.computation.min_rate_hz:g} Hz, not {working_hz:g} Hz."
            )


def _check_windows(settings: FeatureSettings, grid: WindowGrid) -> None:
    at_rate = f"at {grid.rate_hz:g} Hz"
    if grid.length < MIN_WINDOW_SAMPLES:
        raise InputError(
            f"A window length of {settings.length_s:g} s holds fewer than {MIN_WINDOW_SAMPLES} "
            f"samples {at_rate}."
        )
    if grid.shift < 1:
        raise InputError(f"A shift of {settings.shift_s:g} s is less than one sample {at_rate}.")
    too_long = [
        f"{feature.code} ({feature.name}) takes at most {limit:,} samples, "
        f"{limit / grid.rate_hz:g} s"
        for feature in settings.tabled_features
        if (limit := feature.computation.max_samples) and grid.length > limit
    ]
    if too_long:
        raise InputError(
            f"A window of {settings.length_s:g} s is too long {at_rate}: {'; '.join(too_long)}."
        )
