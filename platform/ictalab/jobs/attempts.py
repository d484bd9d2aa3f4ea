"""The attempts under way on this machine, each known by the folder of its temporary files.

The folder's name tells the worker's main process which of its processes runs which job, even when
the job's row is gone. Whoever finds the process dead removes the files, which may be patient data.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from uuid import UUID

import psutil
from django.conf import settings

from ictalab.embedded.supervisor import is_alive
from ictalab.jobs.models import Job


def attempts_folder() -> Path:
    return settings.DATA_FOLDER.scratch / "jobs"


@dataclass(frozen=True)
class Attempt:
    job_id: UUID
    number: int
    pid: int
    memory_at_start: int

    @classmethod
    def under_way(cls) -> list[Self]:
        names = (folder.name.split("_") for folder in attempts_folder().glob("*_*_*_*"))
        return [cls(UUID(job_id), *map(int, numbers)) for job_id, *numbers in names]

    @property
    def folder(self) -> Path:
        return attempts_folder() / f"{self.job_id}_{self.number}_{self.pid}_{self.memory_at_start}"

    @property
    def process(self) -> psutil.Process | None:
        """Its process while that lives. The parent is checked, as process ids are reused."""
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            if is_alive(process) and process.ppid() == os.getpid():
                return process
        return None

    @property
    def memory(self) -> int:
        """The resident bytes that its process has gained."""
        with suppress(psutil.Error):
            return psutil.Process(self.pid).memory_info().rss - self.memory_at_start
        return 0

    def kill(self) -> None:
        with suppress(psutil.Error):
            if process := self.process:
                # Held still first, so that it cannot go on to another job in between.
                process.suspend()
                if not self.folder.exists():
                    process.resume()
                    return
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.Error):
                        member.kill()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


@contextmanager
def attempting(job: Job) -> Iterator[None]:
    attempt = Attempt(job.pk, job.attempt, os.getpid(), psutil.Process().memory_info().rss)
    attempt.folder.mkdir(parents=True)
    before, tempfile.tempdir = tempfile.tempdir, str(attempt.folder)
    try:
        yield
    finally:
        tempfile.tempdir = before
        attempt.remove()
