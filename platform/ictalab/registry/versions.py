"""Registering, importing and deleting versions."""

import re
from pathlib import PurePath
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from pydantic import TypeAdapter

from ictal.errors import InputError
from ictal.models import TrainedModel, load_model
from ictal.models.card import Purpose
from ictalab import storage
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import restore
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.quotas import require_room
from ictalab.registry.access import require_usable
from ictalab.registry.models import LONGEST_NAME, DefaultModel, NamedModel, Version
from ictalab.registry.pooling import one_had_seizures
from ictalab.studies.services import checked_name


@transaction.atomic
def register_run(
    *, user: User | None, run: Run, name: str, purpose: str = "", parent: Version | None = None
) -> Version:
    """Queue the fitting of the next version of the team's model of this name.

    ``parent`` is the version that it succeeds: by default the model's latest.
    """
    team = run.study.team
    require(user, team, Ability.RESEARCH)
    check_registrable(run)
    purpose = TypeAdapter(Purpose).validate_python(purpose.strip())
    version = next_version(user, team, name)
    version.run, version.provenance = run, provenance_of(run)
    version.is_synthetic = run.is_synthetic
    version.one_had_seizures = one_had_seizures(run)
    version.parent = require_usable(team, parent.pk) if parent else _ready(version.model).first()
    version.job = jobs.enqueue(
        team=team,
        user=user,
        kind="registry.fit",
        title=f"Register {version}",
        arguments={"version_id": str(version.pk), "purpose": purpose},
        page=version.get_absolute_url(),
    )
    version.save()
    return version


def provenance_of(run: Run) -> dict[str, Any]:
    """Recordings are given by their checksums, so that no patient's code outlasts the patient."""
    used = (entry for entry in run.snapshot.entries if entry["seizures"] is not None)
    return {
        "format": 1,
        "run": str(run),
        "study": run.study.name,
        "protocol": run.protocol,
        "software": run.versions,
        "data_fingerprint": run.snapshot.fingerprint,
        "recordings": sorted(entry["checksum"] for entry in used),
    }


def check_registrable(run: Run) -> None:
    if run.is_validation:
        raise InputError("This run tested a model that is registered already, and trained none.")
    if not run.job.succeeded:
        raise InputError("Only a run that has finished can be registered.")
    restore(run.snapshot)


def import_file(*, user: User | None, team: Team, name: str, file: File) -> Version:
    """Check an untrusted model file, and keep it as the next version of the model of this name.

    Without a name, the file's is taken, less the version's number that a download puts in it.
    """
    require(user, team, Ability.RESEARCH)
    trained = load_model(file)
    require_room(team.pk, len(trained.content))
    name = name.strip() or re.sub(r"-v\d+$", "", PurePath(file.name or "").stem)[:LONGEST_NAME]
    with transaction.atomic():
        version = next_version(user, team, name)
        if twin := _ready(version.model).filter(checksum=trained.checksum).first():
            raise InputError(f"This very file is already {twin}.")
        counts = filter(None, (trained.card.training, trained.card.adapted))
        version.is_imported, version.is_synthetic = True, any(each.synthetic for each in counts)
        if parent := trained.card.lineage.parent:
            version.parent = Version.objects.usable_by(team).filter(checksum=parent).first()
        for field, value in facts_of(trained).items():
            setattr(version, field, value)
        version.save()
        storage.put(version.object_key, trained.content)
    return version


def facts_of(trained: TrainedModel) -> dict[str, Any]:
    """What a version's row keeps of its file, so that pages need not open it."""
    return {
        "stored_card": trained.card.model_dump(mode="json"),
        "stored_spec": trained.spec.model_dump(mode="json"),
        "checksum": trained.checksum,
        "size": len(trained.content),
    }


@transaction.atomic
def delete_version(*, user: User | None, version: Version) -> None:
    """Erase its file and withdraw it from everyone. What it has detected stays."""
    lock_model(version.model)
    is_ready = _ready(version.model).filter(pk=version.pk).exists()
    require(user, version.model.team, Ability.ADMINISTER if is_ready else Ability.RESEARCH)
    if alias := version.model.aliases.filter(version=version).first():
        raise InputError(f"The alias “{alias}” points to {version}. Move or remove it first.")
    default = DefaultModel.objects.filter(team=version.model.team_id, model=version.model)
    if default.filter(selector=str(version.number)).exists():
        raise InputError(f"{version} is your team's default model. Choose another first.")
    erase_later(version.object_prefix)
    version.delete()
    if version.job:
        version.job.delete()


def lock_model(model: NamedModel) -> None:
    """Until the transaction ends, no one else changes its numbers, aliases or sharing."""
    NamedModel.objects.select_for_update(no_key=True).get(pk=model.pk)


def _ready(model: NamedModel) -> QuerySet[Version]:
    return Version.objects.ready().filter(model=model)


def next_version(user: User | None, team: Team, name: str) -> Version:
    name = checked_name(name, "model's name", LONGEST_NAME)
    model, _ = NamedModel.objects.select_for_update(no_key=True).get_or_create(
        team=team, name__iexact=name, defaults={"name": name}
    )
    if model.is_shipped:
        raise InputError(f"“{model}” is the model that comes with Ictalab. Choose another name.")
    return numbered(model, user)


def numbered(model: NamedModel, user: User | None) -> Version:
    """The model's next version, unsaved. The caller holds a lock."""
    model.last_number += 1
    model.save(update_fields=["last_number"])
    return Version(model=model, number=model.last_number, created_by=user)
