"""Small synthetic files in hospital formats, built field by field apart from the library.

Each holds ``DIGITAL``, names the planted patient, and was paused after 2.5 s if asked to be.
"""

import struct
from datetime import datetime

import numpy as np

RATE_HZ = 200
NAMES = ["FP1", "CZ", "O2"]
DIGITAL = np.random.default_rng(0).integers(-900, 900, (3, 1000))
START = datetime(2021, 6, 5, 23, 59, 50)
CUT, PAUSE_S = 500, 17.5
SURNAME, FIRST_NAME = "Quillfeather", "Zorbina"
NOTE = "Anfall Beginn", 3.0


def _placed(size, parts):
    content = bytearray(size)
    for offset, part in parts.items():
        content[offset : offset + len(part)] = part
    return bytes(content)


def nihon_kohden(folder, paused=False):
    """Returns the main file, and the µV of one step."""
    signature = b"EEG-1100C V01.00"
    runs = [(DIGITAL, "210605235950")]
    if paused:
        runs = [(DIGITAL[:, :CUT], "210605235950"), (DIGITAL[:, CUT:], "210606000010")]
    parts = {0: signature, 0x81: signature + b"\1" + struct.pack("<I", 0x400)}
    parts[0x411], blocks = bytes([len(runs)]), b""
    for number, (samples, stamp) in enumerate(runs):
        parts[0x412 + 20 * number] = struct.pack("<I", 0x17FE + len(blocks))
        tenths = samples.shape[1] * 10 // RATE_HZ
        blocks += struct.pack("<B19x6sHI6xB", 1, bytes.fromhex(stamp), 0xC000 | RATE_HZ, tenths, 3)
        blocks += b"".join(bytes([code]).ljust(10, b"\0") for code in (0, 17, 9))
        marks = np.zeros(samples.shape[1])
        blocks += (np.vstack([samples, marks]).T + 0x8000).astype("<u2").tobytes()
    (folder / "a.eeg").write_bytes(_placed(0x17FE, parts) + blocks)
    name = f"{SURNAME} {FIRST_NAME}".encode()
    patient = {0: signature, 0x604: b"4471902", 0x62E: name, 0x64A: b"F", 0x660: b"1961/03/17"}
    (folder / "a.pnt").write_bytes(_placed(0x1000, patient))
    notes = [(b"Frau Quillfeather \xfc", 1), (NOTE[0].encode(), 3)]
    entries = b"".join(text.ljust(20, b"\0") + (b"%06d" % at).ljust(25) for text, at in notes)
    log = {0: signature, 0x91: b"\1" + struct.pack("<I", 0x400), 0x401: signature}
    (folder / "a.log").write_bytes(_placed(0x800, log | {0x412: b"\2", 0x414: entries}))
    (folder / "a.21e").write_text("[ELECTRODE]\n0000=FP1\n\n0009=O2\n0017=CZ\n")
    return folder / "a.eeg", 6399.902 / 65535


def persyst(folder, paused=False):
    DIGITAL.T.astype("<i2").tofile(folder / "a.dat")
    lines = [
        *("[FileInfo]", r"File=D:\EEG\a.dat", "FileType=Interleaved", f"SamplingRate={RATE_HZ}"),
        *("HeaderLength=0", "Calibration=0.25", "WaveformCount=3", "DataType=0", "[Patient]"),
        *(f"First={FIRST_NAME}", f"Last={SURNAME}", "Sex=f", "BirthDate=03/17/61", "ID=4471902"),
        *("TestDate=06/05/2021", "TestTime=23:59:50", "[ChannelMap]", "O2=3", "FP1=1", "CZ=2"),
        *("[Comments]", "1.000,0.000,0,100,Frau Quillfeather ü", f"3.000,0.000,0,100,{NOTE[0]}"),
        *("[SampleTimes]", "0=86390.000", f"{CUT}={'10.000' if paused else '86392.500'}"),
    ]
    (folder / "a.lay").write_text("\n".join(lines), encoding="cp1252", newline="\r\n")
    return folder / "a.lay", 0.25


def micromed(folder, paused=False):
    electrodes = b"".join(
        struct.pack(
            "<2x6s6s5ih8xH", name.encode(), b"G2", 0, 65535, 32768, -3200, 3200, 0, 1
        ).ljust(128, b"\0")
        for name in NAMES
    )
    notes = [(200, b"Frau Quillfeather \xfc"), (600, NOTE[0].encode() + b"\0left over")]
    cuts = [0, 0] if not paused else [RATE_HZ, 0, RATE_HZ + CUT + int(PAUSE_S * RATE_HZ), CUT]
    zones = {
        "ORDER": struct.pack("<3H", 0, 1, 2),
        "LABCOD": electrodes,
        "NOTE": b"".join(struct.pack("<I40s", *note) for note in notes),
        "FLAGS": b"",
        "TRONCA": struct.pack(f"<{len(cuts)}I", *cuts),
        **dict.fromkeys(("IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE", "HISTORY"), b""),
        **dict.fromkeys(("DVIDEO", "EVENT A", "EVENT B", "TRIGGER"), b""),
    }
    table = body = b""
    for name, content in zones.items():
        table += struct.pack("<8sII", name.ljust(8).encode(), 640 + len(body), len(content) + 48)
        body += content + bytes(48)
    head = {
        0: b"* MICROMED  Brain-Quick file *",
        64: SURNAME.ljust(22).encode() + FIRST_NAME.ljust(20).encode() + bytes([3, 17, 61]),
        128: bytes([5, 6, 121, 23, 59, 49 if paused else 50]),
        138: struct.pack("<I4H", 640 + len(body), 3, 6, RATE_HZ, 2),
        175: b"\4" + table,
    }
    samples = (DIGITAL.T + 32768).astype("<u2").tobytes()
    (folder / "a.TRC").write_bytes(_placed(640, head) + body + samples)
    return folder / "a.TRC", 6400 / 65536


def gdf(folder, unit_code=4275):
    """Version 2, with the texts of its events in the header's optional part."""

    def days(moment):
        return struct.pack(
            "<Q", round(((moment - datetime.min).total_seconds() / 86400 + 367) * 2**32)
        )

    head = {
        0: b"GDF 2.20" + f"4471902 {SURNAME}_{FIRST_NAME}".encode(),
        168: days(START) + days(datetime(1961, 3, 17)) + struct.pack("<H", 5),
        236: struct.pack("<q2IH", 5, 1, 1, 3),
    }
    ends = struct.pack("<12d", *np.repeat([-500, 500, -1000, 1000], 3))
    signals = {
        0: b"".join(name.encode().ljust(16) for name in NAMES),
        102 * 3: struct.pack("<3H", *[unit_code] * 3) + ends,
        216 * 3: struct.pack("<6I", *[RATE_HZ] * 3, *[3] * 3),
    }
    texts = f"Frau {SURNAME} ü\0{NOTE[0]}\0\0".encode()
    extras = (b"\1" + len(texts).to_bytes(3, "little") + texts).ljust(256, b"\0")
    records = DIGITAL.reshape(3, 5, RATE_HZ).swapaxes(0, 1).astype("<i2").tobytes()
    events = b"\1\2\0\0" + struct.pack("<f2I2H", RATE_HZ, 201, 601, 1, 2)
    content = _placed(256, head) + _placed(768, signals) + extras + records + events
    (folder / "a.gdf").write_bytes(content)
    return folder / "a.gdf", 0.5
