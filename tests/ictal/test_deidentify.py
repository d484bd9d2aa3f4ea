from datetime import date, timedelta

import edfio
import numpy as np
import pytest

from ictal.deidentify import (
    deidentified_size,
    deidentify,
    files,
    identifying_words,
    redact,
    scrub,
    without_names,
)
from ictal.errors import InputError
from ictal.labels import KnownRecording, labels_from_annotations
from ictal.read import MemoryBytes, open_recording
from tests.support.edf import Sig, edf, opened, tal

PATIENT = "MRN-4471902 F 02-MAY-1951 Quillfeather_Zoë"
SECRETS = [b"quill", b"zo\xc3", b"4471902", b"1951", b"tech77", b"okonkwo", b"2020", b"02.03.20"]


def planted(**fields):
    notes = [
        tal(0.5, "Seizure start"),
        tal(0.7, "Mrs Quillfeather calls"),
        tal(1, "Daughter Adaeze Okonkwo, tel. 555 0147 22, on 02.03.2020"),
        tal(5.5, "Конец приступа"),
    ]
    signals = [
        Sig(transducer="Quillfeather's cap", prefiltering="HP:0.1Hz LP:70Hz Okonkwo"),
        Sig("Quillfeather 2"),
    ]
    fields = {
        "patient": PATIENT,
        "recording": "Startdate 02-MAR-2020 4471902 tech77 Okonkwo",
        "reserved": "EDF+D Quillfeather",
    } | fields
    return edf(signals, onsets=[0, 1, 2, 5], notes=notes, **fields)


def copy_of(content, shift_days=-1000, **options):
    return b"".join(deidentify(MemoryBytes(content), shift_days=shift_days, **options))


@pytest.mark.parametrize("block_bytes", [200, 333, 2**24])
@pytest.mark.parametrize("bdf", [False, True])
def test_nothing_planted_stays_and_everything_measured_does(monkeypatch, block_bytes, bdf):
    monkeypatch.setattr(files, "BLOCK_BYTES", block_bytes)
    content = planted(bdf=bdf) + b"Quillfeather"
    copy = copy_of(content)
    assert [secret for secret in SECRETS if secret not in content.lower()] == []
    assert [secret for secret in [*SECRETS, b"555", b"adaeze"] if secret in copy.lower()] == []
    assert len(copy) == deidentified_size(MemoryBytes(content))
    before, after = opened(content), opened(copy)
    assert (after.timeline, after.format) == (before.timeline, before.format)
    np.testing.assert_array_equal(after.read(1), before.read(1))
    assert b"HP:0.1Hz LP:70Hz" in copy
    seizures = labels_from_annotations(after.annotations, KnownRecording("a")).seizures
    assert seizures == {"a": ((0.5, 5.5),)}


def test_dates_move_alike_so_age_and_sex_stay():
    once = copy_of(planted())
    theirs = edfio.read_edf(copy_of(once, 300))
    assert theirs.startdate == date(2020, 3, 2) - timedelta(700)
    assert theirs.startdate - theirs.patient.birthdate == date(2020, 3, 2) - date(1951, 5, 2)
    assert (theirs.patient.sex, theirs.patient.name, theirs.starttime.hour) == ("F", "X", 10)


@pytest.mark.parametrize(
    ("patient", "kept"),
    [
        ("00000258 M 01-JAN-0000 00000258 Age:42", "X M X X Age:42"),
        ("X F X Female_33yr", "X F X X Age:33"),
        ("Zoe Quillfeather, female, born 25.12.1990", "X F 30-MAR-1988 X"),
        ("1 M 02-MAY-1921 Zed", "X M 06-JUN-1927 X"),
        ("Quillfeather", "X X X X"),
    ],
)
def test_age_and_sex_are_kept_from_any_header_and_great_ages_are_capped(patient, kept):
    assert copy_of(edf(patient=patient))[8:88].decode().strip() == kept


def test_without_a_start_the_age_stays_unknown_and_the_birth_date_goes():
    copy = copy_of(edf(patient=PATIENT, date="00.00.00"))
    assert (copy[8:88].strip(), opened(copy).start) == (b"X F X X", None)


def test_a_name_that_is_also_a_clinical_word_goes_if_a_header_gives_it():
    content = edf(notes=[tal(1, "Mr Spike awake")])
    assert opened(copy_of(content)).annotations[0].text == "X Spike awake"
    known = copy_of(content, is_identifying={"spike"}.__contains__)
    assert opened(known).annotations[0].text == "X awake"


