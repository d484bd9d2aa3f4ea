"""Nihon Kohden's .EEG with its .PNT (patient), .LOG (notes) and .21E (electrodes), through MNE."""

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path, PurePosixPath

import mne

from ictal.convert.acquisition import Acquisition, Subject, pauses_between
from ictal.convert.staging import stage
from ictal.errors import InputError
from ictal.interchange import RawSource
from ictal.labels.times import parse_days
from ictal.read import Annotation, ByteSource
from ictal.read.units import decode_note, decode_text

_PATIENT_FIELDS = {"id": (0x604, 10), "name": (0x62E, 20), "sex": (0x64A, 6), "born": (0x660, 10)}
_SEXES = {"M": r"m|männl|homme|uomo", "F": r"f|w|donna"}
_CODE_PAGES = ("cp932", "gb18030", "cp1251", "cp1250")
_CLOCK_RESOLUTION_S = 1.0
_MILLIVOLT_RANGE = 10_000
_LARGEST_LIST_BYTES = 1024**2
_LACKING = {
    ".log": "There is no .LOG file, so there are no annotations.",
    ".21e": "There is no .21E file, so the electrodes have the amplifier's default names.",
}


@dataclass(frozen=True)
class _Block:
    start: datetime | None
    n_samples: int
    end_byte: int


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    beside = {PurePosixPath(name).suffix.lower(): source for name, source in companions.items()}
    blocks = list(_blocks(main))
    end = max(block.end_byte for block in blocks)
    if end > main.size:
        raise InputError("The Nihon Kohden recording cannot be read: it is cut short.")
    if main.size > 2 * end:  # Newer machines leave a stub here, and the samples elsewhere.
        raise InputError(
            "The Nihon Kohden recording keeps its samples in an extended layout that cannot be "
            "read. Export it as EDF."
        )
    if ".log" in beside:
        stage(beside[".log"], scratch / "recording.LOG")
    if ".21e" in beside:
        (scratch / "recording.21E").write_text(_plain_list(beside[".21e"]), encoding="utf-8")
    # In Latin-1, MNE drops no note and loses no byte.
    raw = mne.io.read_raw_nihon(stage(main, scratch / "recording.EEG"), encoding="latin-1")
    # MNE guesses types from letters in the names, and so takes FZ and CZ for something else.
    picks = [n for n, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
    are_large = [raw.info["chs"][pick]["range"] > _MILLIVOLT_RANGE for pick in picks]
    start = blocks[0].start
    firsts = accumulate((block.n_samples for block in blocks), initial=0)
    clocks = [
        (first, (block.start - start).total_seconds() if block.start and start else None)
        for first, block in zip(firsts, blocks, strict=False)
    ]
    return Acquisition(
        RawSource(raw, picks),
        [raw.ch_names[pick] for pick in picks],
        units=["mV" if is_large else "uV" for is_large in are_large],
        scales=[1e-3 if is_large else 1.0 for is_large in are_large],
        annotations=[
            Annotation(float(onset), None, decode_note(text.replace("\0", "").encode("latin-1")))
            for onset, text in zip(raw.annotations.onset, raw.annotations.description, strict=True)
            if text not in ("BAD boundary", "EDGE boundary")
        ],
        pauses=pauses_between(clocks, raw.info["sfreq"], _CLOCK_RESOLUTION_S),
        start=start,
        subject=_subject(beside[".pnt"]) if ".pnt" in beside else Subject(),
        notes=[note for suffix, note in _LACKING.items() if suffix not in beside],
    )


def _blocks(main: ByteSource) -> Iterator[_Block]:
    """Each run of samples has its own start time, which MNE does not read."""
    (control,) = struct.unpack("<I", main.read(0x92, 4))
    for number in range(main.read(control + 17, 1)[0]):
        (address,) = struct.unpack("<I", main.read(control + 18 + 20 * number, 4))
        stamp, rate, tenths, n_channels = struct.unpack("<20x6sHI6xB", main.read(address, 0x27))
        start = None
        with suppress(ValueError):
            start = datetime.strptime(stamp.hex(), "%y%m%d%H%M%S")
        n_samples = tenths * (rate & 0x3FFF) // 10
        end = address + 0x27 + 10 * n_channels + 2 * (n_channels + 1) * n_samples
        yield _Block(start, n_samples, end)


def _plain_list(source: ByteSource) -> str:
    """Only the headings and the numbered names: MNE fails on any other line."""
    lines = decode_text(source.read(0, _LARGEST_LIST_BYTES)).splitlines()
    return "".join(f"{line}\n" for line in lines if re.fullmatch(r"\[.*|\d{1,4}=[^=]*", line))


def _subject(source: ByteSource) -> Subject:
    raw = {name: source.read(*place).split(b"\0")[0] for name, place in _PATIENT_FIELDS.items()}
    text = {name: decode_text(content).strip() for name, content in raw.items()}
    return Subject(
        text["id"],
        text["name"],
        next((sex for sex, words in _SEXES.items() if re.match(words, text["sex"].lower())), ""),
        min(parse_days(text["born"]), default=None),
        # The file does not say which code page the name is in.
        tuple(raw["name"].decode(page, "ignore") for page in _CODE_PAGES),
    )
