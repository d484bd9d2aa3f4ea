"""What a table lists by its headings and its name, for rows that do not say it themselves."""

import re

from ictal.labels.headings import Column, without_remarks
from ictal.labels.names import name_key, path_parts, sidecar_subjects
from ictal.labels.times import UNIT_S
from ictal.labels.vocabulary import (
    DOUBT,
    END,
    NOT_A_SEIZURE,
    NOTHING,
    SEIZURE,
    START,
    kinds_in,
    meaning_of,
    only_describes,
    plain,
    words,
)

_EDGE_IN_A_WORD = re.compile(r"(?:start|onset|beginn?|anfangs?)(?:ing|ed)?")
_HOW_IT_IS_TIMED = words(
    rf"{' '.join(UNIT_S)} [a-z]{{1,2}} \d+\w* "
    r"times? timestamps? stamp datetime date days? clock wall local utc gmt elapsed rel relative "
    r"abs absolute samples? index idx point pos position beg tmin von desde \w*zeit(?:punkt)? "
    r"tijd(?:stip)? tid(?:spunkt)? aika heure temps instant hora(?:rio)? ora(?:rio)? tempo tiempo "
    r"momento czas godzina cas saati? zamani? время начала ωρα annotated marked "
    r"approx\w* latency",
    "时间 時間 时刻 時刻 시간 시각 秒 초",
)
_ANY_LABELS = words(
    r"events? annot\w* labels? marks? markers? notes? times? list table final truth ground ref "
    r"reference corrected reviewed export copy new [a-z]{1,2} \d+"
)
_OTHER_MARKS = words(r"bad medications? meds drugs? buttons? stim\w* triggers? noise hypnogram")
_NO_SEIZURE_KINDS = {"phase", "background", "mimic", "mimicry"}


def topic_of_heading(start: Column) -> str:
    """What starts, unless it is a seizure or is not said: “infusion” of “Infusion start (s)”."""
    wording = re.sub(r"[^\w-]+", " ", without_remarks(start.heading))
    wording = _EDGE_IN_A_WORD.sub(" ", wording)
    is_denied = bool(NOTHING.search(wording) and SEIZURE.search(wording))
    for known in (START, END, *([] if is_denied else [_HOW_IT_IS_TIMED])):
        wording = known.sub(" ", wording)
    wording = " ".join(word for word in wording.split() if word.strip("-"))
    if only_describes(wording) and "state" not in kinds_in(wording):
        return ""
    # A compound's first word may keep a joining “s”, as in “Aanvalsstart”.
    return "" if "seizure" in map(meaning_of, (wording, wording.removesuffix("s"))) else wording


def topic_of_name(file_name: str, subject: str) -> str:
    """What a file such as ``rec1_artefacts.csv`` lists, if its name says that."""
    name, own = (plain(text) for text in (sidecar_subjects(file_name)[-1], name_key(subject)))
    whole = plain(path_parts(file_name)[-1].rpartition(".")[0])
    rest = re.sub(rf"\b{re.escape(own)}\b", "", whole, count=1).strip(" .-")
    if SEIZURE.search(rest):
        is_denied = NOTHING.search(re.sub(r"\bno\W*\d", "", rest))
        is_doubted = is_denied or DOUBT.search(rest) or _NO_SEIZURE_KINDS & set(kinds_in(rest))
        return rest if is_doubted else ""
    if found := NOT_A_SEIZURE.search(rest) or _OTHER_MARKS.search(rest):
        return found[0]
    if _NO_SEIZURE_KINDS & set(kinds_in(rest)):
        return rest
    # A recording's name with a word after it names one of several kinds of marks.
    is_one_of_several = own and name.startswith(f"{own} ") and own != name
    return rest if is_one_of_several and re.search(r"\w", _ANY_LABELS.sub("", rest)) else ""
