"""Names of channels, and the channels of each montage."""

from collections.abc import Sequence
from itertools import pairwise

from ictal.electrodes import (
    AVERAGE,
    TEN_TWENTY,
    Derivation,
    contacts_among,
    parse_label,
    parse_labels,
    uses_scalp_names,
)
from ictal.errors import InputError

_CHAINS = ("FP1 F7 T7 P7 O1", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2", "FP2 F8 T8 P8 O2", "FZ CZ PZ")
LONGITUDINAL_BIPOLAR = tuple(
    "-".join(pair) for chain in _CHAINS for pair in pairwise(chain.split())
)
MONTAGES = {
    "as-recorded": "As recorded",
    "bipolar": "Longitudinal bipolar",
    "average": "Average reference",
}


def canonical_name(label: str, among: Sequence[str] = ()) -> str:
    """The one name of a signal's electrode or pair.

    ``EEG Fp1-REF`` and ``Fp1-Avg`` give ``FP1``, and ``T3-T5`` gives ``T7-P7``. Intracranial
    contacts keep their names. For a channel that a user asks for, see :func:`channel_name`.

    Parameters
    ----------
    among : The recording's labels or channels. Only they can show that T3 is a numbered contact.
    """
    return _meaning(label, among).name or label.strip()


def channel_name(channel: str, among: Sequence[str] = ()) -> str:
    """The one spelling of a channel that is asked for. ``Fp1-Avg`` stays ``FP1-AVG``."""
    meaning = _meaning(channel, among)
    if meaning.reference == AVERAGE:
        return f"{meaning.electrode}-{AVERAGE}"
    return canonical_name(channel, among)


def electrodes_of(channel: str, among: Sequence[str] = ()) -> tuple[str, ...]:
    """The one or two electrodes that a channel is named after."""
    meaning = _meaning(channel, among)
    return (meaning.electrode, meaning.reference) if meaning.is_pair else (meaning.electrode,)


def _meaning(label: str, among: Sequence[str]) -> Derivation:
    modern, written = parse_label(label), parse_label(label, modernise=False)
    return modern if modern == written or uses_scalp_names(among) else written


def eeg_flags(labels: Sequence[str]) -> tuple[bool, ...]:
    """Whether each of a recording's signals is EEG, rather than ECG, a trigger or a dummy."""
    return tuple(meaning.is_eeg for meaning in parse_labels(labels))


def montage_channels(labels: Sequence[str], montage: str) -> tuple[str, ...]:
    """The channels of a montage, for a recording with these signal labels.

    ``as-recorded`` is each EEG signal once. ``bipolar`` is always the 18 longitudinal pairs.
    ``average`` is the 19 electrodes of the 10–20 system, or every contact of a recording that is
    mostly other electrodes. :func:`missing_electrodes` tells whether they can be derived.
    """
    if montage not in MONTAGES:
        raise InputError(f"There is no montage “{montage}”: choose from {', '.join(MONTAGES)}.")
    if montage == "bipolar":
        return LONGITUDINAL_BIPOLAR
    if montage == "average":
        electrodes = averaged_electrodes(labels)
        is_cap = set(electrodes) <= set(TEN_TWENTY) - contacts_among(labels)
        return tuple(f"{name}-{AVERAGE}" for name in (TEN_TWENTY if is_cap else electrodes))
    names: dict[str, str] = {}
    for meaning in parse_labels(labels):
        if meaning.is_eeg:
            names.setdefault(meaning.name.upper(), meaning.name)
    return tuple(names.values())


def averaged_electrodes(labels: Sequence[str]) -> tuple[str, ...]:
    """What the average reference is the mean of.

    On the scalp it is the 10–20 electrodes alone, so that a denser cap gives the same channels.
    """
    electrodes: dict[str, None] = {}
    for meaning in parse_labels(labels):
        if meaning.is_eeg:
            electrodes[meaning.electrode] = None
            if meaning.is_pair:
                electrodes[meaning.reference] = None
    scalp = electrodes.keys() - contacts_among(labels)
    standard = tuple(name for name in TEN_TWENTY if name in scalp)
    is_cap = len(standard) > len(TEN_TWENTY) / 2 or len(standard) > len(electrodes) / 2
    return standard if is_cap else tuple(electrodes)
