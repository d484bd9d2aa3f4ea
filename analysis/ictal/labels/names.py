"""Which recording a name in a label file means."""

import re
import unicodedata
from collections.abc import Iterable

_RECORDING_SUFFIX = re.compile(
    r"(_i?eeg)?(\.(edf\+?|bdf|rec|vhdr|eeg|set|fif(\.gz)?|txt|csv|asc"
    r"|lay|gdf|trc|mat|npy|parquet))?$"
)
_LABEL_SUFFIX = re.compile(
    r"([ ._-](events?|annotations?|labels?|seizures?|hypnogram))?"
    r"\.(tsv|csv|csv_bi|tse|tse_bi|txt|xlsx|seizures?|edf|bdf)$",
    re.IGNORECASE,
)
_ANNOTATOR = re.compile(
    r"(?i)[._-](?:a\d|(?:annotator|rater|reader|reviewer|expert)[_-]?\w|notes)$"
)


def path_parts(name: str) -> list[str]:
    return [part.strip() for part in re.split(r"[/\\]", name) if part.strip(". ")] or [name]


def name_key(name: str) -> str:
    """A file name without its folder, extension or letter case."""
    return _RECORDING_SUFFIX.sub("", _fold(path_parts(name)[-1]), count=1)


def sidecar_subject(file_name: str) -> str:
    """The recording that a label file is named after: ``a_events.tsv`` gives ``a``."""
    name = path_parts(file_name)[-1]
    return _LABEL_SUFFIX.sub("", name) or name


def sidecar_subjects(file_name: str) -> list[str]:
    """That subject, and then the same without an annotator's ending such as ``_a1``."""
    subject = sidecar_subject(file_name)
    return list(dict.fromkeys([subject, _ANNOTATOR.sub("", subject) or subject]))


def numbered(number: str, names: Iterable[str]) -> list[str]:
    """The names whose only number this is: ``eeg7.edf`` for 7."""
    wanted = [number.lstrip("0")] if number.isdecimal() else None
    return [
        name
        for name in names
        if [each.lstrip("0") for each in re.findall(r"\d+", name_key(name))] == wanted
    ]


def owner_of(name: str, patient: str) -> str:
    """What sets a row's file apart from others of its name: the patient, else its folder."""
    return _fold(patient or "".join(path_parts(name)[-2:-1]))


def belongs_to(recording: str, owner: str) -> bool:
    return owner.removeprefix("sub-") in (
        _fold(part).removeprefix("sub-") for part in path_parts(recording)[:-1]
    )


def could_describe(file_name: str, recording: str) -> bool:
    """False for a label file that seems to be named after another recording, as ``b_events.tsv``
    or ``rec2.csv`` beside ``rec1.edf``."""
    subject = _fold(sidecar_subject(file_name))
    if re.search(rf"(?<![^\W_]){re.escape(subject)}(?![^\W_])", _fold(recording)):
        return True
    is_sidecar = re.search(r"(?i)._events\.tsv$|\.(seizures|tse|tse_bi|csv_bi)$", file_name)
    return not is_sidecar and not re.search(r"\d", subject)


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _typo_key(name: str) -> str:
    """Equal for names that differ in separators, leading zeros, or a letter O for a zero."""
    digits = re.sub(r"o(?=\d)|(?<=\d)o", "0", name_key(name))
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", digits))


class NameIndex:
    """The names of the recordings that are at hand."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact: dict[str, list[str]] = {}
        self._similar: dict[str, list[str]] = {}
        for name in names:
            self._exact.setdefault(name_key(name), []).append(name)
            self._similar.setdefault(_typo_key(name), []).append(name)

    def find(self, name: str, patient: str = "") -> list[str]:
        """The recordings that a name can mean. Folders and the patient narrow them down."""
        found = self._exact.get(name_key(name)) or self._similar.get(_typo_key(name), [])
        *folders, file = (_fold(part) for part in path_parts(name))
        for clue in (file, *reversed(folders), _fold(patient)):
            if len(found) > 1:
                narrowed = [each for each in found if clue in map(_fold, path_parts(each))]
                found = narrowed or found
        return found
