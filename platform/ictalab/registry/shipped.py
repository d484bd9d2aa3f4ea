"""The model that comes with Ictalab, as a model of every team."""

from functools import lru_cache
from itertools import chain, count
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef

from ictal.models import STARTER, TrainedModel, load_model
from ictalab.accounts.models import Team
from ictalab.registry.aliases import point_alias
from ictalab.registry.models import SHIPPED_ALIAS, Alias, ShippedFile, Version
from ictalab.registry.versions import facts_of, numbered


@lru_cache(maxsize=1)
def shipped_model() -> TrainedModel:
    return load_model(STARTER)


def install_everywhere() -> None:
    """Bring every team up to the file of this release."""
    checksum = shipped_model().checksum
    current = Alias.objects.filter(
        model__team=OuterRef("pk"),
        model__is_shipped=True,
        name=SHIPPED_ALIAS,
        version__checksum=checksum,
    )
    for team in Team.objects.exclude(Exists(current)):
        install(team)


@transaction.atomic
def install(team: Team) -> Version:
    """The team's version of the shipped file. A file that it has not had is the next version."""
    trained = shipped_model()
    Team.objects.select_for_update(no_key=True).get(pk=team.pk)
    model = team.named_models.filter(is_shipped=True).first()
    model = model or team.named_models.create(name=_free_name(team), is_shipped=True)
    version = model.versions.filter(checksum=trained.checksum).first()
    if version is None:
        stored: dict[str, Any] = {"content": trained.content}
        ShippedFile.objects.get_or_create(checksum=trained.checksum, defaults=stored)
        version = numbered(model, None)
        for field, value in facts_of(trained).items():
            setattr(version, field, value)
        version.save()
    if not model.aliases.filter(name=SHIPPED_ALIAS, version=version).exists():
        point_alias(version, SHIPPED_ALIAS)
    return version


def _free_name(team: Team) -> str:
    """A team that already has a model of this name keeps it."""
    taken = {name.lower() for name in team.named_models.values_list("name", flat=True)}
    names = chain([STARTER], (f"{STARTER} {number}" for number in count(2)))
    return next(name for name in names if name not in taken)
