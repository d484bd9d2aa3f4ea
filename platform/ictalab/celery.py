"""The Celery application. It has one task, which tells a worker to look at the queue."""

import os

from billiard.util import get_logger
from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")

app = Celery("ictalab")
app.add_defaults(
    lambda: {
        "broker_url": settings.BROKER_URL,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_transport_options": {"socket_connect_timeout": 3, "socket_timeout": 10},
        "task_ignore_result": True,
        "worker_enable_remote_control": False,
        "worker_proc_alive_timeout": 60,
        # In KiB. An idle process gives back what a large job left it holding.
        "worker_max_memory_per_child": 2**20,
    }
)


@signals.setup_logging.connect
def _keep_djangos_logging(**_: object) -> None:
    """With a receiver here, Celery adds no handlers of its own."""
    get_logger().propagate = True
