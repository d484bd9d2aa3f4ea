"""How extraction from an EDF file to Parquet scales with cores and with a recording's length."""

import os
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from benchmarks._harness import (
    Repeated,
    Result,
    duration,
    peak_memory_mb,
    race,
    real_eeg,
    to_parquet,
)
from ictal.features import TRAINING_BUILDER, FeatureSettings
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.write import write_source

_DAY_S = 24 * 3600
_CHANNELS = (*LONGITUDINAL_BIPOLAR, "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "F7-F8")
_DEFAULT = FeatureSettings(channels=_CHANNELS)
_ALL_26 = FeatureSettings(channels=_CHANNELS[:6], features=TRAINING_BUILDER)


def run() -> Iterator[Result]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        brief, short = _write(folder, 600), _write(folder, _DAY_S // 10)
        if (os.cpu_count() or 1) > 1:
            yield _two_cores("26 features, 6 channels, 10 min", brief, _ALL_26)
            yield _two_cores("default features, 23 channels, 2.4 h", short, _DEFAULT)
        yield from _ten_times(brief, short, _write(folder, _DAY_S))


def _two_cores(work: str, edf: Path, settings: FeatureSettings) -> Result:
    one, two = edf.with_name("one.parquet"), edf.with_name("two.parquet")
    to_parquet(edf, two, settings, workers=2)
    two_s, one_s, ratio = race(
        lambda: to_parquet(edf, two, settings, workers=2),
        lambda: to_parquet(edf, one, settings),
        clock=time.perf_counter,
    )
    if one.read_bytes() != two.read_bytes():
        raise click.ClickException(f"{work}: one core and two wrote different files.")
    return Result(f"two cores: {work}", "one core", duration(two_s), duration(one_s), ratio, 1.7)


def _ten_times(warm_up: Path, short: Path, long: Path) -> Iterator[Result]:
    """Each run has a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(pool.map(_measure, [warm_up] * 5, [short, long, short, long, short]))
    short_s, short_mb = map(statistics.median, zip(*runs[::2], strict=True))
    long_s, long_mb = map(statistics.median, zip(*runs[1::2], strict=True))
    work, peer = "24 h of 23 channels, default features", "2.4 h"
    seconds, megabytes = map(duration, (long_s, short_s)), f"{long_mb:.0f} MB"
    yield Result(f"time: {work}", peer, *seconds, long_s / short_s, at_most=11)
    growth = long_mb / short_mb
    yield Result(f"peak memory: {work}", peer, megabytes, f"{short_mb:.0f} MB", growth, at_most=1.3)
    yield Result(f"peak memory: {work}", "", megabytes, "", long_mb, at_most=1000, unit=" MB")


def _measure(warm_up: Path, edf: Path) -> tuple[float, float]:
    """CPU seconds without start-up, which would flatter the ratio, and the process's peak MB."""
    out = edf.with_suffix(".parquet")
    to_parquet(warm_up, out, _DEFAULT)
    began = time.process_time()
    to_parquet(edf, out, _DEFAULT)
    seconds = time.process_time() - began
    out.unlink()
    return seconds, peak_memory_mb()


def _write(folder: Path, seconds: int) -> Path:
    """Twenty minutes of real EEG over and over, with five of its 18 channels used twice."""
    path = folder / f"{seconds}.edf"
    samples = real_eeg(1200)[np.arange(len(_CHANNELS)) % len(LONGITUDINAL_BIPOLAR)]
    write_source(path, Repeated(samples, _CHANNELS, seconds))
    return path
