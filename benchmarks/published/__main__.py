"""Prints the table of docs/methods.md: each paper's figure, ours under its split, ours honestly.

It takes about a quarter of an hour, so ``make bench`` leaves it out.
"""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from benchmarks._harness import data_folder
from ictal.datasets import load_cases
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.methods import METHODS
from ictal.scores import summarise

_HEADINGS = (
    "method",
    "published",
    "ours, as published (optimistic)",
    "ours, leave-patient-out",
    "AUC, mean of patients",
    "CPU, both runs",
)


@click.command()
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--method", "names", multiple=True, type=click.Choice(list(METHODS)))
def main(folder: Path | None, names: tuple[str, ...]) -> None:
    """Run the methods with their defaults on FOLDER, or on the CHB-MIT excerpts."""
    cases = load_cases(folder or data_folder() / "chbmit").cases
    click.echo(f"| {' | '.join(_HEADINGS)} |\n|{' --- |' * len(_HEADINGS)}")
    for name in names or METHODS:
        began = time.process_time()
        evaluation = evaluate(cases, ExperimentSpec.of(name, protocol="as-published"))
        seconds, summary = time.process_time() - began, summarise(evaluation)
        honest = summary["honest"]
        cells = (
            f"`{name}`",
            _published(summary["published"]),
            _ours(summary),
            _ours(honest),
            f"{honest['window']['auc_mean_of_patients']:.3f}",
            f"{seconds:.0f} s",
        )
        click.echo(f"| {' | '.join(cells)} |")
        for each in (summary, honest):
            for notice in each["notices"]:
                click.echo(f"{name}, {each['protocol']}: {notice}", err=True)


def _published(figures: Mapping[str, Any]) -> str:
    cells = []
    for name, figure in figures.items():
        values = figure if isinstance(figure, list) else [figure]
        scale, unit = {"auc": (1, ""), "latency_s": (1, " s")}.get(name, (100, "%"))
        label = name.replace("auc", "AUC").removesuffix("_s")
        cells.append(f"{label} {'–'.join(f'{scale * value:g}' for value in values)}{unit}")
    return ", ".join(cells)


def _ours(summary: Mapping[str, Any]) -> str:
    window, latency = summary["window"], summary["latency_s"]
    low, high = window["intervals"]["auc"]
    cells = [f"**AUC {window['auc']:.3f}** ({low:.2f}–{high:.2f})"]
    cells += [f"{name} {window[name]:.0%}" for name in ("accuracy", "sensitivity", "specificity")]
    if latency["median"] is not None:
        cells.append(f"latency {latency['median']:g} s (n = {latency['n']})")
    return ", ".join(cells)


if __name__ == "__main__":
    main()
