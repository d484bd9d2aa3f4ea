"""The answers that a label preview asks for."""

import hashlib
from typing import Any

from django import forms

from ictal.errors import InputError
from ictal.labels import EventText, LabelOptions
from ictalab.studies.label_previews import FileLabels, Labels, Preview
from ictalab.studies.wording_models import Meaning
from ictalab.web.schema_forms import fields_for

_FILE_SETTINGS = (
    *("time_format", "decimal_mark", "clock_start", "scored_events", "time_zone"),
    *("encoding", "token_duration_s"),
    *("recording_column", "start_column", "end_column", "duration_column", "type_column"),
)
_ANNOTATION_SETTINGS = ("encoding", "token_duration_s")
_CHOICE_TITLES = {
    "auto": "Find out, or ask",
    "elapsed": "From the recording's start",
    "clock": "Time of day",
    "point": "Point: 1.5",
    "comma": "Comma: 1,5",
    "recording": "Trust the recording",
    "labels": "Trust the label file",
}
_SCORED = [("auto", "May be a detector's"), ("labels", "Are a person's labels")]
_MOST_TEXTS = 300
_MOST_NAMES = 20


def _field_name(kind: str, text: str) -> str:
    """The same text keeps its answer when other answers change the preview."""
    return f"{kind}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"


class LabelForm(forms.Form):
    """Asks about the texts and names that a first reading finds, and reads again with the answers.

    Every field has a default, so a page that has just been opened shows what saving would do.
    """

    def __init__(self, data: Any, labels: Labels) -> None:
        super().__init__(use_required_attribute=False)
        self._sent, self._labels = data or {}, labels
        self._recordings = [(one.path, one.path) for one in labels.recordings]
        self.texts: list[tuple[EventText, forms.BoundField]] = []
        self.names: list[tuple[str, forms.BoundField]] = []
        self.undecided: list[str] = []
        self.answers: dict[str, str] = {}
        self.rest: forms.BoundField | None = None
        self._open_options: set[str] = set()
        self.once = self._ask("once", forms.BooleanField(required=False))
        if not isinstance(labels, FileLabels):
            fields = fields_for(LabelOptions, _ANNOTATION_SETTINGS)
        else:
            fields = fields_for(LabelOptions, _FILE_SETTINGS)
            for field in fields.values():
                if isinstance(field, forms.ChoiceField):
                    field.choices = [(key, _CHOICE_TITLES[key]) for key, _ in field.choices]  # type: ignore[misc, union-attr]
            fields["scored_events"].choices = _SCORED  # type: ignore[attr-defined]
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
        options = LabelOptions(**{f.name: f.value() for f in self.settings if f.value() != ""})
        first = self._labels.preview(options)
        for name in first.unmatched[:_MOST_NAMES]:
            choices = [("", "None of this study's"), *self._recordings]
            field = self._choice(_field_name("name", name), f"Recording for {name}", choices, "")
            self.names.append((name, field))
        renamed = {name: field.value() for name, field in self.names if field.value()}
        preview, wordings = first, dict[str, str]()
        # An answer can bring up another text, such as the note of a row that is now a seizure.
        for _ in range(2):
            wordings |= self._ask_about(preview.texts)
            if wordings or renamed:
                update = {"renamed": renamed, "wordings": wordings}
                preview = self._labels.preview(options.model_copy(update=update))
            if all(_field_name("text", text.text) in self.fields for text in preview.texts):
                break
        self._open_options = {row.option for row in preview.flagged}
        return preview

    def _ask_about(self, texts: list[EventText]) -> dict[str, str]:
        """The meanings that differ from what is proposed."""
        if self.rest is None and any(text.is_open and text.meaning == "unknown" for text in texts):
            self.rest = self._ask("rest", forms.BooleanField(required=False))
        changed = {}
        for text in sorted(texts, key=lambda text: (text.proposal == "other", not text.is_open)):
            name, answer = _field_name("text", text.text), text.proposal
            if name in self.fields:
                continue
            if len(self.texts) < _MOST_TEXTS or text.meaning == "uncertain":
                choices = Meaning.choices if answer else [("", "Choose…"), *Meaning.choices]
                field = self._choice(name, f"Meaning of {text.text}", choices, answer)
                self.texts.append((text, field))
                answer = self.initial[name]
            if answer != text.proposal:
                changed[text.text] = self.answers[text.text] = answer
            elif not answer and text.meaning == "uncertain":
                self.undecided.append(text.text)
            elif not answer and self.rest is not None and self.rest.value():
                changed[text.text] = Meaning.OTHER.value
        return changed

    @property
    def answers_to_remember(self) -> dict[str, str]:
        return {} if self.once.value() else self.answers

    @property
    def shows_more(self) -> bool:
        """Whether one of the settings that are typed is in use, or would settle a flagged row."""
        return any(
            field.name in self._open_options
            or str(field.value() or "").removesuffix(".0")
            != str(field.field.initial or "").removesuffix(".0")
            for field in self.settings
            if field.widget_type != "select"
        )

    def check_decided(self) -> None:
        if self.undecided:
            raise InputError(f"Say whether “{self.undecided[0]}” means a seizure before saving.")
