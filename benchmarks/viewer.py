"""What a page of the viewer costs in a day of EEG, beside two minutes of it, on S3."""

import base64
import json
import math
import os
import random
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any
from urllib.request import Request, urlopen

import numpy as np
import psutil
from numpy.typing import NDArray

from benchmarks._harness import RATE_HZ, Result, check_agreement, duration, real_eeg
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.sources import Segment
from ictal.viewing import DisplayFilters
from ictal.write import write_source
from tests.support.live import chromium, create_first_administrator, new_installation
from tests.support.review import turn_page, wait_for_traces
from tests.support.s3 import serving_s3, wait_for

SHORT_S, DAY_S, PAGE_S = 120, 86_400, 10
PAGES, TURNS, READING_MS = 200, 20, 500
FILTERS = DisplayFilters(high_pass_hz=0.5, low_pass_hz=70)
# The reader fetches a header as one block. The rest is for HTTP headers and whatever else the S3
# server writes meanwhile: under half a data record, so that one record too many fails.
OVERHEAD_BYTES = 16 * 1024 + 4096


class _Repeated:
    """The same two minutes of real EEG, over and over."""

    names = LONGITUDINAL_BIPOLAR
    rate_hz = float(RATE_HZ)

    def __init__(self, seconds: int) -> None:
        self.segments = (Segment(0.0, seconds * RATE_HZ),)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        positions = np.arange(start, min(stop, self.segments[0].n_samples))
        return real_eeg(SHORT_S).take(positions % (SHORT_S * RATE_HZ), axis=1)


@dataclass
class _Client:
    url: str
    cookies: str
    s3: psutil.Process

    def get(self, path: str) -> tuple[Any, float, int]:
        """The answer, the seconds that it took, and the bytes that the S3 server sent meanwhile."""
        request = Request(f"{self.url}/api/v1{path}", headers={"Cookie": self.cookies})
        sent, began = self.s3.io_counters().write_chars, time.perf_counter()
        with urlopen(request) as answer:
            content = answer.read()
        seconds = time.perf_counter() - began
        return json.loads(content), seconds, self.s3.io_counters().write_chars - sent


def run() -> Iterator[Result]:
    """``ictalab serve`` holds both recordings in an S3 server on loopback.

    Pages with the viewer's default filters are fetched over HTTP in turn, the day's from seeded
    random places, and each pair must hold the same waves. Bytes are what the kernel counts the S3
    server as writing. Then Chromium turns the day's pages at two a second.
    """
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
    with tempfile.TemporaryDirectory() as folder:
        patient, buckets = Path(folder, "study", "p1"), Path(folder, "s3")
        patient.mkdir(parents=True)
        buckets.mkdir()
        for name, seconds in (("day", DAY_S), ("short", SHORT_S)):
            write_source(patient / f"{name}.edf", _Repeated(seconds))
        with (
            serving_s3(buckets) as server,
            new_installation(server.new_bucket()) as installation,
            chromium() as browser,
        ):
            (s3,) = (one for one in psutil.Process().children() if "rclone" in one.name())
            installation.start()
            page = browser.new_page(base_url=installation.url)
            create_first_administrator(page, installation)
            study = installation.import_study(patient.parent, "A day").split("/")[-2]
            cookies = "; ".join(f"{one['name']}={one['value']}" for one in page.context.cookies())
            client = _Client(installation.url, cookies, s3)
            wait_for(lambda: not client.get("/jobs?show=active")[0]["items"], "the trends", 600)
            day, short = client.get(f"/studies/{study}/recordings")[0]["items"]
            yield from _pages(client, day, short)
            yield _turning(page, day)


def _pages(client: _Client, day: dict[str, Any], short: dict[str, Any]) -> Iterator[Result]:
    rng, rows = random.Random(0), []
    query = "&".join(f"{name}={hz}" for name, hz in FILTERS.model_dump().items())
    for number in range(-10, PAGES):  # The first ten warm the server up.
        within = rng.randrange(PAGE_S, SHORT_S - 2 * PAGE_S)
        places = [(day, within + SHORT_S * rng.randrange(DAY_S // SHORT_S)), (short, within)]
        order = 1 if number % 2 else -1
        (ours, day_s, sent), (theirs, short_s, _) = [
            client.get(f"/recordings/{one['id']}/traces?start_s={at}&seconds={PAGE_S}&{query}")
            for one, at in places[::order]
        ][::order]
        check_agreement("A page", _samples(ours), _samples(theirs))
        rows.append((day_s, short_s, sent))
    day_times, short_times, sizes = zip(*rows[10:], strict=True)
    yield Result(
        "A 10 s page of 24 hours, on S3",
        "a page of 2 minutes",
        duration(median(day_times)),
        duration(median(short_times)),
        median(day_times) / median(short_times),
        at_most=1.5,
    )
    records = PAGE_S + 2 * math.ceil(FILTERS.margin_s)
    allowed = day["size"] / DAY_S * records + OVERHEAD_BYTES
    yield Result(
        f"Most bytes that S3 sent for a page, of {day['size'] / 1e6:.0f} MB",
        f"{records} s of records (page and filter margins), and the header",
        f"{max(sizes):,}",
        f"{allowed:,.0f}",
        max(sizes) / allowed,
        at_most=1,
    )


def _samples(page: dict[str, Any]) -> list[NDArray[np.float32]]:
    encoded = (trace["runs"][0]["values"] for trace in page["traces"])
    return [np.frombuffer(base64.b64decode(text), "<f4") for text in encoded]


def _turning(page: Any, day: dict[str, Any]) -> Result:
    page.goto(f"/recordings/{day['id']}/viewer/?t={DAY_S // 2}")
    wait_for_traces(page)
    turns = []
    for _ in range(TURNS):
        page.wait_for_timeout(READING_MS)
        turns.append(turn_page(page))
    ready = [turn["ms"] for turn in turns if turn["is_drawn"]]
    return Result(
        "Next pages that are drawn within the key press",
        "the key presses",
        f"{len(ready)}, in {duration(median(ready or [math.nan]) / 1000)} each",
        str(TURNS),
        100 * len(ready) / TURNS,
        at_least=100,
        unit="%",
    )
