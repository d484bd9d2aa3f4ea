"""How an evaluation of ``boosted`` at the command line grows with the cores and the hours."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from benchmarks._harness import Result, duration
from benchmarks._memory import watching_memory
from ictal.synthetic import write_study

PATIENTS, SHORT_H, LONG_H, ROUNDS = 10, 10, 100, 2


@dataclass(frozen=True)
class _Evaluated:
    seconds: float
    peak_mb: float
    figures: tuple[Any, ...]


def run() -> Iterator[Result]:
    """Synthetic recordings of an hour, leaving out each of ten patients. The time is the whole
    command's, from an empty cache, and the process is held to as many cores as it has workers."""
    with TemporaryDirectory() as folder:
        short = write_hours(Path(folder, "short"), SHORT_H)
        rounds = [(_evaluate(short, 1), _evaluate(short, 2)) for _ in range(ROUNDS)]
        if any(each.figures != rounds[0][0].figures for pair in rounds for each in pair):
            raise click.ClickException("One core and two gave different figures.")
        one_s, two_s = (statistics.median(pair[n].seconds for pair in rounds) for n in (0, 1))
        work = f"Evaluate `boosted` on {SHORT_H} synthetic hours, two cores"
        yield Result(work, "one core", duration(two_s), duration(one_s), one_s / two_s, 1.7)
        long = _evaluate(write_hours(Path(folder, "long"), LONG_H), 1)
    work, peer = f"{LONG_H} synthetic hours, one core", f"{SHORT_H} hours"
    times = duration(long.seconds), duration(one_s)
    yield Result(f"Time: {work}", peer, *times, long.seconds / one_s, at_most=LONG_H / SHORT_H)
    short_mb = statistics.median(one.peak_mb for one, _ in rounds)
    sizes = f"{long.peak_mb:.0f} MB", f"{short_mb:.0f} MB"
    yield Result(f"Peak memory: {work}", peer, *sizes, long.peak_mb / short_mb, at_most=1.5)


def write_hours(folder: Path, hours: int) -> Path:
    write_study(folder, patients=PATIENTS, recordings=hours // PATIENTS, duration_s=3600)
    return folder


def _evaluate(folder: Path, workers: int) -> _Evaluated:
    cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:workers]))
    with TemporaryDirectory() as cache, watching_memory() as peaks:
        command = ["taskset", "--cpu-list", cores, sys.executable, "-m", "ictalab.cli", "evaluate"]
        options = ["--method", "boosted", "--json", "--workers", str(workers), "--cache", cache]
        began = time.perf_counter()
        done = subprocess.run([*command, folder, *options], capture_output=True, check=False)
        seconds = time.perf_counter() - began
    if done.returncode:
        raise click.ClickException(done.stderr.decode())
    summary = json.loads(done.stdout)
    click.echo(f"{folder.name}, {workers} core(s): {duration(seconds)}", err=True)
    return _Evaluated(seconds, max(peaks.values()), (summary["window"], summary["event"]))
