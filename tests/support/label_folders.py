"""Synthetic patients whose labels are written in ways that are easy to misread."""

import zlib

import numpy as np

from tests.support.edf import Sig, edf

BIDS = "onset\tduration\ttrial_type\n"
DETECTED = (
    "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration{}\n"
    "5.00\t9.00\tsz\t{}\tn/a\tn/a\t100.00{}\n"
)


def recording(name, seconds=100, date="06.05.19", time="09.00.00", **more):
    """Few samples, which differ from name to name."""
    records = seconds // 10
    samples = np.random.default_rng(zlib.crc32(name.encode())).integers(-900, 900, 8 * records)
    signals = [Sig(per_record=8, digital=samples)]
    return edf(signals, records=records, record_s=10, date=date, time=time, recording="X", **more)


# Each kind: its recordings as (what differs from the usual one, the seizures), and other files.
KINDS = {
    "bare onset": (
        {"a": ({}, None)},
        {"a_events.tsv": BIDS + "12\t0\tfirst change\n30\t0\toffset\n"},
    ),
    "late remark": (
        {"a": ({}, None)},
        {"a_events.tsv": BIDS + "12\t0\tsubtle onset\n25\t0\tsz\n70\t0\toffset\n"},
    ),
    "free ends": (
        {"a": ({}, ((12, 70),))},
        {"a_events.tsv": BIDS + "12\t0\tSeizure nr 3 (EEG)\n70\t0\tRA2 clinical end\n"},
    ),
    "token duration": ({"a": ({}, None)}, {"a_events.tsv": BIDS + "12\t0.5\tAnfall\n"}),
    "phases": (
        {"a": ({}, ((12, 30),))},
        {"a.csv": "開始,終了,区分\n0,12,発作間欠期\n12,30,発作時\n30,50,発作後\n"},
    ),
    "mimics": (
        {"a": ({}, None)},
        {"a.csv": "start,end,type\n5,9,crise psychogène\n20,30,toiminnallinen kohtaus\n"},
    ),
    "note list": (
        {"a": ({"time": "23.59.30"}, ((40, 65),))},
        {"a.txt": "Study: 1\n\nTime\tTitle\nd2 00:00:10\tSz start\nd2 00:00:35\tSz end\n"},
    ),
    "bare note list": (
        {"a": ({}, ((10, 35),))},
        {"a.txt": "Study: 1\nDay 1 09:00:10\t\tSz start\nDay 1 09:00:35\t\tSz end\n"},
    ),
    "counted seconds": (
        {"a": ({"seconds": 20}, ((5, 9),))},
        {"a.csv": "time,seizure\n" + "".join(f"{s},{int(5 <= s < 9)}\n" for s in range(20))},
    ),
    "day and time in a number": (
        {"a": ({}, ((10, 35),))},
        {"a.csv": "start,end\n43591.375115741,43591.375405093\n"},
    ),
    "no column names": (
        {"a": ({}, ((12, 30),))},
        {"a_a2.tsv": "# Subject: 1\n# Recording: a\n\n12\t30\tF-BTC\tHem:R\n"},
    ),
    "day number": (
        {"a": ({"seconds": 100_000}, ((90_000, 90_030),))},
        {"list.csv": "file;date;start;end\na;43592;10:00:00;10:00:30\n"},
    ),
    "clock change": (
        {"a": ({"seconds": 20_000, "date": "02.11.19", "time": "23.00.00"}, None)},
        {"a.csv": "start,end\n2019-11-03 03:00:00,2019-11-03 03:00:30\n"},
    ),
    "consecutive files": (
        {"a": ({}, ((90, 100),)), "b": ({"time": "09.01.40"}, ((0, 15),))}
        | {"c": ({"time": "09.03.20"}, None)},
        {"list.csv": "start,end\n09:01:30,09:01:55\n"},
    ),
    "cropped": (
        {"a": ({}, ((12, 30),))},
        {
            "a.txt": "# MNE-Annotations\n# orig_time : 2019-05-06 08:59:30\n"
            "# onset, duration, description\n42.0,18.0,sz\n"
        },
    ),
    "detections": (
        {"a": ({}, None)},
        {"a_events.tsv": DETECTED.format("\tsource", "1.00", "\tmodel")},
    ),
    "earlier detections": ({"a": ({}, None)}, {"a_events.tsv": DETECTED.format("", "0.87", "")}),
    "wider detections": (
        {"a": ({}, None)},
        {"a_events.tsv": DETECTED.format("\tend\tsource\tend_clock", "1.00", "\t14\tmodel\t9:00")},
    ),
    "another heading": ({"a": ({}, None)}, {"a.csv": "Infusionsbeginn;Infusionsende\n5;9\n"}),
    "other events only": ({"a": ({}, None)}, {"a_events.tsv": BIDS + "12\t5\teyes closed\n"}),
}


def patients_of_every_kind():
    """The files by path, and each recording's seizures by patient and name."""
    files, expected = {}, {}
    for kind, (recordings, others) in KINDS.items():
        patient = kind.replace(" ", "")
        for name, (header, seizures) in recordings.items():
            files[f"{patient}/{name}.edf"] = recording(patient + name, **header)
            expected[patient, f"{name}.edf"] = seizures
        files |= {f"{patient}/{name}": text.encode() for name, text in others.items()}
    return files, expected


def patients_by_column():
    """Three recordings with a column each, and a row for each second."""
    files = {f"eeg{n}.edf": recording(f"eeg{n}", 30 + 10 * (n == 2)) for n in (1, 2, 11)}
    cells = ((f"{int(5 <= s < 9)}", "0", f"{int(s >= 20)}") for s in range(30))
    rows = ["1,2,11", *map(",".join, cells), *[",0,"] * 10]
    expected = {("eeg1", "eeg1.edf"): ((5, 9),), ("eeg2", "eeg2.edf"): ()}
    return files | {"rater.csv": "\n".join(rows).encode()}, expected | {
        ("eeg11", "eeg11.edf"): ((20, 30),)
    }
