"""Which of a team's recordings share samples. Other teams are never consulted."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Prefetch, Q, QuerySet
from django.db.models.functions import Now

from ictal.datasets.duplicates import SampleFingerprint, duplicate_pairs, sample_fingerprint
from ictal.errors import InputError
from ictal.progress import Progress, silent
from ictal.protocols.splits import listed
from ictalab.accounts.models import Team
from ictalab.jobs import services as jobs
from ictalab.jobs.models import ACTIVE, Job
from ictalab.studies.access import open_stored
from ictalab.studies.arrivals import Arrival
from ictalab.studies.models import Landmark, Recording, Study

logger = logging.getLogger(__name__)

_LOCKS = 0x1C7A_0004
_TRY_AGAIN_AFTER = timedelta(days=1)


def named_duplicates(path: str = "duplicates") -> Prefetch:
    """For a list that names each recording's duplicates."""
    chosen = Recording.objects.select_related("patient__study")
    return Prefetch(path, chosen.only("name", "patient__code", "patient__study__name"))


def with_duplicates(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    links = Recording.duplicates.through.objects
    return recordings.filter(pk__in=links.values("from_recording"))


def _ready(team_id: UUID) -> QuerySet[Recording]:
    return Recording.objects.filter(patient__study__team=team_id, is_ready=True)


def _fingerprints(landmarks: QuerySet[Landmark]) -> dict[str, SampleFingerprint]:
    found = defaultdict(list)
    for pk, *landmark in landmarks.values_list("recording", "hash", "position"):
        found[str(pk)].append(landmark)
    return {key: SampleFingerprint(*zip(*own, strict=True)) for key, own in found.items()}


def _sharing(among: QuerySet[Recording], fingerprint: SampleFingerprint) -> list[str]:
    common = Landmark.objects.filter(recording__in=among, hash__in=fingerprint.hashes)
    return [
        key
        for key, other in _fingerprints(common).items()
        if duplicate_pairs({"own": fingerprint, "other": other})
    ]


def fingerprints_of(recordings: Iterable[Recording]) -> dict[str, SampleFingerprint]:
    """By id, for ``mark_duplicates``. Only those that match another's are loaded; the rest are
    empty. A recording that has not been fingerprinted yet is left out."""
    known = [one.pk for one in recordings if one.is_fingerprinted]
    matching = Recording.objects.filter(pk__in=known, duplicates__in=known)
    loaded = _fingerprints(Landmark.objects.filter(recording__in=matching))
    return {str(pk): loaded.get(str(pk), SampleFingerprint()) for pk in known}


@transaction.atomic
def store_fingerprint(recording: Recording, fingerprint: SampleFingerprint) -> None:
    """Keep it, and link the recording with those that it matches. It is safe to repeat."""
    team_id = recording.patient.study.team_id
    with connection.cursor() as cursor:
        # Two copies that arrive at once would otherwise not see each other.
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_LOCKS, team_id.int % 2**31])
    waiting = Recording.objects.filter(pk=recording.pk, is_fingerprinted=False)
    if not waiting.update(is_fingerprinted=True):
        return
    recording.is_fingerprinted = True
    others = _ready(team_id).exclude(pk=recording.pk)
    same = others.filter(Q(pk__in=_sharing(others, fingerprint)) | Q(checksum=recording.checksum))
    # The lock keeps them from being deleted before the links are committed.
    same = same.select_for_update(no_key=True, of=["self"]).order_by("pk")
    recording.duplicates.add(*same.only("pk"))
    Landmark.objects.bulk_create(
        (
            Landmark(recording_id=recording.pk, hash=value, position=position)
            for value, position in zip(*fingerprint, strict=True)
        ),
        batch_size=5000,
    )


def note_shared_samples(study: Study, arrivals: Sequence[Arrival]) -> None:
    """Tell each arrival which stored recordings, and which of the others, it shares samples with.

    Unlike the very same file it is not left out: it may be longer, or have other labels.
    """
    new = {str(n): one for n, one in enumerate(arrivals) if one.can_be_added}
    fingerprints = {key: one.fingerprint for key, one in new.items() if one.fingerprint}
    names = defaultdict(list)
    for pair in sorted(duplicate_pairs(fingerprints)):
        for key, other in (pair, pair[::-1]):
            names[key].append(f"{new[other].patient}/{new[other].name}")
    ready = _ready(study.team_id).select_related("patient__study")
    for key, arrival in new.items():
        sharing = _sharing(ready, fingerprints[key]) if key in fingerprints else []
        stored = ready.filter(Q(pk__in=sharing) | Q(checksum=arrival.checksum))
        names[key] += (_title(one, study) for one in stored)
        if names[key]:
            arrival.notes.append(f"It shares samples with {listed(names[key])}.")


def _title(recording: Recording, seen_from: Study) -> str:
    study = recording.patient.study
    return recording.path if study == seen_from else f"{recording.path} in the study “{study}”"


def not_fingerprinted() -> QuerySet[Recording]:
    """Those that an earlier release stored."""
    return Recording.objects.filter(is_ready=True, is_fingerprinted=False)


def queue_fingerprinting() -> None:
    """A job for each team that has such recordings, unless one is under way or has just tried."""
    recent = Q(state__in=ACTIVE) | Q(created_at__gt=Now() - _TRY_AGAIN_AFTER)
    tried = Job.objects.filter(recent, kind="studies.find_duplicates").values("team")
    waiting = Team.objects.filter(pk__in=not_fingerprinted().values("patient__study__team"))
    for team in waiting.exclude(pk__in=tried):
        jobs.enqueue(
            team=team,
            user=None,
            kind="studies.find_duplicates",
            title="Look for duplicates among earlier recordings",
            arguments={},
        )


def fingerprint_stored(recording: Recording, progress: Progress = silent) -> None:
    try:
        fingerprint = sample_fingerprint(open_stored(recording), progress)
    except (InputError, FileNotFoundError):
        # It goes on showing as not compared, and does not hold up the others.
        logger.warning("The recording %s could not be fingerprinted.", recording.pk)
    else:
        store_fingerprint(recording, fingerprint)
