import pytest

from ictal.datasets import GroupedLabelFile, group_paths, same_person
from ictal.errors import InputError
from ictal.read import MemoryBytes
from tests.support.edf import edf, tal

LAYOUTS = {
    "a folder per patient": {"anna/1.edf": "anna", "anna/2.EDF": "anna", "ben/1.bdf": "ben"},
    "one patient": {"anna/night1_a.edf": "anna", "anna/night2_a.edf": "anna"},
    "a zip's own folder": {"export/ward/p1/a.edf": "p1", "export/ward/p2/x/a.edf": "p2"},
    "sessions": {"p1/day1/a.edf": "p1", "p1/2020-03-02/a.edf": "p1"},
    "one patient's subfolders": {"p1/routine/a.edf": "p1", "p1/ltm/a.edf": "p1"},
    "splits": {"train/p1/a.edf": "p1", "train/p2/a.edf": "p2", "test/p1/b.edf": "p1"},
    "numbered folders": {"001/eeg.edf": "001", "002/eeg.edf": "002"},
    "bids": {
        "ds/sub-01/ses-01/eeg/sub-01_ses-01_task-x_eeg.edf": "sub-01",
        "ds/sub-02/ieeg/sub-02_task-x_ieeg.vhdr": "sub-02",
    },
    "tuh": {
        "edf/train/aaaaaaac/s001_2002/02_tcp_le/aaaaaaac_s001_t000.edf": "aaaaaaac",
        "edf/train/aaaaaaac/s002_2003/01_tcp_ar/aaaaaaac_s002_t000.edf": "aaaaaaac",
    },
    "flat": {"chb01_03.edf": "chb01", "chb17a_03.edf": "chb17", "PN00-1.edf": "PN00"},
    "flat in a folder": {"up/chb01_03.edf": "chb01", "up/chb02_16+.edf": "chb02"},
    "flat by word": {"Anna_1.edf": "Anna", "anna_2.edf": "Anna", "patient 7 a.edf": "patient 7"},
    "machine codes in a patient's folder": {
        "p1/DA0010A1_1-1+.edf": "p1",
        "p1/DA0011B2_1-1+.edf": "p1",
        "p1/FA7312_1.edf": "p1",
    },
    "nothing tells": {"rec1.edf": "patient", "2020-03-02.edf": "patient", "eeg_2.edf": "patient"},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_recording_gets_its_patient(layout):
    grouping = group_paths(LAYOUTS[layout])
    assert {each.path: each.patient for each in grouping.recordings} == LAYOUTS[layout]
    assert bool(grouping.warnings) == (layout in ("nothing tells", "flat in a folder"))


def test_companions_go_with_their_recording():
    parts = {
        "p/a.vhdr": {"p/a.eeg", "p/a.vmrk"},
        "p/b.set": {"p/b.fdt"},
        "p/c_raw.fif": {"p/c_raw-1.fif", "p/c_raw-2.fif"},
        "p/d_split-01_eeg.fif": {"p/d_split-02_eeg.fif"},
        "p/e.fif": set(),
        "p/e-2.fif": set(),
    }
    grouping = group_paths([*parts, *set().union(*parts.values()), "p/lost.fdt"])
    assert {each.path: set(each.companions) for each in grouping.recordings} == parts
    assert list(grouping.ignored) == ["p/lost.fdt"]


def test_label_files_belong_to_a_recording_a_patient_or_everyone():
    recordings = ["p1/a.edf", "p1/b_eeg.edf", "p2/a.edf"]
    labels = [
        GroupedLabelFile("lists/p2-summary.txt", "p2"),
        GroupedLabelFile("p1/a.edf.seizures", "p1", "p1/a.edf"),
        GroupedLabelFile("p1/b_events.tsv", "p1", "p1/b_eeg.edf"),
        GroupedLabelFile("p1/notes/list.xlsx", "p1"),
        GroupedLabelFile("p2/A.csv_bi", "p2", "p2/a.edf"),
        GroupedLabelFile("seizures.csv"),
    ]
    junk = ["__MACOSX/p1/a.edf", "p1/._a.edf", "p1/~$list.xlsx", "README.txt", "p1/c_channels.tsv"]
    grouping = group_paths([*recordings, *(each.path for each in labels), *junk])
    assert (list(grouping.label_files), set(grouping.ignored)) == (labels, set(junk))


def test_derivatives_of_a_bids_set_are_not_more_recordings():
    paths = ["sub-01/eeg/sub-01_eeg.edf", "derivatives/clean/sub-01/eeg/sub-01_eeg.edf"]
    assert list(group_paths(paths).ignored) == paths[1:]


def test_content_tells_recordings_from_label_files():
    files = {
        "p/a.edf": edf(),
        "p/a-annotations.edf": edf([], slots=[tal(0, "")], record_s=0),
        "p/z001.txt": b"12\n-7\n" * 50,
        "p/notes.csv": b"time,event\n" + b"12.5,Seizure start\n" * 50,
        "p/list.csv": b"start,end\n" + b"12,17\n" * 50,
    }
    grouping = group_paths(files, lambda path: MemoryBytes(files[path]))
    assert [(each.path, each.format) for each in grouping.recordings] == [
        ("p/a.edf", "edf"),
        ("p/z001.txt", "text"),
    ]
    assert [each.recording for each in grouping.label_files] == ["p/a.edf", "", ""]


def test_chb21_is_chb01():
    assert same_person(["chb21", "chb02", "chb01"]) == {"chb21": "chb01"}
    assert same_person(["chb21", "chb02"]) == {}


@pytest.mark.parametrize(
    "table",
    [
        "participant_id\tsame_as\nsub-01\tn/a\nsub-02\tn/a\nsub-03\tsub-01\n",
        "participant_id\tperson\nsub-01\tA\nsub-02\tB\nsub-03\tA\n",
        "participant_id\tperson_id\nsub-01\t2\nsub-02\t1\nsub-03\t2\n",
        "participant_id\tperson\nsub-01\t\nsub-02\t\nsub-03\tsub-01\n",
        "participant_id\tsubject_id\nsub-01\tA\nsub-02\tB\nsub-03\tA\n",
        "Our patients\n\nPatient;Age;Same person as\n1;11;3\n2;9;no\n3;13;no\n",
        "participant_id,comment\nsub-02,not the same person as 01\nsub-03,Same case as sub-01.\n",
        "participant_id\tsame_as\nsub-01\tsub-09\nsub-03\tsub-09\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_participants_table_says_who_is_one_person(table, encoding):
    patients = ["sub-01", "sub-02", "sub-03"]
    assert same_person(patients, [table.encode(encoding)]) == {"sub-03": "sub-01"}


def test_an_unreadable_participants_table_is_not_passed_over_in_silence():
    with pytest.raises(InputError, match="participant_id"):
        same_person(["a"], [b"who\twhom\na\tb\n"])
    grouping = group_paths(["a/1.edf", "participants.tsv"], lambda _: MemoryBytes(b"who"))
    assert "may be kept apart" in grouping.warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        "file,EEG onset,clinical onset,end\n" + "a,1,2,5\n" * 40,
        "file,start,end\n" + "a,none,\n" * 4 + "b,10,20\n" * 40,
    ],
    ids=["two starts", "seizure-free rows first"],
)
def test_a_long_label_table_is_not_taken_for_samples(table):
    grouping = group_paths(["list.csv"], lambda _: MemoryBytes(table.encode()))
    assert (grouping.recordings, grouping.label_files) == ((), (GroupedLabelFile("list.csv"),))
