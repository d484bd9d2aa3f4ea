"""Labels that show what a file states beside them. EDF has no field for a type or a reference."""

from collections.abc import Sequence

from ictal.electrodes import TEN_TWENTY, Derivation, is_scalp, parse_label, parse_labels

_CONTACTS = {"SEEG": "SEEG", "ECOG": "ECoG", "DBS": "DBS"}
_OTHERS = {"ECG": "ECG", "EKG": "ECG", "EMG": "EMG", "EOG": "EOG", "HEOG": "EOG", "VEOG": "EOG"}


def with_types(labels: Sequence[str], types: Sequence[str]) -> list[str]:
    """Put its BIDS type before each label that would be taken for something else.

    An empty type states nothing.
    """
    typed = list(labels)
    while True:  # One label's type is evidence about the others.
        before = list(typed)
        for n, (meaning, kind) in enumerate(zip(parse_labels(typed), types, strict=True)):
            if typed[n] == labels[n] and (prefix := _prefix(labels[n], meaning, kind.upper())):
                typed[n] = f"{prefix} {labels[n]}"
        if typed == before:
            return typed


def _prefix(label: str, meaning: Derivation, kind: str) -> str:
    if kind in _CONTACTS:
        is_clear = meaning.is_contact or (meaning.is_eeg and not is_scalp(meaning.electrode))
        prefix = "" if is_clear else _CONTACTS[kind]
    elif kind == "EEG":
        is_clear = meaning.is_eeg and not (meaning.is_contact and is_scalp(meaning.electrode))
        prefix = "" if is_clear else "Scalp"
    else:
        is_named = not parse_label(label).is_eeg and not meaning.is_eeg
        return _OTHERS.get(kind, "MISC") if kind and not is_named else ""
    # Converters call every channel EEG by default, also one that is named ECG.
    return prefix if prefix and parse_label(f"{prefix} {label}").is_eeg else ""


def with_references(labels: Sequence[str], references: Sequence[str]) -> list[str]:
    """``Fp1`` as ``Fp1-Cz``, where a montage depends on knowing the reference.

    That is so if it is an electrode of the 10–20 system that is not stored, or is not the same
    for all signals.
    """
    meanings = parse_labels(labels)
    against = {
        n: parse_label(f"{labels[n]}-{references[n].strip()}")
        for n, meaning in enumerate(meanings)
        if meaning.is_eeg and not meaning.is_pair
    }
    distinct = {meaning.reference for meaning in against.values()}
    lacking = set(TEN_TWENTY) - {meaning.electrode for meaning in meanings}
    if len(distinct) == 1 and not distinct & lacking:
        return list(labels)
    return [
        f"{label}-{references[n].strip()}" if n in against and against[n].is_pair else label
        for n, label in enumerate(labels)
    ]
