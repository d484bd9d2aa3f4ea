"""EDF+ annotation lists: ``+onset[\\x15duration]\\x14text\\x14…\\0``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_TIME = rb"\d{1,12}(?:[.,]\d{0,30})?"
_STAMP = re.compile(rb" *([+-]?%b) *(?:\x15 *\+?(%b)? *)?" % (_TIME, _TIME))
ONLY_TIMEKEEPING = re.compile(rb"(\+\d{1,12}(?:\.\d{0,30})?)\x14\x14")
NOT_ACQUIRED = "BAD_ACQ_SKIP"
"""MNE's annotation for samples that only fill a gap."""


@dataclass(frozen=True, slots=True)
class Annotation:
    """A note in a recording. ``onset_s`` counts from the first sample; a point has no duration."""

    onset_s: float
    duration_s: float | None
    text: str


@dataclass
class AnnotationList:
    """Texts that share an onset, which counts from the header's start time."""

    onset: bytes
    duration: bytes | None
    texts: list[bytes] = field(default_factory=list)

    @property
    def onset_s(self) -> float:
        return float(self.onset.replace(b",", b"."))

    @property
    def duration_s(self) -> float | None:
        return float(self.duration.replace(b",", b".")) if self.duration else None

    @property
    def keeps_time(self) -> bool:
        """Whether this can be the list that gives its record's onset."""
        return not self.texts or not self.texts[0]


def parse_lists(slot: bytes) -> Iterator[AnnotationList | None]:
    """The lists in one record's annotation signal, with None for each that has no onset."""
    for piece in re.finditer(rb"[^\0]+", slot):
        if piece[0].isspace():
            continue
        first, *tokens = piece[0].rstrip(b" ").removesuffix(b"\x14").split(b"\x14")
        stamp = _STAMP.fullmatch(first)
        if stamp is None or b"\x14" not in piece[0]:
            yield None
            continue
        current = AnnotationList(stamp[1], stamp[2])
        for position, token in enumerate(tokens, 1):
            # Some machines leave out the NUL between lists. A signed number is then a new
            # onset, unless it is its list's only or last text.
            could_begin = (
                current.texts and position < len(tokens) and token.startswith((b"+", b"-"))
            )
            if could_begin and (stamp := _STAMP.fullmatch(token)):
                yield current
                current = AnnotationList(stamp[1], stamp[2])
            else:
                current.texts.append(token)
        yield current
