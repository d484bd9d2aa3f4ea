"""A short recording's spectrogram is computed at once, and a long one's by a job, once."""

from django.db import transaction

from ictal.viewing import Spectrogram, compute_spectrogram
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.jobs import services as jobs
from ictalab.jobs.models import Job
from ictalab.review.models import SpectrogramJob
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording

LARGEST_AT_ONCE = 6 * 2**20


def key_of(recording: Recording) -> str:
    return f"{recording.object_prefix}/spectrograms/{recording.content_key}-1.json"


def spectrogram_of(recording: Recording) -> Spectrogram | Job | None:
    """Or the job that is to store it, or ``None`` if one has to be asked for."""
    if recording.size <= LARGEST_AT_ONCE:
        return compute_spectrogram(open_stored(recording))
    job = _job_of(recording)
    try:
        return Spectrogram.from_json(storage.get(key_of(recording)))
    except FileNotFoundError:
        return None if job and job.succeeded else job


@transaction.atomic
def request_spectrogram(*, user: User, recording: Recording) -> Spectrogram | Job:
    """Whoever may look at a recording may ask. A job that has ended badly is replaced."""
    Recording.objects.select_for_update(no_key=True).filter(pk=recording.pk).first()
    found = spectrogram_of(recording)
    if isinstance(found, Spectrogram) or (found and found.is_active):
        return found
    if ended := _job_of(recording):
        ended.delete()
    study = recording.patient.study
    job = jobs.enqueue(
        team=study.team,
        user=user,
        kind="review.spectrogram",
        title=f"Spectrogram for the viewer: {study}",
        arguments={"recording_id": str(recording.pk)},
        page=study.get_absolute_url(),
    )
    study.spectrogram_jobs.create(recording=recording, content_key=recording.content_key, job=job)
    return job


def _job_of(recording: Recording) -> Job | None:
    asked = SpectrogramJob.objects.filter(recording=recording, content_key=recording.content_key)
    return Job.objects.filter(pk__in=asked.values("job")).first()
