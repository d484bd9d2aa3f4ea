import io
from datetime import datetime, time, timedelta
from itertools import product

import openpyxl
import pytest

from ictal.errors import InputError
from ictal.labels import KnownRecording, LabelOptions, read_labels

RECORDINGS = [
    KnownRecording("Müller_01.edf", 3600, datetime(2020, 3, 2, 23, 30), rate_hz=256),
    KnownRecording("b.edf", 7200, datetime(2020, 3, 4, 14), rate_hz=256),
]
ROWS = [("Müller_01.edf", 75.5, 130), ("Müller_01.edf", 1790, 1820.25), ("b.edf", 3700, 3765)]
SEIZURES = {"Müller_01.edf": ((75.5, 130), (1790, 1820.25)), "b.edf": ((3700, 3765),)}
STARTS = {recording.name: recording.start for recording in RECORDINGS}


def read(content, recordings=RECORDINGS, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_labels(content, "list.csv", recordings=recordings, options=LabelOptions(**options))


def table(header=("File", "Start", "End"), rows=ROWS, separator=";", mark="."):
    def shown(cell):
        text = cell if isinstance(cell, str) else f"{cell:g}".replace(".", mark)
        return f'"{text}"' if separator in text else text

    return "".join(separator.join(map(shown, row)) + "\n" for row in [header, *rows])


def assert_understood(content, **options):
    preview = read(content, **options)
    assert (preview.seizures, preview.flagged, preview.rows_taken) == (SEIZURES, (), 3), content


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "mac_roman",
        "cp850",
    ],
)
def test_every_encoding_separator_decimal_mark_case_and_line_end_gives_the_same(encoding):
    cases = (str, str.upper, str.lower)
    for separator, mark, case, ending in product(",;\t| ", ".,", cases, ("\n", "\r\n", "\r")):
        text = case(table(separator=separator, mark=mark)).replace("\n", ending)
        assert_understood(text.encode(encoding))


@pytest.mark.parametrize(
    "header",
    [
        ("recording", "onset", "offset"),
        ("File name", "Seizure start (s)", "Seizure end (s)"),
        ("EDF file", "Start time [sec]", "Stop time [sec]"),
        ("filename", "start_sec", "end_sec"),
        ("FileName", "SzStart", "SzEnd"),
        ("filename", "starttime", "endtime"),
        ("file", "seizure_onset_s", "seizure_offset_s"),
        ("Record", "From", "To"),
        ("EEG", "Begin", "Finish"),
        ("Recording ID", "Onset (s from recording start)", "End (s from recording start)"),
        ("Recording", "Onset in recording", "End in recording"),
        ("Datei", "Anfallsbeginn", "Anfallsende"),
        ("Fichier", "Début", "Fin"),
        ("Archivo", "Inicio", "Fin"),
        ("Файл", "Начало", "Конец"),
        ("文件名", "开始时间", "结束时间"),
    ],
    ids="/".join,
)
def test_headings_vary(header):
    assert_understood(table(header))


