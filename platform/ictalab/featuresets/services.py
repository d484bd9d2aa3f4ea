"""Building and deleting feature sets, and keeping their settings."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from ictal.errors import InputError
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.featuresets.models import FeatureSet, Member, SavedRecipe
from ictalab.featuresets.planning import plan
from ictalab.featuresets.recipe import Recipe
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.studies.models import Recording, Study
from ictalab.studies.services import checked_name, lock_study

LONGEST_NAME = 120


@transaction.atomic
def build_feature_set(
    *, user: User | None, study: Study, name: str, recordings: Sequence[Recording], recipe: Recipe
) -> FeatureSet:
    """Queue a feature set, or refuse it before anything is stored."""
    require(user, study.team, Ability.RESEARCH)
    if any(one.patient.study_id != study.pk or not one.is_ready for one in recordings):
        raise InputError("Choose only recordings of this study that have been read.")
    planned = plan(recordings, recipe)
    lock_study(study)
    feature_set = FeatureSet(
        study=study,
        created_by=user,
        name=_name(name, recipe),
        stored_recipe=recipe.model_dump(mode="json"),
        channels=list(planned.settings.channels),
        focus=sorted(planned.focus),
        n_columns=planned.columns,
    )
    feature_set.job = jobs.enqueue(
        team=study.team,
        user=user,
        kind="featuresets.build",
        title=f"Build features: {feature_set}",
        arguments={"feature_set_id": str(feature_set.pk)},
        page=feature_set.get_absolute_url(),
    )
    feature_set.save()
    Member.objects.bulk_create(
        Member(feature_set=feature_set, recording=one, stored_seizures=one.seizure_intervals)
        for one in recordings
    )
    return feature_set


def _name(given: str, recipe: Recipe) -> str:
    return checked_name(given, "name", LONGEST_NAME) if given.strip() else describe(recipe)


def describe(recipe: Recipe) -> str:
    settings = recipe.features
    counts = {"feature": settings.features, "band": settings.bands, "channel": settings.channels}
    sizes = (f"{len(items)} {noun}{'s' * (len(items) != 1)}" for noun, items in counts.items())
    return f"{', '.join(sizes)}, L {settings.length_s:g} s, S {settings.shift_s:g} s"


@transaction.atomic
def delete_feature_set(*, user: User, feature_set: FeatureSet) -> None:
    """Its features stay in the team's cache for a while; experiments made from it are kept."""
    require(user, feature_set.study.team, Ability.RESEARCH)
    job = feature_set.job
    erase_later(feature_set.object_prefix)
    feature_set.delete()
    job.delete()


def saved_recipes(user: User) -> QuerySet[SavedRecipe]:
    return SavedRecipe.objects.visible_to(user).filter(Q(owner=user) | Q(is_shared=True))


@transaction.atomic
def save_recipe(
    *, user: User, team: Team, name: str, recipe: Recipe, shared: bool | None
) -> SavedRecipe:
    """Saving under a name of one's own again replaces those settings, and ``None`` keeps their
    sharing."""
    require(user, team, Ability.RESEARCH)
    # Or two requests at once would both find no such name.
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    name = _name(name, recipe)
    # An earlier release could save a name twice. The newest is the one that is replaced.
    namesakes = SavedRecipe.objects.filter(team=team, owner=user, name=name)
    saved = namesakes.order_by("created_at").last() or SavedRecipe(team=team, owner=user, name=name)
    saved.stored_recipe = recipe.model_dump(mode="json")
    if shared is not None:
        saved.is_shared = shared
    saved.save()
    return saved


def delete_recipe(*, user: User, saved: SavedRecipe) -> None:
    if saved.owner != user:
        require(user, saved.team, Ability.ADMINISTER)
    elif user.token:
        require(user, saved.team, Ability.RESEARCH)
    saved.delete()
