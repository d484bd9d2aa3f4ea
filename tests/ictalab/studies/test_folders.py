import json
from datetime import timedelta

import pytest

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.read import MemoryBytes, open_recording
from ictalab.studies.access import cases_of, ready_recordings
from ictalab.studies.electrodes import electrodes_in
from ictalab.studies.folders import import_folder
from ictalab.studies.privacy import name_digest
from tests.support.studies import files_in, write_events, write_recording


def test_real_patients_import_as_the_library_loads_them(empty_study, real_data, inbox):
    for patient in ("chb02", "chb17"):
        (inbox / patient).symlink_to(real_data / "chbmit" / patient)
    imported = import_folder(user=None, study=empty_study, folder=inbox)

    def facts(cases):
        return {(c.patient, c.name): (c.seizures, c.open().labels, c.open().span_s) for c in cases}

    assert facts(cases_of(ready_recordings(empty_study))) == facts(load_cases(inbox).cases)
    assert (len(imported.recordings), imported.warnings) == (7, [])
    assert not empty_study.is_synthetic


def test_every_readable_public_file_has_a_page_and_a_faithful_download(empty_study, real_data, api):
    expected = json.loads((real_data / "formats/expected.json").read_text())
    imported = import_folder(user=None, study=empty_study, folder=real_data / "formats")
    assert len(imported.recordings) == 18
    for recording in imported.recordings:
        (name,) = (n for n in expected if name_digest(n) == recording.name_digest)
        assert recording.duration_s == pytest.approx(expected[name]["expected"]["duration_s"]), name
        assert api.client.get(recording.get_absolute_url()).status_code == 200
        assert api("GET", f"/recordings/{recording.pk}")["span_s"] == recording.span_s
        content = api.client.get(f"{recording.get_absolute_url()}download").getvalue()
        copy, original = (
            open_recording(MemoryBytes(content)),
            open_recording(real_data / "formats" / name),
        )
        assert (copy.labels, copy.stretches) == (original.labels, original.stretches), name
        shift = timedelta(recording.patient.shift_days)
        assert copy.start == (original.start and original.start + shift), name


def test_importing_again_adds_only_what_is_new(empty_study, inbox):
    write_recording(inbox / "p1/a.edf", equipment="synthetic")
    import_folder(user=None, study=empty_study, folder=inbox)
    assert empty_study.is_synthetic
    write_recording(inbox / "p1/b.edf", seed=1)
    imported = import_folder(user=None, study=empty_study, folder=inbox)
    assert [recording.name for recording in imported.recordings] == ["b.edf"]
    assert imported.warnings == ["a.edf is left out: it is the same as p1/a.edf."]


def test_a_folder_without_a_readable_recording_is_refused_with_the_cause(empty_study, inbox):
    (inbox / "notes.edf").write_text("Dear colleague,\n" * 40)
    with pytest.raises(InputError, match=r"notes\.edf: This is not an EDF"):
        import_folder(user=None, study=empty_study, folder=inbox)


def test_a_folder_named_like_a_new_code_is_not_taken_for_the_unnamed_patient(
    empty_study, inbox, deliver
):
    write_recording(inbox / "P001/a.edf")
    write_recording(inbox / "b.edf", seed=1)
    deliver(files_in(inbox))
    assert [one.path for one in ready_recordings(empty_study)] == ["P001/a.edf", "P002/b.edf"]


def test_a_flagged_row_of_a_copy_keeps_its_twin_unlabelled(empty_study, inbox):
    write_recording(inbox / "p1/a.edf")
    write_events(write_recording(inbox / "p1/copy.edf"), (4, 9), (15, 99))
    (recording,) = import_folder(user=None, study=empty_study, folder=inbox).recordings
    assert recording.seizure_intervals is None


def test_numbered_contacts_keep_their_names_in_the_focus_and_on_pages(empty_study, inbox, api):
    contacts = [f"T{number}" for number in range(1, 9)]
    write_recording(inbox / "p1/a.edf", channels=contacts)
    write_recording(inbox / "p2/a.edf", channels=["T3", "CZ"])
    (inbox / "participants.tsv").write_text("participant_id\tfocus\np1\tT3\np2\tT3\n")
    lead, _ = import_folder(user=None, study=empty_study, folder=inbox).recordings
    assert [patient.focus for patient in empty_study.patients.all()] == [["T3"], ["T7"]]
    assert electrodes_in([lead]) == contacts
    signals = api.client.get(lead.get_absolute_url()).context["signals"]
    assert [signal["name"] for signal in signals] == contacts
