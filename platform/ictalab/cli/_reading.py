"""Options for what a recording's file may leave unsaid."""

from collections.abc import Callable
from pathlib import Path

import click

from ictal.convert.columns import split_names
from ictal.read import VOLTAGE_UNITS, Recording, open_recording

_CHANNEL_NAMES = "ictalab.channel_names"


def reading_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add ``rate_hz`` and ``unit``, as :func:`read_file` and ``load_cases`` take them, and the
    option that :func:`channel_names` answers."""
    rate = click.option(
        "--rate", "rate_hz", type=float, help="The sampling rate of a text or an array, in Hz."
    )
    unit = click.option(
        "--unit",
        metavar="UNIT",
        help=f"The unit of EEG signals that state none: {', '.join(VOLTAGE_UNITS)}.",
    )
    names = click.option(
        "--channel-names",
        metavar="NAME,…",
        expose_value=False,
        callback=_keep_names,
        help="The names of the channels of a text or an array, in their order.",
    )
    return rate(unit(names(function)))


def _keep_names(context: click.Context, _: click.Parameter, typed: str | None) -> None:
    context.meta[_CHANNEL_NAMES] = split_names(typed) if typed else None


def channel_names() -> list[str] | None:
    """What ``--channel-names`` gave to the command that is running."""
    return click.get_current_context().meta.get(_CHANNEL_NAMES)


def read_file(file: Path, rate_hz: float | None, unit: str | None, encoding: str = "") -> Recording:
    return open_recording(
        file,
        rate_hz=rate_hz,
        units={"*": unit} if unit else None,
        channel_names=channel_names(),
        encoding=encoding,
    )
