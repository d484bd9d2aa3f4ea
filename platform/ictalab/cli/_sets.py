"""Names that stand for several channels or features."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ictal.cases import Case
from ictal.errors import InputError
from ictal.features import CATALOGUE, FILTER_BANK, TRAINING_BUILDER
from ictal.montage import MONTAGES, montage_channels

FEATURE_SETS = {
    "all": tuple(code for code, f in CATALOGUE.items() if not (f.learnt_from or f.outputs)),
    "training-builder": TRAINING_BUILDER,
    "filter-bank": FILTER_BANK,
}
CHANNEL_SETS = {"all": "as-recorded"} | {montage: montage for montage in MONTAGES}


def expand_features(names: Iterable[str]) -> list[str]:
    return [code for name in names for code in FEATURE_SETS.get(name.lower(), [name])]


def expand_channels(names: Iterable[str], labels: Sequence[str]) -> tuple[str, ...]:
    """The channels that these names mean, in a recording with these signal labels."""
    channels: list[str] = []
    for name in names:
        montage = CHANNEL_SETS.get(name.lower())
        channels += montage_channels(labels, montage) if montage else [name]
    if not channels:
        raise InputError("No channel is chosen, or the recording holds no EEG signal.")
    return tuple(dict.fromkeys(channels))


def commonest_labels(cases: Sequence[Case]) -> tuple[str, ...]:
    """The signal labels that most of the labelled recordings have."""
    labelled = [case for case in cases if case.seizures is not None] or cases
    return Counter(case.open().labels for case in labelled).most_common(1)[0][0]
