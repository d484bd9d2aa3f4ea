"""``ictalab detect``: the seizures that a model finds in one recording."""

from contextlib import ExitStack
from itertools import zip_longest
from pathlib import Path

import click
import numpy as np

from ictal.detector import Scores
from ictal.errors import InputError
from ictal.files import written_whole
from ictal.models import OPERATING_POINTS, load_model
from ictal.models.trained import STARTER_FILE
from ictalab.cli._model import ModelFile
from ictalab.cli._output import json_option, print_json, progress_printer, warn
from ictalab.cli._reading import read_file, reading_options

_INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
_OUTPUT = click.Path(dir_okay=False, path_type=Path)
_PARTS_SHOWN = 3
_ROWS_AT_ONCE = 10_000
_ABOUT_THE_STARTER = (
    "For research only. The starter model misses some seizures, and is not for newborns or "
    "intracranial EEG: see ictalab card starter."
)


@click.command("detect")
@click.argument("file", type=_INPUT)
@click.option(
    "--model",
    "model_file",
    default=STARTER_FILE,
    type=ModelFile(),
    help="A file from ictalab train, or starter, the shipped model.  [default: starter]",
)
@click.option(
    "--operating-point",
    type=click.Choice(list(OPERATING_POINTS)),
    help="Trades false alarms against missed seizures; ictalab card gives the measured figures."
    "  [default: balanced]",
)
@click.option("--out", required=True, type=_OUTPUT, help="The alarms, as SzCORE events (.tsv).")
@click.option("--scores", type=_OUTPUT, help="Also write each window's end_s and score (.csv).")
@reading_options
@json_option
def command(
    file: Path,
    model_file: Path,
    operating_point: str | None,
    out: Path,
    scores: Path | None,
    rate_hz: float | None,
    unit: str | None,
    as_json: bool,
) -> None:
    """Find seizures in a recording with the starter model, or with one that you trained.

    The recording may have any montage that gives the model's channels, and any rate that reaches
    its bands. Read the warnings: a model can fail completely on signal unlike its training data.
    """
    _refuse_clashes({"FILE": file, "--model": model_file, "--out": out, "--scores": scores})
    labels = file.with_name(f"{file.stem.removesuffix('_eeg')}_events.tsv")
    if out.resolve() == labels.resolve() and out.exists():
        raise InputError(f"--out would replace the recording's labels, {labels.name}.")
    model, recording = load_model(model_file), read_file(file, rate_hz, unit)
    with ExitStack() as outputs:
        events_path = outputs.enter_context(written_whole(out))
        scores_path = scores and outputs.enter_context(written_whole(scores))
        findings = model.detect(
            recording, operating_point=operating_point, progress=progress_printer()
        )
        events_path.write_text(findings.to_tsv(recording.start), encoding="utf-8", newline="")
        if scores_path:
            _write_scores(findings.scores, scores_path)
    warnings = [*recording.warnings, *findings.warnings]
    for warning in warnings:
        warn(warning)
    if as_json:
        explained = zip_longest(findings.alarms, findings.explanations)
        alarms = [alarm._asdict() | {"explanation": why} for alarm, why in explained]
        print_json({"alarms": alarms, "threshold": findings.threshold, "warnings": warnings})
    else:
        count = len(findings.alarms)
        click.echo(f"Wrote {count:,} alarm{'s' * (count != 1)} to {out}")
        for alarm, why in zip(findings.alarms, findings.explanations, strict=False):
            channels, features = (
                ", ".join(f"{part['name']} {part['share']:.0%}" for part in parts[:_PARTS_SHOWN])
                for parts in (why["channels"], why["features"])
            )
            told = [why["location"]] if "location" in why else []
            if "certainty" in why:
                told.append(f"{why['certainty']} certainty (score {alarm.confidence:.3f})")
            described = "; ".join(filter(None, [", ".join(told), channels, features]))
            click.echo(f"{alarm.start_s:g}–{alarm.end_s:g} s: {described}")
        if model_file == STARTER_FILE:
            click.echo(_ABOUT_THE_STARTER)


def _refuse_clashes(paths: dict[str, Path | None]) -> None:
    taken: dict[Path, str] = {}
    for name, path in paths.items():
        if path and (other := taken.setdefault(path.resolve(), name)) != name:
            raise InputError(f"{name} is the same file as {other}.")


def _write_scores(scores: Scores, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("end_s,score\n")
        for first in range(0, len(scores.score), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            pairs = np.column_stack([scores.end_s[rows], scores.score[rows]]).tolist()
            file.writelines(f"{end_s!r},{score!r}\n" for end_s, score in pairs)
