"""A recording's annotations, kept beside it so that showing them does not read the signal."""

import json
from collections.abc import Iterable
from functools import cache

from ictal.deidentify import redact
from ictal.errors import InputError
from ictal.labels.roles import likely_reading
from ictal.labels.vocabulary import meaning_of
from ictal.read import Annotation
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.studies.models import Recording
from ictalab.studies.privacy import Scrubber

_VERSION = 1


def store_annotations(
    recording: Recording, annotations: Iterable[Annotation], scrubber: Scrubber
) -> None:
    """Always without the header's names. Without an original, only clinical words are kept."""

    @cache
    def clean(text: str) -> str:
        if not recording.has_original:
            text = likely_reading(text)  # Once redacted, it cannot be given an encoding.
        scrubbed = scrubber(text)
        is_enough = recording.has_original and meaning_of(scrubbed) == meaning_of(text)
        return scrubbed if is_enough else redact(text, scrubber.knows)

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
    return redacted(annotations_of(recording))


def redacted(annotations: Iterable[Annotation]) -> list[Annotation]:
    """As every member may see them: free text can name people whom no header does."""
    return [Annotation(one.onset_s, one.duration_s, redact(one.text)) for one in annotations]
