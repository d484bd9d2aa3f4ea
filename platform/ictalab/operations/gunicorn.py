"""Gunicorn's configuration, for ``ictalab serve`` and ``ictalab web`` alike."""

import logging
import os
import shutil
import tempfile

wsgi_app = "ictalab.wsgi"
preload_app = True
control_socket_disable = True
loglevel = "warning"
threads = 8
timeout = 120
# Closing an idle connection just as a request arrives resets it, which a proxy answers with 502.
keepalive = 0

# Where the processes add up their metrics. It must be set before the application is loaded.
_metrics_folder = os.environ["PROMETHEUS_MULTIPROC_DIR"] = tempfile.mkdtemp(prefix="metrics-")


def on_starting(server: object) -> None:
    """Gunicorn's own lines go through the application's log, which leaves out paths."""
    own = logging.getLogger("gunicorn.error")
    own.handlers, own.propagate = [], True


def on_exit(server: object) -> None:
    shutil.rmtree(_metrics_folder, ignore_errors=True)
