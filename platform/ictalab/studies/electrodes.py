"""Which electrodes recordings have, and which they lack."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ictal.montage import (
    LONGITUDINAL_BIPOLAR,
    electrodes_of,
    missing_electrodes,
    montage_channels,
)
from ictalab.studies.models import Recording, Study


@dataclass(frozen=True)
class Lack:
    """Recordings that lack the same electrodes.

    Attributes
    ----------
    electrodes : Those that most of the study's recordings have, and these do not.
    for_bipolar : What keeps them from giving the 18 longitudinal bipolar channels.
    """

    electrodes: tuple[str, ...]
    for_bipolar: tuple[str, ...]
    recordings: list[Recording]


@lru_cache(maxsize=256)
def _electrodes(labels: tuple[str, ...]) -> tuple[str, ...]:
    channels = montage_channels(labels, "as-recorded")
    return tuple(dict.fromkeys(name for channel in channels for name in electrodes_of(channel)))


def electrodes_in(recordings: Iterable[Recording]) -> list[str]:
    layouts = dict.fromkeys(tuple(recording.signal_labels) for recording in recordings)
    return list(dict.fromkeys(name for labels in layouts for name in _electrodes(labels)))


def lacks_in(study: Study) -> list[Lack]:
    """Commonest first. A study with few scalp electrodes, such as an
    intracranial one, is not measured against the bipolar montage."""
    recordings = Recording.objects.filter(patient__study=study, is_ready=True)
    by_layout: dict[tuple[str, ...], list[Recording]] = defaultdict(list)
    for recording in recordings.only("name", "signals"):
        by_layout[tuple(recording.signal_labels)].append(recording)
    having: Counter[str] = Counter()
    for labels, alike in by_layout.items():
        having.update(dict.fromkeys(_electrodes(labels), len(alike)))
    total = sum(map(len, by_layout.values()))
    usual = [name for name, count in having.items() if 2 * count >= total]
    bipolar = {labels: missing_electrodes(labels, LONGITUDINAL_BIPOLAR) for labels in by_layout}
    is_scalp = any(len(missing) < len(LONGITUDINAL_BIPOLAR) / 2 for missing in bipolar.values())

    grouped: dict[tuple[tuple[str, ...], tuple[str, ...]], list[Recording]] = defaultdict(list)
    for labels, alike in by_layout.items():
        absent = tuple(name for name in usual if name not in _electrodes(labels))
        grouped[absent, bipolar[labels] if is_scalp else ()] += alike
    lacks = [Lack(*missing, alike) for missing, alike in grouped.items() if any(missing)]
    return sorted(lacks, key=lambda lack: -len(lack.recordings))
