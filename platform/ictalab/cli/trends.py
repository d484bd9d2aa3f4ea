"""``ictalab trends``: a recording's quantitative trends as a table."""

from pathlib import Path

import click

from ictal.errors import InputError
from ictal.files import written_whole
from ictal.signal import TrendStream
from ictalab.cli._output import json_option, print_json, progress_printer, warn
from ictalab.cli._reading import read_file, reading_options


@click.command("trends")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The table (.csv), with a row for every 2 s.",
)
@reading_options
@json_option
def command(file: Path, out: Path, rate_hz: float | None, unit: str | None, as_json: bool) -> None:
    """Write each hemisphere's aEEG, suppression, rhythmicity and spectrogram, and the asymmetry.

    The recording may be referential or bipolar, and may lack electrodes. Gaps and a missing side
    are left empty.
    """
    if out.resolve() == file.resolve():
        raise InputError("--out is the same file as FILE.")
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out must end in .csv, and {out.name} does not.")
    recording = read_file(file, rate_hz, unit)
    trends = TrendStream(recording, progress=progress_printer())
    with written_whole(out) as path, path.open("wb") as table:
        trends.write_csv(table)
    warnings = [*recording.warnings, *trends.warnings]
    for warning in warnings:
        warn(warning)
    if as_json:
        channels = {"left": trends.hemispheres.left, "right": trends.hemispheres.right}
        print_json({"rows": trends.n_steps, "channels": channels, "warnings": warnings})
    else:
        click.echo(f"Wrote the trends of {recording.span_s:,.0f} s to {out}")
