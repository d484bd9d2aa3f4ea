"""How soon the page of a 72-hour stay is drawn, from an S3 server."""

import os
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.signal import decimate

from benchmarks._harness import RATE_HZ, Result, check_agreement, duration, real_eeg
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.sources import ArraySource
from ictal.write import write_source
from tests.support.live import chromium, create_first_administrator, new_installation
from tests.support.s3 import serving_s3, wait_for

STAY_HOURS, HOUR_S, ROUNDS = 72, 3600, 5
FILE_HOURS = {"days": 24, "hours": 1}
CHANNELS = ("F7-T7", "C3-P3", "F8-T8", "C4-P4")

# Runs in the installation. A score every second, and two made-up detections an hour.
_SCREEN = """
from ictalab.studies.models import Recording
from tests.support.review import screen
for one in Recording.objects.all():
    screen(one, *((start, start + 60, 0.9) for start in range(600, int(one.span_s), 1800)))
"""
_IS_BUSY = """
from ictalab.jobs.models import Job
print("busy" if any(job.is_active for job in Job.objects.all()) else "idle")
"""
_NOTE_WHEN_DRAWN = """new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => {
  window.drawnMs ??= performance.now();
}))).observe(document, { subtree: true, attributeFilter: ["data-drawn"] })"""
_SHARE_PAINTED = """() => {
  const canvas = document.querySelector("[data-row=spectrogram_left]");
  const { data } = canvas.getContext("2d").getImageData(60, 10, canvas.width - 60, 1);
  const reds = data.filter((_, n) => n % 4 === 0);
  const colour = (red, n) => Math.abs(red - data[4 * n + 1]) + Math.abs(red - data[4 * n + 2]);
  return reds.filter((red, n) => colour(red, n) > 40).length / reds.length;
}"""


def run() -> Iterator[Result]:
    """From the start of the navigation until Chromium has painted the trends and the scores.

    The trends have been computed. Their size depends on neither channels nor rate, so the files
    hold four channels of real EEG at 128 Hz, over and over, to spare the disk.
    """
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
    with tempfile.TemporaryDirectory() as folder:
        study, buckets = Path(folder, "study"), Path(folder, "s3")
        buckets.mkdir()
        for code, hours in FILE_HOURS.items():
            _write_stay(study / code, hours)
        with (
            serving_s3(buckets) as server,
            new_installation(server.new_bucket()) as installation,
            chromium() as browser,
        ):
            installation.start()
            viewport = {"width": 1920, "height": 1080}
            page = browser.new_page(base_url=installation.url, viewport=viewport)
            create_first_administrator(page, installation)
            study_id = installation.import_study(study, "Stays").split("/")[-2]
            installation.manage("shell", "--command", _SCREEN)
            wait_for(
                lambda: "idle" in installation.manage("shell", "--command", _IS_BUSY), "jobs", 1800
            )
            page.add_init_script(_NOTE_WHEN_DRAWN)
            listed = page.request.get(f"/api/v1/studies/{study_id}/patients").json()["items"]
            for patient in listed:
                yield _drawing(page, patient["id"], FILE_HOURS[patient["code"]])


def _write_stay(folder: Path, file_hours: int) -> None:
    folder.mkdir(parents=True)
    rows = [LONGITUDINAL_BIPOLAR.index(name) for name in CHANNELS]
    hour = decimate(real_eeg(HOUR_S)[rows], 2)
    for first in range(0, STAY_HOURS, file_hours):
        samples = np.tile(hour, file_hours)
        # Or the files would be taken for duplicates.
        samples += np.random.default_rng([first, file_hours]).normal(0, 1, samples.shape)
        start = datetime(2020, 1, 1, 9) + timedelta(hours=first)
        source = ArraySource(samples, RATE_HZ / 2, CHANNELS)
        write_source(folder / f"{first:02}.edf", source, start=start)


def _drawing(page: Any, patient_id: str, file_hours: int) -> Result:
    seconds = []
    for _ in range(1 + ROUNDS):  # The first warms the server up.
        page.goto(f"/patients/{patient_id}/stay/")
        while (drawn_ms := page.evaluate("window.drawnMs")) is None:
            if page.locator("#retry-trends").is_visible():
                raise RuntimeError(page.locator("#trend-notices").inner_text())
            page.wait_for_timeout(250)
        seconds.append(drawn_ms / 1000)
        check_agreement("The spectrogram's width", page.evaluate(_SHARE_PAINTED), 1.0, 0.05)
    return Result(
        f"A stay of {STAY_HOURS} hours in {STAY_HOURS // file_hours} files is drawn, on S3",
        "the limit",
        duration(median(seconds[1:])),
        "2 s",
        median(seconds[1:]),
        at_most=2,
        unit=" s",
    )
