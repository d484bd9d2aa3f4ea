"""Pages with 10,000 recordings and runs in the database, and under fifty users at once."""

import json
import os
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import click
import requests

from benchmarks._harness import Result, duration, race
from tests.support.live import Installation, new_installation

FEW, MANY = 100, 10_000
USERS, LOAD_S = 50, 60
PAUSE_S = (1.0, 3.0)


@dataclass
class _Site:
    installation: Installation
    pages: dict[str, str]
    sessions: list[str]

    def visitor(self, number: int = 0) -> requests.Session:
        session = requests.Session()
        session.trust_env = False
        session.cookies["sessionid"] = self.sessions[number]
        return session

    def get(self, visitor: requests.Session, path: str) -> int:
        url = self.installation.url + path
        return visitor.get(url, allow_redirects=False, timeout=30).status_code


def run() -> Iterator[Result]:
    """Two installations, each with one study that holds all of its rows, asked in turn."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
    with ExitStack() as stack:
        few, many = (_furnish(stack.enter_context(new_installation()), n) for n in (FEW, MANY))
        for name in many.pages:
            yield _compare(name, few, many)
        few.installation.stop()
        yield from _load(many)


def _call(installation: Installation, function: str, *arguments: Any) -> Any:
    code = f"import json, benchmarks._crowd as c; print(json.dumps(c.{function}(*{arguments!r})))"
    return json.loads(installation.manage("shell", "-v", "0", "-c", code))


def _furnish(installation: Installation, size: int) -> _Site:
    return _Site(installation.start(), *_call(installation, "furnish", size, USERS))


def _compare(name: str, few: _Site, many: _Site) -> Result:
    def open_page(site: _Site, visitor: requests.Session) -> None:
        if (status := site.get(visitor, site.pages[name])) != 200:
            raise click.ClickException(f"The page “{name}” answered {status}.")

    with few.visitor() as one, many.visitor() as other:
        few_s, many_s, ratio = race(
            lambda: open_page(few, one), lambda: open_page(many, other), 9, time.perf_counter
        )
    times = duration(many_s), duration(few_s)
    return Result(f"{name}, {MANY:,} rows", f"{FEW} rows", *times, ratio, at_most=2)


def _load(site: _Site) -> Iterator[Result]:
    """Each user opens a page at random, reads for 1 to 3 s, and opens the next."""
    dashboard, job_id = _call(site.installation, "start_long_job")
    paths = [*site.pages.values(), dashboard]
    end = time.monotonic() + LOAD_S

    def browse(number: int) -> list[tuple[float, str]]:
        chance, visits = random.Random(number), []
        with site.visitor(number) as visitor:
            time.sleep(chance.uniform(0, PAUSE_S[1]))
            while (began := time.monotonic()) < end:
                try:
                    answer = str(site.get(visitor, chance.choice(paths)))
                except requests.RequestException as error:
                    answer = repr(error)
                visits.append((time.monotonic() - began, answer))
                time.sleep(chance.uniform(*PAUSE_S))
        return visits

    with ThreadPoolExecutor(USERS) as users:
        visits = [visit for each in users.map(browse, range(USERS)) for visit in each]
    if _call(site.installation, "state_of", job_id) != "running":
        raise click.ClickException("The job did not run for the whole minute.")
    errors = Counter(answer for _, answer in visits if answer != "200")
    for answer, count in errors.items():
        click.echo(f"{count} × {answer}", err=True)
    seconds = [taken for taken, _ in visits]
    cuts = statistics.quantiles(seconds, n=100)
    yield Result(
        f"errors: {USERS} users for {LOAD_S} s during training, {len(visits):,} requests",
        "",
        f"median {duration(cuts[49])}, 95% {duration(cuts[94])}, longest {duration(max(seconds))}",
        "",
        errors.total(),
        at_most=0,
        unit="",
    )
