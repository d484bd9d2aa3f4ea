"""Names, ids and dates out of free text."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from itertools import permutations

from ictal.deidentify.clinical_words import CLINICAL_WORDS
from ictal.electrodes import is_scalp
from ictal.labels.vocabulary import edge_of, meaning_of, plain
from ictal.read.dates import MONTHS

IsIdentifying = Callable[[str], bool]

_RUN = re.compile(r"(?:[^\W_]|[\u0300-\u036f])+")
_PART = re.compile(r"\d+|\D+")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_MONTH_NAME = rf"(?:{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|uar|ruar|i)?"
_DATE = re.compile(
    rf"(?<!\d)\d{{1,4}}[ ._/-]?(?:\d\d?|{_MONTH})[ ._/-]?\d{{2,4}}(?!\d)", re.IGNORECASE
)
_NUMBERS = re.compile(r"\d+(?:[ .,:/_()-]{1,2}\d+)*")
_SMALL_NUMBER = re.compile(r"\d{1,3}|\d\d?:\d\d(?::\d\d)?")
_MEASURE = re.compile(r"\d\d?[.,-]\d\d? ?(?:hz|s|sec|uv|mv)\b", re.IGNORECASE)
_DOSE = r"\d{1,4}(?:[.,]\d{1,3})? ?(?:mg|mcg|[uµμ]g|g|ml|mmol)\b"
_DOSE_WORD = re.compile(rf"{_DOSE}|[µμ]g", re.IGNORECASE)
_PER_HOUR = re.compile(r"(?<=[glGL]/)[hH]\b")
_SHARP_WAVE = re.compile(r"[\s_-]*(?:waves?|and[\s_-]slow|transients?)\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+(?:['’-][^\W\d_]+)?\d*")
_NEXT_WORD = re.compile(r"[ ,]+([^\W\d_]+)")
_TITLES = "dr|doctor|prof|mrs?|ms|miss|mx|nurse|sister|herr|frau|mme|mlle|sra?|dott|dra"
_ROLES = ("doctor", "nurse", "sister")
_TITLE = re.compile(_TITLES, re.IGNORECASE)
_AFTER_TITLE = re.compile(rf"(?<!\d )\b({_TITLES})\.? *(?:[^\W\d_]\. *)*$", re.IGNORECASE)
_SENTENCE_START = re.compile(r"(?:^\W*|\w\w[.!?] +)$")
_ADDRESS = re.compile(r"\S+@\S+")
_NAMED_DAY = re.compile(
    rf"\b\d\d?(?:st|nd|rd|th)?[ ./-]*(?:of )?{_MONTH_NAME}\b(?:[ .,/-]*\d{{2,4}}\b)?"
    rf"|\b{_MONTH_NAME}\.? \d\d?(?:st|nd|rd|th)?\b(?:,? \d{{4}})?",
    re.IGNORECASE,
)
_PLACEHOLDERS = frozenset(
    {"no", "name", "noname", "anonymous", "anonymized", "anonymised", "anon", "unknown", "none"}
    | {"male", "female", "age", "yr", "years", "patient", "subject", "sub", "id", "dob", "sex"}
    | {"startdate", "edf", "bdf", "eeg", "de", "da", "di", "la", "le", "van", "von", "der"}
    | {month.lower() for month in MONTHS} - {"jan", "may", "jun"}
)
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_SHORTEST_ID = 4
_SHORTEST_INSIDE = 5
_LONGEST_WORD = 40
_LONGEST_TEXT = 2000
_MOST_NAMES = 8
_BY_MEANING = {
    "seizure": "sz",
    "start": "sz start",
    "end": "sz end",
    "uncertain": "sz?",
    "negated": "no sz",
    "phase": "pre/post-ictal",
    "background": "bckg",
    "other": "note",
}


def never(word: str) -> bool:
    """Knows of no identifying word."""
    return False


def _fold(text: str) -> str:
    return plain(text).replace(" ", "")


def _is_unspaced(word: str) -> bool:
    return unicodedata.east_asian_width(word[0]) == "W"


def words_of(fields: Iterable[str], born: date | None = None) -> frozenset[str]:
    """The folded words by which these names and ids, and this birth date, could be recognised."""
    words = set()
    if born:
        orders = ("%Y%m%d", "%d%m%Y", "%m%d%Y", "%d%m%y", "%m%d%y", "%y%m%d")
        words |= {born.strftime(order) for order in orders}
        words.add(f"{born.day:02}{MONTHS[born.month - 1].lower()}{born.year}")
    for field in fields:
        for spelling in {field, field.lower().translate(_SPELT_OUT)}:
            runs = [_fold(run) for run in _RUN.findall(spelling)]
            names = [
                word
                for word in [*runs, *(_RUN.findall(plain(spelling)) if field.isalpha() else ())]
                if word.isalpha() and word not in _PLACEHOLDERS and word.strip("x")
            ]
            words |= {name for name in names if len(name) > 1}
            if 1 < len(names) <= _MOST_NAMES:
                pairs = permutations(names, 2)
                words |= {a + b for a, b in pairs if len(a + b) > 3 or _is_unspaced(a)}
            ids = [*runs, *re.findall(r"\d{5,}", spelling)]
            words |= {w for w in ids if not w.isalpha() and len(w) >= _SHORTEST_ID and w.strip("0")}
            # Letters that are joined to a number, as in Smith1951.
            words |= {
                part
                for run in runs
                for part in _PART.findall(run)
                if part.isalpha() and len(part) >= _SHORTEST_ID and part.strip("x")
            } - _PLACEHOLDERS
    return frozenset(words)


def scrub(text: str, is_identifying: IsIdentifying) -> str:
    """Put an X for each identifying word of a name or a label, and leave the rest.

    Parameters
    ----------
    is_identifying : Whether a word, folded like those of :func:`identifying_words`, is one of them.
    """

    def scrub_date(match: re.Match[str]) -> str:
        return "X" if is_identifying(_fold("".join(_RUN.findall(match[0])))) else match[0]

    def scrub_part(match: re.Match[str]) -> str:
        return "X" if _holds_identity(match[0], is_identifying) else match[0]

    def scrub_run(match: re.Match[str]) -> str:
        if is_identifying(_fold(match[0])):
            return "X"
        rest = _PART.sub(scrub_part, match[0])
        return "X" if _holds_identity(rest, is_identifying) else rest

    return _RUN.sub(scrub_run, _DATE.sub(scrub_date, text))


def _holds_identity(run: str, is_identifying: IsIdentifying) -> bool:
    word = _fold(run)
    if any(map(is_identifying, {word, *plain(run).split()})):
        return True
    return any(
        is_identifying(word[start:stop])
        for start in range(len(word))
        for stop in range(
            start + (2 if _is_unspaced(word[start]) else _SHORTEST_INSIDE),
            min(len(word), start + _LONGEST_WORD) + 1,
        )
    )


def redact(text: str, is_identifying: IsIdentifying = never) -> str:
    """Keep the clinical words, electrodes and small numbers of a text, with an X for the rest.

    No list of names is complete, so only what is known to be harmless stays. Where that would
    change what the text says about a seizure, a standard text such as ``sz end`` replaces it.
    """

    def redact_run(match: re.Match[str]) -> str:
        word, parts = _fold(match[0]), plain(match[0]).split()
        if any(map(is_identifying, {word, *parts})):
            return "X"
        if _DOSE_WORD.fullmatch(match[0]) or _PER_HOUR.match(match.string, match.start()):
            return match[0]
        is_code = re.fullmatch(r"[a-z]?\d{0,3}", word) and (word[1:] or word in "wrs0123456789")
        is_known = word in CLINICAL_WORDS or is_code or is_scalp(word.upper())
        if is_known or (word == "sharp" and _SHARP_WAVE.match(match.string, match.end())):
            return match[0]
        is_compound = parts and all(part in CLINICAL_WORDS or part.isdigit() for part in parts)
        return match[0] if is_compound else "X"

    short = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}XX"
    kept = _RUN.sub(redact_run, _NUMBERS.sub(_redact_numbers, short))
    kept = re.sub(r"\bX(?:[ .,'_/@-]+(?:\d+[ .,/-]+)?X\b)+", "X", kept)
    # A number beside a month's name is a day, unless it is a dose.
    kept = re.sub(
        rf"(?<![\w.])\d\d?[ .,/-]+X\b|\bX[ .,/-]+(?!(?i:{_DOSE}))\d\d?\b(?![.:]\d)", "X", kept
    )
    return _with_meaning_of(text, kept)


def without_names(text: str, is_identifying: IsIdentifying = never) -> str:
    """Keep a note's wording, with an X for dates, long numbers and what looks like a name.

    That is a word of ``is_identifying``, a word after a title, and a capitalised word that is not
    a clinical one, unless it alone begins a sentence. Other names stay, so this is weaker than
    :func:`redact`.
    """

    def unless_known(match: re.Match[str]) -> str:
        before, after = match.string[: match.start()], match.string[match.end() :]
        word, following = match[0], _NEXT_WORD.match(after)
        if _TITLE.fullmatch(word):
            return word
        if title := _AFTER_TITLE.search(before):
            is_verb = word.islower() and title[1].lower() in _ROLES  # "Nurse turns patient"
            return word if is_verb or _fold(word) in CLINICAL_WORDS else "X"
        is_first = _SENTENCE_START.search(before) and not (
            following and _looks_like_name(following[1])
        )
        return "X" if _looks_like_name(word) and not is_first else word

    short = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}XX"
    kept = _NAMED_DAY.sub("X", _ADDRESS.sub("X", scrub(short, is_identifying)))
    kept = _WORD.sub(unless_known, _NUMBERS.sub(_redact_numbers, kept))
    return _with_meaning_of(text, re.sub(r"\bX(?:[ .,'_/-]+X\b)+", "X", kept))


def _looks_like_name(word: str) -> bool:
    is_capitalised = word[0].isupper() and word[1:] != word[1:].upper()
    is_known = _fold(word) in CLINICAL_WORDS or is_scalp(word.upper()) or _TITLE.fullmatch(word)
    return is_capitalised and not is_known


def _redact_numbers(match: re.Match[str]) -> str:
    measure = _MEASURE.match(match.string, match.start())
    dose = re.match(_DOSE, match.string[match.start() :], re.IGNORECASE)
    return match[0] if measure or dose or _SMALL_NUMBER.fullmatch(match[0]) else "X"


def _with_meaning_of(text: str, kept: str) -> str:
    meaning = meaning_of(text)
    # Whoever settles the doubt later must still be able to tell a start from an end.
    if meaning == "uncertain" and (edge := edge_of(text)) != edge_of(kept):
        return f"sz {edge}?" if edge in ("start", "end") else _BY_MEANING[meaning]
    return kept if meaning_of(kept) == meaning else _BY_MEANING.get(meaning, "X")
