"""A sweep's grid: from the values that some settings take to one experiment per combination."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictal.experiment import ExperimentSpec
from ictal.report.settings import Setting, in_words, list_settings

Grid = Mapping[str, Sequence[Any]]
"""Values by a setting's path, such as ``features.length_s``; ``classifier`` takes kinds."""

MOST_RUNS = 500
_KEPT_ACROSS_METHODS = {"protocol", "seed", "adapt"}


def expand(spec: ExperimentSpec, grid: Grid) -> list[tuple[str, ExperimentSpec]]:
    """Each different combination, with the words that tell it from the others."""
    if not grid or not all(grid.values()):
        raise InputError("Give each setting of a sweep at least one value.")
    if (size := math.prod(map(len, grid.values()))) > MOST_RUNS:
        raise InputError(f"The grid has {size:,} combinations; a sweep may have {MOST_RUNS}.")
    # A method resets its steps and a kind its settings, so those come first.
    paths = sorted(grid, key=lambda path: (path != "method", path.count(".")))
    combinations: dict[str, tuple[str, ExperimentSpec]] = {}
    for values in product(*(grid[path] for path in paths)):
        settings = spec.model_dump(mode="json")
        try:
            for path, value in zip(paths, values, strict=True):
                settings = _changed(settings, path, value)
            varied = ExperimentSpec.model_validate(settings)
        except ValidationError as error:
            given = (f"{p} = {in_words(v)}" for p, v in zip(paths, values, strict=True))
            raise InputError(f"With {'; '.join(given)}: {describe_invalid(error)}") from error
        combinations.setdefault(varied.model_dump_json(), (_words(varied, paths), varied))
    return list(combinations.values())


def _changed(settings: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    step, _, name = path.partition(".")
    if path == "method" and value != settings["method"]:
        kept = {key: settings[key] for key in _KEPT_ACROSS_METHODS}
        return ExperimentSpec.model_validate(kept | {"method": value}).model_dump(mode="json")
    own = settings.get(step)
    if step not in settings or (name and not (isinstance(own, dict) and name in own)):
        raise InputError(f"The setting {path} does not exist in every run of this sweep.")
    if name:
        is_list = isinstance(own[name], list) and not isinstance(value, list | tuple)  # type: ignore[index]
        return settings | {step: settings[step] | {name: [value] if is_list else value}}
    if isinstance(own, dict) and own.get("kind") == value:
        return settings
    return ExperimentSpec.model_validate(settings | {step: value}).model_dump(mode="json")


def _words(spec: ExperimentSpec, paths: Sequence[str]) -> str:
    return "; ".join(_briefly(each) for each in list_settings(spec) if each.path in paths)


def _briefly(setting: Setting) -> str:
    """Such as "L 2 s", "Decision tree" or "Bands theta, alpha"."""
    if setting.path in ("method", "selection", "classifier", "protocol"):
        return setting.text
    label, _, unit = setting.label.removesuffix(")").partition(" (")
    symbol = label.rpartition(" ")[2]
    return f"{symbol if len(symbol) == 1 else label} {setting.text} {unit}".rstrip()
