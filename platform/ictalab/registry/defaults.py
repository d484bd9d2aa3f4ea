"""The model that a team runs when nobody chooses one."""

from django.db import transaction

from ictal.models import STARTER
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.registry.access import require_operating_point, require_version
from ictalab.registry.models import SHIPPED_ALIAS, DefaultModel, NamedModel
from ictalab.registry.shipped import install


def find_default(team: Team) -> DefaultModel | None:
    """The team's choice, or else the shipped model, unsaved. None if that is not installed."""
    if chosen := DefaultModel.objects.filter(team=team).select_related("model__team").first():
        return chosen
    model = team.named_models.filter(is_shipped=True).first()
    return _shipped_choice(team, model) if model else None


def default_name(team: Team) -> str:
    """For pages, which must change nothing."""
    default = find_default(team)
    return default.model.name if default else STARTER


def default_of(team: Team) -> DefaultModel:
    """Installs the shipped model if the team lacks it."""
    return find_default(team) or _shipped_choice(team, install(team).model)


def _shipped_choice(team: Team, model: NamedModel) -> DefaultModel:
    """It is never saved, so the database cannot fill in its operating point."""
    return DefaultModel(team=team, model=model, selector=SHIPPED_ALIAS, operating_point="")


@transaction.atomic
def set_default(
    *, user: User | None, team: Team, model: NamedModel, selector: str, operating_point: str = ""
) -> DefaultModel:
    require(user, team, Ability.ADMINISTER)
    version = require_version(team, model, selector)
    require_operating_point(version, operating_point)
    chosen = {
        "model": model,
        "selector": str(version.number) if selector.isdecimal() else selector,
        "operating_point": operating_point,
    }
    return DefaultModel.objects.update_or_create(team=team, defaults=chosen)[0]
