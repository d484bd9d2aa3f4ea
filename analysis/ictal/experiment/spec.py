"""All the settings of an experiment."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ictal.detector import Options, Recipe
from ictal.errors import InputError
from ictal.features.settings import OF_THE_SIGNAL, FeatureSettings
from ictal.methods import CATALOGUE_METHOD, DEFAULT_METHOD, METHODS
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
        "that do, and say so. Other values than the method's own are never changed.",
    )

    @classmethod
    def of(cls, method: str | None = None, **settings: Any) -> "ExperimentSpec":
        """A method's defaults with some changes. A step may be named by its kind alone."""
        return cls.model_validate(({} if method is None else {"method": method}) | settings)

    @model_validator(mode="before")
    @classmethod
    def _start_from_the_method(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        features = given.get("features")
        chosen = dict(features) if isinstance(features, Mapping | FeatureSettings) else {}
        name = given.get("method", default_method(chosen))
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
        if isinstance(features, Mapping) and "length_s" in features and "shift_s" not in features:
            settings["features"] = _with_shift_within(settings["features"])
        return settings

    @field_validator("options", mode="before")
    @classmethod
    def _of_this_method(cls, given: Any, info: ValidationInfo) -> Options:
        return METHODS[info.data["method"]].options.model_validate(given)


def default_method(feature_settings: Iterable[str]) -> str:
    """The method where none is named, given the names of the feature settings that are."""
    return CATALOGUE_METHOD if set(feature_settings) - set(OF_THE_SIGNAL) else DEFAULT_METHOD


def _with_shift_within(features: Mapping[str, Any]) -> dict[str, Any]:
    """A window made shorter than the method's shift takes the shift along, so none is skipped."""
    try:
        length_s = float(features["length_s"])
    except (TypeError, ValueError, OverflowError):
        length_s = 0.0  # The field itself will refuse it.
    shift_s = features.get("shift_s", FeatureSettings.model_fields["shift_s"].default)
    return {**features, "shift_s": length_s if 0 < length_s < shift_s else shift_s}
