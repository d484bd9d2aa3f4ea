"""Who can reach which model, and what a number or an alias stands for."""

from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404

from ictal.errors import InputError
from ictal.models import TrainedModel, load_model
from ictalab import storage
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, abilities, teams_where
from ictalab.registry.models import NamedModel, ShippedFile, Validation, Version, VersionQuerySet
from ictalab.studies.models import Study


def visible_versions(user: User) -> VersionQuerySet:
    versions = Version.objects.visible_to(user).select_related("model__team", "job")
    return versions.prefetch_related("aliases", "shares__team")


def visible_version(user: User, version_id: UUID) -> Version:
    return get_object_or_404(visible_versions(user), pk=version_id)


def visible_parent(user: User, version: Version) -> Version | None:
    if version.parent_id is None:
        return None
    return visible_versions(user).filter(pk=version.parent_id).first()


def versions_of(user: User, model: NamedModel) -> VersionQuerySet:
    return visible_versions(user).filter(model=model)


def models_with(versions: VersionQuerySet) -> QuerySet[Any]:
    """The models of these versions, each with only these as ``shown``, newest first."""
    return (
        NamedModel.objects.filter(pk__in=versions.values("model"))
        .select_related("team")
        .prefetch_related(Prefetch("versions", versions, to_attr="shown"))
        .order_by("is_shipped", "name", "pk")
    )


def visible_model(user: User, model_id: UUID) -> NamedModel:
    return get_object_or_404(models_with(visible_versions(user)), pk=model_id)


def visible_validation(user: User, run_id: UUID) -> Validation:
    validations = Validation.objects.visible_to(user).select_related("run__study__team", "run__job")
    return get_object_or_404(validations, run=run_id)


def validations_of(user: User, version: Version) -> QuerySet[Validation]:
    """Those of the user's teams. Not even the version's owners learn of any other."""
    own = Validation.objects.visible_to(user).filter(version=version)
    return own.select_related("run__study", "run__job")


def abilities_as_owner(user: User, model: NamedModel) -> dict[str, bool]:
    """Empty outside its team. Only inside may one learn its versions' origin, and who has them."""
    is_own = user.memberships.filter(team=model.team_id).exists()
    return abilities(user, model.team) if is_own else {}


def studies_for(
    user: User, version: Version, ability: Ability = Ability.RESEARCH
) -> QuerySet[Study]:
    """Where the user has the version, and the ability."""
    reached = {version.model.team_id, *version.shares.values_list("team", flat=True)}
    teams = [t for t in teams_where(user, ability) if reached & {t.pk, None}]
    return Study.objects.filter(team__in=teams).select_related("team").order_by("team", "name")


def find_version(team: Team, model: NamedModel, selector: str) -> Version | None:
    """By number or alias. What is not shared looks the same as what does not exist."""
    return Version.objects.usable_by(team).selected(model, selector)


def require_version(team: Team, model: NamedModel, selector: str) -> Version:
    if version := find_version(team, model, selector):
        return version
    raise InputError(f"{model} has no version “{selector}” that {team} can use.")


def require_operating_point(version: Version, name: str) -> None:
    """An empty name is the model's own threshold."""
    if name and name not in (names := version.operating_points):
        offered = f"Choose from {', '.join(names)}." if names else "It has one threshold only."
        raise InputError(f"{version} has no operating point “{name}”. {offered}")


def require_usable(team: Team, version_id: UUID | None) -> Version:
    """Jobs ask again as they start and as they end, so a withdrawal reaches them too."""
    versions = Version.objects.usable_by(team).select_related("model__team")
    if version_id is None or (version := versions.filter(pk=version_id).first()) is None:
        raise InputError(
            f"This version is not available to {team}: it has been withdrawn or deleted, "
            "or is not shared with that team."
        )
    return version


def open_version(version: Version) -> TrainedModel:
    if version.model.is_shipped:
        return _load_shipped(version.checksum)
    return _load(version.object_key, version.checksum)


@lru_cache(maxsize=1)
def _load_shipped(checksum: str) -> TrainedModel:
    return load_model(bytes(ShippedFile.objects.get(pk=checksum).content))


@lru_cache(maxsize=2)
def _load(key: str, checksum: str) -> TrainedModel:
    model = load_model(storage.get(key))
    if model.checksum != checksum:
        raise InputError("The stored model file is not the one that was registered.")
    return model
