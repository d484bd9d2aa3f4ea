"""A loopback server laid out like PhysioNet, with short synthetic recordings.

The names and label files have the faults of the real databases. Their times are made up.
"""

import hashlib
import re
import threading
from collections import defaultdict
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote_plus

import pytest

from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import synthetic_eeg
from ictal.write import write_edf

CHBMIT, SIENA = "chbmit/1.0.0", "siena-scalp-eeg/1.0.0"
CHBMIT_SEIZURES = {
    "chb01/chb01_01.edf": (),
    "chb01/chb01_03.edf": ((12, 28),),
    "chb02/chb02_16.edf": ((10, 24),),
    "chb02/chb02_16+.edf": ((20, 34),),
    "chb17/chb17a_03.edf": ((14, 30),),
    "chb21/chb21_19.edf": ((16, 31),),
    "chb24/chb24_01.edf": ((11, 25),),
    "chb24/chb24_02.edf": None,
}
# The name in the list, the recording's start, the list's start, onset, end, and the right answer.
_SIENA = {
    "PN00/PN00-1.edf": ("PN00-1.edf", "23.59.50", "23.59.50", "00.00.02", "00.00.15", (12, 25)),
    "PN00/PN00-3.edf": ("PN00-3.edf", "18.15.44", "18.15.44", "18.15.54", "19.16.04", None),
    "PN01/PN01-1.edf": ("PN01.edf", "19.00.44", "19:00:44", "19:00:54", "19:01.10", (10, 26)),
    "PN06/PN06-1.edf": ("PNO6-1.edf", "04.21.22", "04.21.22", "04.21.33", "04.21.50", (11, 28)),
    "PN10/PN10-2.edf": (
        *("PN10-2.edf", "09.30.15", "09.30.15", "09.30.25", "09.30.44 opure 09.30.40", None),
    ),
    "PN10/PN10-7.8.9.edf": (
        *("PN10-7.8.9.edf", "16.49.25", "1 6.49.25", "16.49.35 (CLINICAL ONSET)", "16.49.50"),
        (10, 25),
    ),
    "PN11/PN11-1.edf": ("PN11-.edf", "11.31.25", "11.31.25", "11.31.40", "11.31.55", (15, 30)),
    "PN14/PN14-3.edf": ("PN14-3.edf", "19.17.45", "16.17.45", "19.17.58", "19.18.12", (13, 27)),
}
SIENA_SEIZURES = {path: row[-1] and (row[-1],) for path, row in _SIENA.items()}


def _recording(seed, seizures, clock):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "one.edf"
        samples = synthetic_eeg(40, seizures or (), rate_hz=256, patient=seed, seed=seed)
        start = datetime.strptime(f"2016-01-01 {clock}", "%Y-%m-%d %H.%M.%S")
        write_edf(path, samples, 256, LONGITUDINAL_BIPOLAR, start=start, equipment="synthetic")
        return path.read_bytes()


def _chbmit():
    files, summaries = {}, defaultdict(lambda: "Data Sampling Rate: 256 Hz\n*****\n\n")
    for seed, (path, seizures) in enumerate(CHBMIT_SEIZURES.items()):
        patient, name = path.split("/")
        files[path] = _recording(seed, seizures, f"1{seed}.00.00")
        if seizures is not None:
            clock = f"File Start Time: 1{seed}:00:00\nFile End Time: 1{seed}:00:40\n"
            summaries[f"{patient}/{patient}-summary.txt"] += (
                f"File Name: {name}\n{'' if patient == 'chb24' else clock}"
                f"Number of Seizures in File: {len(seizures)}\n"
            ) + "".join(
                f"Seizure Start Time: {start} seconds\nSeizure End Time: {end} seconds\n\n"
                for start, end in seizures
            )
    # As in the real one, this list names a recording that has no seizure.
    extra = {"RECORDS-WITH-SEIZURES": "chb01/chb01_01.edf\n", "SUBJECT-INFO": "Case\tGender\n"}
    return files, summaries | extra


def _siena():
    files, lists = {}, defaultdict(str)
    for seed, (path, (name, clock, listed, onset, end, _)) in enumerate(_SIENA.items(), 20):
        patient = path.partition("/")[0]
        files[path] = _recording(seed, SIENA_SEIZURES[path], clock)
        lists[f"{patient}/Seizures-list-{patient}.txt"] += (
            f"Seizure n 1\r\nFile name: {name}\r\nRegistration start time:{listed}\r\n"
            f"Seizure start time: {onset}\r\nSeizure end time: {end}\r\n\r\n"
        )
    return files, lists | {"subject_info.csv": "patient_id, age_years\nPN00,55\n"}


@cache
def _published():
    everything = {}
    for folder, (files, texts) in ((CHBMIT, _chbmit()), (SIENA, _siena())):
        texts["RECORDS"] = "".join(f"{path}\n" for path in files)
        files |= {path: text.encode() for path, text in texts.items()}
        sums = (f"{hashlib.sha256(files[path]).hexdigest()} {path}\n" for path in sorted(files))
        files["SHA256SUMS.txt"] = "".join(sums).encode()
        everything |= {f"{folder}/{path}": content for path, content in files.items()}
    return everything


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        # As on PhysioNet's mirror, a plus sign that is not encoded is taken for a blank.
        server, path = self.server, unquote_plus(self.path).removeprefix("/files/")
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        start = int(asked[1]) if asked else 0
        server.requests.append((path, start))
        fault = server.faults[path].pop(0) if server.faults[path] else None
        content = server.files.get(path)
        if isinstance(fault, int) or content is None or start >= len(content) > 0:
            return self.send_error(fault or (404 if content is None else 416))
        start = {"no ranges": 0, "wrong range": start // 2}.get(fault, start)
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        body = content[start:]
        self.send_header("Content-Length", str(2**60 if fault == "huge" else len(body)))
        self.end_headers()
        if fault == "damage":
            body = body[:-1] + bytes([body[-1] ^ 1])
        return self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    """``files`` may be changed. ``faults[path]`` lists what happens to its next requests."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.faults, server.requests = dict(_published()), defaultdict(list), []
        server.handle_error = lambda *_: None  # A client may hang up.
        server.address = f"http://127.0.0.1:{server.server_port}/files"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def physionet(monkeypatch):
    with serving() as server:
        monkeypatch.setenv("ICTALAB_PHYSIONET_URL", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("ictal.datasets.server.RETRY_DELAYS_S", (0, 0))
        yield server
