"""Features computed once per team, content and settings, one stretch at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NoReturn

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Now

from ictal.cases import Case
from ictal.errors import InputError
from ictal.features import (
    FeatureSettings,
    FeatureTable,
    extract_stretch,
    open_channels,
    plan_stretches,
)
from ictal.intervals import Interval
from ictal.progress import Progress, silent
from ictalab import storage
from ictalab.featuresets.models import Extraction, Part
from ictalab.jobs.context import JobContext, Split
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import ACTIVE, Job
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording

# Short enough to spread one recording over the workers and to let other people's jobs in.
PART_SECONDS = 15.0
KEPT_UNUSED = timedelta(days=30)
EXTRACT = "featuresets.extract"


@dataclass(frozen=True)
class Need:
    """The features of one recording; with ``spans``, only the stretches that touch them."""

    recording: Recording
    settings: FeatureSettings
    focus: frozenset[str]
    spans: list[Interval] | None = None


def ensure_features(
    context: JobContext, needs: Sequence[Need], *, until: float
) -> list[Extraction]:
    """Return each need's extraction, complete. If anything is missing, the job is split over the
    workers instead, and its handler starts again when they are done."""
    extractions, missing = [], {}
    for number, need in enumerate(needs, 1):
        context.progress(context.job.progress, f"Planning recording {number} of {len(needs)}")
        extractions.append(_planned(need))
        for part in parts_touching(extractions[-1], need.spans):
            if not part.is_stored:
                missing[part.pk] = _arguments(need, part)
    if missing:
        _split(context, extractions, missing, until)
    return extractions


def _split(
    context: JobContext,
    extractions: Sequence[Extraction],
    missing: dict[int, dict[str, Any]],
    until: float,
) -> NoReturn:
    # A Split that left the block would roll its own parts back.
    with transaction.atomic(), suppress(Split):
        # Jobs that start together take turns here, so each sees what the others have queued.
        locked = Extraction.objects.select_for_update(no_key=True).order_by("pk")
        list(locked.filter(pk__in=[one.pk for one in extractions]).values_list("pk"))
        parts = [missing[pk] for pk in _to_queue(context.job, list(missing))]
        context.split(EXTRACT, parts, message="Computing features", until=until)
    raise Split


def _to_queue(job: Job, missing: list[int]) -> list[int]:
    """At first a job leaves to others what they have queued, and waits behind the last of it.

    If that is still not done by its next start, it works towards them from the other end. So it
    depends on no other job, which may be stopped or have a low priority.
    """
    if job.parts.exists():
        return missing[::-1]
    active = Job.objects.filter(team=job.team_id, kind=EXTRACT, state__in=ACTIVE)
    queued = set(active.values_list("arguments__part_id", flat=True))
    return [pk for pk in missing if pk not in queued] + [pk for pk in missing if pk in queued][-1:]


def table_provider(
    recordings: Iterable[Recording],
) -> Callable[[Case, FeatureSettings], Iterator[FeatureTable]]:
    """``tables`` for :func:`ictal.evaluate.evaluate`. What is not cached is computed and kept."""
    by_key = {str(recording.pk): recording for recording in recordings}

    def tables(case: Case, settings: FeatureSettings) -> Iterator[FeatureTable]:
        need = Need(by_key[case.key], settings, case.focus)
        for part in parts_touching(_planned(need), None):
            compute(need, part)
            yield read_part(part)

    return tables


def parts_touching(extraction: Extraction, spans: list[Interval] | None) -> list[Part]:
    return [
        part
        for part in extraction.parts.all()
        if spans is None or any(part.start_s <= end and start <= part.end_s for start, end in spans)
    ]


def read_part(part: Part, columns: Sequence[str] | None = None) -> FeatureTable:
    reading = storage.reading_small if columns is None else storage.reading
    with reading(part.object_key) as file:
        return FeatureTable.read(file, columns)


def compute(need: Need, part: Part, progress: Progress = silent) -> None:
    if part.is_stored:
        return
    with _named(need.recording):
        source = open_channels(open_stored(need.recording), need.settings)
        table = extract_stretch(
            source, need.settings, part.stretch, focus=need.focus, progress=progress
        )
    with storage.writing(part.object_key) as file:
        table.write(file)
    if not Part.objects.filter(pk=part.pk).update(is_stored=True):
        erase_later(part.extraction.object_prefix)  # Its recording was deleted meanwhile.


def forget_unused(content_key: str | None = None) -> None:
    """Drop what no feature set holds, once its recording is gone or it has long been idle."""
    recorded = Recording.objects.filter(
        content_key=OuterRef("content_key"), patient__study__team=OuterRef("team")
    )
    unused = Extraction.objects.filter(
        ~Exists(recorded) | Q(used_at__lt=Now() - KEPT_UNUSED), members=None
    )
    (unused if content_key is None else unused.filter(content_key=content_key)).delete()


def _planned(need: Need) -> Extraction:
    recording, settings = need.recording, need.settings
    identity: dict[str, Any] = {
        "team_id": recording.patient.study.team_id,
        "content_key": recording.content_key,
        "fingerprint": settings.fingerprint(need.focus),
    }
    if Extraction.objects.filter(**identity).update(used_at=Now()):
        return Extraction.objects.get(**identity)
    with _named(recording):
        source = open_channels(open_stored(recording), settings)
        stretches = plan_stretches(source, settings, focus=need.focus, seconds=PART_SECONDS)
    with transaction.atomic():
        extraction, is_new = Extraction.objects.get_or_create(**identity)
        if is_new:
            Part.objects.bulk_create(
                Part(
                    extraction=extraction,
                    segment=stretch.segment,
                    first=stretch.first,
                    stop=stretch.stop,
                    start_s=(origin_s := source.segments[stretch.segment].start_s)
                    + stretch.first * settings.shift_s,
                    end_s=origin_s + (stretch.stop - 1) * settings.shift_s + settings.length_s,
                )
                for stretch in stretches
            )
    return extraction


def _arguments(need: Need, part: Part) -> dict[str, Any]:
    return {
        "part_id": part.pk,
        "recording_id": str(need.recording.pk),
        "settings": need.settings.model_dump(mode="json"),
        "focus": sorted(need.focus),
    }


@contextmanager
def _named(recording: Recording) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from error
