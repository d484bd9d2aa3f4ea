"""What the Training Builder asks for, apart from the recordings."""

from typing import Literal

from pydantic import Field

from ictal.features import FeatureSettings
from ictal.intervals import Interval
from ictal.parameters import Parameters

Phase = Literal["ictal", "preictal", "interictal"]
PHASE_NAMES: dict[Phase, str] = {
    "ictal": "Ictal",
    "preictal": "Pre-ictal",
    "interictal": "Between seizures",
}


class Recipe(Parameters):
    format: Literal[1] = 1
    features: FeatureSettings = FeatureSettings()
    electrodes: Literal["all", "inside", "outside"] = Field(
        default="all",
        title="Seizure focus",
        description="Keep all the chosen channels, or only those in or out of the focus that is "
        "marked on the patient's page.",
    )
    phases: tuple[Phase, ...] = Field(
        default=tuple(PHASE_NAMES),
        min_length=1,
        title="Phase",
        description="Which windows become rows. A window is ictal when at least half of it lies "
        "in a seizure. Experiments always test on every window.",
    )
    preictal_s: float = Field(
        default=300,
        gt=0,
        le=86_400,
        title="Pre-ictal span (s)",
        description="How long before an onset a window counts as pre-ictal.",
    )

    @property
    def takes_every_window(self) -> bool:
        return set(self.phases) == set(PHASE_NAMES)

    def spans(self, seizures: tuple[Interval, ...] | None) -> list[Interval] | None:
        """The times outside which no window is wanted, or ``None`` if one may be anywhere."""
        if "interictal" in self.phases:
            return None
        before = self.preictal_s if "preictal" in self.phases else 0
        return [
            (start - before, end if "ictal" in self.phases else start)
            for start, end in seizures or ()
        ]
