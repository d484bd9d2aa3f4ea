from ictal.errors import InputError
from ictal.models import DEFAULT_OPERATING_POINT, Findings
from ictalab.accounts.permissions import Ability
from ictalab.detections import alerts
from ictalab.detections.models import Batch, BatchItem, Screening
from ictalab.detections.screenings import change_operating_point, erase, store_screening
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.registry.access import open_version, require_usable
from ictalab.registry.models import Version
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording

_SYNTHETIC = "The model was trained on synthetic data, so its detections mean nothing in real EEG."
_SEEN = "The model was trained on this recording, so it does better here than on a new one."

chore(every_s=alerts.MAIL_EVERY.total_seconds())(alerts.send_mail)


# Room is asked for in start_batch: a rule must not fail the upload that filled the storage.
@job_kind("detections.batch", express=True, needs_room=False, ability=Ability.SCREEN)
def run_batch(context: JobContext, batch_id: str) -> None:
    batch = Batch.objects.select_related("study__team").get(pk=batch_id)
    waiting = batch.items.filter(screening=None, problem="").values_list("pk", flat=True)
    if parts := [{"item_id": str(pk)} for pk in waiting]:
        require_usable(batch.study.team, batch.version_id)
        context.split("detections.screen", parts, message="Looking for seizures", until=0.99)


@job_kind("detections.screen", needs_room=False)
def screen(context: JobContext, item_id: str) -> None:
    """A recording that is refused, or deleted meanwhile, does not hold up the others."""
    still_there = BatchItem.objects.filter(pk=item_id)
    item = still_there.select_related("batch__study__team", "recording__patient__study").first()
    if item is None:
        return
    team, recording = item.batch.study.team, item.recording
    version = require_usable(team, item.batch.version_id)
    point = item.batch.operating_point
    if (screening := _current(recording, version)) and point in ("", screening.operating_point):
        with context.finishing():
            _finish(item, screening)
        return
    model = open_version(version)
    try:
        signal = open_stored(recording)
        findings = model.detect(signal, operating_point=point or None, progress=context.progress)
        marks = {_SYNTHETIC: version.is_synthetic, _SEEN: model.trained_on(signal)}
        warnings = [*(text for text, applies in marks.items() if applies), *findings.warnings]
    except InputError as error:
        with context.finishing():
            still_there.update(problem=str(error))
        return
    except FileNotFoundError:
        if still_there.exists():
            raise
        return
    with context.finishing():
        require_usable(team, version.pk)
        # The lock makes two batches on one recording end with one screening. If its unit has
        # changed meanwhile, the item still waits, and the batch queues it again.
        locked = Recording.objects.select_for_update(no_key=True)
        if locked.filter(pk=recording.pk, content_key=recording.content_key).first():
            screening = _current(recording, version) or _keep(item, version, findings, warnings)
            if point not in ("", screening.operating_point):
                change_operating_point(screening, findings, point, warnings)
            _finish(item, screening)


def _finish(item: BatchItem, screening: Screening) -> None:
    BatchItem.objects.filter(pk=item.pk).update(screening=screening)
    if item.batch.is_automatic:
        alerts.alert_team(item.batch.study.team, screening)


def _current(recording: Recording, version: Version) -> Screening | None:
    return recording.screenings.filter(version=version, content_key=recording.content_key).first()


def _keep(item: BatchItem, version: Version, findings: Findings, warnings: list[str]) -> Screening:
    erase(item.recording.screenings.filter(version=version))
    return store_screening(
        recording=item.recording,
        alarms=findings.alarms,
        end_s=findings.scores.end_s,
        score=findings.scores.score,
        warnings=warnings,
        explanations=findings.explanations,
        job_id=item.batch.job_id,
        version=version,
        model_name=version.model.name,
        version_number=version.number,
        model_checksum=version.checksum,
        threshold=findings.threshold,
        operating_point=_point_of(item.batch, version),
    )


def _point_of(batch: Batch, version: Version) -> str:
    return batch.operating_point or (DEFAULT_OPERATING_POINT if version.operating_points else "")
