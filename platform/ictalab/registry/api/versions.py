"""Registering, importing, downloading, sharing and deleting versions."""

from typing import Any
from uuid import UUID

from django.http import Http404, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile
from ninja.pagination import paginate

from ictal.errors import InputError
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require, role_in
from ictalab.experiments.access import visible_run
from ictalab.jobs.api import JobOut
from ictalab.registry import access, adaptations, cards, sharing, versions
from ictalab.registry.api.schemas import TeamName, VersionOut
from ictalab.registry.models import Version
from ictalab.studies.access import visible_patient, visible_study
from ictalab.web.pages import Request, download

router = Router()


class RegistrationIn(Schema):
    name: str = Field(description="Of the model. If the team has it, this is its next version.")
    purpose: str = ""
    parent: UUID | None = Field(None, description="By default the model's latest version.")


class AdaptationIn(Schema):
    patient: UUID | None = None
    study: UUID | None = Field(
        None, description="In place of a patient, if the card has `learns_from_verdicts`."
    )
    name: str = Field(description="Of the adapted model.")
    purpose: str = ""


class OriginOut(Schema):
    run_id: UUID | None
    job: JobOut | None
    notices: list[str]
    provenance: dict[str, Any] | None = Field(description="Of its run, which it outlasts.")


class VersionInFull(VersionOut):
    spec: dict[str, Any] | None = Field(alias="stored_spec", description="To train it again.")
    parent_id: UUID | None = Field(description="Null unless you can see that version.")
    added_validations: list[dict[str, Any]] = Field(description="By teams of this installation.")
    origin: OriginOut | None = Field(description="Null for all but the owning team.")

    @staticmethod
    def resolve_parent_id(version: Version, context: Any) -> UUID | None:
        parent = access.visible_parent(context["request"].user, version)
        return parent.pk if parent else None

    @staticmethod
    def resolve_added_validations(version: Version) -> list[dict[str, Any]]:
        return [figures.model_dump(mode="json") for figures in cards.added_summaries(version)]

    @staticmethod
    def resolve_origin(version: Version, context: Any) -> Version | None:
        is_own = access.abilities_as_owner(context["request"].user, version.model)
        return version if is_own else None


class SharingIn(Schema):
    everyone: bool = False
    teams: list[UUID] = Field([], description="Exactly these. Leave both out to withdraw it.")
    accept_disclosures: bool = False


class SharingOut(Schema):
    everyone: bool
    teams: list[TeamName]
    disclosures: list[str] = Field(description="What has to be accepted before it is shared.")


@router.post("/runs/{uuid:run_id}/register", response={202: VersionInFull})
def register_run(request: Request, run_id: UUID, wanted: RegistrationIn) -> Any:
    """Fit a finished run's settings on all its data. ``origin.job`` tells when it is ready."""
    run = visible_run(request.user, run_id)
    parent = access.visible_version(request.user, wanted.parent) if wanted.parent else None
    given = {"name": wanted.name, "purpose": wanted.purpose}
    return Status(202, versions.register_run(user=request.user, run=run, parent=parent, **given))


@router.post("/versions/{uuid:version_id}/adaptations", response={202: VersionInFull})
def adapt_version(request: Request, version_id: UUID, wanted: AdaptationIn) -> Any:
    """Make a model from labelled recordings, and perhaps verdicts, if the card is ``adaptable``."""
    version = access.visible_version(request.user, version_id)
    given: dict[str, Any] = wanted.model_dump()
    given["patient"] = wanted.patient and visible_patient(request.user, wanted.patient)
    given["study"] = wanted.study and visible_study(request.user, wanted.study)
    return Status(202, adaptations.start_adaptation(user=request.user, version=version, **given))


@router.post("/teams/{uuid:team_id}/models/import", response={201: VersionInFull})
def import_model(
    request: Request, team_id: UUID, file: File[UploadedFile], name: Form[str] = ""
) -> Any:
    """Check a model file and keep it. The model's name is by default the file's."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    return Status(201, versions.import_file(user=request.user, team=team, name=name, file=file))


@router.get("/versions/{uuid:version_id}", response=VersionInFull)
def get_version(request: Request, version_id: UUID) -> Version:
    return access.visible_version(request.user, version_id)


@router.get("/versions/{uuid:version_id}/file")
def download_model(
    request: Request, version_id: UUID, fingerprints: bool = True
) -> StreamingHttpResponse:
    """The file that ``ictalab detect`` and ``evaluate --model`` take.

    Without ``fingerprints`` it cannot tell whether it was trained on a recording.
    """
    version = access.visible_version(request.user, version_id)
    if not version.is_ready:
        raise Http404
    name, content = cards.file_of(version, fingerprints=fingerprints)
    kind = "application/octet-stream"
    return download([content], filename=name, content_type=kind, size=len(content))


@router.delete("/versions/{uuid:version_id}", response={204: None})
def delete_version(request: Request, version_id: UUID) -> Any:
    """Its number is never used again. What it has detected stays."""
    version = access.visible_version(request.user, version_id)
    versions.delete_version(user=request.user, version=version)
    return Status(204, None)


@router.get("/versions/{uuid:version_id}/sharing", response=SharingOut)
def get_sharing(request: Request, version_id: UUID) -> Any:
    """For the owning team only."""
    version = access.visible_version(request.user, version_id)
    role_in(request.user, version.model.team)
    teams = [share.team for share in version.shares.select_related("team")]
    return {
        "everyone": None in teams,
        "teams": list(filter(None, teams)),
        "disclosures": list(sharing.disclosures(version)),
    }


@router.put("/versions/{uuid:version_id}/sharing", response=SharingOut)
def set_sharing(request: Request, version_id: UUID, wanted: SharingIn) -> Any:
    """Share or withdraw it. For the owning team's administrators."""
    version = _administered(request, version_id)
    teams = list(Team.objects.filter(pk__in=wanted.teams))
    if unknown := set(wanted.teams) - {team.pk for team in teams}:
        raise InputError(f"There is no team {unknown.pop()}.")
    given = wanted.model_dump(exclude={"teams"})
    sharing.set_sharing(user=request.user, version=version, teams=teams, **given)
    return get_sharing(request, version_id)


@router.get("/versions/{uuid:version_id}/sharing/teams", response=list[TeamName])
@paginate
def list_teams_to_share_with(request: Request, version_id: UUID) -> Any:
    return sharing.other_teams(_administered(request, version_id))


def _administered(request: Request, version_id: UUID) -> Version:
    version = access.visible_version(request.user, version_id)
    require(request.user, version.model.team, Ability.ADMINISTER)
    return version
