"""Model files for tests: the ones kept from each format, and ways to forge others."""

import hashlib
import io
import json
import zipfile
from pathlib import Path
from typing import get_args

import numpy as np

from ictal.classify import Classifier
from ictal.methods import METHODS
from tests.support.cases import CHANNELS
from tests.support.edf import opened, recorded

FORMAT_1 = Path(__file__).parent.parent / "ictal/models/format1"
_FILES = {path.stem: path for path in FORMAT_1.parent.glob("format*/*.ictal")}
KEPT = sorted(_FILES)
KEPT_METHODS = [name for name in METHODS if name in KEPT]
KINDS = {k.model_fields["kind"].default: k for k in get_args(get_args(Classifier)[0])}


def kept(name):
    return _FILES[name].read_bytes()


def kept_results():
    """The scores and alarms that each kept file must give for the kept recording."""
    texts = (path.read_text() for path in FORMAT_1.parent.glob("format*/expected.json"))
    return {name: result for text in texts for name, result in json.loads(text).items()}


def kept_samples():
    """Synthetic EEG at 256 Hz in µV: 24 s, with a seizure from 10 to 20 s."""
    return np.load(FORMAT_1 / "synthetic.npy") / 10


def kept_recording():
    return opened(recorded(kept_samples(), CHANNELS))


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def resealed(content):
    """With the right checksum, as a forger would give it."""
    return content[:-64] + hashlib.sha256(content[:-64]).hexdigest().encode()


def forged(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
        archive.comment = b"ictal-model sha256:" + bytes(64)
    return resealed(buffer.getvalue())
