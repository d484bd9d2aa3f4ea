"""Whose turn it is, with the worker's time played through instead of waited for."""

import heapq
import random
from collections import Counter

import pytest

from ictalab.jobs import fairness, quotas, runner, services
from ictalab.jobs.kinds import job_kind
from ictalab.jobs.models import Job, Lane, Priority, State


@job_kind("test.in_parts")
def in_parts(context):
    if context.job.attempt == 1:
        context.split("test.training", [{}, {}], message="Parts", until=0.5)


def take(places=1, worker="worker"):
    return runner.claim_next(worker, places)


def finish(context, seconds=1):
    runner.execute(context)
    fairness.charge(context.job, seconds)


def many(user, count, **fields):
    team = user.memberships.get().team
    fields = {"kind": "test.training"} | fields
    Job.objects.bulk_create(Job(team=team, created_by=user, **fields) for _ in range(count))


def play(seconds_of, places, until):
    """Worker seconds by user, up to ``until``."""
    now, running, used = 0, [], Counter()
    while now < until:
        while context := take(places):
            seconds = seconds_of(context.job.created_by)
            heapq.heappush(running, (now + seconds, id(context), seconds, context))
            used[context.job.created_by] += min(seconds, until - now)
        now, _, seconds, context = heapq.heappop(running)
        finish(context, seconds)
    return used


@pytest.mark.parametrize("places", [1, 3])
@pytest.mark.parametrize("newcomer", ["administrator", "outsider"])
def test_a_single_job_goes_ahead_of_a_sweep(people, submit, places, newcomer):
    many(people.researcher, 500)
    busy = [take(places) for _ in range(places)]
    single = submit(getattr(people, newcomer))
    assert take(places) is None
    finish(busy[0])
    assert take(places).job == single


def test_a_long_job_in_the_past_is_no_debt(people, submit):
    submit(people.administrator)
    long_one = take()
    many(people.researcher, 5)
    finish(long_one, 10_000)
    current = take()
    again = submit(people.administrator)
    finish(current)
    assert take().job == again


def test_having_been_alone_is_no_debt_either(people):
    many(people.researcher, 30)
    play(lambda user: 1000, places=1, until=5000)
    many(people.administrator, 30)
    used = play(lambda user: 1000, places=1, until=6000)
    assert used == {people.researcher: 3000, people.administrator: 3000}


@pytest.mark.parametrize(("seed", "places"), [(0, 1), (1, 1), (2, 4)])
def test_teams_share_time_equally_and_so_do_their_people(people, seed, places):
    draw = random.Random(seed)
    typical = {people.researcher: 20, people.administrator: 5, people.outsider: 10}
    for user in typical:
        many(user, 60)
    until = 480 / places
    used = play(lambda user: typical[user] * draw.uniform(0.5, 1.5), places, until)
    shares = [used[user] / (until * places) for user in typical]
    assert shares == pytest.approx([0.25, 0.25, 0.5], abs=0.06)


def test_uploads_start_while_training_fills_every_place(people, submit):
    many(people.researcher, 5)
    assert [take(2).job.lane, take(2).job.lane, take(2)] == [Lane.SHARED, Lane.SHARED, None]
    upload = submit(people.researcher, "test.upload")
    assert take(2).job == upload


def test_a_flood_of_express_jobs_holds_up_neither_training_nor_uploads(people, submit):
    many(people.outsider, 50, is_express=True)
    express, shared = take(), take()
    training = submit(people.researcher)
    finish(shared)
    assert take().job == training
    upload = submit(people.researcher, "test.upload")
    finish(express)
    assert take().job == upload


def test_a_teams_limit_holds_over_all_workers_and_spares_one_upload(team, people, submit):
    quotas.set_limits(team, running_jobs=2)
    many(people.researcher, 5)
    first, _ = take(4, "one"), take(4, "two")
    assert take(4, "two") is None
    for _ in range(2):
        submit(people.administrator, "test.upload")
    assert take(4, "one").job.is_express
    assert take(4, "two") is None
    elsewhere = submit(people.outsider)
    assert take(4, "two").job == elsewhere
    finish(first)
    assert take(4, "two").job.team == team


def test_priority_orders_ones_own_jobs_and_nobody_elses(people, submit):
    colleagues = submit(people.administrator)
    low, normal, high = (submit(people.researcher) for _ in range(3))
    services.set_priority(user=people.researcher, job=low, priority=Priority.LOW)
    services.set_priority(user=people.researcher, job=high, priority=Priority.HIGH)
    order = []
    while context := take():
        order.append(context.job)
        finish(context)
    assert order == [colleagues, high, normal, low]


def test_a_job_in_parts_keeps_its_place_ahead_of_later_ones(people, submit):
    whole, later = submit(people.researcher, "test.in_parts"), submit(people.researcher)
    for _ in range(4):
        finish(take())
    assert [Job.objects.get(pk=j.pk).state for j in (whole, later)] == ["succeeded", State.QUEUED]
