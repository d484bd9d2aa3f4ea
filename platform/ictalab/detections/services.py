"""Running a version on recordings, now or on each upload, and discarding what it found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction

from ictal.errors import InputError
from ictal.scores.summary import grouped
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.detections.models import Batch, BatchItem, Rule, Screening
from ictalab.detections.screenings import erase
from ictalab.jobs import services as jobs
from ictalab.jobs.quotas import require_room
from ictalab.registry.access import find_version, open_version
from ictalab.registry.models import NamedModel, Version
from ictalab.registry.suitability import problems_with, refuse_if_all
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Study


@dataclass(frozen=True)
class Draft:
    """A batch that has been checked but not queued. ``done`` keep the detections they have."""

    version: Version
    recordings: Sequence[Recording]
    problems: Mapping[Recording, str]
    done: Sequence[Recording]

    @property
    def to_run(self) -> list[Recording]:
        left_out = {*self.problems, *self.done}
        return [recording for recording in self.recordings if recording not in left_out]

    @property
    def refusals(self) -> dict[str, list[Recording]]:
        """The recordings with each problem."""
        return grouped(self.problems, self.problems.__getitem__)

    @property
    def seconds(self) -> float:
        return sum(recording.duration_s for recording in self.to_run)


def draft_batch(
    *,
    user: User | None,
    study: Study,
    model: NamedModel,
    selector: str,
    recordings: Sequence[Recording] | None = None,
) -> Draft:
    """Check the recordings' headers against a version, given by its number or an alias."""
    require(user, study.team, Ability.RESEARCH)
    version = _version(study, model, selector)
    recordings = list(dict.fromkeys(ready_recordings(study) if recordings is None else recordings))
    if not recordings:
        raise InputError("Choose at least one recording.")
    if any(one.patient.study_id != study.pk or not one.is_ready for one in recordings):
        raise InputError("Choose only recordings of this study that have been read.")
    problems = problems_with(open_version(version), recordings)
    refuse_if_all(problems, recordings)
    earlier = Screening.objects.filter(version=version, recording__patient__study=study)
    screened = set(earlier.values_list("recording", "content_key"))
    done = [one for one in recordings if (one.pk, one.content_key) in screened]
    return Draft(version, recordings, problems, done)


def start_batch(
    *,
    user: User | None,
    study: Study,
    model: NamedModel,
    selector: str,
    recordings: Sequence[Recording] | None = None,
) -> Batch:
    """Queue it. Recordings that the model cannot run on are listed with the reason."""
    draft = draft_batch(
        user=user, study=study, model=model, selector=selector, recordings=recordings
    )
    require_room(study.team_id)
    return _queue(user, study, draft.version, selector, draft.recordings, draft.problems)


def add_rule(*, user: User | None, study: Study, model: NamedModel, selector: str) -> Rule:
    require(user, study.team, Ability.RESEARCH)
    version = _version(study, model, selector)
    selector = str(version.number) if selector.isdecimal() else selector
    return study.detection_rules.get_or_create(
        model=model, selector=selector, defaults={"created_by": user}
    )[0]


def delete_rule(*, user: User | None, rule: Rule) -> None:
    require(user, rule.study.team, Ability.RESEARCH)
    rule.delete()


def apply_rules(*, user: User | None, study: Study, recordings: Sequence[Recording]) -> None:
    """Queue a batch for each rule. It opens no file, so it cannot make an upload fail."""
    rules = study.detection_rules.select_related("model") if recordings else ()
    chosen = {rule.current_version: rule.selector for rule in rules}
    for version, selector in chosen.items():
        if version:
            _queue(user, study, version, selector, recordings, {}, is_automatic=True)


@transaction.atomic
def discard_screening(*, user: User | None, screening: Screening) -> None:
    require(user, screening.recording.patient.study.team, Ability.RESEARCH)
    erase(Screening.objects.filter(pk=screening.pk))


@transaction.atomic
def delete_batch(*, user: User | None, batch: Batch) -> None:
    """Discard the detections that it made. Those that it found already there stay."""
    require(user, batch.study.team, Ability.RESEARCH)
    jobs.cancel(user=user, job=batch.job)
    erase(Screening.objects.filter(job=batch.job))
    batch.delete()
    batch.job.delete()


def _version(study: Study, model: NamedModel, selector: str) -> Version:
    if version := find_version(study.team, model, selector):
        return version
    raise InputError(f"{model} has no version “{selector}” that {study.team} can use.")


@transaction.atomic
def _queue(
    user: User | None,
    study: Study,
    version: Version,
    selector: str,
    recordings: Sequence[Recording],
    problems: Mapping[Recording, str],
    *,
    is_automatic: bool = False,
) -> Batch:
    batch = Batch(
        study=study,
        version=version,
        model_name=version.model.name,
        version_number=version.number,
        alias="" if selector.isdecimal() else selector,
        is_automatic=is_automatic,
    )
    batch.job = jobs.enqueue(
        team=study.team,
        user=user,
        kind="detections.batch",
        title=f"Detect with {batch}: {study}",
        arguments={"batch_id": str(batch.pk)},
        page=batch.get_absolute_url(),
    )
    batch.save()
    BatchItem.objects.bulk_create(
        (BatchItem(batch=batch, recording=r, problem=problems.get(r, "")) for r in recordings),
        batch_size=1000,
    )
    return batch