LAYOUTS = {
    "a title and empty rows": "Seizure list; start and end, by the ward\n;;\n\n"
    + table().replace("\n", "\n\n;;\n"),
    "Excel's separator line": "sep=;\n" + table(),
    "padded cells": table().replace(";", " ;  "),
    "trailing separators": table().replace("\n", ";;\n"),
    "an empty first column": "".join(f";{line}\n" for line in table().splitlines()),
    "a total": table() + "Total;3;\n",
    "a repeated header": table(rows=ROWS[:1]) + table(rows=ROWS[1:]),
    "durations": table(("file", "start", "duration"), [(n, a, b - a) for n, a, b in ROWS]),
    "other columns in another order": table(
        ("No.", "End", "Onset zone", "Comment", "Start", "Patient", "File"),
        [(1, b, "left", "woke up; confused", a, "P1", n) for n, a, b in ROWS],
    ),
    "a name only on its first row": table(rows=[ROWS[0], ("", *ROWS[1][1:]), ROWS[2]]),
    "paths and no extensions": table(rows=[(f"D:\\eeg\\{n[:-4]}", a, b) for n, a, b in ROWS]),
    "milliseconds": table(
        ("file", "start (ms)", "end (ms)"),
        [(n, f"{a * 1e3:.0f}", f"{b * 1e3:.0f}") for n, a, b in ROWS],
    ),
    "samples": table(
        ("file", "start sample", "end sample"), [(n, a * 256, b * 256) for n, a, b in ROWS]
    ),
    "units in the cells": table(rows=[(n, f"{a} s", f"{b}sec") for n, a, b in ROWS]),
    "thousands set apart": table(rows=[(n, f"{a:,.2f}", f"{b:,.2f}") for n, a, b in ROWS]),
    "other events": table(
        ("file", "start", "end", "type"),
        [*((*row, "Focal seizure") for row in ROWS), ("b.edf", 1, 9, "Artefact")],
    ),
    "a header of two rows": "File;Seizure;\n" + table(("", "Start", "End")),
    "full-width digits": table().replace("75.5", "７５．５"),
    "a row of dashes": table().replace("End\n", "End\n;-;-\n"),
    "a stray byte": table().encode().replace(b"130", b"130;\x96").replace(b"End", b"End;Note"),
    "a row of units": table().replace("End\n", "End\n;(s);(s)\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_vary(layout):
    assert_understood(LAYOUTS[layout])


def on_the_clock(style):
    return lambda name, seconds: (STARTS[name] + timedelta(seconds=seconds)).strftime(style)


@pytest.mark.parametrize(
    "spell",
    [
        lambda _, s: f"{s // 60:.0f}:{s % 60:05.2f}",
        lambda _, s: f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:05.2f}",
        lambda _, s: f"{s // 60:.0f} min {s % 60:g} s",
        lambda _, s: f"{s // 60:.0f}'{s % 60:g}''",
        lambda _, s: f'="{s}"',
        on_the_clock("%H:%M:%S.%f"),
        on_the_clock("%I:%M:%S.%f %p"),
        on_the_clock("%Y-%m-%dT%H:%M:%S.%f"),
        on_the_clock("%d.%m.%Y %H:%M:%S,%f"),
        on_the_clock("%m/%d/%y %H:%M:%S.%f"),
        on_the_clock("%d %b %Y %H:%M:%S.%f"),
    ],
)
def test_times_are_spelt_in_many_ways(spell):
    assert_understood(table(rows=[(n, spell(n, a), spell(n, b)) for n, a, b in ROWS]))


@pytest.mark.parametrize(
    "cell",
    [
        lambda _, seconds: seconds,
        lambda _, seconds: timedelta(seconds=seconds),
        lambda name, seconds: (STARTS[name] + timedelta(seconds=seconds)).time(),
        lambda name, seconds: STARTS[name] + timedelta(seconds=seconds),
    ],
    ids=["numbers", "durations", "times of day", "dates"],
)
def test_a_workbook_gives_the_same(cell):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Seizures")
    for row in [["Ward list"], [], ["File", "Start", "End"]]:
        sheet.append(row)
    for name, start, end in ROWS:
        sheet.append([name, cell(name, start), cell(name, end)])
    book.save(content)
    assert_understood(content.getvalue())


EARLY = [KnownRecording("b.edf", 7200, start_clock=time(0, 30))]


@pytest.mark.parametrize(
    ("row", "option", "answers"),
    [
        ("01:00:00;01:01:00", "time_format", {"elapsed": (3600, 3660), "clock": (1800, 1860)}),
        ("01:05;01:07", "time_format", {"elapsed": (65, 67), "clock": (2100, 2220)}),
        ("1,200;1,260", "decimal_mark", {"comma": (1.2, 1.26), "point": (1200, 1260)}),
        ("1.200;1.260", "decimal_mark", {"point": (1.2, 1.26), "comma": (1200, 1260)}),
    ],
)
def test_an_ambiguous_time_is_flagged_with_the_option_that_settles_it(row, option, answers):
    text = f"file;start;end\nb.edf;{row}\n"
    preview = read(text, EARLY)
    assert (preview.seizures, [(f.row, f.option) for f in preview.flagged]) == ({}, [(2, option)])
    for answer, seizure in answers.items():
        assert read(text, EARLY, **{option: answer}).seizures == {"b.edf": (seizure,)}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("b.edf;7100;7300", "ends after the recording"),
        ("b.edf;-5;10", "starts before the recording"),
        ("b.edf;50;40", "ends before it starts"),
        ("b.edf;0.00694;0.00764", "are its times in seconds"),
        ("b.edf;50;", "no end"),
        ("b.edf;about noon;40", "not a time"),
        ("b.edf;50;5;60;5", "more cells"),
        ("b.edf,50,60", "separator"),
    ],
)
def test_a_faulty_row_is_flagged_and_the_others_are_taken(row, reason):
    preview = read(table() + row)
    assert (preview.seizures, preview.rows_seen, preview.rows_taken) == (SEIZURES, 4, 3)
    assert [flagged.row for flagged in preview.flagged] == [5]
    assert reason in preview.flagged[0].reason


