"""Ictalab's own processes: the Celery worker and the web server."""

import socket
import sys

from ictalab.embedded.supervisor import ServiceError, Supervisor

LOOPBACK = "127.0.0.1"

# Jobs run side by side, one to a process, so each keeps to one thread.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def listen(port: int) -> socket.socket:
    """Take the web server's port, before anything slower is started."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise ServiceError(
            f"Port {port} cannot be used ({error.strerror}); choose another with --port, "
            "or `make run PORT=…`."
        ) from error


def start_worker(supervisor: Supervisor, *, processes: int) -> None:
    supervisor.start(
        "worker",
        [sys.executable, "-m", "ictalab.cli", "worker", "--workers", str(processes)],
        environment=_scratch(supervisor),
    )


def web_command(bind: str, processes: int) -> list[str]:
    return [
        *(sys.executable, "-m", "gunicorn", "--config", "python:ictalab.operations.gunicorn"),
        *("--bind", bind, "--workers", str(processes)),
    ]


def start_web(supervisor: Supervisor, listener: socket.socket) -> None:
    supervisor.start(
        "web",
        [*web_command(f"fd://{listener.fileno()}", 2), "--graceful-timeout", "2"],
        environment=ONE_THREAD | _scratch(supervisor),
        pass_fds=[listener.fileno()],
    )


def _scratch(supervisor: Supervisor) -> dict[str, str]:
    """Temporary files may hold patient data, so they stay in the private folder."""
    return {"TMPDIR": str(supervisor.folder.scratch)}
