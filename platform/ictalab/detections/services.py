"""Running a version on recordings, now or on each upload, and discarding what it found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import F

from ictal.errors import InputError
from ictal.scores.summary import grouped
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.detections.access import rules_for
from ictalab.detections.models import Batch, BatchItem, Rule, Screening
from ictalab.detections.screenings import erase
from ictalab.jobs import services as jobs
from ictalab.jobs.models import ACTIVE
from ictalab.jobs.quotas import require_room
from ictalab.registry.access import open_version, require_operating_point, require_version
from ictalab.registry.defaults import default_of
from ictalab.registry.models import ModelChoice, NamedModel, Version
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
    n_at_another_point: int = 0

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
    operating_point: str = "",
) -> Draft:
    """Check the recordings' headers against a version, given by its number or an alias."""
    require(user, study.team, Ability.SCREEN)
    version = require_version(study.team, model, selector)
    require_operating_point(version, operating_point)
    recordings = list(dict.fromkeys(ready_recordings(study) if recordings is None else recordings))
    if not recordings:
        raise InputError("Choose at least one recording.")
    _check_recordings(study, recordings)
    problems = problems_with(open_version(version), recordings)
    refuse_if_all(problems, recordings)
    earlier = Screening.objects.filter(version=version, recording__patient__study=study)
    current = earlier.filter(content_key=F("recording__content_key"))
    points = dict(current.values_list("recording", "operating_point"))
    screened = [one for one in recordings if one.pk in points]
    done = [one for one in screened if operating_point in ("", points[one.pk])]
    return Draft(version, recordings, problems, done, len(screened) - len(done))


def start_batch(
    *,
    user: User | None,
    study: Study,
    model: NamedModel,
    selector: str,
    recordings: Sequence[Recording] | None = None,
    operating_point: str = "",
) -> Batch:
    """Queue it. Recordings that the model cannot run on are listed with the reason.

    Without an ``operating_point``, a recording that the version has screened stays as it is.
    """
    draft = draft_batch(
        user=user,
        study=study,
        model=model,
        selector=selector,
        recordings=recordings,
        operating_point=operating_point,
    )
    require_room(study.team_id)
    return _queue(
        user, study, draft.version, selector, operating_point, draft.recordings, draft.problems
    )


@transaction.atomic
def screen_with_default(
    *, user: User | None, study: Study, recordings: Sequence[Recording]
) -> Batch | None:
    """Start the team's default model on those that it has not screened and is not screening.

    None if there are no such recordings. One that the model cannot run on gets its reason in the
    batch, so this raises ``InputError`` only while the default stands for no version.
    """
    require(user, study.team, Ability.SCREEN)
    _check_recordings(study, recordings)
    default = default_of(study.team)
    if default.current_version is None:
        raise InputError(
            f"The team's default model, {default}, has been withdrawn or deleted. An administrator "
            "can choose another under Models."
        )
    return _queue_unscreened(user, study, default, recordings, is_automatic=False)


def add_rule(
    *, user: User | None, study: Study, model: NamedModel, selector: str, operating_point: str = ""
) -> Rule:
    require(user, study.team, Ability.RESEARCH)
    return _save_rule(user, study.team, study, model, selector, operating_point)


def add_team_rule(
    *, user: User | None, team: Team, model: NamedModel, selector: str, operating_point: str = ""
) -> Rule:
    """For all the team's studies, and those that it makes later."""
    require(user, team, Ability.ADMINISTER)
    return _save_rule(user, team, None, model, selector, operating_point)


def _save_rule(
    user: User | None,
    team: Team,
    study: Study | None,
    model: NamedModel,
    selector: str,
    operating_point: str,
) -> Rule:
    version = require_version(team, model, selector)
    require_operating_point(version, operating_point)
    return Rule.objects.update_or_create(
        team=team,
        study=study,
        model=model,
        selector=str(version.number) if selector.isdecimal() else selector,
        defaults={"operating_point": operating_point},
        create_defaults={"operating_point": operating_point, "created_by": user},
    )[0]


def delete_rule(*, user: User | None, rule: Rule) -> None:
    require(user, rule.team, Ability.RESEARCH if rule.study_id else Ability.ADMINISTER)
    rule.delete()


def apply_rules(*, user: User | None, study: Study, recordings: Sequence[Recording]) -> None:
    """Queue a batch for each rule. It opens no file, so it cannot make an upload fail."""
    for rule in rules_for(study) if recordings else ():
        _queue_unscreened(user, study, rule, recordings, is_automatic=True)


@transaction.atomic
def _queue_unscreened(
    user: User | None,
    study: Study,
    choice: ModelChoice,
    recordings: Sequence[Recording],
    *,
    is_automatic: bool,
) -> Batch | None:
    """The lock makes a rule and a person who ask at the same moment end with one batch."""
    if (version := choice.current_version) is None:
        return None
    asked = Recording.objects.filter(pk__in=[one.pk for one in recordings])
    locked = list(asked.select_for_update(no_key=True).order_by("pk"))
    screened = Screening.objects.filter(
        version=version, recording__in=asked, content_key=F("recording__content_key")
    )
    waiting = BatchItem.objects.filter(
        batch__version=version,
        batch__job__state__in=ACTIVE,
        recording__in=asked,
        screening=None,
        problem="",
    )
    # In this order, so that one that is finished meanwhile shows in at least one of the two.
    covered = {
        pk for rows in (waiting, screened) for pk in rows.values_list("recording", flat=True)
    }
    if not (new := [one for one in locked if one.pk not in covered]):
        return None
    # An alias may have moved to a version of another method.
    point = choice.operating_point if choice.operating_point in version.operating_points else ""
    return _queue(user, study, version, choice.selector, point, new, {}, is_automatic=is_automatic)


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


def _check_recordings(study: Study, recordings: Sequence[Recording]) -> None:
    if any(one.patient.study_id != study.pk or not one.is_ready for one in recordings):
        raise InputError("Choose only recordings of this study that have been read.")


@transaction.atomic
def _queue(
    user: User | None,
    study: Study,
    version: Version,
    selector: str,
    operating_point: str,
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
        operating_point=operating_point,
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
