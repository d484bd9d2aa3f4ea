"""``ictalab reproduce``: each method's figures on a database, beside those of its paper."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from ictal.cases import Case
from ictal.datasets import load_cases
from ictal.datasets.checksums import CHECKSUMS, choose_patients, read_checksums, recordings_among
from ictal.datasets.public import database_of
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.experiment.features import with_duplicates
from ictal.features.cache import Cache
from ictal.labels import LabelOptions
from ictal.methods import METHODS
from ictal.progress import Progress, portion
from ictal.protocols import default_protocol
from ictal.report.measures import HEADLINE, MEASURES, Measure, Reading
from ictal.scores import summarise
from ictalab.cli._computing import OpenCache, computing_options
from ictalab.cli._labelling import labelling_options
from ictalab.cli._output import json_option, notify, print_json, progress_printer, warn

_FIGURES = (
    *HEADLINE[:1],
    MEASURES["window.auc_mean_of_patients"],
    MEASURES["window.accuracy"],
    *HEADLINE[1:],
)


@click.command("reproduce")
@click.argument(
    "folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--method",
    "names",
    multiple=True,
    type=click.Choice(list(METHODS)),
    help="Only this method. May be repeated.  [default: all]",
)
@computing_options
@labelling_options
@json_option
def command(
    folder: Path,
    names: tuple[str, ...],
    workers: int,
    open_cache: OpenCache,
    label_options: LabelOptions,
    as_json: bool,
) -> None:
    """Run every method on a database, and print its figures beside those of its paper.

    Each method runs with its defaults, once under a split that does not leak and once under the
    paper's own. DIR is what ictalab fetch has made, or any folder of patients.
    """
    label_options, warnings = _as_fetched(folder, label_options)
    dataset = load_cases(folder, options=label_options)
    warnings += dataset.warnings
    for warning in warnings:
        warn(warning)
    cache = open_cache()
    cases = with_duplicates(dataset.cases, cache, workers, progress_printer())
    progress, results = progress_printer(), {}
    chosen = list(dict.fromkeys(names or METHODS))
    for number, name in enumerate(chosen):
        report = portion(progress, number / len(chosen), (number + 1) / len(chosen))
        results[name] = result = _run(name, cases, cache, workers, report)
        if not as_json:  # At once, since the next method may take hours.
            click.echo("\n".join([*_describe(name, result), ""]))
    if not any(result["honest"] or result["as_published"] for result in results.values()):
        raise InputError(f"No method could be run. {results[chosen[0]]['problem']}")
    if as_json:
        print_json({"methods": results, "warnings": warnings})


def _as_fetched(folder: Path, options: LabelOptions) -> tuple[LabelOptions, list[str]]:
    """A fetched database's own answers to its label files, and a warning if it is incomplete."""
    try:
        listed = read_checksums((folder / CHECKSUMS).read_bytes())
    except (FileNotFoundError, InputError):
        return options, []
    if not (database := database_of(choose_patients(listed))):
        return options, []
    answers = database.label_options.model_copy(update=options.model_dump(exclude_defaults=True))
    recordings = recordings_among(listed)
    present = sum((folder / path).is_file() for path in recordings)
    if present == len(recordings):
        return answers, []
    return answers, [
        f"Only {present:,} of the {len(recordings):,} recordings of the {database.title} are "
        "here, so these are not that database's figures."
    ]


def _run(
    name: str, cases: Sequence[Case], cache: Cache | None, workers: int, progress: Progress
) -> dict[str, Any]:
    """A method that cannot run on these recordings does not stop the others."""
    method, began = METHODS[name], time.monotonic()
    result: dict[str, Any] = {"honest": None, "as_published": None, "problem": None}
    result |= {"published": dict(method.published), "published_note": method.published_note}
    run = partial(
        evaluate,
        cases,
        cache=cache,
        workers=workers,
        progress=lambda fraction, message: progress(fraction, f"{name}: {message}"),
    )
    if method.published:
        try:
            summary = summarise(run(ExperimentSpec.of(name, protocol="as-published")))
            result["honest"], result["as_published"] = summary.pop("honest"), summary
        except InputError as error:
            result["problem"] = f"It cannot run as published. {error}"
    if not result["as_published"]:
        try:
            strict = default_protocol([case for case in cases if case.seizures is not None])
            result["honest"] = summarise(run(ExperimentSpec.of(name, protocol=strict)))
        except InputError as error:
            result["problem"] = f"It cannot run on these recordings. {error}"
    for summary in filter(None, (result["honest"], result["as_published"])):
        for notice in summary["notices"]:
            notify(f"{name}, {summary['protocol']}: {notice}")
    return result | {"seconds": time.monotonic() - began}


def _describe(name: str, result: Mapping[str, Any]) -> Iterator[str]:
    honest, paper = result["honest"], result["published"]
    yield f"{name} ({result['seconds']:,.0f} s)"
    if result["problem"]:
        yield f"  {result['problem']}"
    if not honest and not result["as_published"]:
        return
    is_optimistic = result["as_published"] and result["as_published"]["optimistic"]
    same_split = "ours, as published (optimistic)" if is_optimistic else "ours, as published"
    table = [["", "ours, honest (95%)", same_split, "the paper's"]]
    for measure in _FIGURES:
        ours = (_cell(each and measure.read(each)) for each in (honest, result["as_published"]))
        table.append([measure.label, *ours, _claim(measure, paper)])
    table = table if paper else [row[:2] for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield "  " + "   ".join(map(str.ljust, row, widths)).rstrip()
    if honest:
        yield (
            f"  Honest: {honest['protocol']}, {honest['recordings']:,} recordings, "
            f"{honest['event']['hours']:,.2f} h."
        )
        if honest["event"]["note"]:
            yield f"  {honest['event']['note']}"
    yield f"  The paper: {result['published_note']}" if paper else "  The method has no paper."


def _cell(reading: Reading | None) -> str:
    if reading is None or reading.value is None:
        return "–"
    return f"{reading.text} ({reading.interval})" if reading.interval else reading.text


def _claim(measure: Measure, paper: Mapping[str, Any]) -> str:
    claim = paper.get(measure.key.removeprefix("window.").removesuffix(".median"))
    if claim is None:
        return "–"
    return " to ".join(map(measure.format, claim if isinstance(claim, list | tuple) else [claim]))
