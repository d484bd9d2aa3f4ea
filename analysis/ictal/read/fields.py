"""Header fields as the EDF specification wants them, so that every reader takes them alike."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from urllib.parse import quote

from anyascii import anyascii

from ictal.read.dates import PLACEHOLDER, TRUE_START, YEARS, format_long_date, format_short_date
from ictal.read.header import SIGNAL_FIELDS, TRUE_LABEL

_LABEL_BYTES = SIGNAL_FIELDS["label"]


def as_ascii(text: str) -> str:
    spelt = anyascii(text.replace("µ", "u").replace("μ", "u"))
    return "".join(each if each.isprintable() else " " for each in spelt)


def encoded(fields: Mapping[str, object]) -> dict[str, bytes]:
    return {name: as_ascii(str(value)).encode() for name, value in fields.items()}


def start_fields(day: date | None, clock: time | None, equipment: str) -> dict[str, bytes]:
    """Other readers would put a year that EDF cannot hold into the wrong century. To them it is
    withheld, and it stands where only this library looks for it."""
    stated = day if day and day.year in YEARS else None
    aside = TRUE_START + format_long_date(day) if day and not stated else "X"
    long_date = format_long_date(stated) if stated else "X"
    return encoded(
        {
            "recording": f"Startdate {long_date} {aside} X {equipment}",
            "start date": format_short_date(stated or PLACEHOLDER),
            "start time": f"{clock or time(0):%H.%M.%S}",
        }
    )


def fitted_labels(names: Sequence[str]) -> list[str]:
    """Names cut to the field's width. Those that would then be equal are numbered."""
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        label = _shortened(name, _LABEL_BYTES)
        if label != name and (label in labels or label in names):
            label = f"{_shortened(name, _LABEL_BYTES - 1 - len(str(number)))}~{number}"
        labels.append(label)
    return labels


def label_fields(labels: Sequence[str]) -> list[dict[str, bytes]]:
    """Labels in 16 ASCII characters. The transducer field keeps any other, for this library."""
    taken, fields = set(filter(str.isascii, labels)), []
    for number, label in enumerate(labels, 1):
        if label.isascii() and len(label) <= _LABEL_BYTES:
            fields.append(encoded({"label": label}))
            continue
        spelt = as_ascii(label)[:_LABEL_BYTES].strip()
        if not spelt or spelt in taken:
            spelt = f"{spelt[: _LABEL_BYTES - 1 - len(str(number))]}~{number}"
        taken.add(spelt)
        room = SIGNAL_FIELDS["transducer"] - len(TRUE_LABEL)
        kept = quote(_shortened(label, room // 3))
        fields.append({"label": spelt.encode(), "transducer": TRUE_LABEL + kept.encode()})
    return fields


def annotation_fields(sample_bytes: int, slot_bytes: int) -> dict[str, bytes]:
    top = 2 ** (8 * sample_bytes - 1)
    return encoded(
        {
            "label": "BDF Annotations" if sample_bytes == 3 else "EDF Annotations",
            "physical minimum": -1,
            "physical maximum": 1,
            "digital minimum": -top,
            "digital maximum": top - 1,
            "samples per record": slot_bytes // sample_bytes,
        }
    )


def _shortened(text: str, width: int) -> str:
    return text.encode(errors="replace")[:width].decode(errors="ignore")
