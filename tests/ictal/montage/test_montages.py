import numpy as np
import pytest

from ictal.electrodes import TEN_TWENTY
from ictal.errors import InputError
from ictal.montage import (
    LONGITUDINAL_BIPOLAR,
    canonical_name,
    derive,
    derived_rate,
    eeg_flags,
    missing_electrodes,
    montage_channels,
    scalp_position,
)
from ictal.read import open_recording
from tests.support.edf import Sig, edf, opened, recorded

OLD = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "O1": "01"}
SCALP = dict(zip(TEN_TWENTY, np.random.default_rng(0).integers(-99, 99, (19, 256)), strict=True))


def between(pairs):
    return np.array([SCALP[a] - SCALP[b] for a, b in (pair.split("-") for pair in pairs)])


@pytest.mark.parametrize(
    ("label", "name"),
    {
        "EEG FP1-REF": "FP1",
        "EEG Fp1-LE": "FP1",
        "Fp1-Avg": "FP1",
        "Fc5.": "FC5",
        "Oz..": "OZ",
        "01": "O1",
        "T3": "T7",
        "t4": "T8",
        "EEG T5-Ref": "P7",
        "T6 - O2": "P8-O2",
        "EEG Fpz-Cz": "FPZ-CZ",
        "T8-P8-1": "T8-P8",
        "LAH1": "LAH1",
        "POL B'3": "B'3",
        "G1-G2": "G1-G2",
    }.items(),
)
def test_each_spelling_gives_one_electrode_name(label, name):
    assert canonical_name(label) == name


def test_other_signals_are_not_eeg():
    others = [
        "EEG EKG1-REF",
        "ECG",
        "EOG left",
        "EMG chin",
        "SpO2",
        "Status",
        "PHOTIC-REF",
        "-",
        "MK",
    ]
    assert eeg_flags([*TEN_TWENTY, *others]) == (True,) * 19 + (False,) * len(others)


def test_intracranial_contacts_keep_their_names():
    contacts = [f"{lead}{number}" for lead in ("T", "LAH") for number in range(1, 9)]
    assert montage_channels([*contacts, "ECG"], "as-recorded") == tuple(contacts)


@pytest.mark.parametrize("pattern", ["EEG {}-REF", "{}-LE", "{}-Avg", "{}", "{}-CS2", "{}-A1"])
def test_pairs_are_derived_from_referential_signals(pattern):
    labels = [pattern.format(OLD.get(name, name)) for name in SCALP]
    source = derive(opened(recorded(list(SCALP.values()), labels)), LONGITUDINAL_BIPOLAR)
    assert source.names == LONGITUDINAL_BIPOLAR
    np.testing.assert_allclose(source.read(0, 0, 256), between(LONGITUDINAL_BIPOLAR), atol=1e-9)


def test_pairs_are_derived_from_a_chain_of_pairs():
    recording = opened(recorded(between(LONGITUDINAL_BIPOLAR), LONGITUDINAL_BIPOLAR))
    wanted = ["F7-FP1", "FP1-O1", "T7-C3"]
    np.testing.assert_allclose(
        derive(recording, wanted).read(0, 0, 256), between(wanted), atol=1e-9
    )
    assert missing_electrodes(recording.labels, ["C3-CZ"]) == ("C3-CZ",)


def test_signals_against_different_references_are_not_subtracted():
    recording = opened(recorded(np.ones((2, 256)), ["C3-A2", "C4-A1"]))
    with pytest.raises(InputError, match="no common reference"):
        derive(recording, ["C3-C4"])


def test_the_average_reference_leaves_out_other_signals():
    scalp = np.array(list(SCALP.values()))
    recording = opened(recorded([*scalp, np.full(256, 900)], [*SCALP, "ECG"]))
    source = derive(recording, montage_channels(recording.labels, "average"))
    np.testing.assert_allclose(source.read(0, 0, 256), scalp - scalp.mean(axis=0), atol=1e-9)


def test_a_missing_electrode_is_named():
    labels = [name for name in TEN_TWENTY if name != "FZ"]
    assert missing_electrodes(labels, LONGITUDINAL_BIPOLAR) == ("FZ",)
    with pytest.raises(InputError, match="lacks the electrode FZ, needed for FZ-CZ"):
        derive(opened(recorded(np.ones((18, 256)), labels)), LONGITUDINAL_BIPOLAR)


def test_the_first_of_two_equal_labels_is_used():
    recording = opened(recorded([[1] * 256, [9] * 256, [2] * 256], ["T8-P8", "-", "T8-P8"]))
    assert derive(recording, ["T8-P8"]).read(0, 0, 1)[0] == pytest.approx([1])


def test_the_rate_is_that_of_the_fastest_signal_that_is_needed():
    labels, rates = ["C3", "C4", "CZ", "ECG"], [128, 128, 256, 512]
    recording = opened(edf(map(Sig, labels, rates)))
    for channel, rate_hz in (("C3-C4", 128), ("C3-CZ", 256)):
        source = derive(recording, [channel])
        assert source.rate_hz == derived_rate(labels, rates, [channel]) == rate_hz
        assert source.read(0, 0, 10**6).shape == (1, 4 * rate_hz)


def test_channels_lie_where_they_belong_on_the_head():
    (left, _), (_, front) = scalp_position("T3-T5"), scalp_position("Fp1")
    assert left < -0.6 < 0.6 < front
    assert scalp_position("LAH1") is None


def test_three_real_montages_give_the_same_18_bipolar_channels(real_data):
    paths = sorted((real_data / "montages").glob("*.edf"))
    assert len(paths) == 3
    for path in paths:
        recording = open_recording(path)
        stored = {
            signal.label.replace("01", "O1").removesuffix("-CS2"): recording.read(position)
            for position, signal in reversed(list(enumerate(recording.signals)))
            if not signal.problem
        }
        source = derive(recording, montage_channels(recording.labels, "bipolar"))
        assert source.names == LONGITUDINAL_BIPOLAR
        for name, found in zip(source.names, source.read(0, 0, 10**6), strict=True):
            first, second = name.split("-")
            expected = stored[name] if name in stored else stored[first] - stored[second]
            np.testing.assert_allclose(found, expected, atol=1e-9)
