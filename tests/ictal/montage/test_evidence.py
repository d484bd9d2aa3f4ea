"""Which signals are EEG, and which of those lie on the scalp."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.electrodes import parse_labels
from ictal.errors import InputError
from ictal.montage import (
    LONGITUDINAL_BIPOLAR,
    derived_rate,
    eeg_flags,
    missing_electrodes,
    montage_channels,
)

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def leads(names, length):
    return [f"{name}{number}" for name in names.split() for number in range(1, length + 1)]


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (MUSE, ["Packet", "Right AUX", "HeadBandOn", *(f"HSI_{name}" for name in MUSE)]),
        (["Fp1"], ["Attention", "Meditation", "Poor signal"]),
        (CAP, [f"Kontakt {name}" for name in CAP] + [f"{name}.ohm" for name in CAP]),
        (CAP, [f"q{name}" for name in CAP]),
        (CAP, [*leads("X DC EXG", 8), "PG1", "PG2", "Zähler"]),
        ([f"EEG {n}" for n in range(1, 9)], ["Gyroscope X", "Validation", "Akku"]),
        (leads("EXG", 4), ["Other", *(f"Analog Channel {n}" for n in range(4))]),
        (leads("CH", 8), ["Laufnummer", "RSSI"]),
        (leads("LA ACC", 6), [*leads("DC", 4), "Imp LA1", "Taster"]),
        ([*CAP, *leads("LOFa RHb", 3), *leads("TP'", 2)], ["EKG1", "EKG2"]),
        (["left", "right"], ["ECG", "ЭКГ", "SignalQuality"]),
        (["EEG.AF3", "EEG.Pz"], ["EEG.Interpolated", "EEG.RawCq", *(f"Q{n}" for n in range(4))]),
        (CAP, [*(f"C{n}" for n in range(129, 140)), *leads("Sensor BIP", 4), *leads("LAT RAT", 2)]),
        ([*CAP, *leads("LH RH Am", 2)], ["PG1", "PG2"]),
    ],
)
def test_a_signal_is_eeg_only_on_evidence(eeg, others):
    labels = [*others, *eeg]
    assert [label for label, flag in zip(labels, eeg_flags(labels), strict=True) if flag] == eeg


@pytest.mark.parametrize(
    "labels",
    [
        "Fp1 F7 T3 T5 O1 Fp2 F8 T4 T6 O2",
        "Fp1-F7 F7-T3 T3-T5 T5-O1 Fp2-F8 F8-T4 T4-T6 T6-O2",
        "Fp1 Fp2 C3 C4 T3 T4 O1 O2 Cz",
        "F4-C4 C4-O2 F3-C3 C3-O1 T4-C4 C4-Cz Cz-C3 C3-T3",
        "C3-P3 C4-P4 P3-P4",
        "T3 T4 T5 T6",
        "Fp1 \u04213 \u04214 \u04223 \u041e1 Cz",
        "F7 F8 T7 T8 P7 P8",
        "FC1 FC2 FC3 FC4 C1 C2 C3 C4 C5 C6 Cz",
        " ".join([*CAP, "T1", "T2", "A1", "A2", "F1", "F2", "F5", "F6"]),
    ],
)
def test_a_few_scalp_electrodes_are_still_on_the_scalp(labels):
    meanings = parse_labels(labels.split())
    assert all(meaning.is_eeg and not meaning.is_contact for meaning in meanings)
    assert "T3" not in {meaning.electrode for meaning in meanings}
    pairs = [f"{a}-{b}" for a, b in pairwise(labels.split())] if "-" not in labels else []
    assert missing_electrodes(labels.split(), pairs) == ()


@given(
    letters=st.sets(st.sampled_from(["A", "B", "C", "F", "FP", "H", "O", "P", "T"]), min_size=2),
    length=st.integers(6, 15),
    midline=st.sampled_from([[], ["FZ", "CZ"], ["FZ", "CZ", "PZ"]]),
    are_paired=st.booleans(),
)
def test_leads_named_like_scalp_rows_keep_their_names_and_give_no_scalp_montage(
    letters, length, midline, are_paired
):
    if letters <= {"F", "P", "T"} and length <= 10:  # The scalp has all these names.
        letters = letters | {"H"}
    contacts = leads(" ".join(sorted(letters)), length)
    if are_paired:
        contacts = [
            f"{a}-{b}" for a, b in pairwise(contacts) if a != f"{a.rstrip('0123456789')}{length}"
        ]
    labels = [*contacts, *midline]
    assert montage_channels(labels, "as-recorded") == tuple(labels)
    assert missing_electrodes(labels, labels) == ()
    given_pairs = [pair for pair in LONGITUDINAL_BIPOLAR if not missing_electrodes(labels, [pair])]
    assert set(given_pairs) <= {"FZ-CZ", "CZ-PZ"}


def test_a_referential_scalp_montage_is_refused_too_and_says_why():
    labels = leads("A C F O P T", 8)
    wanted = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
    with pytest.raises(InputError, match="intracranial"):
        derived_rate(labels, [256] * len(labels), wanted)
    assert derived_rate(labels, [256] * len(labels), ["F3-F4", "T3"]) == 256


def test_an_amplifiers_spare_inputs_make_no_lead_of_the_central_electrodes():
    labels = [*CAP, *(f"C{n}" for n in range(129, 140))]
    assert missing_electrodes(labels, LONGITUDINAL_BIPOLAR) == ()


def test_a_cap_beside_depth_leads_still_gives_the_scalp_montage():
    labels = [*CAP, *leads("A LH", 8)]
    assert missing_electrodes(labels, LONGITUDINAL_BIPOLAR) == ()
    assert [each.is_contact for each in parse_labels(labels)] == [False] * 19 + [True] * 16
