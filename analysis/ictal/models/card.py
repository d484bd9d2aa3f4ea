"""What a model says about itself. Nothing here names a recording or a patient."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_serializer, model_validator

from ictal.events import AlarmRule
from ictal.models.trade_offs import OperatingPoint, TradeOff
from ictal.parameters import Parameters
from ictal.predictions import Evaluation
from ictal.scores import summarise

FIXED_MODEL = "fixed-model"
"""The protocol of an evaluation that trains nothing."""
MOST_VALIDATIONS = 200
# The ends of a bootstrap interval over fewer people are single people's figures.
_PEOPLE_FOR_AN_INTERVAL = 5


def _printable(text: str) -> str:
    """Control characters could drive a terminal, and a database refuses some."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text.replace("\r", ""))


Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Purpose = Annotated[str, Field(max_length=2_000), AfterValidator(_printable)]
Sentence = Annotated[str, Field(max_length=600), AfterValidator(_printable)]
Checksum = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0, le=10**12)]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]


class TrainingCounts(Parameters):
    """How much a model was trained on, before any thinning or balancing."""

    people: Count
    recordings: Count
    seizures: Count
    recorded_s: Amount
    ictal_s: Amount
    windows: Count
    ictal_windows: Count
    synthetic: bool = False


class Figures(Parameters):
    """An evaluation's figures over all its patients. ``None`` is undefined.

    Attributes
    ----------
    source : Who measured them, or on what, in their own words.
    optimistic : Whether the test shared signal with training.
    synthetic : Whether any of the signal was made up, so that the figures say nothing of people.
    auc, sensitivity, specificity : Of windows.
    latency_s : The median.
    trade_off : Pooled counts of events, where they are given apart from excerpts around seizures.
    """

    source: Name = ""
    protocol: Name
    optimistic: bool
    synthetic: bool = False
    people: Count
    recordings: Count
    seizures: Count
    recorded_s: Amount
    auc: Share | None
    auc_interval: tuple[Share, Share] | None
    sensitivity: Share | None
    specificity: Share | None
    event_sensitivity: Share | None
    event_precision: Share | None
    event_f1: Share | None
    false_alarms: Count | None
    false_alarms_per_day: Amount | None
    latency_s: Annotated[float, Field(ge=-1e9, le=1e9)] | None
    trade_off: TradeOff | None = None

    @model_validator(mode="after")
    def _mark_known_people(self) -> Self:
        """The first release did not mark one model for all, tested on people whom it knew."""
        knew = self.protocol == "chronological" or (
            self.protocol == "leave-recording-out" and self.recordings > self.people
        )
        if knew and self.people > 1:
            object.__setattr__(self, "optimistic", True)
        return self

    @classmethod
    def of(cls, evaluation: Evaluation, source: str = "", synthetic: bool = False) -> Self:
        summary = summarise(evaluation)
        window, event = summary["window"], summary["event"]
        tested = {part.key: part for part in evaluation.predictions}.values()
        people = len({part.person for part in tested})
        interval = window["intervals"].get("auc") if people >= _PEOPLE_FOR_AN_INTERVAL else None
        return cls(
            source=source,
            protocol=summary["protocol"] or "",
            optimistic=bool(evaluation.optimistic),
            synthetic=synthetic,
            people=people,
            recordings=len(tested),
            seizures=sum(len(part.recorded_seizures) for part in tested),
            recorded_s=sum(part.recorded_s for part in tested),
            auc=window["auc"],
            auc_interval=interval,
            sensitivity=window["sensitivity"],
            specificity=window["specificity"],
            event_sensitivity=event["sensitivity"],
            event_precision=event["precision"],
            event_f1=event["f1"],
            false_alarms=event["false_alarms"],
            false_alarms_per_day=event["false_alarms_per_day"],
            latency_s=summary["latency_s"]["median"],
        )


class Lineage(Parameters):
    """Where a model came from. ``parent`` is the checksum of the model that it succeeds."""

    trained_on: date
    software: dict[Name, Name] = Field(max_length=20)
    seed: Count
    parent: Checksum | None = None

    @field_serializer("trained_on")
    def _as_text(self, day: date) -> str:
        return day.isoformat()


class Credit(Parameters):
    """A data set that a model learnt from or was tested on."""

    name: Name
    source: Sentence
    terms: Sentence


class Claims(Parameters):
    """The part of a card that the file states, and that a reader cannot verify.

    Attributes
    ----------
    adapted : Counts the recordings that it then learnt from, beside ``training``.
    sites : The test's figures for each site, which their ``source`` names.
    trade_offs : The test's counts at each operating point.
    curve : Its counts at thresholds that were set afterwards, alike for all folds.
    caveats : Limits that its makers state.
    """

    purpose: Purpose = ""
    training: TrainingCounts
    adapted: TrainingCounts | None = None
    figures: Figures | None = None
    validations: tuple[Figures, ...] = Field(default=(), max_length=MOST_VALIDATIONS)
    lineage: Lineage
    credits: tuple[Credit, ...] = Field(default=(), max_length=50)
    sites: tuple[Figures, ...] = Field(default=(), max_length=50)
    trade_offs: dict[Name, TradeOff] = Field(default={}, max_length=10)
    curve: tuple[tuple[Share, TradeOff], ...] = Field(default=(), max_length=200)
    caveats: tuple[Sentence, ...] = Field(default=(), max_length=20)


class Card(Claims):
    """A model's claims, with what follows from the model itself.

    Attributes
    ----------
    spare_channels : How many of them a recording may lack.
    rate_hz : That it works at. Other signals are resampled.
    lowest_rate_hz : That its bands allow.
    features : How many the classifier takes.
    holds_training_rows : Whether the file holds the features of single training windows.
    learns_from_verdicts : Whether it can be adapted to many people, and to rejected alarms alone.
    """

    format: Literal[1] = 1
    method: str
    title: str
    classifier: str
    channels: tuple[str, ...]
    electrodes: tuple[str, ...]
    spare_channels: int = 0
    rate_hz: float
    lowest_rate_hz: float
    window_s: float
    shift_s: float
    features: int
    rule: AlarmRule
    holds_training_rows: bool
    has_fingerprints: bool
    adaptable: bool = False
    learns_from_verdicts: bool = False
    operating_points: tuple[OperatingPoint, ...] = ()
    limits: tuple[str, ...]
