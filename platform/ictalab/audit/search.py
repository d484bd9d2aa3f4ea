"""Finding events. Names are looked up only now, so that a deleted thing leaves just its id."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any
from uuid import UUID

from django.apps import apps
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, Schema

from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.audit.models import Action, Event
from ictalab.audit.subjects import steps_to_team
from ictalab.audit.wording import patterns_for

_NAMES = {
    "accounts.Membership": "user__email",
    "studies.Study": "name",
    "studies.Patient": "code",
    "studies.Recording": "name",
    "featuresets.FeatureSet": "name",
    "experiments.Run": "name",
    "registry.NamedModel": "name",
}
_AN_ID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


class Filters(Schema):
    text: str = Field(
        "",
        max_length=300,
        description="A person's address, an operation, or the name, id or link of a thing.",
    )
    action: Action | None = None
    since: date | None = None
    until: date | None = Field(None, description="That day is included.")


def audited_team(user: User, team_id: UUID) -> Team:
    team = get_object_or_404(Team.objects.visible_to(user), pk=team_id)
    require(user, team, Ability.ADMINISTER)
    return team


def events_of(team: Team, filters: Filters) -> QuerySet[Event]:
    wanted = {
        "action": filters.action,
        "at__date__gte": filters.since,
        "at__date__lte": filters.until,
    }
    events = Event.objects.filter(team_id=team.pk, **{k: v for k, v in wanted.items() if v})
    text = filters.text.strip()
    if an_id := _AN_ID.search(text):
        return events.filter(Q(related__contains=[UUID(an_id[0])]) | Q(actor_id=an_id[0]))
    if not text:
        return events
    found = Q(operation__iregex="[-_ ]".join(map(re.escape, text.split())))
    if patterns := patterns_for(text):
        found |= Q(operation__regex=f"^({'|'.join(patterns)})$")
    for column in ("actor", "via", "kind", "detail", "address", "object_id"):
        found |= Q(**{f"{column}__icontains": text})
    for rows, name in _named(team):
        ids = rows.filter(**{f"{name}__icontains": text}).values("pk")
        found |= Q(related__overlap=ArraySubquery(ids))
    return events.filter(found)


def with_names(team: Team, events: Iterable[Event]) -> list[tuple[Event, list[str]]]:
    """Each event with the present names of its things, outermost first. It takes one query."""
    events = list(events)
    ids = {pk for event in events for pk in event.related}
    first, *others = (
        rows.filter(pk__in=ids).values_list("pk", name) for rows, name in _named(team)
    )
    names = dict(first.union(*others, all=True))
    return [(event, [names[pk] for pk in event.related if pk in names]) for event in events]


def _named(team: Team) -> Iterator[tuple[QuerySet, str]]:
    for label, name in _NAMES.items():
        model: Any = apps.get_model(label)
        path = "__".join(steps_to_team(model) or ())
        yield model._base_manager.filter(**{path: team}).order_by(), name
