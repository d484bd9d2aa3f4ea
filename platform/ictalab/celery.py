"""The Celery application. It has one task, and a message carries only a job's id."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")

app = Celery("ictalab", include=["ictalab.jobs.worker"])
app.add_defaults(
    lambda: {
        "broker_url": settings.BROKER_URL,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_transport_options": {"socket_connect_timeout": 3},
        "task_ignore_result": True,
        # With late acknowledgement and no prefetch, a busy process holds no other job back.
        "task_acks_late": True,
        "worker_prefetch_multiplier": 1,
        "worker_enable_remote_control": False,
        "worker_hijack_root_logger": False,
        "worker_proc_alive_timeout": 60,
    }
)