def test_a_name_in_the_padding_of_an_annotation_goes():
    assert b"Quill" not in copy_of(edf(slots=[tal(0, "") + b"\0\0Quillfeather\0"]))


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("Seizure 2 onset T3, left temporal", "Seizure 2 onset T3, left temporal"),
        ("Sleep stage N2", "Sleep stage N2"),
        ("Photic 1.5 Hz", "Photic 1.5 Hz"),
        ("sharp waves F7", "sharp waves F7"),
        ("Dr Sharp", "X"),
        ("Allende awake", "X awake"),
        ("born 2 May 51", "X"),
        ("seen 2/5/51", "X"),
        ("seen 2.5", "X"),
        ("id AB1234567", "X"),
        ("Seizure12345678", "sz?"),
        ("王伟 发作开始", "sz start?"),
        ("发作开始", "sz start"),
        ("Seizure ruled out", "no sz"),
        ("Seizure ruled out by Okonkwo", "Seizure X by X"),
    ],
)
def test_only_clinical_words_stay_in_free_text(text, kept):
    assert redact(text) == kept
    assert redact(kept) == kept


@pytest.mark.parametrize(
    "note",
    [
        "Lorazepam 2 mg",
        "Keppra 1500mg IV",
        "Midazolam 0,5 mg/kg given",
        "Fentanyl 50 µg",
        "Propofol increased 20 ml/h",
        "Suctioning, mother at bedside",
    ],
)
def test_medicines_and_their_doses_stay(note):
    assert redact(note) == without_names(note) == note


def test_an_unknown_medicine_keeps_its_whole_dose():
    assert redact("Madeupazepam 2,5 mg") == "X 2,5 mg"


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("Nurse turns patient. Moved to chair", "Nurse turns patient. Moved to chair"),
        ("Rubbing nose, mother Adaeze present", "Rubbing nose, mother X present"),
        ("Adaeze Okonkwo calls 555 0147 22", "X calls X"),
        ("Dr. J. okonkwo came on 5 June 2021", "Dr. X came on X"),
        ("ON THE PHONE, NURSE OKONKWO IN", "ON THE PHONE, NURSE X IN"),
        ("quillfeather dozing since 02.03.2020", "X dozing since X"),
        ("Spike at Fp1-F7, tell a@example.org", "Spike at Fp1-F7, tell X"),
    ],
)
def test_clinical_text_loses_what_looks_like_a_name_or_a_date(text, kept):
    assert without_names(text, {"quillfeather"}.__contains__) == kept
    assert without_names(kept) == kept


@pytest.mark.parametrize(
    ("name", "scrubbed"),
    [
        ("QUILLFEATHER_zoe_night2.edf", "X_X_night2.edf"),
        ("ZoeQuillfeather01.edf", "X01.edf"),
        ("zquillfeather.edf", "X.edf"),
        ("eeg4471902.edf", "eegX.edf"),
        ("1951-05-02 routine.edf", "X routine.edf"),
        ("chb01_03_02986-03036.edf", "chb01_03_02986-03036.edf"),
    ],
)
def test_the_headers_words_are_scrubbed_from_names(name, scrubbed):
    assert scrub(name, identifying_words(MemoryBytes(planted())).__contains__) == scrubbed


def test_names_are_recognised_in_other_spellings_and_scripts():
    words = identifying_words(MemoryBytes(edf(patient="X X X Müller_王伟")))
    assert scrub("Mueller-Muller-王伟脑电.edf", words.__contains__) == "X-X-X.edf"
    assert identifying_words(MemoryBytes(edf(patient="X M X No_Name"))) == frozenset()


def test_every_public_file_keeps_its_signals_and_times(real_data):
    compared = 0
    for path in real_data.glob("formats/*.[eEb]*"):
        try:
            before = open_recording(path)
        except InputError:
            continue
        after = opened(copy_of(path.read_bytes(), -30))
        assert (after.signals, after.stretches) == (before.signals, before.stretches), path.name
        assert [n.onset_s for n in after.annotations] == [n.onset_s for n in before.annotations]
        assert after.start == (before.start and before.start - timedelta(30))
        compared += 1
    assert compared == 19
