import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from ictal.convert import RateNeeded, detect_format
from ictal.errors import InputError
from ictal.read import FileBytes, open_recording

NAMES = ["Fp1", "C3", "O1"]
MICROVOLTS = np.random.default_rng(0).normal(0, 40, (3, 301))
GIVEN = {"rate_hz": 100, "units": {"*": "mV"}, "channel_names": NAMES}


def saved(folder, suffix, values):
    path = folder / f"a.{suffix}"
    if suffix == "npy":
        np.save(path, values)
    elif suffix == "mat":
        savemat(path, {"x": values, "t": np.arange(301.0), "gain": 2})
    else:
        pd.DataFrame(values if len(values) > 3 else values.T).rename(columns=str).to_parquet(path)
    return path


def assert_read(recording):
    assert (list(recording.labels), recording.duration_s) == (NAMES, 3.01)
    np.testing.assert_allclose(recording.channels(range(3)).read(0, 0, 999), MICROVOLTS, atol=1e-4)


@pytest.mark.parametrize("suffix", ["npy", "mat", "parquet"])
@pytest.mark.parametrize("values", [MICROVOLTS, MICROVOLTS.T], ids=["rows", "columns"])
def test_an_array_is_read_once_all_three_are_given(tmp_path, suffix, values):
    path = saved(tmp_path, suffix, values / 1000)
    assert_read(open_recording(path, **GIVEN))
    for name, lacks in zip(GIVEN, ("rate", "unit", "channel names"), strict=True):
        with pytest.raises(RateNeeded, match=f"3 channel.* does not state its {lacks}:"):
            open_recording(path, **GIVEN | {name: None})


def test_a_channel_table_beside_it_gives_all_three(tmp_path):
    rows = "".join(f"{name}\tEEG\tV\t100\n" for name in NAMES)
    (tmp_path / "a_channels.tsv").write_text("name\ttype\tunits\tsampling_frequency\n" + rows)
    assert_read(open_recording(saved(tmp_path, "npy", MICROVOLTS / 1e6)))


def test_a_unit_for_each_channel_is_applied_once(tmp_path):
    path = saved(tmp_path, "npy", MICROVOLTS / [[1], [1000], [1]])
    assert_read(open_recording(path, **GIVEN | {"units": {"*": "uV", "C3": "mV"}}))


def test_what_a_file_states_need_not_be_given(tmp_path):
    stated = {"sampling_frequency": 100, "channels": np.array(NAMES, object), "unit": "µV"}
    savemat(tmp_path / "a.mat", {"segment_1": {"data": MICROVOLTS, **stated}})
    assert_read(open_recording(tmp_path / "a.mat"))
    times = pd.date_range("2020-01-01", periods=301, freq="10ms")
    table = pd.DataFrame(MICROVOLTS.T, times, [f"{name} (uV)" for name in NAMES])
    table.assign(note="x").to_parquet(tmp_path / "a.parquet")
    assert_read(open_recording(tmp_path / "a.parquet"))


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    path = saved(tmp_path, "npy", np.array([Planted(tmp_path / "ran")], object))
    with pytest.raises(InputError, match="pickled Python objects"):
        open_recording(path, **GIVEN)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.zeros((5, 3, 100)), "3 dimensions"),
        (np.zeros((4, 100)), "3 channel name.* for 4 channel"),
        (np.zeros((3, 100), complex), "real numbers"),
        (np.full((3, 100), np.nan), "“Fp1” holds values that are missing"),
    ],
)
def test_an_array_that_is_no_recording_is_refused_with_the_cause(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        open_recording(saved(tmp_path, "npy", values), **GIVEN)


def test_of_several_arrays_none_is_picked(tmp_path):
    savemat(tmp_path / "a.mat", {"raw": MICROVOLTS, "clean": MICROVOLTS})
    with pytest.raises(InputError, match=r"several arrays \(“raw”, “clean”\)"):
        open_recording(tmp_path / "a.mat", **GIVEN)


def test_a_table_of_features_is_no_recording(tmp_path):
    pd.DataFrame({"start_s": range(99), "C3|raw|SM1": 1.0}).to_parquet(tmp_path / "a.parquet")
    assert detect_format("a.parquet", FileBytes(tmp_path / "a.parquet")) is None
