"""Form fields made from the library's settings models, so that each setting is described once."""

from collections.abc import Iterable
from functools import cache
from typing import Any, get_args

from django import forms
from django.core.validators import BaseValidator

from ictal.parameters import Parameters
from ictalab.web.pages import errors_into


class _NumberField(forms.FloatField):
    def prepare_value(self, value: Any) -> Any:
        return _as_typed(value)


class ListField(forms.CharField):
    """Several values, typed with commas between them. ``item`` checks and converts each."""

    def __init__(self, item: forms.Field | None = None, **options: Any) -> None:
        super().__init__(**options)
        self._item = item or forms.CharField()

    def prepare_value(self, value: Any) -> Any:
        return (
            ", ".join(str(_as_typed(v)) for v in value)
            if isinstance(value, list | tuple)
            else value
        )

    def clean(self, value: Any) -> tuple[Any, ...]:
        typed = filter(None, map(str.strip, super().clean(value).split(",")))
        return tuple(map(self._item.clean, typed))


class SettingsForm(forms.Form):
    """A form for one group of settings, which starts from ``settings``."""

    def __init__(
        self, data: Any, settings: Parameters, prefix: str, names: Iterable[str] | None = None
    ) -> None:
        super().__init__(data, initial=settings.model_dump(), prefix=prefix)
        self._settings = settings
        shown = (name for name in names or type(settings).model_fields if name != "kind")
        self.fields |= fields_for(type(settings), shown)

    def clean(self) -> None:
        if not self.errors:
            with errors_into(self):
                type(self._settings).model_validate(self.values())

    def values(self) -> dict[str, Any]:
        """All the group's settings, with what was entered. The form must be valid."""
        return self._settings.model_dump() | self.cleaned_data


def kinds_of(model: type[Parameters], name: str) -> dict[str, type[Parameters]]:
    """The groups that one setting chooses between, by their ``kind``; none if it has no choice."""
    members = get_args(model.model_fields[name].annotation)
    return {member.model_fields["kind"].default: member for member in members}


def fields_for(
    model: type[Parameters], names: Iterable[str] | None = None
) -> dict[str, forms.Field]:
    """A field for each named setting, or for all. Nested groups are the caller's to unfold."""
    schema = _schema_of(model)
    return {
        name: _field(schema["properties"][name], schema.get("$defs", {}))
        for name in (model.model_fields if names is None else names)
    }


@cache
def _schema_of(model: type[Parameters]) -> dict[str, Any]:
    return model.model_json_schema()


def _field(schema: dict[str, Any], definitions: dict[str, Any]) -> forms.Field:
    alternatives = schema.get("anyOf", [schema])
    shape = _resolve(next(one for one in alternatives if one.get("type") != "null"), definitions)
    optional = {"type": "null"} in alternatives
    common = {
        "label": schema.get("title"),
        "help_text": schema.get("description", ""),
        "initial": schema.get("default"),
        "required": not optional,
    }
    if "enum" in shape:
        choices = [("", "None")] * optional + _choices(shape)
        by_text = {str(value): value for value in shape["enum"]}
        return forms.TypedChoiceField(
            choices=choices, coerce=by_text.__getitem__, empty_value=None, **common
        )
    if shape["type"] in ("number", "integer"):
        kind = _NumberField if shape["type"] == "number" else forms.IntegerField
        field = kind(min_value=shape.get("minimum"), max_value=shape.get("maximum"), **common)
        if "exclusiveMinimum" in shape:
            field.validators.append(_MoreThan(shape["exclusiveMinimum"]))
        return field
    common["required"] = False
    if shape["type"] == "boolean":
        return forms.BooleanField(**common)
    if shape["type"] != "array":
        return forms.CharField(empty_value=None if optional else "", **common)
    item = _resolve(shape.get("items", {}), definitions)
    if "enum" in item:
        widget = forms.CheckboxSelectMultiple
        return forms.MultipleChoiceField(choices=_choices(item), widget=widget, **common)
    common["required"] = bool(shape.get("minItems"))
    return ListField(_field(item, definitions) if "type" in item else None, **common)


def _as_typed(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _resolve(shape: dict[str, Any], definitions: dict[str, Any]) -> dict[str, Any]:
    return definitions[shape["$ref"].rpartition("/")[2]] if "$ref" in shape else shape


def _choices(shape: dict[str, Any]) -> list[tuple[str, str]]:
    return [(str(value), str(value)) for value in shape["enum"]]


class _MoreThan(BaseValidator):
    message = "This must be more than %(limit_value)s."

    def compare(self, value: float, limit: float) -> bool:
        return value <= limit
