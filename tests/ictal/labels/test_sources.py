"""Each kind of label file, on a small generated one."""

import struct
from datetime import datetime

import pytest

from ictal import limits
from ictal.errors import InputError
from ictal.labels import (
    KnownRecording,
    LabelOptions,
    labels_from_annotations,
    read_labels,
    to_csv,
    to_szcore_tsv,
)
from ictal.read import Annotation
from tests.support.edf import edf, tal

A = KnownRecording("a.edf", 3600, datetime(2020, 3, 2, 23, 30))


def read(text, name="a_events.tsv", recordings=(A,), **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_labels(content, name, recordings=recordings, options=LabelOptions(**options))


def marks(*notes, **options):
    annotations = [Annotation(note[0], (*note, None)[2], note[1]) for note in notes]
    return labels_from_annotations(annotations, A, LabelOptions(**options))


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Seizure start", "Seizure end"),
        ("SZ onset", "SZ offset"),
        ("sz_start", "sz_end"),
        ("SeizureStart", "SeizureEnd"),
        ("Seizure", "End"),
        ("Seizure 1 begins", "Seizure 1 ends"),
        ("Seizure ON", "Seizure OFF"),
        ("Seizure onset", "Seizure over"),
        ("Start of seizure", "End of seizure"),
        ("EEG onset", "EEG offset"),
        ("Anfallsbeginn", "Anfallsende"),
        ("Début de crise", "Fin de crise"),
        ("Inicio crisis", "Fin crisis"),
        ("Начало приступа", "Конец приступа"),
        ("发作开始", "发作结束"),
    ],
)
def test_start_and_end_marks_are_paired(start, end):
    preview = marks((10, start), (15, "Eyes open"), (40, end), (100, start), (130, end))
    assert (preview.seizures, preview.flagged) == ({"a.edf": ((10, 40), (100, 130))}, ())


@pytest.mark.parametrize(
    "text",
    [
        *("No seizure", "no sz", "Not a seizure", "non-seizure", "nonseizure", "Seizure-free"),
        *("Kein Anfall", "Pas de crise", "Seizure: no", "Postictal", "pre-ictal", "Interictal"),
        *("Sz neg", "wasn't a seizure", "Seizure (not epileptic)"),
        *("Pseudoseizure", "Non-epileptic seizure", "Size check", "Recording start", "无发作"),
    ],
)
def test_a_denial_is_not_a_seizure(text):
    preview = marks((10, text, 30))
    assert preview.seizures == {}
    assert bool(preview.flagged) == (text != "Recording start")


def test_the_user_confirms_which_texts_mean_a_seizure():
    notes = [(10, "Typical event", 20), (50, "Seizure?", 5), (90, "Seizure", 9)]
    suggested = marks(*notes)
    assert suggested.seizures == {"a.edf": ((90, 99),)}
    assert [(row.row, row.option) for row in suggested.flagged] == [
        (1, "wordings"),
        (2, "seizure_texts"),
    ]
    confirmed = marks(*notes, seizure_texts=["typical event"])
    assert (confirmed.seizures, confirmed.flagged) == ({"a.edf": ((10, 30),)}, ())


def test_a_mark_without_its_partner_is_flagged_and_not_given_a_length():
    preview = marks(
        (5, "Seizure end"), (10, "Seizure start"), (500, "Seizure start"), (530, "sz end")
    )
    assert preview.seizures == {"a.edf": ((500, 530),)}
    assert [row.row for row in preview.flagged] == [1, 2]


def test_the_end_of_something_else_does_not_end_a_seizure():
    preview = marks((10, "Seizure start"), (20, "Photic end"), (40, "Seizure end"))
    assert preview.seizures == {"a.edf": ((10, 40),)}


def test_a_file_of_annotations_is_moved_to_its_recordings_clock():
    slots = [tal(0, "") + tal(30, "Seizure", duration=9)]
    preview = read(edf([], slots=slots, record_s=0, time="23.31.00"), "a-annotations.edf")
    assert preview.seizures == {"a.edf": ((90, 99),)}


SZCORE = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def test_szcore_events_take_every_seizure_type():
    rows = [(0, 10, "bckg"), (10, 5.5, "sz"), (100, 20, "sz_foc_ia"), (200, 1, "sz_gen_nm_typical")]
    text = SZCORE + "".join(f"{a}\t{b}\t{c}\tn/a\tn/a\tn/a\t3600.00\n" for a, b, c in rows)
    preview = read(text)
    assert preview.seizures == {"a.edf": ((10, 15.5), (100, 120), (200, 201))}
    assert (preview.source, preview.rows_seen, preview.rows_taken) == ("bids", 4, 4)


def test_a_szcore_row_without_a_known_type_is_not_passed_over():
    preview = read(SZCORE + "10\t5\tn/a\n20\t5\tspell\n")
    assert (preview.seizures, [row.row for row in preview.flagged]) == ({}, [2, 3])


def test_plain_bids_events_go_by_trial_type():
    text = "onset\tduration\ttrial_type\n1\tn/a\tstimulus\n10\t5\tseizure\n20\tn/a\tsz onset\n"
    assert read(text + "31\t0\tsz offset\n").seizures == {"a.edf": ((10, 15), (20, 31))}


