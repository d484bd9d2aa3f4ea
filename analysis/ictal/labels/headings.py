"""Which column of a table is which, by its heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ictal.errors import InputError
from ictal.labels.draft import quoted
from ictal.labels.options import LabelOptions
from ictal.labels.times import UNIT_S
from ictal.labels.vocabulary import END, SEIZURE, START, plain, words

_RECORDING = words(
    r"\w*file\w* recording\w* record rec registration edf \w*datei\w* aufnahme\w* ableitung "
    r"aufzeichnung fichier enregistrement archivo fichero arquivo ficheiro registro registrazione "
    r"bestand\w* opname plik\w* soubor\w* dosya\w* fil path файл\w* запис\w+",
    "文件 ファイル 파일",
)
_DURATION = words(
    r"\w*duration\w* dur length len \w*dauer lange duree duracion duracao durata duur trwania "
    r"trvani sure varighet длительность продолжительность",
    "持续 时长 持続",
)
_DATE = words(r"date datum fecha data day tag jour dia дата", "日期 日付")
_TIME = words(r"time times timestamp zeit uhrzeit heure hora ora tijd temps tiempo время", "时间")
_PATIENT = words(r"pa[tcz]ient\w* subject\w* participant\w* case pat пациент", "患者")
_TYPE = words(
    r"\w*type typ \w*styp tipo art label event ereignis evenement evento annotation description "
    r"class classification category marker text title тип",
    "类型 類型 種類 유형",
)
_NOTE = words(r"notes? comments? remarks? kommentar\w* bemerkung\w* commentaires? notas? notiz\w*")
_NOT_A_TIME = words(
    r"zone side channels? electrodes? location lobe region pattern type age locali[sz]ation "
    r"laterali[sz]ation hemisphere"
)
_CLOCK = words(r"clock wall uhrzeit time\sof\sday hh:mm(?!:)")
_ELAPSED = words(r"elapsed relative since from\s(?:\w+\s)?start (?<!:)mm:ss")
_SAMPLES = words(r"samples? index idx")
_REMARK = re.compile(r"\([^)]*\)|\[[^]]*\]|\b(?:since|from|after)\b.+|\b(?:with)?in (?:the )?\w+$")
_SHORT = {
    "start": {"from", "von", "de", "da", "desde", "od", "beg", "tmin", "t 0", "sz on"},
    "end": {"to", "until", "bis", "a", "hasta", "do", "tmax", "tend", "sz off"},
}
_FALLBACKS = {"recording": {"name", "eeg", "id", "exam", "study", "session"}, "type": {"value"}}
_BEST_TYPES = ("event type", "eventtype", "trial type")
HEADING_WORDS = (_RECORDING, _DURATION, _DATE, _TIME, _PATIENT, _TYPE, START, END, SEIZURE)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str

    @property
    def unit_s(self) -> float | None:
        """What a bare number counts, if the heading says."""
        wording = plain(self.heading)
        units = [UNIT_S[word] for word in re.findall(r"[a-z]+", wording) if word in UNIT_S]
        return units[-1] if units and not re.search(r"\w:\w", wording) else None

    @property
    def pattern(self) -> str:
        """Such as ``mm:ss``, if the heading shows how its times are written."""
        found = re.search(r"\b(?:hh?:mm(?::ss)?|mm?:ss)\b", plain(self.heading))
        return found[0] if found else ""

    @property
    def counts_samples(self) -> bool:
        return bool(_SAMPLES.search(plain(self.heading)))

    @property
    def time_format(self) -> str:
        wording = plain(self.heading)
        if _ELAPSED.search(wording):
            return "elapsed"
        return "clock" if _CLOCK.search(wording) else "auto"

    @property
    def names_seizures(self) -> bool:
        return bool(SEIZURE.search(plain(self.heading)))

    @property
    def is_verdict(self) -> bool:
        """Whether the heading is just “seizure”, so that its cells may say yes or no."""
        rest = SEIZURE.sub("", _REMARK.sub("", plain(self.heading))).strip(" ?:")
        return self.names_seizures and rest in ("", "is", "has", "present", "flag", "y/n", "yes/no")


def without_remarks(heading: str) -> str:
    return _REMARK.sub("", plain(heading)).strip(" #*:.'\"")


def _role(heading: str) -> str:
    wording = without_remarks(heading)
    edge = "start" if START.search(wording) else "end" if END.search(wording) else ""
    edge = edge or next((role for role, short in _SHORT.items() if wording in short), "")
    is_date = _DATE.search(wording) and not _TIME.search(wording)
    if _RECORDING.search(wording):
        if is_date or edge == "end":
            return ""
        return "opens" if edge else "span" if _DURATION.search(wording) else "recording"
    if is_date:
        return "" if edge == "end" or "birth" in wording else "date"
    if _DURATION.search(wording):
        return "duration"
    if edge and not _NOT_A_TIME.search(wording):
        return edge
    others = {"time": _TIME, "type": _TYPE, "patient": _PATIENT, "note": _NOTE}
    return next((role for role, pattern in others.items() if pattern.search(wording)), "")


def find_columns(cells: Sequence[str], options: LabelOptions) -> dict[str, Column] | None:
    """The columns by role, if this row is a header.

    Roles are recording, start, end, duration, type, date, patient and note, with opens and span
    for the recording's own start and length.
    """
    columns = [Column(index, cell[:100]) for index, cell in enumerate(cells) if cell]
    chosen = _chosen(columns, options)
    if chosen is None:
        return None
    found: dict[str, list[Column]] = {}
    for column in columns:
        if column not in chosen.values():
            found.setdefault(_role(column.heading), []).append(column)
    if "start" not in found and "time" in found:
        found["start"] = found["time"][:1]
    for role, headings in _FALLBACKS.items():
        if role not in found and (named := [c for c in columns if plain(c.heading) in headings]):
            found[role] = named
    if "type" not in found and found.keys() & {"end", "duration"}:
        found["type"] = [column for column in found.get("", ()) if column.is_verdict]
    elif "type" not in found and "note" in found:
        found["type"] = found.pop("note")
    found |= {role: [column] for role, column in chosen.items()}
    if "start" not in found or not found.keys() & {"end", "duration", "type"}:
        return None
    found.get("type", []).sort(key=lambda column: plain(column.heading) not in _BEST_TYPES)
    found.get("recording", []).sort(key=lambda column: "file" not in plain(column.heading))
    return {role: _only(role, each) for role, each in found.items() if role and each}


def _only(role: str, columns: list[Column]) -> Column:
    if role not in ("start", "end") or len(columns) == 1:
        return columns[0]
    in_seconds = [column for column in columns if column.unit_s == 1]
    exact = [column for column in columns if plain(column.heading) == "onset"]
    for preferred in (in_seconds, exact):
        if len(preferred) == 1:
            return preferred[0]
    headings = " and ".join(quoted(column.heading) for column in columns[:2])
    raise InputError(f"Both {headings} can be the {role}: set the {role} column.")


def _chosen(columns: list[Column], options: LabelOptions) -> dict[str, Column] | None:
    chosen = {}
    for role in ("recording", "start", "end", "duration", "type"):
        if wanted := getattr(options, f"{role}_column"):
            matches = [
                column
                for column in columns
                if wanted.strip() == str(column.index + 1) or plain(wanted) == plain(column.heading)
            ]
            if not matches:
                return None
            chosen[role] = matches[0]
    return chosen
