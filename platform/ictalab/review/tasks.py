from ictal.viewing import compute_spectrogram
from ictalab import storage
from ictalab.jobs.context import JobContext
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.kinds import job_kind
from ictalab.review.spectrograms import key_of
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording


@job_kind("review.spectrogram", express=True, needs_room=False, quiet=True)
def store_spectrogram(context: JobContext, recording_id: str) -> None:
    still_there = Recording.objects.filter(pk=recording_id)
    if (recording := still_there.select_related("patient__study").first()) is None:
        return
    try:
        spectrogram = compute_spectrogram(open_stored(recording), progress=context.progress)
    except FileNotFoundError:
        if still_there.exists():
            raise
        return
    storage.put(key_of(recording), spectrogram.to_json())
    if not still_there.exists():
        erase_later(recording.object_prefix)
