"""Independent pieces of work on several cores."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ictal.errors import InputError
from ictal.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_S = 0.1
_work: Callable[[int], Any]


def in_parallel(
    work: Callable[[Item, Progress], Result],
    items: Sequence[Item],
    *,
    workers: int,
    progress: Progress,
    noun: str,
) -> Generator[Result, None, None]:
    """Each item's result, in order. ``noun`` names an item in the reports of progress.

    The processes are forked, as a case may open its recording in any way. Only on Linux is that
    safe, so elsewhere the items take turns.
    """
    if min(workers, len(items)) > 1 and sys.platform == "linux":
        yield from _forked(work, items, min(workers, len(items)), progress, noun)
        return
    for number, item in enumerate(items):
        yield work(item, _of_item(progress, noun, number, len(items)))


def _of_item(progress: Progress, noun: str, number: int, count: int) -> Progress:
    return lambda fraction, message: progress(
        (number + fraction) / count, f"{noun} {number + 1} of {count}: {message.lower()}"
    )


def _forked(
    work: Callable[[Item, Progress], Result],
    items: Sequence[Item],
    workers: int,
    progress: Progress,
    noun: str,
) -> Iterator[Result]:
    context = multiprocessing.get_context("fork")
    done = np.frombuffer(context.RawArray(ctypes.c_double, len(items)))  # type: ignore[call-overload]
    is_stopped = context.RawValue(ctypes.c_bool)

    def one(number: int) -> Result:
        try:
            return work(items[number], lambda fraction, _: done.put(number, fraction))
        except InputError as error:
            raise InputError(str(error)) from None  # Not every subclass can be sent back.
        finally:
            done[number] = 1

    with ProcessPoolExecutor(workers, context, _begin, (one, is_stopped, os.getpid())) as pool:
        try:
            pending = deque(pool.submit(_run, number) for number in range(len(items)))
            while pending:
                wait([pending[0]], _POLL_S)
                at = min(int((done == 1).sum()) + 1, len(items))
                progress(done.mean(), f"{noun} {at} of {len(items)}, on {workers} cores")
                if pending[0].done():
                    yield pending.popleft().result()
        except BrokenProcessPool:
            raise InputError(
                "One of the processes was ended, perhaps for lack of memory. Use fewer workers."
            ) from None
        except BaseException:
            is_stopped.value = True
            raise


def _begin(work: Callable[[int], Any], is_stopped: ctypes.c_bool, parent: int) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    threadpool_limits(1)  # The parent's OpenMP threads were not forked, and waiting for them hangs.

    def end_with_the_parent() -> None:
        while not is_stopped.value and os.getppid() == parent:
            time.sleep(_POLL_S)
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()


def _run(number: int) -> Any:
    return _work(number)
