"""What a signal's label means: which electrodes it lies between, and whether it is EEG."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence, Set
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
_NO_SUCH_SITE = re.compile(r"(?:C|FC|CP)(?:[7-9]|10)|O[3-8]|(?:FP|I|N)(?:[3-9]|10)|(?:FT|TP)[1-6]")
_PREFIX = re.compile(r"(?i)^(?:(SEEG|IEEG|ECOG|DBS)|(SCALP)|EEG|POL|RAW)[\s_:.-]+(?=\S)")
_OTHER_ORGAN = re.compile(r"ECG|EKG|EOG|EMG|Э[КОМ]Г|[心肌眼筋][电電]")
_NOT_EEG = re.compile(
    rf"{_OTHER_ORGAN.pattern}|SPO2|SAO2|CO2|PLETH|PHOT|TRIG|RESP|THOR|ABD|FLOW|SNORE|PULSE|^\$"
    r"|(?<![A-Z])(LOC|ROC|CHIN|VNS|HR|H\.R|PR|BP|IBI|BURSTS|SUPPR|STATUS|STIM?|EVENTS?|MARK(ER)?S?"
    r"|MKR?|DC|EXG|AUX|MISC|TEMP|TEMPERATURE|OSAT|OX|OXY|CHEST|NASAL|AIR|POSITION|BODY|LIGHT|LEG"
    r"|ACC|ACCEL|GYRO|GSR|PPG|MEG|DIG|SYNC|BEAT|BATTERY|COUNTER|CQ|IMP|IMPEDANCE|QUALITY)(?![A-Z])"
)
_CONTACT = re.compile(r"([A-Z][A-Z'_ -]*?)\d+")
_NUMBERED = re.compile(r"(.*?)(\d{1,6})")
_ALSO_BRAIN_REGIONS = re.compile(r"(LOC|ROC|HR|PR|ACC|AIR|OX)\d+(?:-\1\d+|-REF)?")
_INPUT = re.compile(r"(?:E|EL|ELECTRODE|EEG|(?:EEG ?)?CH(?:AN(?:NEL)?)?)?[ _.#-]*")
_OTHER_INPUT = re.compile(
    r"X|PG|(?:.+[ _.]CH(?:AN(?:NEL)?)?|ANALOG|DIGITAL|INPUT|SENSOR|OTHER|ADC|BIP|DIF)[ _.]*"
)
_WORD_IN_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{4})(?=[A-Z])")
# Typed on a Cyrillic or a Greek keyboard, C3 and T4 look the same as ever.
_LOOK_ALIKES = str.maketrans("АМОРСТΑΜΟΡΤΖ", "AMOPCTAMOPTZ")
_CONTACTS_ON_A_LEAD = 4
_LETTERS_OF_A_LEAD = 5
_FIRST_SPARE_INPUT = 20
_SURE_SITES_OF_A_CAP = 5
_ELECTRODES_OF_A_CAP = 8


@dataclass(frozen=True)
class Derivation:
    """A signal as ``electrode`` minus ``reference``. An empty electrode is a dummy signal.

    ``is_contact`` is for one on a depth lead, strip or grid, whatever its name looks like.
    """

    electrode: str
    reference: str = COMMON
    is_eeg: bool = True
    is_contact: bool = False

    @property
    def is_pair(self) -> bool:
        return self.reference not in _REFERENCES.values()

    @property
    def name(self) -> str:
        return f"{self.electrode}-{self.reference}" if self.is_pair else self.electrode


def is_scalp(electrode: str) -> bool:
    """By the name alone. Only :func:`parse_labels` can tell a contact that is named alike."""
    return bool(_SCALP.fullmatch(electrode))


@lru_cache(maxsize=8192)
def parse_label(label: str, *, modernise: bool = True) -> Derivation:
    """Read one label by itself. ``modernise`` turns T3 into T7, 01 into O1, and so on."""
    text = " ".join(label.split()).strip(". ")
    if not any(character.isalnum() for character in text):
        return Derivation("", is_eeg=False)
    prefix = _PREFIX.match(text)
    is_contact, is_stated = bool(prefix and prefix[1]), bool(prefix and prefix.lastindex)
    text = text[prefix.end() :] if prefix else text
    text = _PREFIX.sub("", text) if is_stated else text
    spaced = _WORD_IN_CAMEL_CASE.sub(" ", text).upper()
    is_eeg = not (_OTHER_ORGAN if is_stated else _NOT_EEG).search(f"{text.upper()} {spaced}")
    meaning = _derivation(text, is_eeg, modernise and not is_contact)
    return replace(meaning, is_contact=is_contact and is_eeg)


def _derivation(text: str, is_eeg: bool, modernise: bool) -> Derivation:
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
    upper = unicodedata.normalize("NFKC", name).upper().strip(". ").translate(_LOOK_ALIKES)
    if modernise and upper in _OLD_NAMES:
        return _OLD_NAMES[upper]
    return upper if is_scalp(upper) else name.strip(". ")


def uses_scalp_names(labels: Sequence[str]) -> bool:
    """False where T3 or 01 is a numbered contact, and so must not be renamed."""
    if {"T3", "T4", "T5", "T6"} & contacts_among(labels):
        return False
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
    """Read a recording's labels together. A signal is EEG only on evidence.

    That is a scalp electrode's name, a place among a lead's numbered contacts, or a stated type.
    Only where no signal has any is each one EEG that is not named as something else.
    """
    return _parse_labels(tuple(labels))


def contacts_among(labels: Sequence[str]) -> frozenset[str]:
    """The names, in capitals, of the intracranial contacts among a recording's labels."""
    return _evidence(tuple(labels)).contacts


