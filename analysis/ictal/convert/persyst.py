"""Persyst's .lay and .dat. MNE reads the samples, from a layout that holds nothing else."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ictal import limits
from ictal.convert.acquisition import Acquisition, Subject, pauses_between
from ictal.convert.staging import stage
from ictal.errors import InputError
from ictal.labels.decoding import marked_encoding
from ictal.labels.times import parse_days
from ictal.read import Annotation, ByteSource
from ictal.read.units import decode_text

_SAMPLE_BYTES = {"0": 2, "7": 4}
_DATES = ("%Y.%m.%d", "%Y-%m-%d", "%Y/%m/%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%d.%m.%Y")
_NAMES = ("first", "middle", "mi", "last", "fullname")
_OTHER_PEOPLE = ("medicalrecordn", "physician", "technician")
_CLOCK_RESOLUTION_S = 1.0
_OLDEST_YEAR = 1880
_DAY_S = 86_400

Sections = dict[str, list[str]]


def is_layout(source: ByteSource) -> bool:
    return "fileinfo" in _sections(source, 64 * 1024)


def linked_name(source: ByteSource) -> str:
    return re.split(r"[/\\]", _settings(_sections(source), "fileinfo").get("file", ""))[-1]


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    import mne  # Slow to import, and not needed to tell the format.

    from ictal.interchange import RawSource

    if not companions:
        raise InputError("The Persyst layout came without its data file (.dat).")
    if main.size > limits.MAX_ANNOTATION_TEXT_BYTES:
        limit = limits.describe_size(limits.MAX_ANNOTATION_TEXT_BYTES)
        raise InputError(f"The Persyst layout is larger than the limit of {limit}.")
    sections, data = _sections(main), next(iter(companions.values()))
    info, patient = _settings(sections, "fileinfo"), _settings(sections, "patient")
    n_channels = _checked_count(info)
    stage(data, scratch / "recording.dat")
    (scratch / "recording.lay").write_text(_plain_layout(info, n_channels), encoding="ascii")
    raw = mne.io.read_raw_persyst(scratch / "recording.lay")
    annotations, notes = _comments(sections["comments"])
    if data.size % (n_channels * _SAMPLE_BYTES[info["datatype"]]):
        notes.append(f"The data file seems cut short. Its {raw.n_times} whole samples are read.")
    places = {place: name for name, place in _pairs(sections["channelmap"])}
    return Acquisition(
        RawSource(raw, range(n_channels)),
        [places.get(str(number)) or f"CH{number}" for number in range(1, n_channels + 1)],
        annotations=annotations,
        pauses=pauses_between(_clocks(sections), raw.info["sfreq"], _CLOCK_RESOLUTION_S),
        start=_start(patient),
        subject=_subject(patient),
        notes=notes,
    )


def _sections(source: ByteSource, most: int = limits.MAX_ANNOTATION_TEXT_BYTES) -> Sections:
    content = source.read(0, most)
    if encoding := marked_encoding(content):
        content = content.decode(encoding, "replace").encode()
    sections: Sections = defaultdict(list)
    lines: list[str] = []
    for line in (decode_text(each.strip(b" \t\x1a")) for each in content.splitlines()):
        if heading := re.fullmatch(r"\[(\w+)\]", line):
            lines = sections[heading[1].lower()]
        elif line:
            lines.append(line)
    return sections


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    split = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, _, value in split]


def _settings(sections: Sections, name: str) -> dict[str, str]:
    return {key.lower(): value for key, value in _pairs(sections[name])}


def _checked_count(info: dict[str, str]) -> int:
    count = info.get("waveformcount", "")
    if not re.fullmatch(r"\d{1,9}", count) or not 0 < int(count) < limits.MAX_SIGNALS:
        raise InputError(f"The layout's WaveformCount must be from 1 to {limits.MAX_SIGNALS - 1}.")
    is_plain = info.get("filetype", "interleaved").lower() == "interleaved"
    if not is_plain or info.get("headerlength", "0") != "0":
        raise InputError(
            "The Persyst layout describes another maker's file. Give that file, or export it."
        )
    if info.get("datatype") not in _SAMPLE_BYTES:
        raise InputError("The layout's DataType must be 0 or 7: export the recording again.")
    return int(count)


def _plain_layout(info: dict[str, str], n_channels: int) -> str:
    lines = [
        *("[FileInfo]", "File=recording.dat", f"WaveformCount={n_channels}"),
        *(f"{key}={float(info[key].replace(',', '.'))}" for key in ("samplingrate", "calibration")),
        f"DataType={info['datatype']}",
        *("[Patient]", "Sex=", "Hand=", "BirthDate=01/01/00"),
        *("TestDate=2000.01.01", "TestTime=00:00:00", "[ChannelMap]"),
        *(f"CH{number}={number}" for number in range(1, n_channels + 1)),
    ]
    return "\n".join(lines)


def _comments(lines: list[str]) -> tuple[list[Annotation], list[str]]:
    annotations = []
    for line in lines:
        if match := re.fullmatch(r"(-?\d+\.?\d*), *(\d+\.?\d*),[^,]*,[^,]*,(.*)", line):
            annotations.append(Annotation(float(match[1]), float(match[2]) or None, match[3]))
    lost = len(lines) - len(annotations)
    notes = [f"{lost} comment(s) have no readable onset and are left out."] if lost else []
    return annotations, notes


def _clocks(sections: Sections) -> list[tuple[int, float | None]]:
    """The time of day at some samples, counted on through midnight."""
    clocks: list[tuple[int, float | None]] = []
    last_s = 0.0
    for sample, stated in sorted((int(k), float(v)) for k, v in _pairs(sections["sampletimes"])):
        days = max(0, -((stated - last_s + _DAY_S / 12) // _DAY_S))
        last_s = stated + days * _DAY_S
        clocks.append((sample, last_s))
    return clocks


def _start(patient: dict[str, str]) -> datetime | None:
    stated = f"{patient.get('testdate')} {patient.get('testtime', '').partition('.')[0]}"
    for day in _DATES:
        with suppress(ValueError):
            return datetime.strptime(stated, f"{day} %H:%M:%S")
    return None


def _subject(patient: dict[str, str]) -> Subject:
    # A layout that was made from an EDF file keeps that file's patient field as a comment.
    copied = re.fullmatch(r"(\S+) [MFX] (\S+) (\S+)", patient.get("comments1", ""))
    stated = (patient.get("birthdate", ""), copied[2] if copied else "")
    births = [day for text in stated for day in parse_days(text) if day.year > _OLDEST_YEAR]
    return Subject(
        patient.get("id", ""),
        " ".join(filter(None, map(patient.get, _NAMES))),
        patient.get("sex", "")[:1].upper(),
        min(births) if len({day.year for day in births}) == 1 else None,
        (
            *(patient.get(key, "") for key in _OTHER_PEOPLE),
            *(copied.group(1, 3) if copied else ()),
            *(f"{day:%Y%m%d} {day:%d%m%Y} {day:%m%d%Y}" for day in births),
        ),
    )
