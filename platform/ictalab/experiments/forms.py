"""The experiment form. Its fields come from the settings' own descriptions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms

from ictal.errors import InputError
from ictal.experiment import ExperimentSpec
from ictal.methods import METHODS
from ictalab.experiments.services import LONGEST_NAME
from ictalab.experiments.steps import Step, SweepRow, axes_of, problems_of
from ictalab.featuresets.fields import RecordingsField
from ictalab.featuresets.models import FeatureSet
from ictalab.jobs.models import State
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Study
from ictalab.web.schema_forms import fields_for

_GENERAL = ("seed", "adapt")
_NO_STEP = ("format", "method", "protocol", *_GENERAL)
_SWEEP_ROWS = 4


class ExperimentForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME, required=False, help_text="Optional.")
    method = forms.ChoiceField(choices=[(name, each.title) for name, each in METHODS.items()])
    feature_set = forms.ModelChoiceField(
        FeatureSet.objects.none(),
        required=False,
        label="Features from",
        empty_label="The method's own features",
        help_text="A feature set brings its windows, channels, bands and features.",
    )
    studies = forms.ModelMultipleChoiceField(
        Study.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Also use all recordings of",
        help_text="Each study is a site. Patients of different studies are taken to be different "
        "people, unless their recordings share samples.",
    )
    holdout = forms.MultipleChoiceField(required=False, label="Held out")

    def __init__(
        self,
        data: Any,
        *,
        study: Study,
        spec: ExperimentSpec,
        chosen: Sequence[Recording] | None = None,
        feature_set: FeatureSet | None = None,
    ) -> None:
        """``spec``, ``chosen`` and ``feature_set`` are what an empty form starts from."""
        super().__init__(data)
        self.study, self.preset = study, METHODS[spec.method]
        self.fields["recordings"] = recordings = RecordingsField(ready_recordings(study))
        self.available = recordings.available
        self.other_studies = study.team.studies.exclude(pk=study.pk)
        self.feature_sets = study.feature_sets.filter(job__state=State.SUCCEEDED)
        fields: dict[str, Any] = self.fields
        fields["feature_set"].queryset = self.feature_sets
        fields["studies"].queryset = self.other_studies
        patients = {one.patient.code for one in self.available.values()}
        names = [*patients, *self.study_names, *self.available]
        fields["holdout"].choices = [(name, name) for name in names]

        chosen = list(self.available.values()) if chosen is None else chosen
        held = set(getattr(spec.protocol, "holdout", ()))
        self.initial = {
            "method": spec.method,
            "feature_set": feature_set,
            "recordings": [str(one.pk) for one in chosen],
            "studies": {one.patient.study_id for one in chosen} - {study.pk},
            "holdout": [*held, *(key for key, one in self.available.items() if one.name in held)],
        }
        # Fields that were shown for another method say nothing about this one.
        own = data if data and data.get("preset") == spec.method else None
        steps = (Step(own, spec, n) for n in ExperimentSpec.model_fields if n not in _NO_STEP)
        self.steps = [step for step in steps if step.fields or step.form.fields]
        self.protocol = Step(data, spec, "protocol")
        self.general = forms.Form(data, initial=spec.model_dump(include=set(_GENERAL)))
        self.general.fields |= fields_for(ExperimentSpec, _GENERAL)
        axes = axes_of([*self.steps, self.protocol], self.general, self.preset.fixed)
        self.sweep_rows = [SweepRow(own, axes, number) for number in range(_SWEEP_ROWS)]

    @cached_property
    def study_names(self) -> list[str]:
        others = [other.name for other in self.other_studies]
        return [self.study.name, *others] if others else []

    @cached_property
    def held_out(self) -> set[str]:
        return set(self["holdout"].value() or ())

    @property
    def is_sweep(self) -> bool:
        return any(row["setting"].value() or row["values"].value() for row in self.sweep_rows)

    def problems(self) -> list[str]:
        """Whatever is wrong, in any of the form's parts."""
        found = [*problems_of(self), *problems_of(self.general)]
        found += [problem for step in self._entered_steps() for problem in step.problems()]
        return found + [p for row in self.sweep_rows for p in problems_of(row, "Sweep: ")]

    def arguments(self) -> dict[str, Any]:
        """For ``start_run``, or with a ``grid`` for ``start_sweep``. There must be no problem."""
        entered = self.cleaned_data
        settings = {step.name: step.form.values() for step in self._entered_steps()}
        studies = set(entered["studies"])
        if settings["protocol"]["kind"] == "holdout":
            settings["protocol"]["holdout"] = entered["holdout"]
            studies |= {one for one in self.other_studies if one.name in entered["holdout"]}
        recordings = list(entered["recordings"])
        for other in sorted(studies, key=str):
            recordings += ready_recordings(other)
        rows = [r.cleaned_data for r in self.sweep_rows if r.is_bound and r.cleaned_data["setting"]]
        grid = {row["setting"]: row["values"] for row in rows}
        if len(grid) < len(rows):
            raise InputError("The sweep varies one setting twice. Put all its values in one row.")
        return {
            "study": self.study,
            "spec": ExperimentSpec.of(entered["method"], **settings, **self.general.cleaned_data),
            "recordings": recordings,
            "feature_set": self._feature_set(),
        } | ({"grid": grid} if grid else {})

    def _feature_set(self) -> FeatureSet | None:
        usable = self.is_valid() or "feature_set" not in self.errors
        return self.cleaned_data["feature_set"] if usable and self.preset.uses_tables else None

    def _entered_steps(self) -> list[Step]:
        replaced = "features" if self._feature_set() else None
        return [s for s in (*self.steps, self.protocol) if s.is_bound and s.name != replaced]
