"""Command-line options that make an experiment's settings."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ictal.cases import Case
from ictal.errors import InputError
from ictal.experiment import ExperimentSpec
from ictal.experiment.spec import default_method
from ictal.methods import CATALOGUE_METHOD, DEFAULT_METHOD, METHODS
from ictalab.cli._sets import (
    CHANNEL_SETS,
    FEATURE_SETS,
    commonest_labels,
    expand_channels,
    expand_features,
)

_SHORT_FORMS = {
    "--protocol": "protocol",
    "--holdout": "protocol.holdout",
    "--models": "protocol.models",
    "--length": "features.length_s",
    "--shift": "features.shift_s",
    "--channels": "features.channels",
    "--bands": "features.bands",
    "--features": "features.features",
    "--selection": "selection",
    "--balance": "balance",
    "--classifier": "classifier",
    "--seed": "seed",
}
_SETS = {"features.channels": tuple(CHANNEL_SETS), "features.features": tuple(FEATURE_SETS)}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def experiment_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options that :func:`read_spec` takes."""
    options = [
        click.option(
            "--method",
            type=click.Choice(list(METHODS)),
            help=f"[default: {DEFAULT_METHOD}; {CATALOGUE_METHOD} if features or bands are chosen]",
        ),
        *(
            click.option(flag, multiple=True, metavar="VALUE", help=_short_help(path))
            for flag, path in _SHORT_FORMS.items()
        ),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="NAME=VALUE",
            help="Change any setting, as in classifier.cost=0.1,1. --list-settings names them.",
        ),
        click.option(
            "--settings",
            "settings_file",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="Start from a JSON file of settings, or from the --json output of a run.",
        ),
    ]
    for option in reversed(options):
        function = option(function)
    return function


def read_spec(
    method: str | None, assignments: tuple[str, ...], settings_file: Path | None, **short: Any
) -> tuple[ExperimentSpec, bool]:
    """The settings, and whether they name a protocol."""
    given = _read_file(settings_file) if settings_file else {}
    if method and given.get("method", method) != method:
        raise InputError(f"The settings file is for the method {given['method']}, not {method}.")
    given |= {"method": method} if method else {}
    changes = {path: ",".join(short[f[2:]]) for f, path in _SHORT_FORMS.items() if short[f[2:]]}
    for assignment in assignments:
        path, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}.")
        changes[path.strip().removesuffix(".kind")] = text.strip()
    if "protocol.holdout" in changes and "protocol" not in given:
        changes.setdefault("protocol", "holdout")
    chosen = [path.removeprefix("features.") for path in changes if path.startswith("features.")]
    if default_method(chosen) != DEFAULT_METHOD:
        given.setdefault("method", default_method(chosen))
    # A step's kind decides which settings it has, so kinds go first.
    for path in [path for path in changes if _kinds(path)]:
        kind = changes.pop(path)
        if kind not in _kinds(path):
            raise InputError(f"There is no {path} {kind!r}. Choose from {', '.join(_kinds(path))}.")
        if not isinstance(given.get(path), dict) or given[path].get("kind") != kind:
            given[path] = {"kind": kind}
    start = ExperimentSpec.model_validate(given)
    fields = {path: field for path, field, _ in _settings(start)}
    for path, text in changes.items():
        if path not in fields or path == "method":
            raise InputError(_unknown(path, start))
        step, _, name = path.rpartition(".")
        if step and not isinstance(given.get(step), dict):
            given[step] = {"kind": given[step]} if step in given else {}
        value = _parse(text, fields[path])
        value = expand_features(value) if path == "features.features" else value
        (given[step] if step else given)[name] = value
    return ExperimentSpec.model_validate(given), "protocol" in given


def name_channels(spec: ExperimentSpec, cases: Sequence[Case]) -> ExperimentSpec:
    """Spell out ``all`` and the montages, whose channels depend on the recordings."""
    if not spec.features.channels:
        return spec
    channels = expand_channels(spec.features.channels, commonest_labels(cases))
    features = spec.features.model_copy(update={"channels": channels})
    return spec.model_copy(update={"features": features})


def describe_settings(spec: ExperimentSpec) -> Iterator[str]:
    """Each setting that applies, with its value, meaning and bounds."""
    for path, field, value in _settings(spec):
        step, _, key = path.partition(".")
        if step == "features" and not METHODS[spec.method].uses(key):
            continue
        shown = ",".join(map(str, value)) if isinstance(value, tuple) else value
        limits = [
            f"{sign} {getattr(rule, name):,}"
            for rule in field.metadata
            for name, sign in _BOUNDS.items()
            if hasattr(rule, name)
        ]
        allowed = ", ".join(list(_kinds(path)) or _choices(field.annotation) or limits)
        meaning = f"{field.title}. {field.description}" + f" [{allowed}]" * bool(allowed)
        yield f"{path} = {'' if shown is None else shown}"
        yield click.wrap_text(meaning, 100, initial_indent="    ", subsequent_indent="    ")


def _settings(spec: ExperimentSpec) -> Iterator[tuple[str, FieldInfo, Any]]:
    for name, field in ExperimentSpec.model_fields.items():
        value = getattr(spec, name)
        if not isinstance(value, BaseModel):
            yield name, field, value
            continue
        for inner, inner_field in type(value).model_fields.items():
            if inner == "kind":
                yield name, field, getattr(value, inner)
            else:
                yield f"{name}.{inner}", inner_field, getattr(value, inner)


def _kinds(path: str) -> tuple[str, ...]:
    field = ExperimentSpec.model_fields.get(path)
    members = get_args(field.annotation) if field and field.discriminator else ()
    return tuple(member.model_fields["kind"].default for member in members)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _short_help(path: str) -> str:
    kinds, sets = ", ".join(_kinds(path)), ", ".join(_SETS.get(path, ()))
    choices = f" One of {kinds}." * bool(kinds) + f" Also takes {sets}." * bool(sets)
    return f"Short for --set {path}=VALUE.{choices}"


def _parse(text: str, field: FieldInfo) -> Any:
    """Lists are split at commas. The settings themselves turn text into numbers."""
    origin = get_origin(field.annotation)
    if origin is tuple:
        return [item.strip() for item in text.split(",") if item.strip()]
    may_be_empty = origin in (Union, UnionType) and NoneType in get_args(field.annotation)
    return None if may_be_empty and text.lower() in ("", "none") else text


def _unknown(path: str, spec: ExperimentSpec) -> str:
    step, _, name = path.partition(".")
    siblings = [p.partition(".")[2] for p, _, _ in _settings(spec) if p.startswith(f"{step}.")]
    if not name or not siblings:
        return f"There is no setting {path!r} to change. --list-settings names them."
    whose = f"{step} {getattr(spec, step).kind}" if _kinds(step) else f"group {step}"
    return f"The {whose} has no setting {name!r}. It has {', '.join(siblings)}."


def _read_file(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not a JSON file: {error}") from error
    settings = document.get("spec", document) if isinstance(document, dict) else None
    if not isinstance(settings, dict):
        raise InputError(f"{path.name} must hold one JSON object of settings.")
    return settings
