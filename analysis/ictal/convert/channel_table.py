"""What BIDS's ``channels.tsv`` and ``eeg.json`` say about a recording's channels."""

import csv
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ictal import limits
from ictal.errors import InputError
from ictal.labels.decoding import marked_encoding
from ictal.montage import canonical_name
from ictal.read import ByteSource
from ictal.read.fields import fitted_labels
from ictal.read.units import decode_text

_LARGEST_BYTES = 4 * 1024**2
_OWN_PREFIX = re.compile(r"^(?:MISC|ECG|EOG|EMG|SEEG|ECoG|DBS) ")


@dataclass(frozen=True)
class Channel:
    """A row of the table. What it does not state is empty."""

    name: str = ""
    type: str = ""
    units: str = ""
    status: str = ""
    reference: str = ""


@dataclass(frozen=True)
class ChannelTable:
    channels: tuple[Channel, ...] = ()
    rate_hz: float | None = None
    reference: str = ""

    def rows_for(self, labels: Sequence[str]) -> list[Channel | None]:
        """Each label's row: by its name, also if that was cut short or is spelt another way."""
        names = [channel.name for channel in self.channels]
        rows: dict[str, Channel] = {}
        for spellings in (names, fitted_labels(names)):
            for spelling, channel in zip(spellings, self.channels, strict=True):
                rows.setdefault(spelling.casefold(), channel)
        found = [rows.get(label.casefold()) for label in labels]
        taken = set(found)
        rest = {
            canonical_name(each.name, names).upper(): each
            for each in self.channels
            if each not in taken
        }
        for n, label in enumerate(labels):
            name = canonical_name(_OWN_PREFIX.sub("", label), labels).upper()
            found[n] = found[n] or rest.get(name) or rest.get(name.rpartition("-")[0])
        return found


def read_channel_table(sidecars: Mapping[str, ByteSource]) -> ChannelTable:
    """Raises if the table cannot be read: without it, bad channels would be taken as good."""
    table, settings = ChannelTable(), dict[str, object]()
    for path, source in sidecars.items():
        if path.lower().endswith(".json"):
            settings = _settings(source)
        else:
            table = _table(_text(source))
    reference = settings.get("EEGReference") or settings.get("iEEGReference")
    return replace(
        table,
        rate_hz=table.rate_hz or _rate(settings.get("SamplingFrequency")),
        reference=reference if isinstance(reference, str) else "",
    )


def _text(source: ByteSource) -> str:
    if source.size > _LARGEST_BYTES:
        limit = limits.describe_size(_LARGEST_BYTES)
        raise InputError(f"The recording's channels.tsv is larger than the limit of {limit}.")
    content = source.read(0, source.size)
    encoding = marked_encoding(content)
    text = content.decode(encoding, "replace") if encoding else decode_text(content)
    return re.sub("[\0\x1a\ufeff\u200b]", "", text)


def _settings(source: ByteSource) -> dict[str, object]:
    try:
        settings = json.loads(_text(source))
    except (ValueError, RecursionError):  # Whatever it leaves unsaid is asked for or refused later.
        return {}
    return settings if isinstance(settings, dict) else {}


def _rate(stated: object) -> float | None:
    number = re.fullmatch(r"(\d{1,7}(?:[.,]\d+)?) ?(?:Hz)?", str(stated))
    return float(number[1].replace(",", ".")) if number else None


def _table(text: str) -> ChannelTable:
    lines = text.splitlines()
    for number, line in enumerate(lines[:20]):
        separator = max("\t;,|", key=line.count)
        if "name" in (headings := [cell.lower() for cell in _cells(line, separator)]):
            rows = [
                dict(zip(headings, _cells(row, separator), strict=False))
                for row in lines[number + 1 :]
            ]
            break
    else:
        raise InputError(
            "The recording's channels.tsv has no “name” column. Correct it, or take it away."
        )
    rows = [row for row in rows if row.get("name")]
    if len(rows) > limits.MAX_SIGNALS:
        raise InputError(f"The channels.tsv has more rows than the limit of {limits.MAX_SIGNALS}.")
    channels = tuple(
        Channel(
            row["name"],
            row.get("type", "").upper(),
            row.get("units") or row.get("unit", ""),
            row.get("status", "").lower(),
            row.get("reference", ""),
        )
        for row in rows
    )
    rates = {_rate(row.get("sampling_frequency")) for row in rows}
    return ChannelTable(channels, rates.pop() if len(rates) == 1 else None)


def _cells(line: str, separator: str) -> list[str]:
    cells = (cell.strip() for cell in next(csv.reader([line[:10_000]], delimiter=separator), []))
    return ["" if cell.lower() == "n/a" else cell for cell in cells]
