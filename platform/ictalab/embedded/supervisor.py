"""Starts a data folder's processes, watches them, and sees that none outlives its owner."""

import ctypes
import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import psutil

from ictal.errors import InputError
from ictalab.datafolder import DataFolder

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
START_TIMEOUT_S = 180
STOP_TIMEOUT_S = 15
MOST_REVIVALS = 5
REVIVALS_WITHIN_S = 120
PR_SET_PDEATHSIG = 1


class ServiceError(InputError):
    """A service did not start, or stopped by itself."""


@dataclass
class _Service:
    name: str
    launch: Callable[[], subprocess.Popen[bytes]]
    stop_signal: signal.Signals
    log: Path
    launches: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.process = self.launch()
        self.started = psutil.Process(self.process.pid).create_time()
        self.launches.append(time.monotonic())

    def failure(self) -> ServiceError:
        last_line = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
        return ServiceError(f"{self.name} stopped: {last_line} (see {self.log})")


class Supervisor:
    """Holds the data folder's lock while entered, and stops what it started on leaving."""

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self._services: list[_Service] = []
        self._register = folder.private / "processes.json"

    def __enter__(self) -> Self:
        self._lock = (self.folder.private / "lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise ServiceError(f"Ictalab is already running on {self.folder.root}.") from None
        self._stop_leftovers()
        return self

    def __exit__(self, *exception: object) -> None:
        for service in reversed(self._services):
            _stop(service.process.pid, service.started, service.stop_signal)
            service.process.wait()
        self._register.unlink(missing_ok=True)
        self._lock.close()

    def start(
        self,
        name: str,
        command: Sequence[str | Path],
        *,
        ready: Callable[[], bool] | None = None,
        stop_signal: signal.Signals = signal.SIGTERM,
        user: str | None = None,
        environment: Mapping[str, str] | None = None,
        pass_fds: Sequence[int] = (),
    ) -> None:
        """Start a service and, given ``ready``, wait until that says yes."""
        log = self.folder.logs / f"{name}.log"

        def launch() -> subprocess.Popen[bytes]:
            with log.open("ab") as output:
                return subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    cwd="/",
                    env={**os.environ, **(environment or {})},
                    user=user,
                    pass_fds=pass_fds,
                    # Ctrl-C reaches the supervisor alone, which then stops services in order.
                    start_new_session=True,
                    preexec_fn=_on_parent_death(stop_signal),
                )

        self._services.append(_Service(name, launch, stop_signal, log))
        self._write_register()
        if ready:
            self.wait_until(ready, name)

    def revive(self) -> list[str]:
        """Start again whatever has ended, and return the names. Raise if one keeps ending."""
        ended = [service for service in self._services if service.process.poll() is not None]
        for service in ended:
            recent = [at for at in service.launches if at > time.monotonic() - REVIVALS_WITHIN_S]
            if len(recent) > MOST_REVIVALS:
                raise service.failure()
            service.begin()
            self._write_register()
        return [service.name for service in ended]

    def _write_register(self) -> None:
        self._register.write_text(
            json.dumps([[one.process.pid, one.started, one.stop_signal] for one in self._services])
        )

    def wait_until(self, ready: Callable[[], bool], name: str) -> None:
        deadline = time.monotonic() + START_TIMEOUT_S
        while not ready():
            self.check()
            if time.monotonic() > deadline:
                raise ServiceError(f"{name} did not get ready; see the logs in {self.folder.logs}.")
            time.sleep(0.1)

    def check(self) -> None:
        """Raise if a service has ended."""
        for service in self._services:
            if service.process.poll() is not None:
                raise service.failure()

    def _stop_leftovers(self) -> None:
        """End what a supervisor that was killed left behind."""
        with suppress(FileNotFoundError, json.JSONDecodeError):
            for pid, started, stop_signal in reversed(json.loads(self._register.read_text())):
                _stop(pid, started, stop_signal)


def _on_parent_death(stop_signal: signal.Signals) -> Callable[[], object] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(stop_signal))


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _stop(pid: int, started: float, stop_signal: int) -> None:
    """Ask a process to end, then insist. The start time guards against a reused process id."""
    try:
        process = psutil.Process(pid)
        if abs(process.create_time() - started) > 1:
            return
        family = [process, *process.children(recursive=True)]
        process.send_signal(stop_signal)
    except psutil.Error:
        return
    deadline = time.monotonic() + STOP_TIMEOUT_S
    while is_alive(process) and time.monotonic() < deadline:
        time.sleep(0.05)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