@pytest.mark.parametrize("seizures", [(), ((0, 1.234), (1000.5, 3600))])
def test_exports_are_read_back(seizures):
    assert read(to_szcore_tsv(seizures, 3600, start=A.start)).seizures == {"a.edf": seizures}
    table = to_csv({"=b.edf": seizures})
    assert "\n'=b.edf" in table
    assert read(table, recordings=()).seizures == {"=b.edf": seizures}


def test_events_of_another_recording_are_not_given_to_the_only_one():
    preview = read(to_szcore_tsv([(1, 9)], 60), "b_events.tsv")
    assert (preview.seizures, preview.unmatched) == ({}, {"b": ((1, 9),)})


SUMMARY = """Data Sampling Rate: 256 Hz
Channel 1: FP1-F7

File Name: a.edf
File Start Time: 23:30:00
File End Time: 24:30:00
Number of Seizures in File: 1
Seizure Start Time: 2996 seconds
Seizure End Time: 3036 seconds

Channels changed:
Channel 1: -

File Name: b.edf
Number of Seizures in File: 2
Seizure 1 Start Time:  10 seconds
Seizure 1 End Time: 20 seconds
Seizure 2 Start Time: 30 seconds
Seizure 2 End Time: 40 seconds

File Name: c.edf
Number of Seizures in File: 0
"""


def test_a_summary_labels_the_files_that_it_lists_and_no_others():
    preview = read(SUMMARY, "x-summary.txt", [KnownRecording(f"{n}.edf", 3600) for n in "abcd"])
    assert preview.seizures == {
        "a.edf": ((2996, 3036),),
        "b.edf": ((10, 20), (30, 40)),
        "c.edf": (),
    }


def test_a_summarys_stated_count_is_checked():
    preview = read(SUMMARY.replace("File: 0", "File: 1"), recordings=())
    assert preview.incomplete == {"c.edf"}
    assert "c.edf" not in preview.seizures


def test_wfdb_marks_count_samples_across_skips():
    def after(samples, code):
        return struct.pack("<HhHH", 59 << 10, samples >> 16, samples & 0xFFFF, code << 10)

    content = b"\0\x58\x17\xfc## time resolution: 256\0" + after(327 * 256, 32) + after(5120, 33)
    assert read(content + b"\0\0", "a.edf.seizures").seizures == {"a.edf": ((327, 347),)}
    with pytest.raises(InputError, match="cut short"):
        read(content[:-3], "a.edf.seizures")


def siena(start, end, name="PN01-1.edf", opens="23.30.00"):
    text = (
        f"Seizure n 1\nFile name: {name}\nRegistration start time: {opens}\n"
        f"Registration end time: 00.30.00\nSeizure start time: {start}\nSeizure end time: {end}\n"
    )
    return read(text, "Seizures-list-PN01.txt", [KnownRecording("PN01-1.edf", 3600, A.start)])


@pytest.mark.parametrize(
    "times",
    [
        ("23.59.50", "00.00.20"),
        ("23:59:50", "00:00:20"),
        ("23:59.50", "0.00. 20"),
        ("23.59.50 (CLINICAL ONSET)", "00.00.20"),
        ("23.59.50", "00.00.20", "PNO1-1.edf"),
        ("23.59.50", "00.00.20", "PN01.edf"),
    ],
)
def test_siena_clock_times_cross_midnight_despite_typos(times):
    assert siena(*times).seizures == {"PN01-1.edf": ((1790, 1820),)}


@pytest.mark.parametrize(
    ("times", "reason"),
    [
        (("23.59.50", "01.00.20"), "ends after the recording"),
        (("23.59.50", "23.59.20"), "ends before it starts"),
        (("23.59.50", "00.00.20 opure 00.00.40"), "gives 2 times"),
        (("23.59.50", "00.00.20", "PN01-1.edf", "23.40.00"), "which start of the clock"),
    ],
)
def test_a_doubtful_siena_entry_is_flagged_with_its_row(times, reason):
    preview = siena(*times)
    assert (preview.seizures, preview.flagged[0].row) == ({}, 5)
    assert reason in preview.flagged[0].reason


def test_tuh_rows_of_each_channel_are_united():
    text = (
        "# version = csv_v1.0.0\n# bname = a\n# duration = 301.00 secs\n#\n"
        "channel,start_time,stop_time,label,confidence\nFP1-F7,0.0000,36.8868,bckg,1.0000\n"
        "FP1-F7,36.8868,183.3055,cpsz,1.0000\nF7-T3,40.0000,237.2101,seiz,1.0000\n"
    )
    preview = read(text, "a.csv_bi")
    assert (preview.source, preview.seizures) == ("tuh", {"a.edf": ((36.8868, 237.2101),)})


def test_tse_has_a_version_line_and_no_header():
    text = "version = tse_v1.0.0\n\n0.0000 10.2775 bckg 1.0000\n10.2775 35.7775 gnsz 1.0000\n"
    assert read(text, "a.tse").seizures == {"a.edf": ((10.2775, 35.7775),)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b"\x89PNG\0\0\0\rIHDR" * 9, "not text"),
        (b"Dear colleague,\nsee you soon", "No header row"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
        (b"x" * 2001, "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_label_file_is_refused_with_the_cause(monkeypatch, content, cause):
    monkeypatch.setattr(limits, "MAX_LABEL_FILE_BYTES", 2000)
    with pytest.raises(InputError, match=cause):
        read(content)
