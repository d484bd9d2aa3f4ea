import numpy as np
import pytest

from ictal.convert.sidecars import find_sidecars
from ictal.deidentify import deidentify, export
from ictal.electrodes import TEN_TWENTY
from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR, missing_electrodes, montage_channels
from ictal.read import open_recording
from tests.support.edf import Sig, edf, opened


@pytest.fixture
def described(tmp_path):
    def write(signals, table=None, settings=None, encoding="utf-8"):
        folder = tmp_path / "sub-01/eeg"
        folder.mkdir(parents=True, exist_ok=True)
        signals = [Sig(each, 32) if isinstance(each, str) else each for each in signals]
        (folder / "sub-01_task-a_eeg.edf").write_bytes(edf(signals))
        if table:
            (folder / "sub-01_task-a_channels.tsv").write_text(table, encoding=encoding)
        if settings:
            (tmp_path / "task-a_eeg.json").write_text(settings)
        return open_recording(folder / "sub-01_task-a_eeg.edf")

    return write


def eeg_of(recording):
    return montage_channels(recording.labels, "as-recorded")


@pytest.mark.parametrize(("separator", "encoding"), [("\t", "utf-8"), (";", "utf-16")])
def test_types_and_bad_marks_decide_and_stay_with_a_copy(described, separator, encoding):
    rows = ["Name,type,status", "G1,ECOG,good", "g2,ECOG,Bad", "G3,ECG,n/a", "DC1,SEEG,good"]
    table = "\n".join(rows).replace(",", separator)
    recording = described(["G1", "G2", "G3", "DC1"], table, encoding=encoding)
    assert recording.written_labels == ("G1", "G2", "G3", "DC1")
    assert "“G2” is set aside: it is marked as bad." in recording.warnings
    copies = deidentify(recording.source, shift_days=0), export(recording, shift_days=0).chunks
    for each in (recording, *(opened(b"".join(chunks)) for chunks in copies)):
        assert eeg_of(each) == ("G1", "DC1")
        assert each.read(3)[5] == pytest.approx(30.5)


def test_contacts_that_are_typed_so_give_no_scalp_channel(described):
    names = ["F3", "C3", "T3", "T5"]
    recording = described(names, "name\ttype\n" + "".join(f"{name}\tSEEG\n" for name in names))
    assert eeg_of(recording) == tuple(names)
    assert missing_electrodes(recording.labels, ["F3-C3"]) == ("F3", "C3")


def test_a_stated_type_makes_an_unknown_name_eeg_but_not_the_heart(described):
    names = [*TEN_TWENTY, "Nasion", "ECG"]
    recording = described(names, "name\ttype\n" + "".join(f"{name}\tEEG\n" for name in names))
    assert eeg_of(recording) == (*TEN_TWENTY, "Nasion")


def test_a_reference_that_is_not_stored_is_taken_from_an_inherited_sidecar(described):
    names = [name for name in TEN_TWENTY if name != "CZ"]
    assert missing_electrodes(described(names).labels, LONGITUDINAL_BIPOLAR) == ("CZ",)
    recording = described(names, settings='{"EEGReference": "Cz"}')
    assert missing_electrodes(recording.labels, [*LONGITUDINAL_BIPOLAR, "FP1", "CZ-AVG"]) == ()


def test_a_table_gives_the_unit_that_the_file_leaves_blank(described):
    recording = described([Sig("C3", unit="")], "name\tunits\nC3\tmV\n")
    assert recording.read_microvolts(0)[1] == pytest.approx(100)


def test_a_table_that_does_not_fit_is_not_passed_over(described):
    warnings = " ".join(described(["C3"], "name\tstatus\nC4\tbad\n").warnings)
    assert "does not list “C3”" in warnings
    assert "marks “C4” as bad, but no signal" in warnings
    with pytest.raises(InputError, match="no “name” column"):
        described(["C3"], "C3\tbad\n")


def test_numbered_sensors_are_told_from_leads_by_their_unit_or_rate(described):
    sensors = [Sig(f"Mag{n}", 32, "uT") for n in (1, 2, 3)] + [Sig(f"Q{n}", 2) for n in (1, 2, 3)]
    assert eeg_of(described(["AF7", "AF8", *sensors])) == ("AF7", "AF8")


def test_only_the_nearest_table_whose_name_fits_applies():
    own = "sub-1/eeg/sub-1_task-a_channels.tsv"
    others = ["task-a_channels.tsv", "sub-1/eeg/sub-1_task-b_channels.tsv", "sub-2/channels.tsv"]
    main = "sub-1/eeg/sub-1_task-a_run-2_eeg.vhdr"
    assert find_sidecars(main, [own, *others]) == (own,)
    assert find_sidecars(main, others) == (others[0],)


def test_where_no_name_tells_counters_and_scores_are_told_by_their_values(tmp_path):
    rows = np.arange(600)
    left, right = np.random.default_rng(0).normal(0, 20, (2, 600))
    columns = np.column_stack([rows % 256, left, right, rows // 100 % 3, 0 * rows])
    header = "Juokseva,Vasen,Oikea,Kosketus,Irti"
    np.savetxt(tmp_path / "a.csv", columns, delimiter=",", header=header, comments="")
    recording = open_recording(tmp_path / "a.csv", rate_hz=100)
    assert eeg_of(recording) == ("Vasen", "Oikea", "Irti")
    assert any("“Vasen”, “Oikea”, “Irti” are all taken as EEG" in w for w in recording.warnings)
