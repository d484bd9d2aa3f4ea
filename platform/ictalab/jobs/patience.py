"""Outlasting a restart of the database, rather than throwing a computation away."""

import time
from collections.abc import Callable
from typing import TypeVar

from django.db import InterfaceError, OperationalError, connection

Result = TypeVar("Result")

DATABASE_AWAY = (OperationalError, InterfaceError)


def patiently(action: Callable[[], Result], *, for_s: float = 600) -> Result:
    """Repeat an action until the database is back. A transaction cannot be taken up again."""
    deadline = time.monotonic() + for_s
    while True:
        try:
            return action()
        except DATABASE_AWAY:
            if connection.in_atomic_block or time.monotonic() > deadline:
                raise
            connection.close()
            time.sleep(0.5)
