"""What a signal's label means: which electrodes it lies between, and whether it is EEG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

TEN_TWENTY = (
    *("FP1", "FP2", "F7", "F3", "FZ", "F4", "F8", "T7", "C3", "CZ"),
    *("C4", "T8", "P7", "P3", "PZ", "P4", "P8", "O1", "O2"),
)
COMMON = "REF"
AVERAGE = "AVG"

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2", "0Z": "OZ"}
_REFERENCES = {
    **dict.fromkeys(("REF", "RF", "REFERENCE", "REF1", "ORG", "GND", "G2", "CREF"), COMMON),
    **dict.fromkeys(("AVG", "AV", "AVE", "AVR", "AR", "CAR", "AVERAGE"), AVERAGE),
    **dict.fromkeys(("LE", "A1A2", "A12", "A1+A2", "M1M2", "M1+M2", "LM"), "LE"),
}
_REFERENCES_LIKE_CONTACTS = {"G2", "A12", "REF1"}
_SCALP = re.compile(
    r"(FP|AF|F|FT|FC|T|C|TP|CP|P|PO|O|I|N)(Z|[1-9]|10)|[AM][12]|SP[12]"
    r"|(AFP|AFF|FFT|FFC|FTT|FCC|TTP|CCP|TPP|CPP|PPO|POO|OI)(Z|[1-9]|10)H?"
)
_PREFIX = re.compile(r"^(?:S?EEG|IEEG|ECOG|POL)[\s_:.-]+(?=\S)", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"ECG|EKG|EOG|EMG|SPO2|SAO2|CO2|PLETH|PHOT|TRIG|RESP|THOR|ABD|FLOW|SNORE|PULSE|^\$"
    r"|(?<![A-Z])(LOC|ROC|CHIN|VNS|HR|H\.R|PR|BP|IBI|BURSTS|SUPPR|STATUS|STIM?|EVENTS?|MARK(ER)?S?"
    r"|MKR?|DC|EXG|AUX|MISC|TEMP|TEMPERATURE|OSAT|OX|OXY|CHEST|NASAL|AIR|POSITION|BODY|LIGHT|LEG"
    r"|ACC|ACCEL|GYRO|GSR|PPG|MEG|DIG|SYNC|BEAT|BATTERY|COUNTER)(?![A-Z])"
)
_CONTACT = re.compile(r"([A-Z][A-Z'_ -]*?)\d+")
_CONTACTS_ON_A_LEAD = 4
_ELECTRODES_OF_A_CAP = 8


@dataclass(frozen=True)
class Derivation:
    """A signal as ``electrode`` minus ``reference``. An empty electrode is a dummy signal."""

    electrode: str
    reference: str = COMMON
    is_eeg: bool = True

    @property
    def is_pair(self) -> bool:
        return self.reference not in _REFERENCES.values()

    @property
    def name(self) -> str:
        return f"{self.electrode}-{self.reference}" if self.is_pair else self.electrode


def is_scalp(electrode: str) -> bool:
    return bool(_SCALP.fullmatch(electrode))


@lru_cache(maxsize=8192)
def parse_label(label: str, *, modernise: bool = True) -> Derivation:
    """Read one label by itself. ``modernise`` turns T3 into T7, 01 into O1, and so on."""
    text = " ".join(label.split()).strip(". ")
    if not any(character.isalnum() for character in text):
        return Derivation("", is_eeg=False)
    text = _PREFIX.sub("", text)
    is_eeg = not _NOT_EEG.search(text.upper())
    parts = _split(text)
    if len(parts) == 2:
        first, second = (_spell(part, modernise) for part in parts)
        reference = _REFERENCES.get(second.upper())
        if second.upper() in _REFERENCES_LIKE_CONTACTS and not _is_cap_only(first, second):
            reference = None
        if reference:
            return Derivation(first, reference, is_eeg)
        if is_eeg and all(is_scalp(name) or _has_number(name) for name in (first, second)):
            return Derivation(first, second)
    return Derivation(_spell(text, modernise), COMMON, is_eeg)


def _is_cap_only(electrode: str, reference: str) -> bool:
    """G2 is a reference in ``Fp1-G2``, but a contact in ``G1-G2``."""
    same_lead = electrode.upper().rstrip("0123456789") == reference.upper().rstrip("0123456789")
    return reference.upper() == "REF1" or (is_scalp(electrode) and not same_lead)


def _has_number(name: str) -> bool:
    return bool(_CONTACT.fullmatch(name.upper()))


def _split(text: str) -> list[str]:
    parts = re.split(r"\s*[-–−:/]\s*", text)
    if len(parts) == 3 and parts[2].isdigit() and not parts[1].isdigit():
        return parts[:2]  # Other readers number a repeated label: T8-P8-0.
    if len(parts) > 2 and parts[-1].upper() in _REFERENCES:
        return ["-".join(parts[:-1]), parts[-1]]
    if len(parts) == 1:
        loose = re.split(r"[ _]", text)
        if len(loose) == 2 and is_scalp(loose[0].upper()):
            second = loose[1].upper()
            return loose if is_scalp(second) or second in _REFERENCES else parts
    return parts


def _spell(name: str, modernise: bool) -> str:
    upper = name.upper().strip(". ")
    if modernise and upper in _OLD_NAMES:
        return _OLD_NAMES[upper]
    return upper if is_scalp(upper) else name.strip(". ")


def uses_scalp_names(labels: Sequence[str]) -> bool:
    """False where T3 or 01 is a numbered contact, and so must not be renamed."""
    parsed = [parse_label(label, modernise=False) for label in labels]
    single = {each.electrode for each in parsed if not each.is_pair}
    if {"T3", "T7"} <= single or {"01", "02", "03"} <= single:
        return False
    names = {name for each in parsed if each.is_eeg for name in (each.electrode, each.reference)}
    if names & {"FP1", "FP2", "FZ", "CZ", "PZ"}:
        return True
    contacts = sum(_has_number(name) and not is_scalp(name) for name in names)
    return contacts < _CONTACTS_ON_A_LEAD and not {"T1", "T2", "T3", "T4"} <= names


def parse_labels(labels: Sequence[str]) -> tuple[Derivation, ...]:
    """Read a recording's labels together.

    Beside a scalp cap, an unknown name is EEG only as one of a lead's numbered contacts.
    """
    modernise = uses_scalp_names(labels)
    parsed = [parse_label(label, modernise=modernise) for label in labels]
    if len({each.electrode for each in parsed} & set(TEN_TWENTY)) < _ELECTRODES_OF_A_CAP:
        return tuple(parsed)
    contacts = Counter(_lead(name) for name in {each.electrode for each in parsed})
    leads = {lead for lead, n in contacts.items() if n >= _CONTACTS_ON_A_LEAD} - {"", "X"}
    return tuple(
        each
        if is_scalp(each.electrode) or _lead(each.electrode) in leads
        else replace(each, is_eeg=False)
        for each in parsed
    )


def _lead(name: str) -> str:
    match = _CONTACT.fullmatch(name.upper())
    return match[1] if match else ""
