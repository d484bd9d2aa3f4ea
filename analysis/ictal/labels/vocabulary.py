"""What the wording of an annotation means, if all of it is understood.

The loose patterns here find headings and hints. Only the closed lexicon gives a text a meaning.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from ictal.electrodes import is_scalp
from ictal.labels.lexicon import LEXICON


def plain(text: str) -> str:
    """Lower case without accents, with words apart: ``DébutCrise_1`` gives ``debut crise 1``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[^\W\d])(?=\d)", " ", text)
    bare = _without_accents(text.casefold().replace("ı", "i").replace("ł", "l"))
    return " ".join(bare.replace("_", " ").split())


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def words(spaced: str, unspaced: str = "") -> re.Pattern[str]:
    """A pattern for any of these words (patterns themselves), in text that is :func:`plain`.

    ``unspaced`` holds those of scripts that do not set words apart.
    """
    alternatives = [rf"\b(?:{'|'.join(spaced.split())})\b", *unspaced.split()]
    return re.compile(_without_accents("|".join(alternatives)))


SEIZURE = words(
    r"seizures?\w* siezures? seiz szs?(?:start|end|onset|offset)? szr ictal ictale ictus iktal\w* "
    r"(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz f?b?g?tcs status\sepilepticus convulsi[oó]\w* convulsao "
    r"crises? crisis? \w*anfall\w* \w*aanval\w* anfald napad\w* zachvat\w* nobet\w* \w*kohtau\w+ "
    r"roham criza припад\w+ приступ\w* κριση",
    "发作 發作 発作 발작",
)
START = words(
    r"\w*start\w* \w*onset begins? \w*beginn\w* beginning began \w*anfang debut inicio inizio "
    r"comienzo poczatek zacatek baslangic\w* alku aanvang начало εναρξη",
    "开始 開始 起始 시작",
)
END = words(
    r"ends? ended ending (?:sz|seizure)(?:end|stop) (?:end|stop|offset)(?:time|sec|zeit) "
    r"\w*offset stops? stopped \w*ende fin fine fim "
    r"final termino \w*einde eind slut koniec konec bitis\w* loppu terminat\w+ finish\w* конец "
    r"окончание ληξη",
    "结束 結束 終了 终止 종료",
)
NOT_A_SEIZURE = words(
    r"art[ie]fa[ck]t\w* artf spikes? sharp\w* sleep\w* awake wake eyes? movement blink\w* photic "
    r"hyperventilation impedance impd calibration slow\w* ieds? pre\W?i[ck]tal\w* "
    r"post\W?i[ck]tal\w* nesz pnes pnea psychogeni?c? pseudo\w* non\W?epilep\w+ "
    r"dissociative"
)
NOTHING = words(
    r"no none not without negative kein\w* nicht ohne nein pas sans aucune? sin ningun\w* senza "
    r"nessun\w* sem nao nenhum\w* geen niet ingen inget brak bez yok нет без не "
    r"(?:was|is)n['’]?t non(?!\W?(?:convuls|motor|clinical|lateral|locali))",
    "无 無 没有 未见 非",
)
DOUBT = words(
    r"possibl[ey] poss probabl[ey] prob maybe suspect\w* suspici\w+ questionable query unclear "
    r"uncertain (?:un)?likely like r/o rule\sout fraglich\w* verdacht\w* moglich\w* posible "
    r"sospech\w+ sospett\w+ possibile probabile mogelijk\w* dout\w+ doubt\w* unsure unconfirmed "
    r"rejected excluded? false art[ie]fa[ck]t\w* pnes pnea psychogen\w* pseudo\w* "
    r"no[nt]\W?epilep\w+ dissociative",
    r"\? 疑",
)
BARE_END = re.compile(r"(?:eeg |clinical |electrographic )?(?:end|ende|offset|stop|fin|fine)\W*\d*")
OPEN_MEANINGS = ("uncertain", "unknown")
"""Those that only a person can settle."""

_LETTER = r"[^\W\u3040-\ud7af]"  # Or digit, of a script that sets words apart.


def _kind(name: str, spaced: str, unspaced: str) -> str:
    whole = rf"(?<!{_LETTER})(?:{'|'.join(spaced.split())})(?!{_LETTER})"
    return _without_accents(f"(?P<{name}>{'|'.join([whole, *unspaced.split()])})")


