"""What every selector is given and gives back."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from ictal.examples import Examples
from ictal.parameters import Parameters
from ictal.progress import Progress


@dataclass(frozen=True)
class Choice:
    """The positions of the kept columns, best first, and what the user should know."""

    kept: NDArray[np.intp]
    notices: tuple[str, ...] = ()


class KeepAll(Parameters):
    """Give the classifier every column."""

    model_config = ConfigDict(title="Keep all features")
    kind: Literal["none"] = "none"

    def choose(self, examples: Examples, progress: Progress) -> Choice:
        return Choice(np.arange(len(examples.columns)))


def best_first(merit: NDArray[np.floating]) -> NDArray[np.intp]:
    """Order columns by falling merit. Ties keep the table's order."""
    return np.argsort(-merit, kind="stable")
