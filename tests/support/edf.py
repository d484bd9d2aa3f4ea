"""EDF files built field by field, apart from the library, so that any fault can be put in."""

from dataclasses import dataclass

import numpy as np

from ictal.read import MemoryBytes, open_recording


@dataclass
class Sig:
    """By default one digital step is 0.1 of the unit."""

    label: str | bytes = "EEG Fp1-REF"
    per_record: int = 8
    unit: str | bytes = "uV"
    low: str | bytes = "-3276.8"
    high: str | bytes = "3276.7"
    digital_low: str | bytes = "-32768"
    digital_high: str | bytes = "32767"
    transducer: str = ""
    prefiltering: str = ""
    digital: np.ndarray | None = None


def ramp(position, count):
    """The digital values of the signal at a position, where none are given."""
    return (np.arange(count) + 100 * position) % 30_000


def tal(onset, *texts, duration=None):
    stamp = f"{onset:+}" + ("" if duration is None else f"\x15{duration}")
    return b"\x14".join([stamp.encode(), *map(_bytes, texts)]) + b"\x14\0"


def edf(signals=None, *, records=4, onsets=None, notes=(), slots=None, bdf=False, **fields):
    """A file's bytes. ``onsets``, ``notes`` (lists for the first record) or whole ``slots`` make it
    EDF+. Other keywords replace header fields."""
    signals = [Sig()] if signals is None else list(signals)
    width = 3 if bdf else 2
    if slots is None and (onsets is not None or notes):
        onsets = onsets or [n * float(fields.get("record_s", 1)) for n in range(records)]
        slots = [tal(onset, "") for onset in onsets]
        slots[0] += b"".join(notes)
    records = records if slots is None else len(slots)
    columns = []
    for position, signal in enumerate(signals):
        count = records * signal.per_record
        digital = ramp(position, count) if signal.digital is None else signal.digital
        wide = np.ascontiguousarray(digital, "<i4").view(np.uint8).reshape(-1, 4)
        columns.append(wide[:, :width].reshape(records, signal.per_record * width))
    if slots is not None:
        count = max(map(len, slots)) // width + 1
        signals.append(Sig(f"{'B' if bdf else 'E'}DF Annotations", count, ""))
        padded = b"".join(slot.ljust(count * width, b"\0") for slot in slots)
        columns.append(np.frombuffer(padded, np.uint8).reshape(records, -1))
    head = {
        "version": (8, b"\xffBIOSEMI" if bdf else "0"),
        "patient": (80, "X X X X"),
        "recording": (80, "Startdate X X X X"),
        "date": (8, "02.03.20"),
        "time": (8, "10.11.12"),
        "header_size": (8, 256 * (len(signals) + 1)),
        "reserved": (44, "" if slots is None else f"{'B' if bdf else 'E'}DF+C"),
        "n_records": (8, records),
        "record_s": (8, 1),
        "n_signals": (4, len(signals)),
    }
    assert fields.keys() <= head.keys()
    parts = [_bytes(fields.get(name, value)).ljust(size) for name, (size, value) in head.items()]
    names = ("label", "transducer", "unit", "low", "high", "digital_low", "digital_high")
    sizes = (16, 80, 8, 8, 8, 8, 8, 80, 8)
    for name, size in zip((*names, "prefiltering", "per_record"), sizes, strict=True):
        parts += [_bytes(getattr(signal, name)).ljust(size) for signal in signals]
    return b"".join(parts) + b" " * 32 * len(signals) + np.hstack(columns).tobytes()


def opened(content, **options):
    return open_recording(MemoryBytes(content), **options)


def recorded(microvolts, labels, rate_hz=256, **fields):
    """A file of these samples, in steps of 0.1 µV."""
    digital = np.rint(np.asarray(microvolts) * 10).clip(-32768, 32767)
    signals = [Sig(label, rate_hz, digital=row) for label, row in zip(labels, digital, strict=True)]
    return edf(signals, records=digital.shape[1] // rate_hz, **fields)


class Endless:
    """A long file whose records repeat, without the disk that it would need."""

    def __init__(self, signals, n_records):
        content = edf(signals, records=1, n_records=n_records)
        cut = 256 * (len(signals) + 1)
        self._head, self._record = content[:cut], content[cut:]
        self.size = cut + n_records * len(self._record)
        self.fetched = 0

    def read(self, offset, length):
        length = min(length, self.size - offset)
        self.fetched += length
        head = self._head[offset : offset + length]
        start, rest = (offset + len(head) - len(self._head)) % len(self._record), length - len(head)
        return head + (self._record * (rest // len(self._record) + 2))[start : start + rest]


def _bytes(value):
    return value if isinstance(value, bytes) else str(value).encode()
