"""What a request is about, worked out from its URL, so that no view has to say."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db.models import ForeignKey, Model

from ictalab.accounts.models import Team

# A URL's argument is named after its model, as ``label_file_id`` is, except for these.
_OTHER_NAMES = {"file": "uploadedfile", "model": "namedmodel", "saved": "savedrecipe"}


@dataclass(frozen=True)
class Subject:
    model: type[Model]
    team_id: UUID
    # Its own id, then those of what holds it: a recording's, its patient's, their study's.
    lineage: list[UUID]

    @property
    def pk(self) -> UUID:
        return self.lineage[0]

    @property
    def kind(self) -> str:
        return str(self.model._meta.verbose_name)

    def exists(self) -> bool:
        return self.model._base_manager.filter(pk=self.pk).exists()


@cache
def model_named(argument: str) -> type[Model] | None:
    name = argument.removesuffix("_id").replace("_", "")
    name = _OTHER_NAMES.get(name, name)
    owned = (model for model in apps.get_models() if steps_to_team(model) is not None)
    return next((model for model in owned if model._meta.model_name == name), None)


@cache
def steps_to_team(model: type[Model]) -> tuple[str, ...] | None:
    """The model's ``team_path``, or else the first chain of required keys that ends at a team."""
    if model is Team:
        return ()
    if path := getattr(model, "team_path", None):
        return tuple(path.split("__"))
    for key in model._meta.fields:
        leads_on = isinstance(key, ForeignKey) and not key.null and key.related_model is not model
        if leads_on and (rest := steps_to_team(key.related_model)) is not None:
            return (key.name, *rest)
    return None


def find(model: type[Model], pk: Any) -> Subject | None:
    if (steps := steps_to_team(model)) is None or not isinstance(pk, UUID):
        return None
    holders = ["__".join(steps[:end]) for end in range(1, len(steps) + 1)]
    for ids in model._base_manager.filter(pk=pk).order_by().values_list("pk", *holders):
        return Subject(model, team_id=ids[-1], lineage=list(ids[:-1] or ids))
    return None


def of_url(arguments: dict[str, Any]) -> Subject | None:
    """The innermost thing that a URL names."""
    for name, value in reversed(arguments.items()):
        # The API hands its ids over as text.
        with suppress(ValueError):
            if (model := model_named(name)) and (subject := find(model, UUID(str(value)))):
                return subject
    return None
