"""``ictalab labels``: the seizures that a label file, or a recording's annotations, give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import click

from ictal import limits
from ictal.convert import detect_format
from ictal.convert.formats import format_by_name
from ictal.errors import InputError
from ictal.labels import (
    KnownRecording,
    LabelOptions,
    LabelPreview,
    labels_from_annotations,
    read_labels,
    to_csv,
)
from ictal.labels.names import NameIndex, sidecar_subject
from ictal.read import FileBytes, open_recording
from ictal.read.header import read_header
from ictalab.cli._output import json_option, print_json, warn

_FLAGS = {"seizure_texts": "--seizure-text", "end_texts": "--end-text", "renamed": "--rename"}
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _flag(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")


def _label_options(function: Callable[..., None]) -> Callable[..., None]:
    """One option for each setting, described by the setting itself."""
    for name, field in reversed(LabelOptions.model_fields.items()):
        choices = [each for each in get_args(field.annotation) if isinstance(each, str)]
        function = click.option(
            _flag(name),
            name,
            type=click.Choice(choices) if choices else str,
            multiple=name in _FLAGS,
            metavar="OLD=NEW" if name == "renamed" else None,
            help=f"{field.description}{' May be repeated.' * (name in _FLAGS)}",
        )(function)
    return function


@click.command("labels")
@click.argument("file", type=_FILE)
@click.option(
    "--against",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A recording, or a folder of them, to check the labels against. May be repeated.  "
    "[default: those beside FILE that it names]",
)
@_label_options
@click.option("--out", type=click.Path(path_type=Path), help="Also write the seizures to this CSV.")
@json_option
def command(
    file: Path, against: Sequence[Path], out: Path | None, as_json: bool, **answers: Any
) -> None:
    """Show the seizures in a label file, or in a recording's own annotations.

    Times are seconds from each recording's first sample. A row that is unclear or does not fit
    its recording is flagged, and never guessed or clipped.
    """
    if out and out.exists() and out.samefile(file):
        raise InputError("--out is the label file itself.")
    problems: list[str] = []
    preview = _preview(file, against, _options(answers), problems)
    flagged = [f"{row}{f' ({_flag(row.option)})' * bool(row.option)}" for row in preview.flagged]
    seizures = preview.as_listed()
    if not seizures and any(row.option for row in preview.flagged):
        first = next(text for text, row in zip(flagged, preview.flagged, strict=True) if row.option)
        raise InputError(f"No row could be taken. {first}")
    warnings = [*problems, *preview.warnings, *flagged]
    for warning in warnings:
        warn(warning)
    if out:
        whole = {name: own for name, own in seizures.items() if name not in preview.incomplete}
        out.write_text(to_csv(whole), encoding="utf-8", newline="")
    if as_json:
        print_json(
            {
                "seizures": {name: own for name, own in seizures.items() if own},
                "seizure_free": [name for name, own in seizures.items() if not own],
                "warnings": warnings,
                "source": preview.source,
                "rows_seen": preview.rows_seen,
                "rows_taken": preview.rows_taken,
                "flagged": [asdict(row) for row in preview.flagged],
                "texts": [asdict(text) for text in preview.texts],
                "assumptions": preview.assumptions,
            }
        )
    else:
        click.echo("\n".join(_lines(preview)))


def _options(answers: dict[str, Any]) -> LabelOptions:
    renamings = [pair.partition("=") for pair in answers.pop("renamed")]
    if not all(old and new for old, _, new in renamings):
        raise InputError("--rename takes OLD=NEW: the name in the file, and the recording's.")
    given = {name: value for name, value in answers.items() if value}
    return LabelOptions(**given, renamed={old: new for old, _, new in renamings})


def _preview(
    file: Path, against: Sequence[Path], options: LabelOptions, problems: list[str]
) -> LabelPreview:
    source = FileBytes(file)
    kind = detect_format(file.name, source)
    if kind not in (None, "text") and (kind != "edf" or read_header(source).signals):
        recording = open_recording(file)
        known = KnownRecording.of(options.recording or file.name, recording)
        return labels_from_annotations(recording.annotations, known, options)
    content = source.read(0, limits.MAX_LABEL_FILE_BYTES + 1)
    paths = {
        path.relative_to(place).as_posix() if path != place else path.name: path
        for place in against
        for path in (_recordings(place.rglob("*"), file) if place.is_dir() else [place])
    }
    if against and not paths:
        raise InputError("--against names no recording.")
    if len(against) == 1 and against[0].is_file() and not options.recording:
        options = options.model_copy(update={"recording": against[0].name})
    if not against:
        paths = _named_beside(file, content, options)
    recordings = []
    for name, path in paths.items():
        try:
            recordings.append(KnownRecording.of(name, open_recording(path)))
        except InputError as error:
            problems.append(f"The labels are not checked against {name}: {error}")
    return read_labels(content, file.name, recordings=recordings, options=options)


def _recordings(paths: Iterator[Path], labels: Path) -> list[Path]:
    return sorted(
        path
        for path in paths
        if format_by_name(path.name) not in (None, "text")
        and not path.name.startswith(".")
        and path.is_file()
        and not path.samefile(labels)
    )


def _named_beside(file: Path, content: bytes, options: LabelOptions) -> dict[str, Path]:
    """The recordings in the file's folder, or in the folders in it, that the labels mention."""
    folder = file.absolute().parent
    paths = _recordings(folder.glob("*"), file) or _recordings(folder.glob("*/*"), file)
    beside = {path.relative_to(folder).as_posix(): path for path in paths}
    names = {options.recording or sidecar_subject(file.name)}
    try:
        alone = read_labels(content, file.name, options=options)
        names |= {*alone.seizures, *alone.incomplete}
    except InputError:
        pass  # With its recording it may yet be read.
    index = NameIndex(beside)
    return {found: beside[found] for name in sorted(names) for found in index.find(name)}


def _lines(preview: LabelPreview) -> Iterator[str]:
    listed = preview.as_listed()
    for name, seizures in listed.items():
        times = ", ".join(f"{start:.10g}–{end:.10g} s" for start, end in seizures)
        shown = "".join(filter(str.isprintable, name))
        yield f"{shown}: {times or 'no seizure'}{' (flagged)' * (name in preview.incomplete)}"
    yield (
        f"\n{sum(map(len, listed.values()))} seizure(s) in {len(listed)} recording(s). "
        f"{preview.rows_taken} of {preview.rows_seen} row(s) taken, {len(preview.flagged)} flagged."
    )
    yield from preview.assumptions
