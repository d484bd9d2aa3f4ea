"""The memory that uploading and reading a day of EEG takes."""

import hashlib
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from benchmarks._harness import RATE_HZ, Result, duration
from benchmarks._memory import watching_memory
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.sources import Segment
from ictal.synthetic import synthetic_eeg
from ictal.write import write_source
from tests.support.live import chromium, create_first_administrator, new_installation
from tests.support.s3 import serving_s3
from tests.support.studies import choose_files, create_study

LIMIT_MB = 600
PATIENCE_MS = 20 * 60_000


class _Day:
    """A synthetic minute, repeated for 24 hours."""

    names = (*LONGITUDINAL_BIPOLAR, "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "ECG")
    rate_hz = float(RATE_HZ)
    segments = (Segment(0.0, 86_400 * RATE_HZ),)

    def __init__(self) -> None:
        self._minute = synthetic_eeg(60, n_channels=len(self.names))

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        positions = np.arange(start, min(stop, self.segments[0].n_samples))
        return self._minute.take(positions % self._minute.shape[1], axis=1)


def run() -> Iterator[Result]:
    """Chromium uploads a synthetic 24-hour, 23-channel EDF+ file (1 GB) to ``ictalab serve``, a
    worker reads it, and it is downloaded de-identified.

    The figure is the largest peak resident size (the kernel's VmHWM) of any process of the
    installation or the browser. The S3 server stands for an outside service, and is left out.
    """
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
    with tempfile.TemporaryDirectory() as folder:
        path, buckets = Path(folder, "day.edf"), Path(folder, "s3")
        write_source(path, _Day(), equipment="synthetic")
        yield _measure(path, "a folder", {})
        buckets.mkdir()
        with serving_s3(buckets) as server:
            yield _measure(path, "S3", server.new_bucket())


def _measure(path: Path, store: str, environment: dict[str, str]) -> Result:
    with new_installation(environment) as installation, chromium() as browser:
        installation.start()
        page = browser.new_page(base_url=installation.url)
        page.set_default_timeout(PATIENCE_MS)
        create_first_administrator(page, installation)
        study_url = create_study(page, "A day")
        with watching_memory() as peaks:
            began = time.perf_counter()
            page.goto(f"{study_url}upload/")
            choose_files(page, [path])
            page.get_by_role("button", name="Add to study").click()
            page.get_by_role("link", name=path.name).click()
            seconds = time.perf_counter() - began
            stored = page.locator(".checksum").inner_text()
            page.locator("summary", has_text="Download").click()
            with page.expect_download() as download:
                page.get_by_role("link", name="Recording, de-identified").click()
            downloaded = Path(download.value.path()).stat().st_size
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    if (stored, downloaded) != (checksum, path.stat().st_size):
        raise click.ClickException("The stored recording is not the one that was uploaded.")
    each = ", ".join(f"{role} {size:.0f} MB" for role, size in sorted(peaks.items()))
    return Result(
        f"Peak memory: upload, read and download 1 GB, objects in {store}",
        "the limit",
        f"{each}; ready after {duration(seconds)}",
        f"{LIMIT_MB} MB",
        max(peaks.values()),
        at_most=LIMIT_MB,
        unit=" MB",
    )
