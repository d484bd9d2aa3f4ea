"""A recording's annotations, kept beside it so that showing them does not read the signal."""

import json
from collections.abc import Callable, Iterable
from functools import cache, partial

from ictal.deidentify import redact, without_names
from ictal.deidentify.clinical_words import CLINICAL_WORDS
from ictal.deidentify.texts import words_of
from ictal.errors import InputError
from ictal.labels.roles import likely_reading
from ictal.labels.vocabulary import meaning_of
from ictal.read import Annotation
from ictalab import storage
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import abilities
from ictalab.studies.models import Recording
from ictalab.studies.privacy import Scrubber

_VERSION = 1


def store_annotations(
    recording: Recording, annotations: Iterable[Annotation], scrubber: Scrubber
) -> None:
    """Always without the header's names. Without an original, no more than may be shown."""
    team = recording.patient.study.team
    staff = _staff(team) if team.keeps_clinical_text else None

    @cache
    def clean(text: str) -> str:
        if not recording.has_original:
            text = likely_reading(text)  # Once redacted, it cannot be given an encoding.
        scrubbed = scrubber(text)
        is_enough = recording.has_original and meaning_of(scrubbed) == meaning_of(text)
        if is_enough:
            return scrubbed
        if staff:
            return without_names(text, lambda word: scrubber.knows(word) or staff(word))
        return redact(text, scrubber.knows)

    rows = [[one.onset_s, one.duration_s, clean(one.text)] for one in annotations]
    if rows:
        document = {"version": _VERSION, "annotations": rows}
        storage.put(recording.annotations_key, json.dumps(document).encode())


def annotations_of(recording: Recording) -> list[Annotation]:
    if not recording.n_annotations:
        return []
    document = json.loads(storage.get(recording.annotations_key))
    if document["version"] != _VERSION:
        raise InputError("The annotations were stored by a newer version of Ictalab.")
    return [Annotation(*row) for row in document["annotations"]]


def shown_annotations(user: User, recording: Recording) -> list[Annotation]:
    """As this member may read them: free text can name people whom no header does."""
    team = recording.patient.study.team
    if not (team.keeps_clinical_text and abilities(user, team)["label"]):
        return redacted(annotations_of(recording))
    return _cleaned(annotations_of(recording), partial(without_names, is_identifying=_staff(team)))


def redacted(annotations: Iterable[Annotation]) -> list[Annotation]:
    """As every member may see them."""
    return _cleaned(annotations, redact)


def _cleaned(annotations: Iterable[Annotation], clean: Callable[[str], str]) -> list[Annotation]:
    clean = cache(clean)
    return [Annotation(one.onset_s, one.duration_s, clean(one.text)) for one in annotations]


def _staff(team: Team) -> Callable[[str], bool]:
    """An account called "EEG nurse" must not take those words out of every note."""
    names = words_of(team.memberships.values_list("user__name", flat=True))
    return (names - CLINICAL_WORDS).__contains__
