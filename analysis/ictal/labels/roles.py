"""What each text of a file marks: by a person's answer, or else by its wording."""

from functools import lru_cache

from ictal.labels.decoding import recoded, suggest_encoding
from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.vocabulary import OPEN_MEANINGS, edge_of, is_closing, meaning_of, plain

SEIZURE_ROLES = ("seizure", "start", "end", "closing")
"""``closing`` is a bare “end”, which ends a seizure only if one has begun."""


class Roles:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        options = draft.options
        self.confirmed = options.seizure_texts is not None
        self._chosen = {plain(text) for text in options.seizure_texts or ()}
        self._answers: dict[str, str] = {plain(t): said for t, said in options.wordings.items()}
        self._answers |= {plain(text): "end" for text in options.end_texts}

    def readable(self, text: str) -> str:
        """An annotation in the stated encoding. A recording's reader cannot know it."""
        encoding = self._draft.options.encoding
        is_open = encoding and meaning_of(text) in OPEN_MEANINGS and not self.is_answered(text)
        return recoded(text, encoding) if is_open else text

    def is_answered(self, text: str) -> bool:
        return plain(text) in self._answers or plain(text) in self._chosen

    def of(self, text: str, meaning: str = "") -> str:
        """Count a text, and give its role: a meaning, an answer or ``closing``."""
        meaning = role = meaning or meaning_of(text)
        if meaning == "unknown" and is_closing(text):
            meaning, role = "end", "closing"
        elif meaning == "unknown" and meaning_of(likely_reading(text)) in SEIZURE_ROLES:
            meaning = role = "uncertain"
        answer = self._answers.get(plain(text), "")
        if plain(text) in self._chosen and answer != "end":
            role, answer = "closing" if is_closing(text) else edge_of(text), ""
        elif answer:
            role = "start" if answer == "seizure" and edge_of(text) == "start" else answer
        elif self.confirmed and meaning not in ("background", "negated"):
            role = "other"
        self._draft.count(text, meaning, role in SEIZURE_ROLES, answer)
        return role


@lru_cache(maxsize=4096)
def _likely_encoding(text: str) -> str:
    if text.isascii():
        return ""
    return suggest_encoding(text, lambda read: meaning_of(read) not in OPEN_MEANINGS)


def likely_reading(text: str) -> str:
    """A garbled text as it was meant, if some encoding makes all of it understood."""
    if meaning_of(text) not in OPEN_MEANINGS or not (encoding := _likely_encoding(text)):
        return text
    read = recoded(text, encoding)
    return text if meaning_of(read) in OPEN_MEANINGS else read


def doubt(text: str) -> Unclear:
    if encoding := _likely_encoding(text):
        return Unclear(
            f"{quoted(text)} seems to be in another encoding. In {encoding}, for one, it reads "
            f"{quoted(recoded(text, encoding))}: set the encoding.",
            "encoding",
        )
    if meaning_of(text) == "uncertain":
        return Unclear(f"It is not clear whether {quoted(text)} means a seizure.", "seizure_texts")
    return Unclear(f"{quoted(text)} is not understood: say what it means.", "wordings")
