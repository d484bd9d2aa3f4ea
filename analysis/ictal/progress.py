"""How long computations report, and how they are stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done (0 to 1) and what is going on. It may raise to stop the work."""


def silent(fraction: float, message: str) -> None:
    """Report to no one."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Let a step report 0 to 1 while it fills only ``start`` to ``end`` of the whole."""
    return lambda fraction, message: progress(start + (end - start) * fraction, message)
