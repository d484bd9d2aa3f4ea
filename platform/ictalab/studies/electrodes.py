"""Which electrodes recordings have, and which they lack."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from django.db.models import Count, QuerySet, Window
from django.db.models.functions import Collate, RowNumber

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
    n_recordings: int
    recordings: list[Recording]


@lru_cache(maxsize=256)
def _electrodes(labels: tuple[str, ...]) -> tuple[str, ...]:
    channels = montage_channels(labels, "as-recorded")
    return tuple(
        dict.fromkeys(name for channel in channels for name in electrodes_of(channel, labels))
    )


def electrodes_in(recordings: Iterable[Recording]) -> list[str]:
    layouts = dict.fromkeys(tuple(recording.signal_labels) for recording in recordings)
    return list(dict.fromkeys(name for labels in layouts for name in _electrodes(labels)))


def lacks_in(study: Study, *, naming: int | None = None) -> list[Lack]:
    """Commonest first, each ``naming`` at most so many recordings. A study with few scalp
    electrodes, such as an intracranial one, is not measured against the bipolar montage."""
    recordings = Recording.objects.filter(patient__study=study, is_ready=True)
    counts = dict(recordings.values_list("layout").annotate(Count("patient")).order_by())
    labels = {layout: tuple(json.loads(layout)) for layout in counts}
    having: Counter[str] = Counter()
    for layout, count in counts.items():
        having.update(dict.fromkeys(_electrodes(labels[layout]), count))
    usual = [name for name, count in having.items() if 2 * count >= sum(counts.values())]
    bipolar = {each: missing_electrodes(labels[each], LONGITUDINAL_BIPOLAR) for each in counts}
    is_scalp = any(len(missing) < len(LONGITUDINAL_BIPOLAR) / 2 for missing in bipolar.values())

    alike = defaultdict(list)
    for layout in counts:
        absent = tuple(name for name in usual if name not in _electrodes(labels[layout]))
        if any(missing := (absent, bipolar[layout] if is_scalp else ())):
            alike[missing].append(layout)
    named = _by_layout(recordings, list(chain(*alike.values())), naming)
    lacks = [
        Lack(
            *missing,
            n_recordings=sum(counts[layout] for layout in layouts),
            recordings=[recording for layout in layouts for recording in named[layout]][:naming],
        )
        for missing, layouts in alike.items()
    ]
    return sorted(lacks, key=lambda lack: -lack.n_recordings)


def _by_layout(
    recordings: QuerySet[Recording], layouts: list[str], most: int | None
) -> dict[str, list[Recording]]:
    wanted = recordings.filter(layout__in=layouts).select_related("patient")
    wanted = wanted.only("name", "layout", "patient__code")
    if most is not None:
        place = Window(RowNumber(), partition_by=Collate("layout", "C"), order_by="name")
        wanted = wanted.annotate(place=place).filter(place__lte=most)
    found = defaultdict(list)
    for recording in wanted.order_by("patient__code", "name"):
        found[recording.layout].append(recording)
    return found
