"""Detection with the boosted method, from an EDF file to explained alarms, on one core."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import mne
import numpy as np

from benchmarks._harness import RATE_HZ, Result, data_folder, duration, race, real_eeg
from ictal.datasets import load_cases
from ictal.experiment import ExperimentSpec
from ictal.models import Findings, load_model, train_model
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import open_recording
from ictal.write import write_edf

_SECONDS = 3600
_FURTHER = ("P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "P8-T8")


def run() -> Iterator[Result]:
    cases = load_cases(data_folder() / "chbmit").cases
    model, _ = train_model(cases[::3], ExperimentSpec.of("boosted"))
    with TemporaryDirectory() as folder:
        edf, samples = Path(folder, "hour.edf"), real_eeg(_SECONDS)
        samples = np.vstack([samples, samples[: len(_FURTHER)]])
        write_edf(edf, samples, RATE_HZ, LONGITUDINAL_BIPOLAR + _FURTHER)

        def ours() -> Findings:
            return load_model(model.content).detect(open_recording(edf))

        def theirs() -> None:
            mne.io.read_raw_edf(edf, preload=True, verbose="error").filter(0.5, 45, verbose="error")

        theirs()
        found = ours()
        if found.scores.end_s[-1] != _SECONDS or not found.explanations:
            raise click.ClickException("Detection did not score the whole hour and explain it.")
        our_s, their_s, ratio = race(ours, theirs)
    work = f"Detect with `boosted` in 1 h of 23 channels, and explain {len(found.alarms)} alarms"
    peer = "MNE loading and band-passing it"
    yield Result(work, peer, duration(our_s), duration(their_s), 1 / ratio, at_most=3)
