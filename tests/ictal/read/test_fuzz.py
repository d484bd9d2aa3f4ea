"""Damaged files give a result or a clean refusal, in a process whose memory is capped."""

import io
import random
import re
import resource
import struct
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from datetime import datetime
from pathlib import Path

import psutil

from ictal.archives import Archive
from ictal.convert import convert
from ictal.datasets import same_person
from ictal.deidentify import deidentified_size, deidentify
from ictal.errors import InputError
from ictal.labels import KnownRecording, labels_from_annotations, read_labels
from ictal.quality import assess
from ictal.read import MemoryBytes
from tests.support.edf import Sig, edf, opened, tal

ROOM_BYTES = 300 * 1024**2
TOKENS = [
    *(b"-1", b"0", b"99999999", b"1e99", b"1e-99", b"nan", b"inf", b"9" * 5000, b"0.000001", b"+"),
    *(b"\0", b"\x14", b"\x15", b"\xff\xfe", b"\n", b'"', b",", b";", b"\t", b":", b".", b" " * 8),
    *(b"25:61:61", b"31.12.9999", b"01.01.0001", "²".encode(), "٣".encode(), b"sz", b"n/a"),
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, token, how = chance.randrange(len(content) + 1), chance.choice(TOKENS), chance.random()
        if how < 0.5 and (numbers := list(re.finditer(rb"-?[\d.]+", bytes(content)))):
            start, stop = chance.choice(numbers).span()
            if content[:1] in (b"0", b"\xff"):  # Fields of fixed width keep it.
                token = token[:8].ljust(stop - start)
                stop = start + len(token)
            content[start:stop] = token
        elif how < 0.7:
            content[at : at + 1] = chance.randbytes(1)
        elif how < 0.85:
            content[at : at + len(token)] = token
        elif how < 0.95:
            content[at : at + chance.randrange(3)] = token[: chance.randrange(4)]
        else:
            del content[at:]
    return bytes(content)


def use_recording(content):
    recording = opened(content)
    assert all(isinstance(warning, str) for warning in recording.warnings)
    assess(recording)
    labels_from_annotations(recording.annotations, KnownRecording.of("a.edf", recording))
    copy = b"".join(deidentify(recording.source, shift_days=-400))
    assert len(copy) == deidentified_size(recording.source)
    assert opened(copy).stretches == recording.stretches


def use_labels(content):
    known = KnownRecording("a.edf", 3600, datetime(2020, 3, 2, 23, 30), rate_hz=256)
    read_labels(content, "a.txt").as_listed()
    for seizures in read_labels(content, "a.txt", recordings=[known]).seizures.values():
        assert all(-0.02 < start < end < 3600.02 for start, end in seizures)


def use_archive(content):
    archive = Archive(MemoryBytes(content))
    for path, size in archive.members.items():
        assert sum(map(len, archive.chunks(path))) == size


def use_text(content):
    with tempfile.TemporaryDirectory() as folder:
        convert("a.csv", {"a.csv": MemoryBytes(content)}, Path(folder, "a.bdf"))


def seeds():
    notes = [tal(0.5, "Seizure start"), tal(2.5, "Seizure end", duration=1)]
    signals = [Sig("Fp1", 16), Sig("F7", 4)]
    yield use_recording, edf(signals, patient="P1 F 02-MAY-1951 Zed")
    yield use_recording, edf(signals, onsets=[0, 1, 2, 5], notes=notes, reserved="EDF+D")
    yield use_recording, edf(signals, notes=notes, bdf=True)
    yield use_labels, edf([], slots=[tal(0, "") + b"".join(notes)], record_s=0)
    for text in (
        "Title\nFile;Date;Start;End;Type\na.edf;02.03.2020;23:40:00;23:41:10;Seizure\n",
        "file,start (s),duration\na.edf,10.5,1:30\na,02/03/2020 23:45:00,2 min\n",
        "onset\tduration\teventType\trecordingDuration\n10.00\t5.00\tsz\t3600.00\n",
        "# duration = 3600.00 secs\n"
        "channel,start_time,stop_time,label,confidence\nTERM,1,9,seiz,1\n",
        "version = tse_v1.0.0\n\n0.0 10.0 bckg 1.0\n10.0 20.0 seiz 1.0\n",
        "File Name: a.edf\nFile Start Time: 23:30:00\nFile End Time: 24:30:00\n"
        "Number of Seizures in File: 1\nSeizure Start Time: 9 seconds\n"
        "Seizure End Time: 20 seconds",
        "File name: a.edf\nRegistration start time: 23.30.00\n"
        "Seizure start time: 23.59.50\nSeizure end time: 00.00.20\n",
    ):
        yield use_labels, text.encode()
    marks = struct.pack("<3H", 32 << 10 | 512, 33 << 10 | 768, 0)
    yield use_labels, b"\0\x58\x17\xfc## time resolution: 256\0" + marks
    yield lambda table: same_person("ab", [table]), b"participant_id\tsame_as\na\tn/a\nb\ta\n"
    rows = "".join(f"{n / 100},{n % 7}.5,-{n % 3}\n" for n in range(40))
    yield use_text, f"# rate: 100 Hz\ntime,C3 (uV),C4\n{rows}".encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("p/a.txt"), "123 " * 20, zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo("p/b.txt"), "456")
    yield use_archive, packed.getvalue()


def fuzz(rounds):
    warnings.simplefilter("error")
    cap = psutil.Process().memory_info().vms + ROOM_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    for number, (use, content) in enumerate(seeds()):
        use(content)
        chance, outcomes = random.Random(number), Counter()
        for _ in range(rounds):
            attempt = damaged(content, chance)
            try:
                use(attempt)
                outcomes["read"] += 1
            except InputError as refusal:
                outcomes["refused"] += 1
                if "\n" in str(refusal) or not 10 < len(str(refusal)) < 400:
                    raise
            except BaseException as error:
                error.add_note(repr(attempt)[:3000])
                raise
        print(outcomes["read"], outcomes["refused"])


def test_damaged_files_are_read_or_cleanly_refused_within_a_memory_cap():
    run = subprocess.run(
        [sys.executable, "-m", "tests.ictal.read.test_fuzz", "150"],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    counts = [[int(count) for count in line.split()] for line in run.stdout.splitlines()]
    assert len(counts) == len(list(seeds()))
    assert all(read and refused for read, refused in counts)


if __name__ == "__main__":
    fuzz(int(sys.argv[1]))
