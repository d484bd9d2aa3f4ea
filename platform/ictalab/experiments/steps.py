"""The experiment form's parts: one for each step of the settings, and the rows of a sweep."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django import forms

from ictal.experiment import ExperimentSpec
from ictal.features.settings import OF_THE_SIGNAL
from ictal.methods import METHODS
from ictal.parameters import Parameters
from ictal.report.settings import in_words, title_of
from ictalab.web.schema_forms import ListField, SettingsForm, kinds_of

_MAIN = (*OF_THE_SIGNAL, "bands", "features")
_CHANNELS = (
    "Electrodes or pairs such as FP1-F7. Left empty, the longitudinal bipolar pairs, or else what "
    "the recordings share."
)


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    help: str
    form: SettingsForm

    def main_fields(self) -> list[forms.BoundField]:
        shown = (field for field in self.form if field.name != "holdout")
        return [field for field in shown if self.form.prefix != "features" or field.name in _MAIN]

    def further_fields(self) -> list[forms.BoundField]:
        return [f for f in self.form if self.form.prefix == "features" and f.name not in _MAIN]


class Step(forms.Form):
    """One group of settings, or a choice between kinds that each have their own."""

    def __init__(self, data: Any, spec: ExperimentSpec, name: str) -> None:
        super().__init__(data)
        described, current = ExperimentSpec.model_fields[name], getattr(spec, name)
        self.name, self.title, self.help = name, described.title, described.description
        models = kinds_of(ExperimentSpec, name)
        self.chosen = getattr(current, "kind", "")
        if models:
            self.fields[name] = forms.ChoiceField(
                label=self.title,
                choices=[(kind, title_of(model)) for kind, model in models.items()],
                initial=self.chosen,
            )
            self.chosen = self[name].value()
        only = (
            OF_THE_SIGNAL if name == "features" and not METHODS[spec.method].uses_tables else None
        )
        self.kinds = []
        for kind, model in (models or {"": type(current)}).items():
            start: Parameters = current if type(current) is model else model()
            form = SettingsForm(data, start, f"{name}-{kind}".rstrip("-"), only)
            about = (inspect.getdoc(model) or "").partition("\n\n")[0]
            self.kinds.append(Kind(kind, title_of(model), about, form))
        if name == "features":
            self.form.fields["channels"].help_text = _CHANNELS

    @property
    def choice(self) -> forms.BoundField | None:
        return self[self.name] if self.fields else None

    @property
    def form(self) -> SettingsForm:
        """The chosen kind's. What was typed for the other kinds plays no part."""
        return next((kind for kind in self.kinds if kind.name == self.chosen), self.kinds[0]).form

    def problems(self) -> list[str]:
        return [*problems_of(self), *problems_of(self.form, f"{self.title}: ")]


@dataclass(frozen=True)
class Axis:
    """A setting that a sweep can vary, and the field that reads one of its values."""

    step: str
    label: str
    field: forms.Field
    kinds: tuple[str, ...] = ()

    @property
    def takes_lists(self) -> bool:
        return isinstance(self.field, forms.MultipleChoiceField | ListField)

    @property
    def hint(self) -> str:
        choices = [name for name, _ in getattr(self.field, "choices", ()) if name]
        if isinstance(self.field, forms.BooleanField):
            choices = ["yes", "no"]
        joined = " Join those for one run with +." * self.takes_lists
        listed = f" From: {in_words(choices)}." * bool(choices)
        return f"Commas between the runs' values.{joined}{listed}"

    def read(self, typed: str) -> Any:
        if isinstance(self.field, forms.BooleanField):
            return forms.ChoiceField(choices=[("yes", ""), ("no", "")]).clean(typed) == "yes"
        if not self.takes_lists:
            return self.field.clean(typed)
        items = [item.strip() for item in typed.split("+")]
        return self.field.clean(",".join(items) if isinstance(self.field, ListField) else items)


def axes_of(steps: Sequence[Step], general: forms.Form, fixed: Sequence[str]) -> dict[str, Axis]:
    """By path. A setting that several kinds have stands once, with the chosen kind's bounds."""
    methods = forms.ChoiceField(choices=[(name, name) for name in METHODS])
    axes = {
        "method": Axis("General", "Method, each with its defaults", methods),
        "seed": Axis("General", "Seed", general.fields["seed"]),
    }
    for step in steps:
        title = step.title or step.name
        if step.choice is not None:
            axes[step.name] = Axis(title, title, step.choice.field)
        for kind in sorted(step.kinds, key=lambda kind: kind.name != step.chosen):
            if step.name in fixed and kind.name != step.chosen:
                continue
            for name, field in kind.form.fields.items():
                path = f"{step.name}.{name}"
                axis = axes.setdefault(path, Axis(title, str(field.label), field))
                axes[path] = replace(axis, kinds=(*axis.kinds, kind.name))
    return {path: axis for path, axis in axes.items() if path not in ("protocol.holdout", *fixed)}


class SweepRow(forms.Form):
    setting = forms.CharField(required=False)
    values = ListField(required=False, label="Values")

    def __init__(self, data: Any, axes: dict[str, Axis], number: int) -> None:
        super().__init__(data, prefix=f"sweep-{number}")
        self.axes = axes

    def groups(self) -> dict[str, list[tuple[str, Axis]]]:
        groups: dict[str, list[tuple[str, Axis]]] = {}
        for path, axis in self.axes.items():
            groups.setdefault(axis.step, []).append((path, axis))
        return groups

    def clean(self) -> None:
        path, typed = self.cleaned_data.get("setting"), self.cleaned_data.get("values")
        if path in self.axes and typed:
            values = self.cleaned_data["values"] = []
            for one in typed:
                try:
                    values.append(self.axes[path].read(one))
                except forms.ValidationError as error:
                    self.add_error("values", f"“{one}” will not do. {' '.join(error.messages)}")
        elif path or typed:
            self.add_error("values", "Choose a setting to vary, and give its values.")


def problems_of(form: forms.Form, prefix: str = "") -> Iterator[str]:
    for name, errors in form.errors.items():
        label = f"{form[name].label}: " if name in form.fields else ""
        yield from (f"{prefix}{label}{error}" for error in errors)
