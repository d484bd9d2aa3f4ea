"""The General Data Format, through MNE."""

import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import mne

from ictal.convert.acquisition import Acquisition
from ictal.convert.staging import stage
from ictal.interchange import RawSource, acquisition_of
from ictal.read import Annotation, ByteSource
from ictal.read.byte_sources import BLOCK_BYTES
from ictal.read.units import decode_note, decode_text, decode_unit, microvolts_per

_PART_BYTES = 256
_N_PARTS_BYTE = 184
_VOLTAGE_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_DESCRIPTIONS_TAG = 1


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    is_first_version = float(main.read(4, 4)) < 1.9
    extras = range(0) if is_first_version else _extras(main)
    raw = mne.io.read_raw_gdf(_stage(main, extras, scratch / "recording.gdf"), stim_channel=None)
    count = len(raw.ch_names)
    found = acquisition_of(raw)
    found.source, found.names = RawSource(raw, range(count)), raw.ch_names
    found.units, found.scales = zip(*_units(main, count, is_first_version), strict=True)
    texts = _descriptions(main.read(extras.start, len(extras)))
    found.annotations = [
        Annotation(
            note.onset_s,
            note.duration_s if (note.duration_s or 0) * raw.info["sfreq"] > 1.5 else None,
            texts.get(note.text, note.text),
        )
        for note in found.annotations
    ]
    patient, case = (
        decode_text(main.read(*place).split(b"\0")[0])
        for place in ((8, 80 if is_first_version else 66), (88, 64))
    )
    code, _, name = patient.partition(" ")
    found.subject = replace(found.subject, code=code, name=name, others=(case,))
    return found


def _extras(main: ByteSource) -> range:
    """Where the optional, last part of the header lies."""
    n_parts, count = (int.from_bytes(main.read(at, 2), "little") for at in (_N_PARTS_BYTE, 252))
    return range(_PART_BYTES * (count + 1), _PART_BYTES * n_parts)


def _stage(main: ByteSource, extras: range, path: Path) -> Path:
    """MNE reads no file that has that part."""
    if not extras:
        return stage(main, path)
    header = bytearray(main.read(0, extras.start))
    struct.pack_into("<H", header, _N_PARTS_BYTE, extras.start // _PART_BYTES)
    with path.open("wb") as file:
        file.write(header)
        file.writelines(
            main.read(at, BLOCK_BYTES) for at in range(extras.stop, main.size, BLOCK_BYTES)
        )
    return path


def _units(main: ByteSource, count: int, is_first_version: bool) -> list[tuple[str, float]]:
    """Each channel's unit and scale. MNE takes every unit that it does not know for volts."""
    width, at = 8 if is_first_version else 6, _PART_BYTES + 96 * count
    units = []
    for number in range(count):
        unit = decode_unit(main.read(at + width * number, width).strip(b"\0 "))
        assumed = "uV" if unit.startswith("uV") else "V"
        if not is_first_version:
            (code,) = struct.unpack("<H", main.read(at + width * count + 2 * number, 2))
            unit = _VOLTAGE_CODES.get(code, unit)
            assumed = unit if code in (4274, 4275) else "V"
        factor = microvolts_per(unit)
        units.append(("uV" if factor else unit, (factor or 1) / (microvolts_per(assumed) or 1)))
    return units


def _descriptions(rest: bytes) -> dict[str, str]:
    """The texts of the user's own event codes, which count from 1."""
    while len(rest) > 4 and rest[0]:
        end = 4 + int.from_bytes(rest[1:4], "little")
        if rest[0] == _DESCRIPTIONS_TAG:
            texts = rest[4:end].strip(b"\0").split(b"\0")
            return {str(code): decode_note(text) for code, text in enumerate(texts, 1)}
        rest = rest[end:]
    return {}
