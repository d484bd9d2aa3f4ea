"""A recording whose header shows what is known of its channels beyond their labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ictal.convert.channel_table import Channel, ChannelTable
from ictal.electrodes import is_eeg_assumed, is_scalp, parse_labels
from ictal.montage import eeg_flags
from ictal.montage.types import with_references, with_types
from ictal.read import ByteSource, Signal
from ictal.read.byte_sources import WithHeader
from ictal.read.fields import encoded, label_fields
from ictal.read.header import (
    BAD_STATUS,
    PART_BYTES,
    SIGNAL_FIELDS,
    is_annotation_signal,
    join_fields,
    read_header,
    split_fields,
)
from ictal.read.units import microvolts_per

_SLOWEST_EEG_HZ = 20


@dataclass(frozen=True)
class Described:
    """``source`` is the file itself if nothing had to change; ``notes`` say what did."""

    source: ByteSource
    notes: tuple[str, ...]
    written_labels: tuple[str, ...]


def describe_channels(source: ByteSource, table: ChannelTable) -> Described:
    """Apply a table's types, references, units and bad marks to an EDF or BDF file.

    They go into the header, so a stored copy needs nothing beside it.
    """
    header = read_header(source)
    signals = header.signals
    written = tuple(signal.label for signal in signals)
    found = table.rows_for(written)
    rows = [row or Channel() for row in found]
    types = [row.type or guess for row, guess in zip(rows, _measured_types(signals), strict=True)]
    referenced = with_references(written, [row.reference or table.reference for row in rows])
    labels = with_types(referenced, types)

    entries = split_fields(
        header.raw[PART_BYTES:], SIGNAL_FIELDS, header.header_bytes // PART_BYTES - 1
    )
    changed = [dict(entry) for entry in entries]
    own = [entry for entry in changed if not is_annotation_signal(entry)]
    for entry, signal, row, label, spelt in zip(
        own, signals, rows, labels, label_fields(labels), strict=True
    ):
        if label != signal.label:
            entry |= {"transducer": b"", **spelt}
        if row.status == "bad":
            entry["reserved"] = BAD_STATUS
        if signal.microvolts_per_unit is None and microvolts_per(row.units):
            entry |= encoded({"unit": row.units})
    if changed != entries:
        source = WithHeader(source, header.raw[:PART_BYTES] + join_fields(changed, SIGNAL_FIELDS))
    notes = list(_table_notes(table, signals, found))
    if typed := [f"“{new}”" for old, new in zip(referenced, labels, strict=True) if new != old]:
        notes.append(f"By their stated type, unit or rate, signals are called {', '.join(typed)}.")
    assumed = [
        f"“{label}”" for label, is_eeg in zip(labels, eeg_flags(labels), strict=True) if is_eeg
    ]
    are_voltages = all(signal.microvolts_per_unit for signal in signals)
    if len(assumed) > 1 and is_eeg_assumed(labels) and not are_voltages:
        notes.append(
            f"No signal is named like an electrode, so {', '.join(assumed)} are all taken as EEG. "
            "If some are not, give their types in a channels.tsv."
        )
    return Described(source, tuple(notes), written)


def _measured_types(signals: Sequence[Signal]) -> list[str]:
    """Beside EEG in volts, a signal in another unit or at a crawl is no EEG, however numbered."""
    meanings = parse_labels([signal.label for signal in signals])
    has_eeg = any(
        (meaning.is_contact or is_scalp(meaning.electrode))
        and signal.microvolts_per_unit
        and signal.rate_hz >= _SLOWEST_EEG_HZ
        for signal, meaning in zip(signals, meanings, strict=True)
    )
    return [
        "MISC"
        if has_eeg
        and meaning.is_eeg
        and not (signal.problem or is_scalp(meaning.electrode) or "EEG" in signal.label.upper())
        and (signal.rate_hz < _SLOWEST_EEG_HZ or _is_other_unit(signal))
        else ""
        for signal, meaning in zip(signals, meanings, strict=True)
    ]


def _is_other_unit(signal: Signal) -> bool:
    """A unit that ends in V is a voltage that is spelt in an unknown way."""
    unit = signal.unit.strip("?-. ").upper()
    return bool(unit) and not signal.microvolts_per_unit and not unit.endswith("V")


def _table_notes(
    table: ChannelTable, signals: Sequence[Signal], found: Sequence[Channel | None]
) -> Iterator[str]:
    if not table.channels:
        return
    pairs = zip(signals, found, strict=True)
    if unlisted := [f"“{signal.label}”" for signal, row in pairs if not (row or signal.problem)]:
        yield f"The channels.tsv does not list {', '.join(unlisted)}."
    if lost := [f"“{c.name}”" for c in table.channels if c.status == "bad" and c not in found]:
        yield f"The channels.tsv marks {', '.join(lost)} as bad, but no signal has that label."
    if odd := [f"“{c.name}”" for c in table.channels if c.status not in ("", "good", "bad")]:
        yield f"The status of {', '.join(odd)} in channels.tsv is neither good nor bad: it is kept."
