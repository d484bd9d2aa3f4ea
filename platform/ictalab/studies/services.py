"""Creating, changing and deleting studies."""

from uuid import UUID

from django.db import transaction

from ictal.errors import InputError
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import Job
from ictalab.studies.models import Study


def checked_name(text: str, what: str, longest: int) -> str:
    """A name on one line, without blanks at its ends."""
    name = " ".join(text.split())
    if not name:
        raise InputError(f"The {what} must not be empty.")
    if len(name) > longest:
        raise InputError(f"The {what} is longer than {longest} characters.")
    if not name.isprintable():
        raise InputError(f"The {what} holds a character that cannot be shown.")
    return name


def lock_study(study: Study) -> None:
    """Until the transaction ends, no one else names a patient or a recording in this study."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)


def create_study(
    *, user: User | None, team: Team, name: str, description: str = "", is_synthetic: bool = False
) -> Study:
    require(user, team, Ability.RESEARCH)
    return team.studies.create(
        name=checked_name(name, "study's name", 120),
        description=description,
        is_synthetic=is_synthetic,
        created_by=user,
    )


def change_study(*, user: User | None, study: Study, name: str, description: str) -> None:
    require(user, study.team, Ability.RESEARCH)
    study.name, study.description = checked_name(name, "study's name", 120), description
    study.save(update_fields=["name", "description"])


@transaction.atomic
def delete_study(*, user: User | None, study: Study) -> None:
    """Delete a study with everything made from it, and end its jobs."""
    require(user, study.team, Ability.ADMINISTER)
    job_ids = _job_ids(study)
    erase_later(study.object_prefix)
    study.delete()
    Job.objects.filter(pk__in=job_ids).delete()


def _job_ids(study: Study) -> list[UUID]:
    """The jobs of whatever belongs to the study, in any app."""
    return [
        job_id
        for relation in Study._meta.related_objects
        for field in relation.related_model._meta.fields
        if field.related_model is Job
        for job_id in relation.related_model._base_manager.filter(
            **{relation.field.name: study}
        ).values_list(field.name, flat=True)
    ]
