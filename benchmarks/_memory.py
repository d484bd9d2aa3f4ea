"""The peak memory of the processes that a benchmark starts."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_ROLES = {"ictalab.cli": "worker", "gunicorn": "web", "postgres": "PostgreSQL", "chrom": "Chromium"}


@contextmanager
def watching_memory() -> Iterator[dict[str, float]]:
    """The largest peak in MB among this process's descendants, by what they are."""
    peaks: dict[str, float] = {}
    done = threading.Event()

    def look() -> None:
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error, OSError):
                command = " ".join(process.cmdline()[:3])
                status = Path(f"/proc/{process.pid}/status").read_text()
                if "rclone" not in command and (peak := re.search(r"VmHWM:\s*(\d+)", status)):
                    role = next(
                        (role for word, role in _ROLES.items() if word in command), "others"
                    )
                    peaks[role] = max(peaks.get(role, 0), int(peak[1]) * 1024 / 1e6)

    def keep_looking() -> None:
        while not done.wait(0.5):
            look()

    watcher = threading.Thread(target=keep_looking)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
    look()
