"""The Training Builder's form."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django import forms

from ictal.errors import InputError
from ictal.features import CATALOGUE, Feature, FeatureSettings
from ictal.filters.bands import BANDS, RAW
from ictal.montage import channel_name, derived_rate, missing_electrodes, montage_channels
from ictalab.featuresets.fields import RecordingsField
from ictalab.featuresets.recipe import PHASE_NAMES, Recipe
from ictalab.studies.models import Recording
from ictalab.web.schema_forms import ListField, fields_for

MONTAGE_TITLES = {
    "bipolar": "Longitudinal bipolar",
    "as-recorded": "As recorded",
    "average": "Average reference",
}
BAND_TITLES = {name: f"{low:g}–{high:g} Hz" for name, (low, high) in BANDS.items()} | {
    RAW: "unfiltered"
}
# Most seizures show below 8 Hz, which the paper's bands leave out.
DEFAULT_BANDS = ("delta", "theta", "alpha", "beta", "B30")
BAND_PRESETS = {"Delta to gamma": DEFAULT_BANDS, "The paper's six": FeatureSettings().bands}
# A feature with several outputs only stands in for others until training finishes them.
OFFERED = {code: feature for code, feature in CATALOGUE.items() if not feature.outputs}
_PLACED = ("length_s", "shift_s", "channels", "bands", "features", "references")
_FURTHER = [name for name in FeatureSettings.model_fields if name not in _PLACED]
_RECIPE_FIELDS = ("electrodes", "phases", "preictal_s")


class BuilderForm(forms.Form):
    name = forms.CharField(
        max_length=120,
        required=False,
        help_text="For the feature set or the saved settings. Left empty, one is made up.",
    )
    typed_channels = ListField(
        label="Other channels or pairs",
        required=False,
        help_text="With commas between them, such as F7-P7, C3-C4.",
    )
    typed_bands = ListField(
        label="Other bands",
        required=False,
        help_text="Edges in Hz, with commas between bands, such as 0.5-40, 12.5-25:elliptic:2.",
    )
    shared = forms.BooleanField(label="Share with the team", required=False)

    def __init__(
        self,
        data: Any,
        *,
        available: Sequence[Recording],
        recipe: Recipe | None = None,
        chosen: Iterable[Recording] | None = None,
    ) -> None:
        super().__init__(data)
        self._montages = _montages(available)
        self._listed = listed = [name for names in self._montages.values() for name in names]
        self.fields |= fields_for(FeatureSettings) | fields_for(Recipe, _RECIPE_FIELDS)
        self.fields["recordings"] = RecordingsField(available)
        self._offer("channels", listed)
        self._offer("bands", BAND_TITLES)
        self._offer("features", OFFERED)
        self.fields["phases"].choices = list(PHASE_NAMES.items())  # type: ignore[attr-defined]
        self.fields["electrodes"].choices = [  # type: ignore[attr-defined]
            ("all", "All chosen channels"),
            ("inside", "Only those in the focus"),
            ("outside", "Only those out of the focus"),
        ]

        recipe = recipe or _default_recipe(available, self._montages)
        settings = recipe.features
        self.initial = settings.model_dump() | recipe.model_dump(include=set(_RECIPE_FIELDS))
        self.initial |= {
            "recordings": [str(one.pk) for one in (available if chosen is None else chosen)],
            "typed_channels": [name for name in settings.channels if name not in listed],
            "typed_bands": [name for name in settings.bands if name not in BAND_TITLES],
        }

    def _offer(self, name: str, values: Iterable[str]) -> None:
        described = self.fields[name]
        self.fields[name] = forms.MultipleChoiceField(
            label=described.label,
            help_text=described.help_text,
            choices=[(value, value) for value in values],
            required=False,
        )

    def recipe(self) -> Recipe:
        entered = self.cleaned_data
        if not entered["phases"]:
            raise InputError("Choose at least one phase.")
        typed = [channel_name(name, self._listed) for name in entered["typed_channels"]]
        settings = {name: entered[name] for name in FeatureSettings.model_fields} | {
            "channels": [*entered["channels"], *typed],
            "bands": [*entered["bands"], *entered["typed_bands"]],
        }
        return Recipe(
            features=FeatureSettings.model_validate(settings),
            **{name: entered[name] for name in _RECIPE_FIELDS},
        )

    def further_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _FURTHER]

    def further_is_changed(self) -> bool:
        defaults = FeatureSettings().model_dump()
        return any(
            field.errors or field.field.has_changed(defaults[field.name], field.value())
            for field in self.further_fields()
        )

    def channel_groups(self) -> list[tuple[str, bool, list[tuple[str, bool]]]]:
        ticked = self._ticked("channels")
        return [
            (title, not ticked.isdisjoint(names), [(name, name in ticked) for name in names])
            for title, names in self._montages.items()
        ]

    def band_presets(self) -> list[tuple[str, str]]:
        return [(title, " ".join(bands)) for title, bands in BAND_PRESETS.items()]

    def band_choices(self) -> list[tuple[str, str, bool]]:
        ticked = self._ticked("bands")
        names = dict.fromkeys([*DEFAULT_BANDS[:-1], *BAND_TITLES])
        return [(name, BAND_TITLES[name], name in ticked) for name in names]

    def feature_groups(self) -> list[tuple[str, bool, list[tuple[Feature, bool]]]]:
        ticked, groups = self._ticked("features"), defaultdict(list)
        for code, feature in OFFERED.items():
            groups[feature.group].append((feature, code in ticked))
        return [(group, any(on for _, on in items), items) for group, items in groups.items()]

    def _ticked(self, name: str) -> set[str]:
        return set(self[name].value() or ())


def _montages(recordings: Sequence[Recording]) -> dict[str, list[str]]:
    """Each montage's channels that some recording can give, each listed once."""
    layouts = dict.fromkeys(tuple(recording.signal_labels) for recording in recordings)
    titles: dict[str, str] = {}
    for montage, title in MONTAGE_TITLES.items():
        for labels in layouts:
            for name in montage_channels(labels, montage):
                if name not in titles and not missing_electrodes(labels, [name]):
                    titles[name] = title
    montages = defaultdict(list)
    for name, title in titles.items():
        montages[title].append(name)
    return dict(montages)


def _default_recipe(recordings: Sequence[Recording], montages: dict[str, list[str]]) -> Recipe:
    """The first montage that all recordings share, and the default bands that their rates allow."""
    layouts = {(tuple(one.signal_labels), tuple(one.signal_rates)) for one in recordings}
    for names in montages.values():
        shared = tuple(
            name for name in names if not any(missing_electrodes(one, [name]) for one, _ in layouts)
        )
        if shared:
            slowest_hz = min(derived_rate(*layout, shared) for layout in layouts)
            bands = tuple(b for b in DEFAULT_BANDS if BANDS[b][1] <= slowest_hz / 2)
            return Recipe(features=FeatureSettings(channels=shared, bands=bands or (RAW,)))
    return Recipe(features=FeatureSettings(bands=DEFAULT_BANDS))
