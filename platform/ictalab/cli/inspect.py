"""``ictalab inspect``: what a recording holds."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ictal.montage import eeg_flags
from ictal.quality import assess
from ictal.read import Recording
from ictalab.cli._output import json_option, print_json, progress_printer, warn
from ictalab.cli._reading import read_file, reading_options

_ANNOTATIONS_SHOWN = 20


@click.command("inspect")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@reading_options
@click.option("--quality", is_flag=True, help="Also look for flat, clipped and noisy channels.")
@click.option("--encoding", default="", help="Of annotations that are not UTF-8, such as gbk.")
@json_option
def command(
    file: Path, rate_hz: float | None, unit: str | None, encoding: str, quality: bool, as_json: bool
) -> None:
    """Show a recording's signals, length, gaps and annotations.

    FILE is EDF, BDF, BrainVision (.vhdr), EEGLAB (.set), FIF, GDF, Micromed (.trc), Nihon Kohden
    (.eeg), Persyst (.lay), an array (.mat, .npy, .parquet) or columns of numbers. The header's
    patient fields are never shown.
    """
    recording = read_file(file, rate_hz, unit, encoding)
    document = _describe(recording)
    if quality:
        document["quality"] = assess(recording, progress_printer()).to_json()
    for warning in recording.warnings:
        warn(warning)
    if as_json:
        print_json(document)
    else:
        click.echo("\n".join(_lines(document)))


def _describe(recording: Recording) -> dict[str, Any]:
    is_eeg = dict(zip(recording.labels, eeg_flags(recording.labels), strict=True))
    return {
        "format": recording.format,
        "start": recording.start and recording.start.isoformat(),
        "duration_s": recording.duration_s,
        "span_s": recording.span_s,
        "signals": [
            {
                "label": written,
                "used_as": signal.label,
                "rate_hz": signal.rate_hz,
                "unit": signal.unit,
                "eeg": is_eeg.get(signal.label, False) and not signal.problem,
                "set_aside": signal.problem,
            }
            for signal, written in zip(recording.signals, recording.written_labels, strict=True)
        ],
        "gaps": recording.gaps,
        "annotations": [asdict(annotation) for annotation in recording.annotations],
        "warnings": recording.warnings,
    }


def _lines(document: dict[str, Any]) -> Iterator[str]:
    yield f"Format    {document['format']}"
    yield f"Start     {(document['start'] or 'unknown').replace('T', ' ')}"
    yield f"Duration  {document['duration_s']:,.10g} s"
    if gaps := document["gaps"]:
        yield f"Span      {document['span_s']:,.10g} s"
        yield "Gaps      " + ", ".join(f"{start:.10g}–{end:.10g} s" for start, end in gaps)
    yield f"\nSignals ({len(document['signals'])})"
    for signal in document["signals"]:
        use = "set aside" if signal["set_aside"] else "EEG" if signal["eeg"] else "not EEG"
        yield f"  {signal['label']:<16} {signal['rate_hz']:>9.6g} Hz  {signal['unit']:<8} {use}"
    annotations = document["annotations"]
    yield f"\nAnnotations ({len(annotations)})"
    for note in annotations[:_ANNOTATIONS_SHOWN]:
        length = f" ({note['duration_s']:.10g} s)" if note["duration_s"] else ""
        text = "".join(c if c.isprintable() else " " for c in note["text"])
        yield f"  {note['onset_s']:>12.3f} s  {text}{length}"
    if len(annotations) > _ANNOTATIONS_SHOWN:
        yield f"  … and {len(annotations) - _ANNOTATIONS_SHOWN:,} more; --json gives all."
    if "quality" in document:
        findings = [each for each in document["quality"]["findings"] if each["kind"] != "reader"]
        yield f"\nQuality ({document['quality']['examined_s']:,.10g} s examined)"
        yield from [f"  {each['text']}" for each in findings] or ["  Nothing was found."]
