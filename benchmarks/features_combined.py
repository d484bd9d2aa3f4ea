"""The whole Training Builder, from an EDF file to Parquet, on one core."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import edfio
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

from benchmarks._harness import (
    RATE_HZ,
    Result,
    check_agreement,
    duration,
    race,
    real_eeg,
    to_parquet,
)
from benchmarks._peers import Prepared
from ictal.features import TRAINING_BUILDER, FeatureSettings
from ictal.filters import BANDS
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.write import write_edf

_SECONDS = 64
_INSIDE, _OUTSIDE = LONGITUDINAL_BIPOLAR[:3], LONGITUDINAL_BIPOLAR[12:15]
_SETTINGS = FeatureSettings(
    channels=_INSIDE + _OUTSIDE, features=TRAINING_BUILDER, references=("previous", "zero", "other")
)
# The two sides start their filters differently; by this row that is forgotten.
_SETTLED = 8


def run() -> Iterator[Result]:
    with TemporaryDirectory() as folder:
        edf, our_file, their_file = (Path(folder, n) for n in ("a.edf", "a.parquet", "b.parquet"))
        write_edf(edf, real_eeg(_SECONDS), RATE_HZ, LONGITUDINAL_BIPOLAR)
        _ours(edf, our_file)
        _theirs(edf, their_file)
        ours, theirs = pq.read_table(our_file), pq.read_table(their_file)
        for name in ours.column_names[2:]:
            if "|CB2" not in name:
                check_agreement(name, ours[name][_SETTLED:], theirs[name][_SETTLED:], 1e-4)
        our_s, their_s, ratio = race(
            lambda: _ours(edf, our_file), lambda: _theirs(edf, their_file), 3
        )
    work = f"26 features, 6 bands, 6 channels, 3 references: {_SECONDS} s of EDF to Parquet"
    yield Result(
        work, "the fastest of each, combined", duration(our_s), duration(their_s), ratio, 10
    )


def _ours(edf: Path, out: Path) -> None:
    to_parquet(edf, out, _SETTINGS, frozenset(_INSIDE))


def _theirs(edf: Path, out: Path) -> None:
    """Takes our short cuts too: closed forms against zero, and each pair of channels once."""
    recording = edfio.read_edf(edf)
    samples = np.array([recording.get_signal(name).data for name in _SETTINGS.channels])
    columns: dict[str, NDArray] = {}

    def keep(channel: str, band: str, values: dict[str, NDArray], tail: str = "") -> None:
        columns.update({f"{channel}|{band}|{code}{tail}": v for code, v in values.items()})

    for band in _SETTINGS.bands:
        sections = signal.butter(4, BANDS[band], "bandpass", fs=RATE_HZ, output="sos")
        windows = sliding_window_view(signal.sosfilt(sections, samples), 5 * RATE_HZ, axis=1)
        prepared = dict(
            zip(_SETTINGS.channels, map(Prepared, windows[:, ::RATE_HZ].copy()), strict=True)
        )
        for channel, own in prepared.items():
            keep(channel, band, own.alone())
            keep(channel, band, own.against_zero(), "|zero")
            previous = own.against(own, RATE_HZ)
            keep(channel, band, {c: np.r_[np.nan, v] for c, v in previous.items()}, "|previous")
        for inside, outside in product(_INSIDE, _OUTSIDE):
            values = prepared[inside].against(prepared[outside])
            keep(inside, band, values, f"|other:{outside}")
            swapped = values | {"MC1": values["MC2"] - prepared[inside].entropy}
            keep(outside, band, swapped, f"|other:{inside}")
    table = pa.table({name: values.astype(np.float32) for name, values in columns.items()})
    pq.write_table(table, out, compression="none", use_dictionary=False, write_statistics=False)
