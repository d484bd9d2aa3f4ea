from collections.abc import Iterator
from typing import Any

from django import forms

from ictalab.featuresets.fields import RecordingsField
from ictalab.registry.access import models_with
from ictalab.registry.models import Version
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Study


class DetectionForm(forms.Form):
    model = forms.ChoiceField(
        help_text="An alias stands for whichever version it points to when detection starts.",
        error_messages={"invalid_choice": "That version is no longer available. Choose another."},
    )
    automatic = forms.BooleanField(
        required=False, label="Also run it on every recording that is added from now on"
    )

    def __init__(self, data: Any, study: Study, wanted: dict[str, Any]) -> None:
        """``wanted`` may name the ``model`` and the ``recordings`` to start from."""
        self.study = study
        usable = Version.objects.usable_by(study.team).prefetch_related("aliases")
        self.models = {str(model.pk): model for model in models_with(usable)}
        super().__init__(data, initial=wanted)
        fields: dict[str, Any] = self.fields
        fields["recordings"] = RecordingsField(ready_recordings(study))
        fields["model"].choices = [
            (f"{model} · {model.team}", list(_choices(model))) for model in self.models.values()
        ]

    def chosen(self) -> dict[str, Any]:
        """The study, the model and the selector, as the services take them."""
        model_id, selector = self.cleaned_data["model"].split(":")
        return {"study": self.study, "model": self.models[model_id], "selector": selector}


def _choices(model: Any) -> Iterator[tuple[str, str]]:
    """The first is the default, so ``approved`` leads."""
    versions: list[Version] = model.shown
    named = {alias.name: version.number for version in versions for alias in version.aliases.all()}
    for name in sorted(named, key=lambda name: (name != "approved", name)):
        yield f"{model.pk}:{name}", f"{model} ({name}, now v{named[name]})"
    for version in versions:
        yield f"{model.pk}:{version.number}", f"{model} v{version.number}"
