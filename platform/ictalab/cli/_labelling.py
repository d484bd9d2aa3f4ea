"""Options for what label files may leave open."""

from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from ictal import limits
from ictal.errors import InputError
from ictal.labels import LabelOptions, read_wordings
from ictal.read import FileBytes

Command = Callable[..., None]

_REPEATED = {"seizure_texts": "--seizure-text", "end_texts": "--end-text", "renamed": "--rename"}
_METAVARS = {"renamed": "OLD=NEW", "wordings": "FILE", "time_zone": "ZONE", "token_duration_s": "S"}
_FOR_FOLDERS = (
    *("wordings", "encoding", "time_zone", "time_format", "decimal_mark", "clock_start"),
    *("token_duration_s", "scored_events"),
)


def flag_of(option: str) -> str:
    """The command line's name for a field of :class:`LabelOptions`."""
    return _REPEATED.get(option, f"--{option.removesuffix('_s').replace('_', '-')}")


def labelling_options(function: Command) -> Command:
    """Add the answers that hold for a whole folder, and pass them on as ``label_options``."""
    return _with_options(function, _FOR_FOLDERS)


def all_labelling_options(function: Command) -> Command:
    """As :func:`labelling_options`, with those that concern a single file."""
    return _with_options(function, LabelOptions.model_fields)


def _with_options(function: Command, fields: Iterable[str]) -> Command:
    names = list(fields)

    @wraps(function)
    def command(**arguments: Any) -> None:
        answers = {name: arguments.pop(name) for name in names}
        function(**arguments, label_options=_options(answers))

    for name in reversed(names):
        click.option(flag_of(name), name, **_settings(name))(command)
    return command


def _settings(name: str) -> dict[str, Any]:
    """Each option is described by its setting."""
    field = LabelOptions.model_fields[name]
    choices = [each for each in get_args(field.annotation) if isinstance(each, str)]
    kind: Any = click.Choice(choices) if choices else str
    description = str(field.description)
    if name == "wordings":
        kind = click.Path(exists=True, dir_okay=False, path_type=Path)
        description += " A CSV file with the columns wording and meaning."
    elif name in _REPEATED:
        description += " May be repeated."
    return {
        "type": kind,
        "multiple": name in _REPEATED,
        "metavar": _METAVARS.get(name),
        "help": description,
    }


def _options(answers: dict[str, Any]) -> LabelOptions:
    renamings = [pair.partition("=") for pair in answers.pop("renamed", ())]
    if not all(old and new for old, _, new in renamings):
        raise InputError("--rename takes OLD=NEW: the name in the file, and the recording's.")
    file = answers.pop("wordings")
    given = {name: value for name, value in answers.items() if value}
    options = LabelOptions(**given, renamed={old: new for old, _, new in renamings})
    if file is None:
        return options
    content = FileBytes(file).read(0, limits.MAX_LABEL_FILE_BYTES)
    try:
        return options.model_copy(update={"wordings": read_wordings(content, options.encoding)})
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
