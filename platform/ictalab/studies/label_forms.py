"""The answers that a label preview asks for."""

import hashlib
from typing import Any

from django import forms

from ictal.errors import InputError
from ictal.labels import EventText, LabelOptions
from ictalab.studies.label_previews import FileLabels, Labels, Preview
from ictalab.web.schema_forms import fields_for

_SETTINGS = (
    *("time_format", "decimal_mark", "clock_start", "encoding"),
    *("recording_column", "start_column", "end_column", "duration_column", "type_column"),
)
_CHOICE_TITLES = {
    "auto": "Find out, or ask",
    "elapsed": "From the recording's start",
    "clock": "Time of day",
    "point": "Point: 1.5",
    "comma": "Comma: 1,5",
    "recording": "Trust the recording",
    "labels": "Trust the label file",
}
_ROLES = [
    ("other", "Not a seizure"),
    ("seizure", "A seizure, or its start"),
    ("end", "A seizure's end"),
]
_MOST_TEXTS = 300
_MOST_NAMES = 20


def _field_name(kind: str, text: str) -> str:
    """The same text keeps its answer when other answers change the preview."""
    return f"{kind}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"


def _suggested_role(text: EventText) -> str:
    if text.meaning == "uncertain":
        return ""
    return "other" if not text.chosen else "end" if text.meaning == "end" else "seizure"


class LabelForm(forms.Form):
    """Asks about the texts and names that a first reading finds, and reads again with the answers.

    Every field has a default, so a page that has just been opened shows what saving would do.
    """

    def __init__(self, data: Any, labels: Labels) -> None:
        super().__init__(use_required_attribute=False)
        self._sent, self._labels = data or {}, labels
        self._recordings = [(one.path, one.path) for one in labels.recordings]
        self.settings: list[forms.BoundField] = []
        self.texts: list[tuple[EventText, forms.BoundField]] = []
        self.names: list[tuple[str, forms.BoundField]] = []
        self.undecided: list[str] = []
        if isinstance(labels, FileLabels):
            fields = fields_for(LabelOptions, _SETTINGS)
            for field in fields.values():
                if isinstance(field, forms.ChoiceField):
                    field.choices = [(key, _CHOICE_TITLES[key]) for key, _ in field.choices]  # type: ignore[misc, union-attr]
            fields["recording"] = forms.ChoiceField(
                choices=[("", "As the file says"), *self._recordings],
                initial="",
                help_text="Whose labels these are, if the file names no recording.",
            )
            self.settings = [self._ask(name, field) for name, field in fields.items()]

    def _ask(self, name: str, field: forms.Field) -> forms.BoundField:
        answer = self._sent.get(name, field.initial)
        is_offered = not isinstance(field, forms.ChoiceField) or field.valid_value(answer)
        field.widget.attrs["class"] = "answer"
        self.fields[name], self.initial[name] = field, answer if is_offered else field.initial
        return self[name]

    def _choice(self, name: str, label: str, choices: Any, initial: str) -> forms.BoundField:
        select = forms.Select({"aria-label": label})
        return self._ask(name, forms.ChoiceField(choices=choices, initial=initial, widget=select))

    def preview(self) -> Preview:
        """Call once: it adds the questions about texts and names."""
        options = LabelOptions(**{field.name: field.value() for field in self.settings})
        first = self._labels.preview(options)
        for name in first.unmatched[:_MOST_NAMES]:
            choices = [("", "None of this study's"), *self._recordings]
            field = self._choice(_field_name("name", name), f"Recording for {name}", choices, "")
            self.names.append((name, field))
        update: dict[str, Any] = {
            "renamed": {name: field.value() for name, field in self.names if field.value()}
        }
        if first.texts:
            update |= self._ask_about(first.texts)
        return self._labels.preview(options.model_copy(update=update))

    def _ask_about(self, texts: list[EventText]) -> dict[str, tuple[str, ...]]:
        distinct = {text.text: text for text in texts}.values()
        ranked = sorted(distinct, key=lambda text: (_suggested_role(text) == "other", -text.count))
        chosen, ends = [], []
        for number, text in enumerate(ranked):
            role = _suggested_role(text)
            if number < _MOST_TEXTS or not role:
                choices = _ROLES if role else [("", "Unclear: choose"), *_ROLES]
                name = _field_name("text", text.text)
                self.texts.append(
                    (text, self._choice(name, f"Meaning of {text.text}", choices, role))
                )
                role = self.initial[name]
            if not role:
                self.undecided.append(text.text)
            elif role == "end" and text.meaning != "end":
                ends.append(text.text)
            elif role != "other":
                chosen.append(text.text)
        return {"seizure_texts": tuple(chosen), "end_texts": tuple(ends)}

    @property
    def shows_columns(self) -> bool:
        return any(field.value() for field in self.settings if field.widget_type != "select")

    def check_decided(self) -> None:
        if self.undecided:
            raise InputError(f"Say whether “{self.undecided[0]}” means a seizure before saving.")
