"""An experiment's settings as people read them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ictal.experiment import ExperimentSpec
from ictal.methods import METHODS
from ictal.parameters import Parameters

GENERAL = "General"


class Setting(NamedTuple):
    """``path`` is as in a sweep: ``features.length_s``, or ``classifier`` for a step's kind."""

    path: str
    step: str
    label: str
    value: Any
    text: str

    @property
    def full_label(self) -> str:
        """With its step, where the label alone could mean several things."""
        return self.label if self.step in (GENERAL, self.label) else f"{self.step}: {self.label}"


def title_of(step: Parameters | type[Parameters]) -> str:
    return step.model_config.get("title") or ""


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(in_words, value)) or "not set"
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def list_settings(spec: ExperimentSpec) -> Iterator[Setting]:
    """The settings, step by step."""
    method = METHODS[spec.method]
    yield Setting("method", GENERAL, "Method", method.name, method.title)
    for name, field in ExperimentSpec.model_fields.items():
        value, title = getattr(spec, name), field.title or name
        if not isinstance(value, Parameters):
            if name not in ("format", "method"):
                yield Setting(name, GENERAL, title, value, in_words(value))
            continue
        if hasattr(value, "kind"):
            yield Setting(name, title, title, value.kind, title_of(value))
        for key, inner in type(value).model_fields.items():
            if key != "kind" and (name != "features" or method.uses(key)):
                own = getattr(value, key)
                is_tuned = name == "alarm" and own is None and key != "false_alarms_per_day"
                text = "tuned" if is_tuned else in_words(own)
                yield Setting(f"{name}.{key}", title, inner.title or key, own, text)
