from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.http import StreamingHttpResponse
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.errors import InputError
from ictal.features import CATALOGUE
from ictalab.featuresets import services
from ictalab.featuresets.models import FeatureSet
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.views import table
from ictalab.jobs.api import JobOut
from ictalab.studies.access import ready_recordings, visible_study
from ictalab.web.pages import Request

router = Router()


class FeatureOut(Schema):
    code: str
    name: str
    group: str
    formula: str
    unit: str
    bivariate: bool


class FeatureSetIn(Schema):
    name: str = Field("", max_length=120, pattern=r"^[^\x00]*$")
    recordings: list[UUID] | None = Field(None, description="By default, all of the study's.")
    recipe: Recipe


class FeatureSetOut(Schema):
    id: UUID
    name: str
    created_at: datetime
    recipe: Recipe
    n_columns: int
    job: JobOut


@router.get("/features", response=list[FeatureOut])
def list_features(request: Request) -> Any:
    """The catalogue of features."""
    return list(CATALOGUE.values())


@router.get("/studies/{uuid:study_id}/feature-sets", response=list[FeatureSetOut])
@paginate
def list_feature_sets(request: Request, study_id: UUID) -> Any:
    return visible_study(request.user, study_id).feature_sets.select_related("job")


@router.post("/studies/{uuid:study_id}/feature-sets", response={202: FeatureSetOut})
def build_feature_set(request: Request, study_id: UUID, wanted: FeatureSetIn) -> Any:
    """Queue a feature set. Its job tells when the table is ready."""
    study = visible_study(request.user, study_id)
    recordings = ready_recordings(study)
    if wanted.recordings is not None:
        recordings = recordings.filter(pk__in=wanted.recordings)
        if unknown := set(wanted.recordings) - {one.pk for one in recordings}:
            raise InputError(f"This study has no readable recording {unknown.pop()}.")
    feature_set = services.build_feature_set(
        user=request.user,
        study=study,
        name=wanted.name,
        recordings=list(recordings),
        recipe=wanted.recipe,
    )
    return Status(202, feature_set)


@router.get("/feature-sets/{uuid:feature_set_id}", response=FeatureSetOut)
def get_feature_set(request: Request, feature_set_id: UUID) -> FeatureSet:
    return table.visible_feature_set(request, feature_set_id)


@router.delete("/feature-sets/{uuid:feature_set_id}", response={204: None})
def delete_feature_set(request: Request, feature_set_id: UUID) -> Any:
    feature_set = table.visible_feature_set(request, feature_set_id)
    services.delete_feature_set(user=request.user, feature_set=feature_set)
    return Status(204, None)


@router.get("/feature-sets/{uuid:feature_set_id}/table.{file_format}")
def download_table(
    request: Request, feature_set_id: UUID, file_format: Literal["csv", "parquet"]
) -> StreamingHttpResponse:
    """Every row, with its patient, recording, time and class."""
    return table.download(request, feature_set_id, file_format)
