"""Detection from an EDF file to explained alarms, on one core."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import mne
import numpy as np

from benchmarks._harness import (
    Repeated,
    Result,
    data_folder,
    duration,
    peak_memory_mb,
    race,
    real_eeg,
)
from ictal.datasets import load_cases
from ictal.detector.location import POSITIONS
from ictal.experiment import ExperimentSpec
from ictal.models import STARTER, Findings, load_model, train_model
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import open_recording
from ictal.write import write_source

_HOUR_S = 3600
_HOURS = 10
_FURTHER = ("P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "P8-T8")
_PEER = "MNE loading and band-passing it"


def run() -> Iterator[Result]:
    with TemporaryDirectory() as folder:
        yield from _starter(Path(folder))
        yield _boosted(Path(folder))


def _starter(folder: Path) -> Iterator[Result]:
    names = np.array(list(POSITIONS))
    pairs = [pair.split("-") for pair in LONGITUDINAL_BIPOLAR]
    to_pairs = np.array([1.0 * (names == first) - (names == second) for first, second in pairs])
    referential = np.linalg.pinv(to_pairs) @ real_eeg(_HOUR_S)
    hour, night = folder / "hour.edf", folder / "night.edf"
    for path, hours in ((hour, 1), (night, _HOURS)):
        write_source(path, Repeated(referential, list(POSITIONS), hours * _HOUR_S))
    alarms, our_s, their_s, ratio = _beside_mne(load_model(STARTER).content, hour)
    work = f"Detect with `starter` in 1 h of 19 channels, and explain {alarms} alarms"
    yield Result(work, _PEER, duration(our_s), duration(their_s), 1 / ratio)
    yield Result("The same, in CPU seconds", "", duration(our_s), "", our_s, at_most=6, unit=" s")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        short_mb, long_mb = pool.map(_peak_memory_mb, [hour, night])
    work, sizes = (
        f"Peak memory: the same in {_HOURS} h",
        (f"{long_mb:.0f} MB", f"{short_mb:.0f} MB"),
    )
    yield Result(work, "1 h", *sizes, long_mb / short_mb, at_most=1.2)


def _boosted(folder: Path) -> Result:
    cases = load_cases(data_folder() / "chbmit").cases
    model, _ = train_model(cases[::3], ExperimentSpec.of("boosted"))
    edf, samples = folder / "bipolar.edf", real_eeg(_HOUR_S)
    samples = np.vstack([samples, samples[: len(_FURTHER)]])
    write_source(edf, Repeated(samples, LONGITUDINAL_BIPOLAR + _FURTHER, _HOUR_S))
    alarms, our_s, their_s, ratio = _beside_mne(model.content, edf)
    work = f"Detect with `boosted` in 1 h of 23 channels, and explain {alarms} alarms"
    return Result(work, _PEER, duration(our_s), duration(their_s), 1 / ratio, at_most=3)


def _beside_mne(model: bytes, edf: Path) -> tuple[int, float, float, float]:
    """The number of alarms in an hour, and what :func:`race` returns."""

    def ours() -> Findings:
        return load_model(model).detect(open_recording(edf))

    def theirs() -> None:
        mne.io.read_raw_edf(edf, preload=True, verbose="error").filter(0.5, 45, verbose="error")

    theirs()
    found = ours()
    if found.scores.end_s[-1] != _HOUR_S or not found.explanations:
        raise click.ClickException("Detection did not score the whole hour and explain it.")
    return len(found.alarms), *race(ours, theirs)


def _peak_memory_mb(edf: Path) -> float:
    load_model(STARTER).detect(edf)
    return peak_memory_mb()
