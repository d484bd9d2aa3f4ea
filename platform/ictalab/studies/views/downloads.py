from uuid import UUID

from django.http import StreamingHttpResponse

from ictalab.studies import exports
from ictalab.studies.access import visible_recording, visible_study
from ictalab.web.pages import Request, download


def _send(export: exports.Export) -> StreamingHttpResponse:
    return download(
        export.chunks, filename=export.filename, content_type=export.content_type, size=export.size
    )


def download_recording(request: Request, recording_id: UUID) -> StreamingHttpResponse:
    """The recording as EDF or BDF, de-identified, with its dates shifted alike for one person."""
    return _send(exports.exported(visible_recording(request.user, recording_id)))


def download_original(request: Request, recording_id: UUID) -> StreamingHttpResponse:
    """The identified file as it was uploaded. For administrators only."""
    recording = visible_recording(request.user, recording_id)
    return _send(exports.original(user=request.user, recording=recording))


def download_events(request: Request, recording_id: UUID) -> StreamingHttpResponse:
    """The recording's seizures as a SzCORE TSV."""
    return _send(exports.events_tsv(visible_recording(request.user, recording_id)))


def download_seizure_table(request: Request, study_id: UUID) -> StreamingHttpResponse:
    """The seizures of every labelled recording as one CSV table."""
    return _send(exports.study_csv(visible_study(request.user, study_id)))


def download_study_events(request: Request, study_id: UUID) -> StreamingHttpResponse:
    """A zip archive with a SzCORE TSV for every labelled recording."""
    return _send(exports.study_events(visible_study(request.user, study_id)))
