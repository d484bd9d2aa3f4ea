from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.errors import InputError
from ictal.features import CATALOGUE
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require
from ictalab.featuresets import explorer, planning, services
from ictalab.featuresets.access import built_feature_set, visible_feature_set
from ictalab.featuresets.models import FeatureSet, SavedRecipe
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.views import table
from ictalab.jobs.api import JobOut
from ictalab.studies.access import ready_recordings, visible_study
from ictalab.studies.models import Recording, Study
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
    name: str = Field("", max_length=120)
    recordings: list[UUID] | None = Field(None, description="By default, all of the study's.")
    recipe: Recipe


class FeatureSetOut(Schema):
    id: UUID
    name: str
    created_at: datetime
    recipe: Recipe
    n_columns: int
    job: JobOut


class EstimateOut(Schema):
    rows: int
    columns: int
    bytes: int
    seconds: float = Field(description="One core's time for the rows that are not cached yet.")
    cached_share: float
    notices: list[str]


class ColumnOut(Schema):
    name: str
    unit: str
    gain: float | None = Field(description="Information gain, on a sample of both classes.")


class SavedRecipeIn(Schema):
    name: str = Field(min_length=1, max_length=120)
    recipe: Recipe
    is_shared: bool = Field(False, description="With the whole team.")


class SavedRecipeOut(SavedRecipeIn):
    id: UUID
    team_id: UUID
    owner_id: UUID


@router.get("/features", response=list[FeatureOut])
@paginate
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
    feature_set = services.build_feature_set(
        user=request.user,
        study=study,
        name=wanted.name,
        recordings=_chosen(study, wanted),
        recipe=wanted.recipe,
    )
    return Status(202, feature_set)


@router.post("/studies/{uuid:study_id}/feature-sets/estimate", response=EstimateOut)
def estimate_feature_set(request: Request, study_id: UUID, wanted: FeatureSetIn) -> planning.Plan:
    """The table's size and time, or why it would be refused. Nothing is stored."""
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    return planning.plan(_chosen(study, wanted), wanted.recipe)


def _chosen(study: Study, wanted: FeatureSetIn) -> list[Recording]:
    recordings = ready_recordings(study)
    if wanted.recordings is not None:
        recordings = recordings.filter(pk__in=wanted.recordings)
        if unknown := set(wanted.recordings) - {one.pk for one in recordings}:
            raise InputError(f"This study has no readable recording {unknown.pop()}.")
    return list(recordings)


@router.get("/feature-sets/{uuid:feature_set_id}", response=FeatureSetOut)
def get_feature_set(request: Request, feature_set_id: UUID) -> FeatureSet:
    return visible_feature_set(request.user, feature_set_id)


@router.delete("/feature-sets/{uuid:feature_set_id}", response={204: None})
def delete_feature_set(request: Request, feature_set_id: UUID) -> Any:
    feature_set = visible_feature_set(request.user, feature_set_id)
    services.delete_feature_set(user=request.user, feature_set=feature_set)
    return Status(204, None)


@router.get("/feature-sets/{uuid:feature_set_id}/table.{file_format}")
def download_table(
    request: Request, feature_set_id: UUID, file_format: Literal["csv", "parquet"]
) -> StreamingHttpResponse:
    """Every row, with its patient, recording, time and class."""
    return table.download(request, feature_set_id, file_format)


@router.get("/feature-sets/{uuid:feature_set_id}/columns", response=list[ColumnOut])
@paginate
def list_columns(request: Request, feature_set_id: UUID) -> Any:
    feature_set = built_feature_set(request.user, feature_set_id)
    gains = explorer.Columns(feature_set).gains
    return [
        {"name": name, "unit": explorer.unit_of(name), "gain": gains.get(name)}
        for name in feature_set.columns
    ]


@router.get("/feature-sets/{uuid:feature_set_id}/plots")
def get_column_plots(
    request: Request, feature_set_id: UUID, column: str, recording_id: UUID
) -> dict[str, Any]:
    """The explorer's Plotly figures: a column over one recording, by class, and the gains."""
    feature_set = built_feature_set(request.user, feature_set_id)
    member = get_object_or_404(feature_set.members, recording=recording_id, n_rows__gt=0)
    if column not in feature_set.columns:
        raise InputError("This feature set has no such column.")
    columns = explorer.Columns(feature_set)
    figures = {"trend": explorer.trend(member, column)}
    if columns.gains:
        figures["distribution"] = explorer.distribution(feature_set, column)
    return figures | {f"gain-by-{facet}": one for facet, one in columns.gain_figures().items()}


@router.get("/saved-recipes", response=list[SavedRecipeOut])
@paginate
def list_saved_recipes(request: Request) -> Any:
    """Your own settings for feature sets, and those shared with your teams."""
    return services.saved_recipes(request.user)


@router.post("/teams/{uuid:team_id}/saved-recipes", response=SavedRecipeOut)
def save_recipe(request: Request, team_id: UUID, wanted: SavedRecipeIn) -> SavedRecipe:
    """Saving under a name of your own again replaces those settings. Without `is_shared`, they
    stay as shared as they were."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    return services.save_recipe(
        user=request.user,
        team=team,
        name=wanted.name,
        recipe=wanted.recipe,
        shared=wanted.is_shared if "is_shared" in wanted.model_fields_set else None,
    )


@router.delete("/saved-recipes/{uuid:saved_id}", response={204: None})
def delete_saved_recipe(request: Request, saved_id: UUID) -> Any:
    saved = get_object_or_404(services.saved_recipes(request.user), pk=saved_id)
    services.delete_recipe(user=request.user, saved=saved)
    return Status(204, None)
