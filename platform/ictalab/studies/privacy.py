"""Recognising the names and ids of headers in other text, without keeping them."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import PurePosixPath
from typing import Self

from django.conf import settings
from django.db.models import Q
from django.utils.crypto import salted_hmac

from ictal.deidentify import identifying_words, scrub
from ictal.deidentify.texts import words_of
from ictal.errors import InputError
from ictal.labels.names import name_key
from ictal.read import ByteSource
from ictal.read.dates import MONTHS
from ictal.read.header import looks_like_edf
from ictal.read.units import decode_text
from ictalab.studies.models import Patient, Recording, Study

_PATIENT_FIELD = slice(8, 88)
_SHARED_BY_ONE_PERSON = 0.85
_PIECES = re.compile(r"(“[^”]*”|(?<![^\s(])[a-z]+(?=[,.:;)]?(?:\s|$)))")
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_MONTH_NAME = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}"
_DATE = re.compile(
    rf"(?<!\d)(?:{_YEAR}([-_. ]?)(?:{_MONTH}|{_MONTH_NAME})\1{_DAY}(?=\D|$|\d{{4}})"
    rf"|(?:{_DAY}([-_. ]?){_MONTH}\2|{_MONTH}([-_. ]?){_DAY}\3|\d\d?[-.]\d\d?[-.]){_YEAR}(?!\d)"
    rf"|\d\d?[-_. ]?{_MONTH_NAME}[-_. ]?(?:{_YEAR}|\d\d)(?!\d))",
    re.IGNORECASE,
)
_PLAIN_WORD = re.compile(r"[a-z]+")


@cache
def _key(secret: str) -> bytes:
    return salted_hmac("ictalab.studies.privacy", "", secret, algorithm="sha256").digest()


def digest(word: str) -> str:
    """Keyed by the installation's secret, so the database alone cannot be searched for a name."""
    content = word.encode(errors="replace")
    return hashlib.blake2b(content, key=_key(settings.SECRET_KEY), digest_size=10).hexdigest()


def name_digest(file_name: str) -> str:
    return digest(name_key(file_name))


def header_words(source: ByteSource) -> frozenset[str]:
    """What identifies the patient in an EDF or BDF file, even in one that cannot be read."""
    with suppress(InputError):
        return identifying_words(source)
    start = source.read(0, _PATIENT_FIELD.stop)
    return words_of([decode_text(start[_PATIENT_FIELD])] if looks_like_edf(start) else [])


def seem_one_person(first: Iterable[str], second: Iterable[str]) -> bool:
    """Whether two headers' digests agree, but for a case number or the like."""
    ours, theirs = set(first), set(second)
    return bool(ours & theirs) and (
        len(ours & theirs) >= _SHARED_BY_ONE_PERSON * min(len(ours), len(theirs))
    )


def name_different_people(first: Sequence[str], second: Sequence[str]) -> bool:
    """A header that names no one contradicts none."""
    return bool(first and second) and not seem_one_person(first, second)


def _digests(recordings: Q) -> Iterable[str]:
    found = Recording.objects.filter(recordings).order_by()
    return chain.from_iterable(found.values_list("identity_digests", flat=True).distinct())


class Scrubber:
    """Puts an X in place of each word whose digest it was given."""

    def __init__(self, digests: Iterable[str]) -> None:
        self._digests = frozenset(digests)

    @classmethod
    def of_study(cls, study: Study, also: Iterable[str] = ()) -> Self:
        return cls(chain(also, _digests(Q(patient__study=study))))

    @classmethod
    def of_person(cls, patient: Patient) -> Self:
        """For signals' labels: another patient's initials must not take an electrode's name."""
        person = patient.person
        return cls(_digests(Q(patient=person) | Q(patient__same_person_as=person)))

    def knows(self, word: str) -> bool:
        return digest(word) in self._digests

    def __call__(self, text: str) -> str:
        # PostgreSQL cannot store a NUL.
        return (scrub(text, self.knows) if self._digests else text).replace("\0", "")

    def message(self, text: str) -> str:
        """For our own sentences: a header's free text must not take their ordinary words away."""
        return "".join(
            part if _PLAIN_WORD.fullmatch(part) else self(part) for part in _PIECES.split(text)
        )

    def finds(self, text: str) -> bool:
        return self(text) != text


def shown_name(path: str, scrubber: Scrubber, *, keeps_dates: bool = False) -> str:
    """A file's name as it may be shown and stored. A true date in it would give away the shift."""
    name = PurePosixPath(path).name
    if (scrubbed := scrubber(name if keeps_dates else _DATE.sub("X", name))) != name:
        name = re.sub(r"X(?:[ ,_-]+X(?![^\W_]))+", "X", scrubbed)
    name = " ".join("".join(filter(str.isprintable, name)).split()) or "X"
    return name if len(name) <= 180 else f"{name[:160]}…{name[-19:]}"
