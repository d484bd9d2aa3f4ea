"""``ictalab labels``: the seizures that a label file, or a recording's annotations, give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import click

from ictal import limits
from ictal.convert import detect_format
from ictal.convert.formats import format_by_name
from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.labels import (
    EventText,
    KnownRecording,
    LabelOptions,
    LabelPreview,
    labels_from_annotations,
    read_labels,
    to_csv,
    wordings_to_csv,
)
from ictal.labels.decoding import peek_text
from ictal.labels.masks import mask_headings
from ictal.labels.names import NameIndex, sidecar_subjects
from ictal.labels.preview import describe_flags
from ictal.read import FileBytes, open_recording
from ictal.read.header import read_header
from ictalab.cli._labelling import all_labelling_options, flag_of
from ictalab.cli._output import json_option, print_json, warn

# Without one of these, a file's times cannot be read at all.
_BLOCKING = ("time_format", "decimal_mark", "clock_start", "renamed")
Seizures = Mapping[str, Sequence[Interval]]
_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command("labels")
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--against",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A recording, or a folder of them, to check the labels against. May be repeated.  "
    "[default: those beside FILE that it names]",
)
@all_labelling_options
@click.option("--out", type=_OUTPUT, help="Also write the seizures to this CSV.")
@click.option(
    "--write-wordings",
    type=_OUTPUT,
    help="Write each wording and how it is read to this new CSV, to be filled in and then "
    "given as --wordings.",
)
@json_option
def command(
    file: Path,
    against: Sequence[Path],
    label_options: LabelOptions,
    out: Path | None,
    write_wordings: Path | None,
    as_json: bool,
) -> None:
    """Show the seizures in a label file, in a recording's own annotations, or in a folder.

    Times are seconds from each recording's first sample. A row that is unclear or does not fit
    its recording is flagged, and never guessed or clipped.
    """
    if out and out.exists() and out.samefile(file):
        raise InputError("--out is the label file itself.")
    if write_wordings and write_wordings.exists():
        raise InputError(f"--write-wordings would replace {write_wordings.name}.")
    if file.is_dir():
        if against:
            raise InputError("A folder's labels are checked against its own recordings only.")
        return _show_folder(file, label_options, out, write_wordings, as_json)
    problems: list[str] = []
    preview = _preview(file, against, label_options, problems)
    flagged = [
        (_with_flag(text, option), option) for text, option in describe_flags(preview.flagged)
    ]
    seizures = preview.as_listed()
    if not seizures and (blocking := [text for text, option in flagged if option in _BLOCKING]):
        raise InputError(f"No row could be taken. {blocking[0]}")
    if not preview.is_traced:
        seizures = {name: own for name, own in seizures.items() if own}
    warnings = [*problems, *preview.warnings, *(text for text, _ in flagged)]
    for warning in warnings:
        warn(warning)
    whole = {name: own for name, own in seizures.items() if name not in preview.incomplete}
    _write(out, whole, write_wordings, preview.texts)
    if as_json:
        return print_json(
            {
                **_by_kind(seizures),
                "warnings": warnings,
                "source": preview.source,
                "rows_seen": preview.rows_seen,
                "rows_taken": preview.rows_taken,
                "flagged": [asdict(row) for row in preview.flagged],
                "texts": [asdict(text) for text in preview.texts],
                "assumptions": preview.assumptions,
            }
        )
    lines = [
        *(_line(name, own, name in preview.incomplete) for name, own in seizures.items()),
        f"\n{sum(map(len, seizures.values()))} seizure(s) in {len(seizures)} recording(s). "
        f"{preview.rows_taken} of {preview.rows_seen} row(s) taken, "
        f"{len(preview.flagged)} flagged.",
        *preview.assumptions,
        *_wording_lines(preview.texts),
    ]
    return click.echo("\n".join(lines))


def _show_folder(
    folder: Path, options: LabelOptions, out: Path | None, wordings: Path | None, as_json: bool
) -> None:
    dataset = load_cases(folder, options=options)
    for warning in dataset.warnings:
        warn(warning)
    seizures = {case.key: case.seizures for case in dataset.cases if case.seizures is not None}
    _write(out, seizures, wordings, dataset.texts)
    if as_json:
        return print_json(
            {
                **_by_kind(seizures),
                "unlabelled": [case.key for case in dataset.cases if case.seizures is None],
                "patients": {case.key: case.patient for case in dataset.cases},
                "same_person": {
                    c.patient: c.person for c in dataset.cases if c.person != c.patient
                },
                "warnings": dataset.warnings,
                "flagged": [asdict(row) for row in dataset.flagged],
                "texts": [asdict(text) for text in dataset.texts],
            }
        )
    lines = [_line(case.key, case.seizures, False) for case in dataset.cases]
    return click.echo("\n".join([*lines, *_wording_lines(dataset.texts)]))


def _with_flag(text: str, option: str) -> str:
    """--seizure-text would settle every other wording too, so it is not the one to suggest."""
    return f"{text} ({flag_of(option.replace('seizure_texts', 'wordings'))})" if option else text


def _by_kind(seizures: Seizures) -> dict[str, object]:
    return {
        "seizures": {name: own for name, own in seizures.items() if own},
        "seizure_free": [name for name, own in seizures.items() if not own],
    }


def _write(
    out: Path | None, seizures: Seizures, wordings: Path | None, texts: Sequence[EventText]
) -> None:
    if out:
        out.write_text(to_csv(seizures), encoding="utf-8", newline="")
    if wordings:
        # What is understood gets no answer, which would hold whatever marks lie around it.
        rows = [(text.text, text.answer, text.count, text.reading) for text in texts]
        table = wordings_to_csv(rows, ("count", "read as"))
        wordings.write_text(table, encoding="utf-8-sig", newline="")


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
    if mask_headings(peek_text(FileBytes(file))):
        return beside
    names = {options.recording} if options.recording else set(sidecar_subjects(file.name))
    index, is_placed = NameIndex(beside), True
    try:
        alone = read_labels(content, file.name, options=options)
        is_placed = not (alone.incomplete & names)
        names |= {*alone.seizures, *alone.incomplete, *alone.undeclared}
    except InputError:
        pass  # With its recording it may yet be read.
    named = {found: beside[found] for name in sorted(names) for found in index.find(name)}
    # Times of day that name no file may run through all of them.
    return named if named or is_placed or len(beside) < 2 else beside


def _line(name: str, seizures: Sequence[Interval] | None, is_flagged: bool) -> str:
    times = ", ".join(f"{start:.10g}–{end:.10g} s" for start, end in seizures or ())
    said = "unlabelled" if seizures is None else times or "no seizure"
    return f"{_printable(name)}: {said}{' (flagged)' if is_flagged else ''}"


def _wording_lines(texts: Sequence[EventText]) -> Iterator[str]:
    if texts:
        yield "\nWordings:"
    for text in texts:
        yield f"{text.count:>7,}×  {_printable(text.text)[:80]}: {text.reading}"


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
