"""Recognising a training recording from its samples, without keeping anything that names it.

A fingerprint is a keyed hash of where two seconds of signal rise and fall. It cannot be turned
back into signal, guessed from a name or a date, or looked up in a list of files' checksums. The
key differs for each model, so two models cannot be compared either. But someone who has a
recording can tell whether it was trained on: that is the purpose, and why they can be left out.
"""

import hashlib
import math
import secrets
from collections.abc import Iterator, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field

from ictal.arrays import IndexMatrix
from ictal.datasets.landmarks import landmarks, some_landmarks
from ictal.parameters import Parameters
from ictal.progress import Progress, portion
from ictal.sources import ChannelSource

_CHANNELS = 4
_FEWEST_SAMPLES = 128
_FEWEST_TURNS = 16
_EVERY_S = 10
_ENOUGH = 100_000
_FEWEST_IN_A_RECORDING = 40
_FEWEST_IN_A_SEGMENT = 4
_SECONDS_AT_ONCE = 300
_MATCHES = 2  # Two recordings may well share one second of a calibration wave.


class Fingerprints(Parameters):
    """Hashes of 64 bits, sorted so that nothing shows which belong together.

    The first release hashed whole ``seconds``, which a cut between two seconds hides. Its files
    are still read that way, and models adapted from them keep it.
    """

    key: str = Field(pattern="^[0-9a-f]{32}$")
    hashes: IndexMatrix
    kind: Literal["seconds", "landmarks"] = "seconds"

    @classmethod
    def of(
        cls, sources: Sequence[ChannelSource], progress: Progress, beside: Self | None = None
    ) -> Self | None:
        """None if the signal is too short or too flat to be told from any other.

        With ``beside``, they are added to those.
        """
        total_s = sum(part.n_samples / each.rate_hz for each in sources for part in each.segments)
        every_s = max(_EVERY_S, int(total_s / _ENOUGH))
        key, found = (beside.key, beside._known()) if beside else (secrets.token_hex(16), set())
        kind = beside.kind if beside else "landmarks"
        for number, source in enumerate(sources):
            report = portion(progress, number / len(sources), (number + 1) / len(sources))
            if kind == "landmarks":
                values = list(some_landmarks(source, _FEWEST_IN_A_RECORDING, progress=report))
                step = max(min(every_s // _EVERY_S, len(values) // _FEWEST_IN_A_RECORDING), 1)
                found.update(_keyed(value.to_bytes(8), key) for value in values[::step])
                continue
            for digest in _digests(source, key, every_s):
                report(0, "Fingerprinting the training recordings")
                found.add(digest)
        hashes = np.frombuffer(b"".join(sorted(found)), "<i4").astype(np.int32).reshape(-1, 2)
        return cls(key=key, hashes=hashes, kind=kind) if found else None

    def recognise(self, source: ChannelSource) -> bool:
        """Whether a source shares signal with those fingerprinted, be it cut or rescaled."""
        known, matched = self._known(), set()
        values = (value for hashes, _ in landmarks(source) for value in hashes.tolist())
        digests = (_keyed(value.to_bytes(8), self.key) for value in values)
        for digest in digests if self.kind == "landmarks" else _digests(source, self.key, 1):
            if digest in known:
                matched.add(digest)
                if len(matched) == _MATCHES:
                    return True
        return False

    def _known(self) -> set[bytes]:
        return set(np.frombuffer(self.hashes.astype("<i4").tobytes(), "V8").tolist())

    @property
    def is_whole(self) -> bool:
        return self.hashes.shape[1] == 2


def _keyed(bits: bytes, key: str) -> bytes:
    return hashlib.blake2b(bits, digest_size=8, key=bytes.fromhex(key)).digest()


def _digests(source: ChannelSource, key: str, every_s: int) -> Iterator[bytes]:
    rate_hz = source.rate_hz
    length = max(math.floor(rate_hz), _FEWEST_SAMPLES)
    for number, segment in enumerate(source.segments):
        seconds = math.floor((segment.n_samples - length) / rate_hz) + 1
        step = max(min(every_s, seconds // _FEWEST_IN_A_SEGMENT), 1)
        starts = [math.floor(second * rate_hz) for second in range(0, seconds, step)]
        at_once = max(_SECONDS_AT_ONCE // step, 1)
        for first in range(0, len(starts), at_once):
            some = starts[first : first + at_once]
            samples = source.read(number, some[0], some[-1] + length)[:_CHANNELS]
            for start in some:
                piece = samples[:, start - some[0] :][:, :length]
                # Rises outlast a change of gain, unit or offset. The margin is for rounding.
                rises = np.diff(piece) > 1e-9 * np.abs(piece).max()
                if np.count_nonzero(rises[:, 1:] != rises[:, :-1]) >= _FEWEST_TURNS:
                    yield _keyed(np.packbits(rises).tobytes(), key)
