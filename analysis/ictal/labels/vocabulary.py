"""What the wording of an annotation suggests, in the languages of most EEG labs."""

import re
import unicodedata
from functools import lru_cache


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
SEIZURE_TYPE = words(
    r"fo[ck]al\w* generali[sz]\w+ partial\w* parcial parziale absences? absenz\w* ausencia "
    r"assenza \w*toni[cq]\w* \w*tonisch\w* \w*[ck]loni\w+ spasms? gtc fias fas cps sps subclinical "
    r"electrographic electroclinical clinical hypermotor temporal frontal grand\smal petit\smal"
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
BACKGROUND = words(r"bckg background inter\W?i[ck]tal\w* baseline normal")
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
_DENIED_AFTERWARDS = re.compile(
    r"^\W*(?:free|frei|neg(?:ative)?\W*$|yok|нет|ruled out|excluded"
    r"|not (?:seen|observed|noted|recorded)|なし|无|없)"
    r"|^\s*[:=?-]+\s*(?:no|none|nein|non|0|false)\W*$"
)
_DENIED_WITHIN = re.compile(r"(?:frei\w*|free|vrij)$")
_MIMIC = words(r"pnes pnea psychogeni?c?\w* pseudo\w* no[nt]\W?epilep\w+ dissociative")
_AROUND = re.compile(r"\b(?:pre|post|inter|peri|prae?)\W?$")
_DOUBT = words(
    r"possibl[ey] poss probabl[ey] prob maybe suspect\w* suspici\w+ questionable query unclear "
    r"uncertain like r/o rule\sout fraglich\w* verdacht\w* moglich\w* posible sospech\w+ "
    r"sospett\w+ possibile probabile mogelijk\w* detect\w* alarm button probability before "
    r"yesterday previous\w* ago unsure sure after prior "
    r"history precautions? medication false art[ie]fa[ck]t\w*",
    r"\? 疑",
)
_BARE_START = re.compile(r"(?:eeg |clinical |electrographic |electrical )?onset\W*\d*")
BARE_END = re.compile(r"(?:eeg |clinical |electrographic )?(?:end|ende|offset|stop|fin|fine)\W*\d*")
_ONSET_AS_A_TYPE = re.compile(r"\b(?:focal|generali[sz]ed|unknown)\W+onset")
_SWITCH = re.compile(r"\b(on|off|over|ceased|resolved)\W*\d*$")
_LONGEST = 300


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> str:
    """One of the meanings of :class:`EventText`."""
    wording = plain(text[:_LONGEST])
    found = SEIZURE.search(wording)
    if found is None:
        if BACKGROUND.search(wording):
            return "background"
        return "start" if _BARE_START.fullmatch(wording) else "other"
    before, after = wording[: found.start()], wording[found.end() :]
    if _AROUND.search(before):
        return "background" if BACKGROUND.search(wording) else "other"
    clause = re.split(r"[,;.:]", before)[-1]
    is_denied = _DENIED_AFTERWARDS.search(after) or _DENIED_WITHIN.search(found[0])
    if (
        (NOTHING.search(clause) and "sure" not in clause.split())
        or is_denied
        or _MIMIC.search(wording)
    ):
        return "negated"
    return "uncertain" if _DOUBT.search(wording) else edge_of(text)


def edge_of(text: str) -> str:
    """``start`` or ``end`` if the text marks that edge of something, else ``seizure``."""
    wording = _ONSET_AS_A_TYPE.sub("", plain(text[:_LONGEST]))
    starts, ends = bool(START.search(wording)), bool(END.search(wording))
    if not starts and not ends and (switch := _SWITCH.search(wording)):
        return "start" if switch[1] == "on" else "end"
    return "seizure" if starts == ends else "start" if starts else "end"