def is_eeg_assumed(labels: Sequence[str]) -> bool:
    """Whether no label gives any evidence of EEG."""
    return _evidence(tuple(labels)).is_assumed


@lru_cache(maxsize=256)
def _parse_labels(labels: tuple[str, ...]) -> tuple[Derivation, ...]:
    evidence, modernise = _evidence(labels), uses_scalp_names(labels)
    meanings = []
    for label, written in zip(labels, evidence.written, strict=True):
        name = written.electrode.upper()
        is_contact = name in evidence.contacts
        meaning = written if is_contact else parse_label(label, modernise=modernise)
        meanings.append(replace(meaning, is_eeg=name in evidence.eeg, is_contact=is_contact))
    return tuple(meanings)


@dataclass(frozen=True)
class _Evidence:
    """Each label as it is written, and the names in capitals that are contacts, and EEG.

    ``is_assumed`` if those are EEG only because nothing else is.
    """

    written: tuple[Derivation, ...]
    contacts: frozenset[str]
    eeg: frozenset[str]
    is_assumed: bool


@lru_cache(maxsize=256)
def _evidence(labels: tuple[str, ...]) -> _Evidence:
    written = [parse_label(label, modernise=False) for label in labels]
    prefixes = [_PREFIX.match(label.strip()) for label in labels]
    pairs = zip(written, prefixes, strict=True)
    on_scalp = {each.electrode.upper() for each, prefix in pairs if prefix and prefix[2]}
    contacts, scalp, others = _sort_names(written, on_scalp)
    if contacts:  # Beside depth leads, ACC1 is in the cingulate cortex, and no accelerometer.
        bare = [_PREFIX.sub("", label.strip()) for label in labels]
        regions = [_ALSO_BRAIN_REGIONS.fullmatch(text.upper()) for text in bare]
        counts = Counter(region[1] for region in regions if region)
        written = [
            _derivation(text, True, False) if region and counts[region[1]] > 3 else meaning
            for text, region, meaning in zip(bare, regions, written, strict=True)
        ]
        contacts, scalp, others = _sort_names(written, on_scalp)
    has_cap = _is_cap(scalp)
    eeg = {*contacts, *scalp}
    for lead, numbered in _by_lead(others).items():
        fewest = _CONTACTS_ON_A_LEAD if has_cap else 3 if scalp or contacts else 1
        if _INPUT.fullmatch(lead) and len(numbered) >= fewest and (lead or not has_cap):
            eeg |= {*numbered.values()}
    for label, meaning in zip(labels, written, strict=True):
        name = meaning.electrode.upper()
        says_eeg = not has_cap and re.search(r"(?<![A-Z])EEG(?![A-Z])", label.upper())
        # Some headsets put EEG before all that they send: “EEG.AF3”, but also “EEG.Interpolated”.
        is_like_a_site = not scalp or _is_abbreviation(name.replace("EEG", ""))
        if name in on_scalp or (name in others and says_eeg and is_like_a_site):
            eeg.add(name)
    # An amplifier's general inputs are extras beside named electrodes, and else are the EEG.
    names = (meaning.electrode.upper() for meaning in written)
    general = {name for name in names if re.fullmatch(r"EXG\D{0,9}\d+", name)}
    eeg = eeg or general
    return _Evidence(tuple(written), frozenset(contacts), frozenset(eeg or others), not eeg)


def _is_cap(scalp: Set[str]) -> bool:
    modern = {_OLD_NAMES.get(name, name) for name in scalp}
    return len(modern & set(TEN_TWENTY)) >= _ELECTRODES_OF_A_CAP