_WORD = re.compile(
    "|".join(_kind(name, *entries) for name, entries in LEXICON.items())
    + r"|(?P<number>(?<![\d.,:/])[1-9]\d{0,2}(?:st|nd|rd|th)?(?![.,:/]?\d)\b)"
    + rf"""|(?P<space>[\s.,:;()\[\]#'’"“”!*/+&、。–—-])|(?P<unknown>{_LETTER}+|.)""",
    re.DOTALL,
)
_COMPOUND = re.compile(
    r"\b(sz|seizure|anfalls?|aanvals?)(?=(?:start|end|onset|offset|stop|beginn|ende|frei|vrij)\b)"
    r"|\b(non)(?=seiz|sz|ictal)"
)
_NUMBERING = re.compile(r"\b(seizure|sz|crise|crisis?|anfall) (?:no|nr|n°?|number)[ .#]*(?=\d)")
_CONTACT = re.compile(r"\b([A-Z][A-Za-z]{0,2})'?\d{1,2}(?:-\d{1,2})?\b")
_SZCORE_CODE = re.compile(
    r"(?i)sz(?:[_-](?:foc|gen|uo)(?:[_-](?:a|ia|ua|m|nm|um|f2b|automatisms|a?tonic|clonic|spasms"
    r"|hyperkinetic|myo(?:clonic|tc|atonic)|autonomic|behavior|cognitive|emotional|sensory"
    r"|tonic[_-]?clonic|a?typical|eyelidmyio))*)?"
)
# Review software notes which stretch it has analysed, as "@SeizuresProcessed(P14) p=0.1".
_BOOKKEEPING = re.compile(r"(?i)@(?:\w*processed|spike\w*)(?:\([^)]*\))?(?: \w+=\S+)*")
_MINUS = re.compile(r"\(\s*-+\s*\)|\+\s*/?\s*-|^[^-]*-\s*$|^-\w[^-]*$|^!+\w[^!]*$")
_ONSET_AS_A_TYPE = re.compile(r"\b(?:focal|generali[sz]ed|unknown)\W+onset")
_COUNT = re.compile(r"\b\d+ (?:seizures|szs|crises|anfalle)\b")
_ABOUT_SOMETHING_ELSE = re.compile(
    r"\b(?:from|during|to) (?:an? |the )?(?:seiz|sz)|\bwoke\b.+\b(?:seiz|sz)"
)
_LIST = re.compile(r"[/+&,;]|\b(?:and|with)\b")
_BARE_START = re.compile(r"(?:eeg|clinical|electrographic|electrical) onset\W*\d*")
_PLACED_FINDING = re.compile(r"(?:focal|generali[sz]ed) (?:slowing|spikes?|sharp waves?)")
_HAPPENING = re.compile(r"\b(?:event|episode|clinical|epilep\w+|electro\w+|a?typical)\b")
_DESCRIBING = {"type", "place", "detail", "state", "sign", "filler", "number"}
_LONGEST = 300


@lru_cache(maxsize=4096)
def kinds_in(text: str) -> tuple[str, ...]:
    """The kind of each word of a text: a key of the lexicon, ``number`` or ``unknown``."""
    if len(text) > _LONGEST or _MINUS.search(text):
        return ("unknown",)
    wording = _COMPOUND.sub(r"\1\2 ", plain(_CONTACT.sub(_as_place, text)))
    wording = _NUMBERING.sub(r"\1 ", wording)
    kinds = (str(found.lastgroup) for found in _WORD.finditer(wording))
    return tuple(kind for kind in kinds if kind != "space")


def _as_place(contact: re.Match[str]) -> str:
    """An electrode's name only says where. SZ1 is no electrode."""
    is_word = set(kinds_in(contact[1])) - {"unknown", "filler", "place"} or contact[1] == "X"
    is_contact = is_scalp(contact[0].upper()) or (contact[1].isupper() and not is_word)
    return "left" if is_contact else contact[0]


def is_code(text: str) -> bool:
    """Whether it is one of SzCORE's seizure types."""
    return bool(_SZCORE_CODE.fullmatch(text))


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> str:
    """One of the meanings of :class:`EventText`."""
    if is_code(text):
        return "seizure"
    if _BOOKKEEPING.fullmatch(text):
        return "other"
    if meaning := _understood(text):
        return meaning
    mentions = {"seizure", "type", "phase", "mimic", "mimicry"} & set(kinds_in(text))
    return "uncertain" if mentions or SEIZURE.search(plain(text[:_LONGEST])) else "unknown"


def _understood(text: str) -> str:
    """The meaning of a text whose words are all known and fit together; else nothing."""
    each, wording = kinds_in(text), plain(text)
    kinds = set(each)
    edges = kinds & {"start", "end"}
    core = kinds - _DESCRIBING - edges
    is_list = bool(_LIST.search(wording))
    if len(edges) > 1 or _COUNT.search(wording) or ("filler", "number") in pairwise(each):
        return ""
    if core == {"seizure"}:
        offers_a_choice = "/" in wording and kinds & {"state", "sign"}
        if offers_a_choice or _ABOUT_SOMETHING_ELSE.search(wording):
            return ""
        return edges.pop() if edges else "seizure"
    if core == {"seizure", "denial"}:
        is_simple = each.count("denial") == 1 and kinds <= {"seizure", "denial", "filler"}
        return "negated" if is_simple and not is_list else ""
    if core in ({"mimic"}, {"mimic", "seizure"}, {"mimicry"}):
        return "" if is_list or "type" in kinds else "negated"
    if _BARE_START.fullmatch(wording):
        return "start"
    if kinds & {"type", "sign"}:
        return "other" if _PLACED_FINDING.fullmatch(wording) else ""
    if core == {"phase"}:
        return "phase"
    if _HAPPENING.search(wording):
        return ""
    if core == {"background"} and not edges:
        return "background"
    is_routine = core <= {"background", "routine"} and (core or "state" in kinds)
    return "other" if is_routine else ""


def is_closing(text: str) -> bool:
    """Whether a text ends something without saying what, as “offset” or “LH3 EEG end”."""
    kinds = set(kinds_in(text))
    return "end" in kinds and kinds <= {"end", "place", "detail", "filler", "number"}


def names_a_type(text: str, *, of_seizure: bool) -> bool:
    """Whether a table's cell is nothing but a seizure's type. Under a heading that names
    seizures (``of_seizure``), a place or a number is one too."""
    kinds = set(kinds_in(text))
    enough = _DESCRIBING - {"state"} if of_seizure else {"type"}
    return kinds <= _DESCRIBING and bool(kinds & enough)


def only_describes(text: str) -> bool:
    """Whether a remark tells how or where something happened, and not what it was."""
    return set(kinds_in(text)) <= _DESCRIBING


def edge_of(text: str) -> str:
    """``start`` or ``end`` if the text seems to mark that edge of something, else ``seizure``."""
    wording, kinds = _ONSET_AS_A_TYPE.sub("", plain(text[:_LONGEST])), kinds_in(text)
    starts = "start" in kinds or bool(START.search(wording))
    ends = "end" in kinds or bool(END.search(wording))
    return "seizure" if starts == ends else "start" if starts else "end"
