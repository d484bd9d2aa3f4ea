"""Which electrodes recordings have, and which they lack."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from django.db.models import Count, Q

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
    layouts = [
        (signals, tuple(signal["label"] for signal in signals), count)
        for signals, count in recordings.values_list("signals").annotate(Count("pk")).order_by()
    ]
    having: Counter[str] = Counter()
    for _, labels, count in layouts:
        having.update(dict.fromkeys(_electrodes(labels), count))
    total = sum(count for _, _, count in layouts)
    usual = [name for name, count in having.items() if 2 * count >= total]
    bipolar = {labels: missing_electrodes(labels, LONGITUDINAL_BIPOLAR) for _, labels, _ in layouts}
    is_scalp = any(len(missing) < len(LONGITUDINAL_BIPOLAR) / 2 for missing in bipolar.values())

    missing = {}
    lacking = Q(pk=None)
    for signals, labels, _ in layouts:
        absent = tuple(name for name in usual if name not in _electrodes(labels))
        missing[labels] = (absent, bipolar[labels] if is_scalp else ())
        if any(missing[labels]):
            lacking |= Q(signals=signals)
    grouped = defaultdict(list)
    for recording in recordings.filter(lacking).only("name", "signals"):
        grouped[missing[tuple(recording.signal_labels)]].append(recording)
    lacks = [Lack(*electrodes, alike) for electrodes, alike in grouped.items()]
    return sorted(lacks, key=lambda lack: -len(lack.recordings))
