"""WFDB annotation files, as CHB-MIT's ``.seizures``.

Each 16-bit word holds a code in its top 6 bits, and in the rest the samples since the last mark.
"""

import re
import struct
from collections.abc import Iterator

from ictal.errors import InputError
from ictal.labels.draft import Draft
from ictal.labels.marks import Mark, pair_marks

_ROLES = {32: "start", 33: "end"}
_NOTE, _SKIP, _TEXT = 22, 59, 63
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,7}(?:\.\d{1,12})?)")
_DAMAGED = "The WFDB annotation file is cut short, or is not one."


def is_wfdb(content: bytes) -> bool:
    return bool(_RESOLUTION.match(content, 4))


def read_wfdb(draft: Draft, content: bytes) -> None:
    recording = draft.subject()
    stated = _RESOLUTION.match(content, 4)
    found = []
    for code, sample in _annotations(content):
        if code not in (0, _NOTE):
            draft.see()
            if code in _ROLES:
                found.append((draft.rows_seen, _ROLES[code], sample))
    if draft.rows_seen and not found:
        raise InputError("The WFDB file holds annotations, but no seizure start or end.")
    rate_hz = float(stated[1]) if stated else recording.rate_hz
    if not rate_hz:
        raise InputError("The WFDB file states no time resolution: give it with its recording.")
    draft.assume(f"Times count samples at {rate_hz:g} Hz.")
    draft.cover(recording)
    marks = [Mark(row, at / rate_hz, None, f"Seizure {role}", role) for row, role, at in found]
    pair_marks(draft, recording, marks)


def _annotations(content: bytes) -> Iterator[tuple[int, int]]:
    position = sample = 0
    try:
        while word := struct.unpack_from("<H", content, position)[0]:
            code, value = divmod(word, 1024)
            position += 2
            if code == _SKIP:
                high, low = struct.unpack_from("<hH", content, position)
                sample += high * 65536 + low
                position += 4
            elif code == _TEXT:
                position += value + value % 2
            elif code < _SKIP:
                sample += value
                yield code, sample
    except struct.error:
        raise InputError(_DAMAGED) from None