def test_a_headings_pattern_decides_how_its_times_are_read():
    assert read("file;start;duration (hh:mm)\nb;60;0:02").seizures == {"b.edf": ((60, 180),)}
    text = "file;start (mm:ss);end (mm:ss)\nb;01:05;01:07\nb;10.30;11.15"
    preview = read(text, EARLY)
    assert preview.seizures == {"b.edf": ((65, 67),)}
    assert "is not written as mm:ss" in preview.flagged[0].reason


def test_a_time_of_day_needs_its_date_in_a_recording_of_several_days():
    days = [KnownRecording("b.edf", 3 * 86_400, datetime(2020, 3, 4, 14))]
    undated = read("file;start;end\nb.edf;15:00:00;15:01:00", days, time_format="clock")
    assert "occurs more than once" in undated.flagged[0].reason
    dated = read("file;date;start;end\nb.edf;05.03.2020;15:00:00;15:01:00", days)
    assert dated.seizures == {"b.edf": ((90_000, 90_060),)}


def test_a_row_dated_another_day_than_its_recording_is_warned_of():
    preview = read("file;date;start;end\nb.edf;09.03.2020;15:00:00;15:01:00")
    assert "date is not that of b.edf" in preview.warnings[0]


def test_a_column_that_says_yes_or_no_decides_each_row():
    for yes, no in (("yes", "no"), ("1", "0"), ("TRUE", "FALSE"), ("x", "")):
        rows = [*((*row, yes) for row in ROWS), ("b.edf", 1, 9, no)]
        assert read(table(("file", "start", "end", "Seizure"), rows)).seizures == SEIZURES


def test_several_seizures_in_one_row_are_not_cut_to_the_first():
    with pytest.raises(InputError, match="Both “start 1” and “start 2”"):
        read("file;start 1;end 1;start 2;end 2\nb.edf;1;9;20;29")


def test_a_recording_can_be_listed_as_seizure_free():
    assert read("file;start;end\nb.edf;none;").seizures == {"b.edf": ()}


def test_a_table_without_a_header_is_read_once_its_columns_are_named():
    text = table().partition("\n")[2]
    with pytest.raises(InputError, match="No header row"):
        read(text)
    assert_understood(text, recording_column="1", start_column="2", end_column="3")


def test_an_unknown_name_is_reported_and_can_be_corrected():
    text = table().replace("b.edf", "bb.edf")
    assert read(text).unmatched == {"bb.edf": ((3700, 3765),)}
    assert_understood(text, renamed={"bb.edf": "b.edf"})


def test_the_patient_tells_equal_file_names_apart():
    twins = [KnownRecording(f"{patient}/eeg.edf", 60) for patient in ("p1", "p2")]
    assert read("patient;file;start;end\nP2;eeg;1;9", twins).seizures == {"p2/eeg.edf": ((1, 9),)}
    assert (
        "can mean p1/eeg.edf or p2/eeg.edf"
        in read("file;start;end\neeg;1;9", twins).flagged[0].reason
    )


def test_another_patients_row_is_not_given_to_a_file_of_the_same_name():
    own = [KnownRecording("p1/eeg.edf", 60)]
    preview = read("patient;file;start;end\np1;eeg;1;9\np2;eeg;20;29", own)
    assert preview.seizures == {"p1/eeg.edf": ((1, 9),)}
    preview = read("file;start;end\np1/eeg.edf;1;9\np2/eeg.edf;20;29", own)
    assert preview.seizures == {"p1/eeg.edf": ((1, 9),)}


def test_another_patients_row_does_not_take_the_recording_above_it():
    preview = read("patient,file,start,end\np1,b.edf,1,5\n,,6,9\np1,,10,15\np2,,20,30\n")
    assert preview.seizures == {"b.edf": ((1, 5), (6, 9), (10, 15))}
    assert [str(row) for row in preview.flagged] == ["Row 5: The row names no recording."]


def test_a_row_whose_only_cell_lies_past_the_last_column_read_is_empty():
    assert_understood(table() + ";" * 300 + "note\n")
