"""Loading the platform into a new process."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Keep the garbage collector away from what is imported here, which lives until the exit.

    The start is quicker, forked processes keep sharing that memory, and they end quickly.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