def _sort_names(
    written: Sequence[Derivation], on_scalp: Set[str]
) -> tuple[set[str], set[str], set[str]]:
    """The names that may be EEG: contacts, scalp electrodes, and those that tell nothing."""
    names, contacts = set[str](), set[str]()
    for each in written:
        if each.is_eeg:
            own = {each.electrode.upper(), *([each.reference.upper()] if each.is_pair else [])}
            names |= own
            contacts |= own - {"FZ", "CZ", "PZ"} if each.is_contact else set()
    scalp = {name for name in names - contacts if is_scalp(name)}
    if scalp and "03" not in names:
        scalp |= names & _OLD_NAMES.keys()
    rows = {
        lead: _without_spare_inputs(numbered)
        for lead, numbered in _by_lead(names).items()
        if lead and scalp & {*numbered.values()}
    }
    in_runs = {name for lead, row in rows.items() if _is_run(lead, row) for name in row.values()}
    sure = scalp - in_runs
    names -= _about_electrodes(names - scalp - contacts, names, sure)
    leads = {
        lead: {*numbered.values()}
        for lead, numbered in _by_lead(names - scalp).items()
        # Electrodes are counted from 1. Beside them, a count from 0 is that of a device's sensor.
        if lead not in rows and not _INPUT.fullmatch(lead) and not (sure and 0 in numbered)
    }
    for lead, own in leads.items():
        fewest = 3 if _is_abbreviation(lead) else _CONTACTS_ON_A_LEAD
        is_long = len(own) >= (2 if _has_mirror(lead, leads) else fewest)
        if is_long and not _OTHER_INPUT.fullmatch(lead):
            contacts |= own
    for _ in range(2):  # A lead that is told by itself is evidence about the others.
        for lead, row in rows.items():
            is_stated = not on_scalp.isdisjoint(row.values())
            if not is_stated and _is_lead(lead, row, sure, beside_leads=bool(contacts)):
                contacts |= {*row.values()}
    scalp -= contacts
    # Short leads, and what is left of a lead, count on less evidence where leads are expected.
    has_cap, has_leads = _is_cap(scalp), bool(contacts)
    for lead, own in leads.items():
        is_likely = has_leads or (not has_cap and bool(scalp))
        if _OTHER_INPUT.fullmatch(lead):
            is_likely = lead == "X" and has_leads and not has_cap and len(own) > 2
        if is_likely and (_is_abbreviation(lead) or not scalp):
            contacts |= own if len(own) > 1 or (has_leads and not has_cap) else set()
    return contacts, scalp, names - contacts - scalp


def _by_lead(names: Set[str]) -> dict[str, dict[int, str]]:
    leads: dict[str, dict[int, str]] = defaultdict(dict)
    for name in sorted(names):
        if match := _NUMBERED.fullmatch(name):
            leads[match[1]][int(match[2])] = name
    return leads


def _without_spare_inputs(row: dict[int, str]) -> dict[int, str]:
    """An amplifier's unused inputs, such as C129 to C256, make no lead of C3 and C4."""
    is_joined = any(10 < number <= _FIRST_SPARE_INPUT for number in row)
    return {n: name for n, name in row.items() if is_joined or n <= _FIRST_SPARE_INPUT}


def _has_mirror(lead: str, leads: Collection[str]) -> bool:
    """Whether the other hemisphere has its like: RH for LH, or B' for B. LAT is a leg muscle."""
    other_side = {"L": "R", "R": "L"}.get(lead[0], "") + lead[1:]
    primed = lead.removesuffix("'") if lead.endswith("'") else f"{lead}'"
    is_sided = lead[0] in "LR" and other_side in leads and lead[1:] not in ("AT", "LEG", "ARM")
    return _is_abbreviation(lead) and (is_sided or primed in leads)


def _is_abbreviation(lead: str) -> bool:
    return sum(map(str.isalpha, lead)) <= _LETTERS_OF_A_LEAD


def _is_run(lead: str, row: dict[int, str]) -> bool:
    """Whether names like scalp electrodes are counted as contacts are, unlike the 10–20 system."""
    usual = {3, 4, 7, 8, 9, 10} | ({5, 6} if lead == "T" else set())
    is_usual = row.keys() <= usual and not (lead == "T" and {3, 5, 7} <= row.keys())
    return not is_usual and any({n + 1, n + 2} <= row.keys() for n in row)


def _is_lead(lead: str, row: dict[int, str], sure: Set[str], *, beside_leads: bool) -> bool:
    """Whether F1, F2, F3 and so on are a lead's contacts, given the ``sure`` scalp electrodes."""
    impossible = sum(not is_scalp(n) or bool(_NO_SUCH_SITE.fullmatch(n)) for n in row.values())
    if len(sure) < _SURE_SITES_OF_A_CAP:
        is_told = impossible > 0 and len(row) > 2
        return is_told or (_is_run(lead, row) and (beside_leads or not sure))
    lacks_midline = lead in ("F", "C", "P") and f"{lead}Z" not in sure
    is_odd = lacks_midline or (lead == "T" and {3, 7} <= row.keys())
    is_unknown = any(not is_scalp(name) for name in row.values()) and _is_run(lead, row)
    return impossible > 2 or is_unknown or (beside_leads and is_odd and _is_run(lead, row))


def _about_electrodes(unknown: Set[str], names: Set[str], sure: Set[str]) -> set[str]:
    """Names made from those of other signals: their contact quality, impedance or band power."""
    found = set()
    by_prefix = defaultdict(set)
    for name in unknown:
        words = set(re.split(r"[\W_]+", name)) - {name}
        if any(is_scalp(word) or _has_number(word) for word in words & names):
            found.add(name)
        for electrode in filter(name.endswith, sure):
            by_prefix[name.removesuffix(electrode)].add(name)
    for own in by_prefix.values():
        if len(own) >= max(4, 0.8 * len(sure)) and not any(
            len(lead) > len(own & {*lead.values()}) > 0 for lead in _by_lead(unknown).values()
        ):
            found |= own
    return found
