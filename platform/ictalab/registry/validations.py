"""Testing a version on a team's own study, and adding the summary to its card."""

from django.db import transaction
from django.utils import timezone

from ictal.errors import InputError
from ictal.models import FIXED_MODEL
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.experiments.services import queue_run
from ictalab.experiments.snapshots import current_cases, take_snapshot
from ictalab.registry.access import open_version, require_usable
from ictalab.registry.models import Validation, Version
from ictalab.registry.pooling import ONE_HAD_SEIZURES, one_had_seizures
from ictalab.registry.suitability import problems_with, refuse_if_all
from ictalab.registry.versions import lock_model
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Study
from ictalab.studies.services import lock_study

MOST_ON_A_CARD_PER_TEAM = 10


def start_validation(*, user: User | None, study: Study, version: Version) -> Validation:
    """Queue a run that tests the version, as it is, on the study's labelled recordings."""
    require(user, study.team, Ability.RESEARCH)
    require_usable(study.team, version.pk)
    recordings = list(ready_recordings(study))
    if not (labelled := [recording for recording in recordings if recording.is_labelled]):
        raise InputError(f"{study} has no labelled recording to test the model on.")
    problems = problems_with(open_version(version), labelled)
    refuse_if_all(problems, labelled)
    cases = current_cases(study, recordings)
    with transaction.atomic():
        lock_study(study)
        run = queue_run(
            user,
            take_snapshot(study, recordings, cases),
            kind="registry.validate",
            name=f"Validation of {version}",
            stored_spec=version.stored_spec,
            resolved_spec=version.stored_spec,
            method=version.card.method,
            protocol=FIXED_MODEL,
            notices=[f"Left out: {one.path}. {problem}" for one, problem in problems.items()],
        )
        return Validation.objects.create(run=run, version=version)


def why_not_on_card(validation: Validation) -> str:
    """Empty if its summary can go on the card."""
    if validation.summary is None:
        return "The validation has no result yet."
    if validation.is_optimistic:
        return (
            "The model was trained on some of these recordings, so the figures are optimistic and "
            "stay in your team. Validate it on recordings that it has not seen."
        )
    if validation.summary["people"] < 2:
        return "It tested one person, so its figures are a patient's own and stay in your team."
    if one_had_seizures(validation.run):
        return f"{ONE_HAD_SEIZURES} They stay in your team."
    usable = Version.objects.usable_by(validation.run.study.team)
    if not (validation.version_id and usable.filter(pk=validation.version_id).exists()):
        return "The version has been withdrawn or deleted."
    return ""


@transaction.atomic
def add_to_card(*, user: User | None, validation: Validation) -> None:
    """Show the pooled figures, under the team's name, to everyone who has the version."""
    team = validation.run.study.team
    require(user, team, Ability.ADMINISTER)
    if reason := why_not_on_card(validation):
        raise InputError(reason)
    version = require_usable(team, validation.version_id)
    lock_model(version.model)
    others = version.validations.filter(run__study__team=team, added_to_card_at__isnull=False)
    others = others.exclude(pk=validation.pk).exclude(summary__optimistic=True)
    if others.filter(run__snapshot__fingerprint=validation.run.snapshot.fingerprint).exists():
        raise InputError("The card already has your validation on these recordings and labels.")
    if others.count() >= MOST_ON_A_CARD_PER_TEAM:
        raise InputError(
            f"A team can have {MOST_ON_A_CARD_PER_TEAM} summaries on a card. Take one off first."
        )
    validation.added_to_card_at = validation.added_to_card_at or timezone.now()
    validation.save(update_fields=["added_to_card_at"])


def take_off_card(*, user: User | None, validation: Validation) -> None:
    """Works after the version has been withdrawn, too."""
    require(user, validation.run.study.team, Ability.ADMINISTER)
    validation.added_to_card_at = None
    validation.save(update_fields=["added_to_card_at"])
