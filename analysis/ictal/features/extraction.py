"""Extraction from a recording: whole, as a stream of tables, or by stretches."""

from collections.abc import Iterator

from ictal.errors import InputError
from ictal.features.job import Job, Stretch, split
from ictal.features.settings import FeatureSettings
from ictal.features.table import FeatureTable
from ictal.montage import derive, montage_channels
from ictal.progress import Progress, silent
from ictal.read import Recording
from ictal.sources import ChannelSource

_STRETCH_VALUES = 1 << 24


def extract(
    source: ChannelSource,
    settings: FeatureSettings,
    *,
    focus: frozenset[str] = frozenset(),
    workers: int = 1,
    progress: Progress = silent,
) -> FeatureTable:
    """Compute the features of every window. A source shorter than a window gives no rows.

    Parameters
    ----------
    source : Channels in µV, among them those that the settings name.
    focus : The electrodes or channels in the seizure focus, for the reference ``other``.
    workers : Threads to use. The values do not depend on it.
    """
    job = Job(source, settings, focus)
    return job.collect(job.segments, workers, progress)


def extract_recording(
    recording: Recording,
    settings: FeatureSettings,
    *,
    focus: frozenset[str] = frozenset(),
    workers: int = 1,
    progress: Progress = silent,
) -> FeatureTable:
    """Derive the settings' channels from a recording and :func:`extract` their features."""
    source = open_channels(recording, settings)
    return extract(source, settings, focus=focus, workers=workers, progress=progress)


def open_channels(recording: Recording, settings: FeatureSettings, spare: int = 0) -> ChannelSource:
    """The channels that the settings name, or all of them as recorded. See :func:`derive`."""
    channels = settings.channels or montage_channels(recording.labels, "as-recorded")
    return derive(recording, channels, spare)


def stream_tables(
    source: ChannelSource,
    settings: FeatureSettings,
    *,
    focus: frozenset[str] = frozenset(),
    workers: int = 1,
    progress: Progress = silent,
) -> Iterator[FeatureTable]:
    """The rows of :func:`extract`, a few at a time and in order, in bounded memory.

    There is always at least one table, so that the columns are known.
    """
    job = Job(source, settings, focus)
    return job.stream(job.segments, workers, progress) if job.segments else iter([job.blank(0)])


def plan_stretches(
    source: ChannelSource,
    settings: FeatureSettings,
    *,
    focus: frozenset[str] = frozenset(),
    seconds: float = 20.0,
) -> tuple[Stretch, ...]:
    """Cut the work into stretches of at most about ``seconds`` on one core and 64 MB of values.

    No signal is read. Their tables, concatenated in this order, equal :func:`extract`'s.
    """
    job = Job(source, settings, focus)
    rows = min(seconds / job.row_seconds, _STRETCH_VALUES / len(job.layout.names))
    return tuple(split(job.segments, max(int(rows), 1)))


def extract_stretch(
    source: ChannelSource,
    settings: FeatureSettings,
    stretch: Stretch,
    *,
    focus: frozenset[str] = frozenset(),
    workers: int = 1,
    progress: Progress = silent,
) -> FeatureTable:
    """The rows of :func:`extract` for any one stretch, bit for bit, reading only what they need."""
    job = Job(source, settings, focus)
    if not any(
        whole.segment == stretch.segment and 0 <= stretch.first <= stretch.stop <= whole.stop
        for whole in job.segments
    ):
        raise InputError(f"{stretch} does not lie in the recording.")
    return job.collect([stretch], workers, progress)
