"""Options for what a recording's file may leave unsaid."""

from collections.abc import Callable
from pathlib import Path

import click

from ictal.read import VOLTAGE_UNITS, Recording, open_recording


def reading_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add ``rate_hz`` and ``unit``, as :func:`read_file` and ``load_cases`` take them."""
    rate = click.option(
        "--rate", "rate_hz", type=float, help="The sampling rate of a text recording, in Hz."
    )
    unit = click.option(
        "--unit",
        metavar="UNIT",
        help=f"The unit of EEG signals that state none: {', '.join(VOLTAGE_UNITS)}.",
    )
    return rate(unit(function))


def read_file(file: Path, rate_hz: float | None, unit: str | None) -> Recording:
    return open_recording(file, rate_hz=rate_hz, units={"*": unit} if unit else None)
