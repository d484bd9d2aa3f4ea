"""Choosing the few columns of a wide feature table that a classifier gets."""

from typing import Annotated

from pydantic import Field

from ictal.select.base import Choice, KeepAll
from ictal.select.gain import InformationGain, information_gain
from ictal.select.greedy import Greedy
from ictal.select.ranking import Ranking

Selection = Annotated[KeepAll | InformationGain | Ranking | Greedy, Field(discriminator="kind")]

__all__ = [
    "Choice",
    "Greedy",
    "InformationGain",
    "KeepAll",
    "Ranking",
    "Selection",
    "information_gain",
]
