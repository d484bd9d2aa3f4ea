"""``ictalab features``: one recording's feature table, streamed to a file."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import click
import joblib

from ictal.errors import InputError
from ictal.features import (
    CATALOGUE,
    FeatureSettings,
    FeatureTable,
    SignalStatistics,
    check_settings,
    estimate,
    open_channels,
    stream_tables,
    write_tables,
)
from ictal.filters import BANDS, RAW
from ictal.montage import MONTAGES, derive
from ictal.read import Recording
from ictalab.cli._output import json_option, print_json, progress_printer, warn
from ictalab.cli._reading import read_file, reading_options
from ictalab.cli._sets import FEATURE_SETS, expand_channels, expand_features

_FLAGS = {
    "length_s": ("--length",),
    "shift_s": ("--shift",),
    "references": ("--reference", "--references"),
    "notch_hz": ("--notch",),
    "rate_hz": ("--resample",),
}
_CHOICES = {
    "channels": "Or: all, or a montage (" + ", ".join(MONTAGES) + ").",
    "bands": f"Names: {RAW}, {', '.join(BANDS)}.",
    "features": f"Or a set: {', '.join(FEATURE_SETS)}. Codes: {', '.join(CATALOGUE)}.",
    "references": "Names: previous, zero, other.",
    "transforms": "Names: linear, log, exp, tanh.",
    "filter": "Names: butterworth, chebyshev, elliptic, fft.",
}


def _split(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _settings_options(function: Callable[..., None]) -> Callable[..., None]:
    """One option for each setting, described by the setting itself."""
    for name, field in reversed(FeatureSettings.model_fields.items()):
        is_list = isinstance(field.default, tuple)
        default = ",".join(field.default) if is_list else field.default
        sentences = (f"{field.title}.", field.description, _CHOICES.get(name))
        function = click.option(
            *_FLAGS.get(name, (f"--{name.replace('_', '-')}",)),
            f"setting_{name}",
            type=str if isinstance(default, str) else int if field.annotation is int else float,
            default=default or None,
            show_default=True,
            metavar="A,B,…" if is_list else None,
            help=" ".join(filter(None, sentences)),
        )(function)
    return function


@click.command("features")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), help="A .csv or .parquet file."
)
@_settings_options
@reading_options
@click.option("--focus", default="", metavar="A,B,…", help="The electrodes in the seizure focus.")
@click.option("--workers", type=click.IntRange(1, 256), help="Threads.  [default: one per core]")
@json_option
def command(
    file: Path,
    out: Path,
    rate_hz: float | None,
    unit: str | None,
    focus: str,
    workers: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compute features of a recording's windows.

    The table has start_s, end_s, and a column channel|band|code for each choice, with |reference
    added for a feature that compares two signals. Amplitudes are in µV.
    """
    if out.exists() and out.samefile(file):
        raise InputError("--out is the recording itself.")
    recording = read_file(file, rate_hz, unit)
    options = {name.removeprefix("setting_"): value for name, value in options.items()}
    asked_for_all = "all" in _split(options["features"].lower())
    settings = _settings(options, recording.labels)
    source, marked = open_channels(recording, settings), frozenset(_split(focus))
    warnings, working_hz = list(recording.warnings), settings.rate_hz or source.rate_hz
    too_fast = [c for c in settings.features if CATALOGUE[c].computation.min_rate_hz > working_hz]
    if asked_for_all and too_fast:
        kept = tuple(code for code in settings.features if code not in too_fast)
        settings = settings.model_copy(update={"features": kept})
        warnings.append(
            f"{', '.join(too_fast)}: left out, as {working_hz:g} Hz is too low for them."
        )
    stretches = [(0, segment.n_samples / source.rate_hz) for segment in source.segments]
    size = estimate(settings, stretches, source.rate_hz, marked)
    if not size.rows:
        longest_s = max((end for _, end in stretches), default=0)
        raise InputError(
            f"No window of {settings.length_s:g} s fits in {file.name}: its longest stretch of "
            f"signal lasts {longest_s:g} s."
        )
    warnings += _check_slower_channels(recording, settings, source.rate_hz)
    if settings.needs_statistics:
        learnt = ", ".join(code for code in settings.features if CATALOGUE[code].learnt_from)
        warnings.append(
            f"{learnt}: these use this whole recording's statistics, so are not causal."
        )

    def tables() -> Iterator[FeatureTable]:
        threads, progress = workers or joblib.cpu_count(), progress_printer()
        return stream_tables(source, settings, focus=marked, workers=threads, progress=progress)

    rows, columns = write_tables(out, _finished(tables, settings))
    for warning in warnings:
        warn(warning)
    if as_json:
        print_json({"out": str(out), "rows": rows, "columns": columns, "warnings": warnings})
    else:
        click.echo(f"Wrote {rows:,} windows × {columns:,} features to {out}")


def _settings(options: dict[str, Any], labels: tuple[str, ...]) -> FeatureSettings:
    for name, field in FeatureSettings.model_fields.items():
        if isinstance(field.default, tuple):
            options[name] = _split("all" if options[name] is None else options[name])
    options["channels"] = expand_channels(options["channels"], labels)
    options["features"] = expand_features(options["features"])
    return FeatureSettings(**options)


def _check_slower_channels(
    recording: Recording, settings: FeatureSettings, fastest_hz: float
) -> list[str]:
    """Resampling a channel up gives it no higher frequencies, so its own rate limits the bands."""
    if len({signal.rate_hz for signal in recording.signals}) == 1:
        return []
    rates_hz = {channel: derive(recording, [channel]).rate_hz for channel in settings.channels}
    slower = [f"{name} ({rate:g} Hz)" for name, rate in rates_hz.items() if rate < fastest_hz]
    if not slower:
        return []
    working = settings.model_copy(update={"rate_hz": settings.rate_hz or fastest_hz})
    check_settings(working, min(rates_hz.values()))
    return [
        f"{', '.join(slower)}: resampled to {fastest_hz:g} Hz, the fastest chosen channel's rate. "
        "Choose a channel alone to keep its own."
    ]


def _finished(
    tables: Callable[[], Iterator[FeatureTable]], settings: FeatureSettings
) -> Iterator[FeatureTable]:
    """With no training data here, a first pass takes the statistics from the recording itself."""
    statistics = SignalStatistics(signals={})
    if settings.needs_statistics:
        first_pass = tables()
        first = next(first_pass)
        blocks = (table.values for table in chain([first], first_pass))
        statistics = SignalStatistics.learn(first.columns, blocks)
    for table in tables():
        columns, values = statistics.finish(settings, table.columns, table.values)
        yield replace(table, columns=columns, values=values)
