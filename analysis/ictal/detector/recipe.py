"""Everything that decides how a detector is fitted."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, SerializeAsAny, model_validator

from ictal.balance import Balancing
from ictal.classify import Classifier, Search
from ictal.errors import InputError
from ictal.features import FeatureSettings
from ictal.parameters import Parameters
from ictal.select import Selection


class AlarmTuning(Parameters):
    """How scores become alarms. What is left empty is tuned on the training recordings."""

    model_config = ConfigDict(title="Alarm rule")
    threshold: float | None = Field(
        None,
        ge=0,
        le=1,
        title="Threshold",
        description="A score this high or higher is a seizure. Empty is tuned.",
    )
    false_alarms_per_day: float | None = Field(
        None,
        ge=0.01,
        le=500,
        title="Wanted false alarms per day",
        description="Takes the lowest threshold that keeps to this on held-out training "
        "recordings, if they are long enough to tell. Empty weighs misses and false alarms alike.",
    )
    smoothing_s: float | None = Field(
        None,
        ge=0,
        le=600,
        title="Smoothing (s)",
        description="Scores are averaged over this much of the past. Empty is tuned.",
    )
    min_duration_s: float | None = Field(
        None,
        ge=0,
        le=600,
        title="Minimum duration (s)",
        description="How long the score must stay at the threshold. Empty is tuned.",
    )
    merge_gap_s: float = Field(
        10,
        ge=0,
        le=3600,
        title="Merging gap (s)",
        description="An alarm that starts this soon after the last one continues it.",
    )

    @model_validator(mode="after")
    def _one_way_to_a_threshold(self) -> Self:
        if self.threshold is not None and self.false_alarms_per_day is not None:
            raise InputError("Give a threshold or a wanted rate of false alarms, not both.")
        return self


class Options(Parameters):
    """This method has no settings of its own."""

    def averaged_s(self) -> float:
        """How much of the past a window's score averages the classifier's output over."""
        return 0.0


class Recipe(Parameters):
    """The steps from a signal to an alarm, each with its settings."""

    format: Literal[1] = Field(
        1, title="Format", description="The version of these settings' layout."
    )
    method: str = Field(
        title="Method", description="The preset that the other settings start from."
    )
    features: FeatureSettings = Field(
        title="Features", description="The windows, channels, bands and features."
    )
    options: SerializeAsAny[Options] = Field(
        title="The method's own settings", description="Which there are depends on the method."
    )
    selection: Selection = Field(
        title="Feature selection", description="Which features the classifier gets."
    )
    balance: Balancing = Field(
        title="Balancing", description="How the training windows' classes are evened out."
    )
    classifier: Classifier = Field(title="Classifier", description="What scores a window.")
    search: Search = Field(
        Search.model_validate({}),
        title="Search",
        description="How settings are compared, and the work's bounds.",
    )
    alarm: AlarmTuning = Field(
        AlarmTuning.model_validate({}), title="Alarm rule", description="How scores become alarms."
    )
    seed: int = Field(
        0,
        ge=0,
        le=2**31 - 1,
        title="Seed",
        description="The same seed, data and settings give the same result.",
    )
