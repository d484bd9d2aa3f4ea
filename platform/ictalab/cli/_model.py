"""A model on the command line: a file, or the name of the shipped one."""

from pathlib import Path
from typing import Any

import click

from ictal.models.trained import STARTER, STARTER_FILE


class ModelFile(click.Path):
    """A file called ``starter`` is still meant where there is one, as it was before."""

    def __init__(self) -> None:
        super().__init__(exists=True, dir_okay=False, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == STARTER and not Path(STARTER).is_file():
            return STARTER_FILE
        return super().convert(value, param, ctx)
