#!/usr/bin/env python3
"""Django's commands, on the same data as ``make run``, whether or not it is running."""

import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent


def main() -> None:
    if find_spec("ictalab") is None:
        environment = CHECKOUT / ".venv"
        if not environment.exists() or Path(sys.prefix) == environment:
            sys.exit("Ictalab is not installed yet: run `make run` first.")
        python = str(environment / "bin" / "python")
        os.execv(python, [python, *sys.argv])

    from django.core.management import execute_from_command_line

    from ictal.errors import InputError
    from ictalab.embedded import opened_installation

    os.environ.setdefault("ICTALAB_DATA_DIR", str(CHECKOUT / ".ictalab"))
    try:
        with opened_installation():
            execute_from_command_line(sys.argv)
    except InputError as error:
        sys.exit(str(error))
    gc.freeze()  # Collecting the science libraries' objects would add a second to the exit.


if __name__ == "__main__":
    main()
