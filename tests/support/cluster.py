"""An installation as on several machines: each service and each worker has a folder of its own,
and can be stopped by itself."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

import dj_database_url
import psutil

from ictalab.datafolder import DataFolder
from ictalab.embedded import postgres, valkey
from ictalab.embedded.supervisor import Supervisor
from tests.support.s3 import serving_s3, wait_for


class Cluster:
    def __init__(self, root, environment):
        self.root, self.s3, self._running, self._processes = root, None, {}, []
        self.folders = {name: DataFolder(root / name) for name in ("database", "broker")}
        host = quote(str(self.folders["database"].postgres_sockets), safe="")
        self.environment = {
            "DJANGO_SETTINGS_MODULE": "ictalab.settings",
            "DATABASE_URL": f"postgresql://postgres@{host}:5432/{postgres.DATABASE}",
            "CELERY_BROKER_URL": f"redis+socket://{self.folders['broker'].broker_socket}",
            "ICTALAB_SECRET_KEY": os.urandom(32).hex(),
            "PYTHONPATH": os.pathsep.join([*sys.path, str(Path(__file__).parents[2])]),
            **environment,
        }

    def start(self, service):
        """Start "database", "broker" or "store", with what it held before."""
        stack = self._running[service] = ExitStack()
        if service == "store":
            (self.root / "store").mkdir(exist_ok=True)
            self.s3 = stack.enter_context(serving_s3(self.root / "store", self.s3))
        else:
            self.folders[service].prepare()
            supervisor = stack.enter_context(Supervisor(self.folders[service]))
            {"database": postgres, "broker": valkey}[service].start(supervisor)

    def stop(self, service):
        self._running.pop(service).close()

    @contextmanager
    def without(self, service):
        self.stop(service)
        try:
            yield
        finally:
            self.start(service)

    def kill_broker(self):
        own = str(self.folders["broker"].broker_socket.parent)
        (broker,) = (
            process
            for process in psutil.Process().children()
            if process.name() == "valkey-server" and process.cwd() == own
        )
        broker.kill()

    def launch(self, folder, *arguments, **environment):
        """Start an ``ictalab`` command with a data folder of that name."""
        with (self.root / f"{folder}.log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "ictalab.cli", *arguments, "--data-dir", self.root / folder],
                env=os.environ | self.environment | environment,
                cwd=self.root,
                stdout=log,
                stderr=log,
            )
        process.folder = self.root / folder
        self._processes.append(process)
        return process

    def start_worker(self, folder, **environment):
        return self.launch(folder, "worker", "--workers", "1", **environment)

    def wait_for_worker(self, process):
        """Returns its name in the database."""
        from django.utils import timezone

        from ictalab.jobs.models import Worker

        id_file, since = process.folder / "private" / "worker-id", timezone.now()

        def reported():
            assert process.poll() is None, self.logs
            own = id_file.exists() and id_file.read_text()
            return own and Worker.objects.filter(name__endswith=own, seen_at__gt=since).first()

        return wait_for(reported, "the worker", 240).name

    @property
    def logs(self):
        return "\n".join(f"{log.name}\n{log.read_text()}" for log in self.root.glob("*.log"))

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()
        for service in list(self._running):
            self.stop(service)


@contextmanager
def cluster(**environment):
    """Services that are running and migrated. Django in this process uses them meanwhile."""
    # Not pytest's folder: as root, PostgreSQL needs every parent to be traversable.
    with tempfile.TemporaryDirectory(prefix="ictalab-cluster-") as root:
        made = Cluster(Path(root), environment)
        try:
            for service in ("database", "broker", "store"):
                made.start(service)
            made.environment |= made.s3.new_bucket()
            with _joined(made.environment):
                yield made
        finally:
            made.close()


@contextmanager
def _joined(environment):
    from django.core.management import call_command
    from django.db import connections
    from django.db.backends.postgresql.base import DatabaseWrapper
    from django.test import override_settings

    from ictalab.storage import store

    options = {
        "bucket_name": environment["AWS_STORAGE_BUCKET_NAME"],
        "endpoint_url": environment["AWS_S3_ENDPOINT_URL"],
        "region_name": environment["AWS_S3_REGION_NAME"],
        "access_key": environment["AWS_ACCESS_KEY_ID"],
        "secret_key": environment["AWS_SECRET_ACCESS_KEY"],
    }
    before = connections["default"]
    database = before.settings_dict | dj_database_url.parse(environment["DATABASE_URL"])
    connections["default"] = DatabaseWrapper(database)
    try:
        with override_settings(
            BROKER_URL=environment["CELERY_BROKER_URL"],
            SECRET_KEY=environment["ICTALAB_SECRET_KEY"],
            STORAGES={"default": {"BACKEND": "ictalab.storage.s3.S3Store", "OPTIONS": options}},
        ):
            call_command("migrate", verbosity=0, skip_checks=True)
            try:
                yield
            finally:
                store.connection.meta.client.close()
    finally:
        connections["default"].close()
        connections["default"] = before
