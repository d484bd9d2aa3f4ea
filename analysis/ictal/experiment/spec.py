"""All the settings of an experiment."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ictal.detector import Options, Recipe
from ictal.errors import InputError
from ictal.methods import DEFAULT_METHOD, METHODS
from ictal.protocols import LeavePatientOut, Protocol

_KINDS = ("selection", "balance", "classifier", "protocol")


class ExperimentSpec(Recipe):
    """A recipe, and how it is tested. Whatever is not given is the method's default.

    Examples
    --------
    >>> spec = ExperimentSpec.of("whole-brain", features={"length_s": 8}, classifier="parzen")
    >>> spec.features.bands[0], spec.classifier.kind
    ('broad', 'parzen')
    """

    protocol: Protocol = Field(
        LeavePatientOut(), title="Protocol", description="What the detector is tested on."
    )
    adapt: bool = Field(
        True,
        title="Adapt to the recordings",
        description="Where the method's own window or bands do not fit the recordings, use ones "
        "that do, and say so. Values that you chose are never changed.",
    )

    @classmethod
    def of(cls, method: str = DEFAULT_METHOD, **settings: Any) -> "ExperimentSpec":
        """A method's defaults with some changes. A step may be named by its kind alone."""
        return cls.model_validate({"method": method, **settings})

    @model_validator(mode="before")
    @classmethod
    def _start_from_the_method(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        name = given.get("method", DEFAULT_METHOD)
        if not isinstance(name, str) or name not in METHODS:
            raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
        settings = {
            "method": name,
            "options": {},
            "protocol": {"kind": LeavePatientOut().kind},
            **METHODS[name].defaults,
        }
        for step, value in given.items():
            value = {"kind": value} if step in _KINDS and isinstance(value, str) else value
            usual = settings.get(step)
            if isinstance(value, Mapping) and isinstance(usual, Mapping):
                same_kind = value.get("kind", usual.get("kind")) == usual.get("kind")
                value = {**usual, **value} if same_kind else value
            settings[step] = value
        return settings

    @field_validator("options", mode="before")
    @classmethod
    def _of_this_method(cls, given: Any, info: ValidationInfo) -> Options:
        return METHODS[info.data["method"]].options.model_validate(given)
