"""What a model file holds, and the checks that make an untrusted one safe to run."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, SerializeAsAny, ValidationError, ValidationInfo, field_validator

from ictal.arrays import LARGEST, Number, Positive, Vector
from ictal.classify import Calibration, GuidedTrees, Model
from ictal.detector import Detector, Encoder, Head, Recipe
from ictal.errors import InputError, describe_invalid
from ictal.events import AlarmRule
from ictal.events.operating_points import OPERATING_POINTS, around
from ictal.experiment import ExperimentSpec
from ictal.features import VERSION
from ictal.methods import METHODS
from ictal.methods.channel_network import ChannelNetwork
from ictal.models.card import Claims, Name, Share
from ictal.models.container import InvalidModelError
from ictal.models.cost import check_cost
from ictal.models.fingerprints import Fingerprints
from ictal.models.likeness import Profile
from ictal.models.scorers import Networks, Scorer, Trees
from ictal.parameters import Parameters

_MOST_HEADS = 32
Rate = Annotated[float, Field(ge=1, le=1e6)]


class StoredHead(Parameters):
    """A :class:`ictal.detector.Head` in plain numbers."""

    columns: tuple[str, ...] = Field(min_length=1)
    centre: Vector | None
    spread: Vector | None
    scorer: Scorer
    middle: Number
    unit: Positive
    slope: Positive
    intercept: Number
    rule: AlarmRule
    thresholds: dict[str, Share] = {}

    def check(self, available: set[str]) -> None:
        count = len(self.columns)
        if unknown := [name for name in self.columns if name not in available]:
            raise InputError(f"its settings do not give the feature {unknown[0]}")
        if len(set(self.columns)) < count:
            raise InputError("it takes one feature twice")
        lengths = {None if each is None else len(each) for each in (self.centre, self.spread)}
        divides = self.spread is None or self.spread.min() >= 1 / LARGEST
        if lengths not in ({None}, {count}) or not divides:
            raise InputError("its scaling does not fit its features")
        if (points := self.thresholds) and (
            points.keys() != OPERATING_POINTS.keys()
            or points != around(self.rule.threshold, points)
        ):
            raise InputError("its operating points do not fit its alarm rule")
        if not self.scorer.fits(count):
            raise InputError("its classifier's arrays do not fit each other or its features")

    def restored(self) -> Head:
        scaling, level = (self.centre, self.spread), (self.middle, self.unit)
        calibration = Calibration(self.slope, self.intercept)
        model = Model(self.columns, *scaling, self.scorer, *level, calibration=calibration)
        return Head(model, self.rule, self.thresholds)


class Contents(Parameters):
    """Format 1. A field that is added later needs a default under which old files mean the same.

    Attributes
    ----------
    feature_code : The version of the features' definitions that it was trained with.
    rate_hz : That it works at.
    recorded_rate_hz : Of the slowest training recording.
    focus : The channels in the seizure focus, if its features compare them with the others.
    """

    feature_code: int = Field(ge=1)
    recipe: SerializeAsAny[Recipe]
    rate_hz: Rate
    recorded_rate_hz: Rate
    focus: tuple[Name, ...]
    encoder: SerializeAsAny[Encoder]
    head: StoredHead
    bands: dict[Name, StoredHead] = Field(max_length=_MOST_HEADS)
    profile: Profile
    fingerprints: Fingerprints | None
    claims: Claims

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> Self:
        """Validate what a file says, whoever wrote it."""
        _refuse_newer(document)
        try:
            contents = cls.model_validate(document)
            contents._check()
        except ValidationError as error:
            raise InvalidModelError(describe_invalid(error)) from error
        except InputError as error:
            raise InvalidModelError(str(error)) from error
        return contents

    @property
    def heads(self) -> tuple[StoredHead, ...]:
        return self.head, *self.bands.values()

    @property
    def spare(self) -> int:
        return self.encoder.spare(self.recipe.features.channels)

    @property
    def is_adaptable(self) -> bool:
        """Trees on pooled channels can be added to, and channel networks trained further.

        Adapting twice would dilute the first model.
        """
        recipe, head = self.recipe, self.head
        is_whole = head.columns == self.encoder.columns(recipe, frozenset(self.focus))
        is_trees = isinstance(head.scorer, Trees) and isinstance(recipe.classifier, GuidedTrees)
        is_plain = head.centre is None and recipe.selection.kind == "none" and not self.bands
        can_grow = (is_trees and self.encoder.rising) or self.is_channel_network
        return bool(can_grow and is_whole and is_plain and not self.claims.adapted)

    @property
    def is_channel_network(self) -> bool:
        scorer, channels = self.head.scorer, self.recipe.features.channels
        is_pooling = isinstance(scorer, Networks) and scorer.channels == len(channels)
        return is_pooling and self.recipe.method == ChannelNetwork.name

    def pairs(self, labels: Sequence[str]) -> tuple[str, ...]:
        """What is read in each channel's place from signals with these labels."""
        return self.encoder.pairs(labels, self.recipe.features.channels)

    def detector(self) -> Detector:
        bands = {name: head.restored() for name, head in self.bands.items()}
        return Detector(self.recipe, self.rate_hz, self.encoder, self.head.restored(), bands)

    @field_validator("recipe", mode="before")
    @classmethod
    def _of_its_method(cls, given: Any) -> Recipe:
        """The protocol is dropped: it may name patients, and plays no part in scoring."""
        if not isinstance(given, Mapping) or not {"method", "features"} <= given.keys():
            raise InputError("it does not say how it works")
        spec = ExperimentSpec.model_validate(given)
        return Recipe(**{name: getattr(spec, name) for name in Recipe.model_fields})

    @field_validator("encoder", mode="before")
    @classmethod
    def _that_its_method_learns(cls, given: Any, info: ValidationInfo) -> Encoder:
        if "recipe" not in info.data:
            return Encoder()  # The complaint about the recipe says it all.
        return METHODS[info.data["recipe"].method].encoder.model_validate(given)

    def _check(self) -> None:
        recipe, focus = self.recipe, frozenset(self.focus)
        channels = recipe.features.channels
        if not channels or any(len(name) > 200 or not name.isprintable() for name in channels):
            raise InputError("its channels have no names, or unusable ones")
        if recipe.features.rate_hz not in (None, self.rate_hz):
            raise InputError("it states two working rates")
        check_cost(recipe, self.rate_hz, focus)
        METHODS[recipe.method].check(recipe)
        available = set(self.encoder.columns(recipe, focus))
        for head in self.heads:
            head.check(available)
        check_cost(recipe, self.rate_hz, focus, sum(head.scorer.work for head in self.heads))
        if self.fingerprints and not self.fingerprints.is_whole:
            raise InputError("its fingerprints have the wrong length")


def _refuse_newer(document: Mapping[str, Any]) -> None:
    recipe, feature_code = document.get("recipe"), document.get("feature_code")
    method = recipe.get("method") if isinstance(recipe, dict) else None
    if isinstance(method, str) and method not in METHODS:
        raise InputError(f"The model's method, {method[:40]!r}, needs a newer Ictalab.")
    if isinstance(feature_code, int) and feature_code > VERSION:
        raise InputError("The model's features need a newer Ictalab.")
