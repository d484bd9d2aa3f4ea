"""What methods measure on the signal themselves, kept in the team's feature cache."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO
from uuid import UUID

from django.db.models.functions import Now

from ictal.cases import Case
from ictalab import storage
from ictalab.featuresets import cache
from ictalab.featuresets.models import Extraction
from ictalab.jobs.erasure import erase_later
from ictalab.studies.models import Recording


class TeamCache:
    """An :class:`ictal.features.cache.Cache` whose entries are extractions of one object each."""

    def __init__(self, team_id: UUID, recordings: Iterable[Recording]) -> None:
        self._team_id = team_id
        self._contents = {str(recording.pk): recording.content_key for recording in recordings}

    def content_of(self, case: Case) -> str:
        return self._contents[case.key]

    def has(self, content: str, fingerprint: str) -> bool:
        try:
            self._stored(content, fingerprint)
        except FileNotFoundError:
            return False
        return True

    def reading(self, content: str, fingerprint: str) -> IO[bytes]:
        """Fetched whole: a request for each of its tables would take far longer."""
        stored = self._stored(content, fingerprint)
        file = tempfile.SpooledTemporaryFile(storage.CHUNK_BYTES)  # noqa: SIM115
        try:
            for chunk in stored.chunks():
                file.write(chunk)
            file.seek(0)
        except BaseException:
            file.close()
            raise
        return file

    @contextmanager
    def writing(self, content: str, fingerprint: str) -> Iterator[IO[bytes]]:
        with tempfile.TemporaryFile() as file:
            yield file
            # The row comes first, so that there is never an object which nothing would erase.
            extraction, _ = Extraction.objects.get_or_create(
                team_id=self._team_id, content_key=content, fingerprint=fingerprint
            )
            storage.put(_object_key(extraction), file)
        if not Extraction.objects.filter(pk=extraction.pk).exists():
            erase_later(extraction.object_prefix)
        elif not Recording.objects.filter(
            patient__study__team=self._team_id, content_key=content
        ).exists():
            cache.forget_unused(content)

    def trim(self) -> None:
        """Left to the scheduler, which knows of the team's other jobs."""

    def _stored(self, content: str, fingerprint: str) -> storage.StoredObject:
        own = Extraction.objects.filter(
            team=self._team_id, content_key=content, fingerprint=fingerprint
        )
        if not own.update(used_at=Now()) or (extraction := own.first()) is None:
            raise FileNotFoundError(fingerprint)
        return storage.StoredObject.at(_object_key(extraction))


def _object_key(extraction: Extraction) -> str:
    return f"{extraction.object_prefix}/rows.zip"
