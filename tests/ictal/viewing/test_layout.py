from itertools import groupby

import pytest

from ictal.electrodes import TEN_TWENTY
from ictal.errors import InputError
from ictal.viewing import default_montage, lay_out

CAP = [f"EEG {name}-REF" for name in TEN_TWENTY]


def chains(layout):
    return [" ".join(r.name for r in rows) for _, rows in groupby(layout.rows, lambda r: r.group)]


def test_the_bipolar_montage_has_five_chains_and_the_heart_below():
    layout = lay_out(["Photic", "EKG", *CAP], "bipolar")
    assert [len(chain.split()) for chain in chains(layout)] == [4, 4, 4, 4, 2, 1]
    assert [row.side for row in layout.rows] == ["left"] * 8 + ["right"] * 8 + [""] * 3
    assert (layout.rows[-1].name, layout.rows[-1].is_eeg) == ("EKG", False)


def test_the_average_montage_is_in_chains_too():
    shown = [chain.replace("-AVG", "") for chain in chains(lay_out(CAP, "average"))]
    assert shown == ["FP1 F7 T7 P7 O1", "F3 C3 P3", "F4 C4 P4", "FP2 F8 T8 P8 O2", "FZ CZ PZ"]


def test_as_recorded_has_every_signal_and_groups_contacts_by_lead():
    labels = ["SpO2", "LA1", "LA2", "RH1", "RH2"]
    assert default_montage(labels) == "as-recorded"
    assert chains(lay_out(labels, "as-recorded")) == ["LA1 LA2", "RH1 RH2", "SpO2"]


def test_a_missing_electrode_is_named_and_the_rest_is_shown():
    labels = [label for label in CAP if "CZ" not in label]
    layout = lay_out(labels, default_montage(labels))
    assert len(layout.rows) == 16
    assert layout.notices == ("Not shown: FZ-CZ, CZ-PZ, since the recording cannot give CZ.",)


@pytest.mark.parametrize("typed", ["T3-C3, c3-cz", " T3 – C3 c3-cz;", "T3-C3\nc3 - cz"])
def test_own_pairs_may_be_typed_in_any_usual_way(typed):
    assert chains(lay_out(CAP, "own", typed)) == ["T3-C3 c3-cz"]


@pytest.mark.parametrize(
    ("montage", "pairs", "cause"),
    [("own", " ,", "Type the pairs"), ("own", "C3-A9", "A9"), ("banana", "", "no montage")],
)
def test_a_montage_with_nothing_to_show_is_refused(montage, pairs, cause):
    with pytest.raises(InputError, match=cause):
        lay_out(CAP, montage, pairs)


def test_the_transverse_and_cz_montages_have_five_chains_each():
    across, to_cz = (lay_out(CAP, montage).rows for montage in ("transverse", "cz"))
    assert [row.name for row in across if row.group == 2] == ["T7-C3", "C3-CZ", "CZ-C4", "C4-T8"]
    assert [row.name for row in to_cz if row.group == 4] == ["FZ-CZ", "PZ-CZ"]
    assert (len(across), len(to_cz), across[-1].group) == (18, 18, 4)
