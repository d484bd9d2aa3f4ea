from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms

from ictal.models import DEFAULT_OPERATING_POINT, OPERATING_POINTS
from ictalab.accounts.models import Team
from ictalab.featuresets.fields import RecordingsField
from ictalab.registry.access import find_version, models_with
from ictalab.registry.defaults import find_default
from ictalab.registry.models import Version
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Study


class ModelChoiceForm(forms.Form):
    """A model and its operating point. An empty form starts from the team's default."""

    model = forms.ChoiceField(
        help_text="An alias stands for whichever version it points to when detection starts.",
        error_messages={"invalid_choice": "That version is no longer available. Choose another."},
    )
    operating_point = forms.ChoiceField(choices=OPERATING_POINTS.items(), required=False)

    def __init__(self, data: Any, team: Team, wanted: dict[str, Any]) -> None:
        """``wanted`` has the values to start from."""
        self.team = team
        usable = Version.objects.usable_by(team).prefetch_related("aliases")
        self.models = {str(model.pk): model for model in models_with(usable)}
        groups = [(f"{one} · {one.team}", list(_choices(one))) for one in self.models.values()]
        self._offered = [value for _, choices in groups for value, _ in choices]
        initial = {
            "operating_point": DEFAULT_OPERATING_POINT,
            "model": next(iter(self._offered), ""),
        }
        default = find_default(team)
        if default and (value := f"{default.model_id}:{default.selector}") in self._offered:
            point = default.operating_point or DEFAULT_OPERATING_POINT
            initial = {"model": value, "operating_point": point}
        super().__init__(data, initial=initial | wanted)
        fields: dict[str, Any] = self.fields
        fields["model"].choices = groups

    @cached_property
    def version(self) -> Version | None:
        """What the model that is shown as chosen stands for."""
        if (value := self["model"].value()) not in self._offered:
            return None
        model_id, selector = value.split(":")
        return find_version(self.team, self.models[model_id], selector)

    def chosen(self) -> dict[str, Any]:
        """As the services take them. An operating point left from another model is dropped."""
        model_id, selector = self.cleaned_data["model"].split(":")
        has_points = self.version and self.version.operating_points
        return {
            "model": self.models[model_id],
            "selector": selector,
            "operating_point": self.cleaned_data["operating_point"] if has_points else "",
        }


class DetectionForm(ModelChoiceForm):
    automatic = forms.BooleanField(
        required=False, label="Also run it on every recording that is added from now on"
    )

    def __init__(self, data: Any, study: Study, wanted: dict[str, Any]) -> None:
        super().__init__(data, study.team, wanted)
        self.study = study
        self.fields["recordings"] = RecordingsField(ready_recordings(study))

    def chosen(self) -> dict[str, Any]:
        return super().chosen() | {"study": self.study}


def _choices(model: Any) -> Iterator[tuple[str, str]]:
    """The one that a team has ``approved`` leads."""
    versions: list[Version] = model.shown
    named = {alias.name: version.number for version in versions for alias in version.aliases.all()}
    for name in sorted(named, key=lambda name: (name != "approved", name)):
        yield f"{model.pk}:{name}", f"{model} ({name}, now v{named[name]})"
    for version in versions:
        yield f"{model.pk}:{version.number}", f"{model} v{version.number}"
