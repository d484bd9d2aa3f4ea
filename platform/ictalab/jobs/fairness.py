"""Whose job a free worker takes: first the team, then the person, then that person's own order.

Teams, and the people in one, are ranked alike: by fewest jobs running, then by least worker time
used, then by longest wait. Time counts only against others who are waiting, and is forgotten when
one's own jobs run out, so nobody builds up a debt or a credit. The two lanes are counted apart.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Count, F, Min, Q, QuerySet
from django.db.models.functions import Now

from ictalab.jobs.models import OWN_ORDER, Job, Lane, Limits, Share, State

_LOCK = 0x1C7A_0002
# Charged at the start, so that even a job whose time is never reported uses up a turn.
_TURN_S = 0.001


@dataclass
class _Contender:
    """A team or a person. ``since`` is None if none of their jobs could start now."""

    holder: str
    running: int
    since: datetime | None
    ahead_s: float
    team_id: UUID
    user_id: UUID | None = None


def ready(lane: Lane) -> Q:
    """The jobs that could start in a lane now."""
    due = Q(state=State.QUEUED) & (Q(not_before=None) | Q(not_before__lte=Now()))
    return due & Q(is_express=True) if lane == Lane.EXPRESS else due


def free_places(worker: str, shared_places: int) -> dict[Lane, int]:
    taken = list(Job.objects.filter(state=State.RUNNING, worker=worker).values_list("lane"))
    places = {Lane.EXPRESS: 1, Lane.SHARED: shared_places}
    return {lane: max(0, count - taken.count((lane,))) for lane, count in places.items()}


def choose(worker: str, shared_places: int) -> tuple[UUID, Lane] | None:
    """The job whose turn it is. Start it in the same transaction, which holds others off."""
    _one_at_a_time()
    for lane, free in free_places(worker, shared_places).items():
        if free and (job_id := _choose_in(lane)):
            return job_id, lane
    return None


@transaction.atomic
def charge(job: Job, seconds: float) -> None:
    _one_at_a_time()
    holders = [str(job.team_id), _person(job.team_id, job.created_by_id)]
    Share.objects.filter(lane=job.lane, holder__in=holders).update(ahead_s=F("ahead_s") + seconds)


def _one_at_a_time() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])


def _person(team_id: UUID, user_id: UUID | None) -> str:
    return f"{team_id}/{user_id}"


def _choose_in(lane: Lane) -> UUID | None:
    shares = Share.objects.filter(lane=lane)
    ahead = dict(shares.values_list("holder", "ahead_s"))
    members = _people_by_team(lane, ahead)
    teams = [_team_of(people, ahead) for people in members.values()]
    shares.exclude(holder__in=[one.holder for one in chain(teams, *members.values())]).delete()

    limits = Limits.objects.filter(running_jobs__isnull=False, team__in=list(members))
    most = dict(limits.values_list("team", "running_jobs"))
    if lane == Lane.EXPRESS:
        most = dict.fromkeys(most, 1)
    allowed = [t for t in teams if (limit := most.get(t.team_id)) is None or t.running < limit]
    for team in _in_turn(allowed):
        for person in _in_turn(members[team.team_id]):
            if job_id := _first_of(person, lane):
                _serve(lane, team, allowed, teams)
                _serve(lane, person, members[team.team_id], members[team.team_id])
                return job_id
    return None


def _people_by_team(lane: Lane, ahead: dict[str, float]) -> dict[UUID, list[_Contender]]:
    running = Q(state=State.RUNNING, lane=lane)
    rows = (
        Job.objects.filter(running | ready(lane))
        .order_by()
        .values_list("team", "created_by")
        .annotate(n=Count("pk", filter=running), since=Min("queued_at", filter=~running))
    )
    people = defaultdict(list)
    for team_id, user_id, count, since in rows:
        holder = _person(team_id, user_id)
        person = _Contender(holder, count, since, ahead.get(holder, 0), team_id, user_id)
        people[team_id].append(person)
    return people


def _team_of(people: list[_Contender], ahead: dict[str, float]) -> _Contender:
    holder = str(team_id := people[0].team_id)
    running = sum(person.running for person in people)
    since = min((person.since for person in people if person.since), default=None)
    return _Contender(holder, running, since, ahead.get(holder, 0), team_id)


def _in_turn(contenders: list[_Contender]) -> list[_Contender]:
    waiting = (one for one in contenders if one.since)
    return sorted(waiting, key=lambda one: (one.running, one.ahead_s, one.since))


def _first_of(person: _Contender, lane: Lane) -> UUID | None:
    own: QuerySet[Job] = Job.objects.filter(
        ready(lane), team=person.team_id, created_by=person.user_id
    )
    # A job that is being stopped or deleted just now must not hold everybody up.
    unlocked = own.select_for_update(skip_locked=True, no_key=True)
    return unlocked.order_by(*OWN_ORDER).values_list("pk", flat=True).first()


def _serve(
    lane: Lane, served: _Contender, rivals: list[_Contender], everyone: list[_Contender]
) -> None:
    """Measure everyone from the rival who is furthest behind, which is where a newcomer joins."""
    least = min(one.ahead_s for one in rivals if one.since)
    Share.objects.bulk_create(
        [
            Share(
                lane=lane,
                holder=one.holder,
                ahead_s=max(0, one.ahead_s - least) + _TURN_S * (one is served),
            )
            for one in everyone
        ],
        update_conflicts=True,
        unique_fields=["lane", "holder"],
        update_fields=["ahead_s"],
    )
