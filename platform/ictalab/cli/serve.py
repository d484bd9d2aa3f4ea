"""``ictalab serve``: the whole platform on this machine."""

import http.client
import os
import shutil
import socket
import threading
from contextlib import closing, suppress
from pathlib import Path

import click
import django
import joblib

from ictalab.cli._installation import data_dir_option, migrate
from ictalab.cli._services import check_services, interrupt_on_stop_signals, workers_option
from ictalab.embedded import application, postgres, use_data_folder, valkey
from ictalab.embedded.supervisor import Supervisor
from ictalab.startup import loading


@click.command()
@data_dir_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="Port on loopback; 0 takes a free one.",
)
@click.option("--demo", is_flag=True, help="Give a new installation a small synthetic study.")
@workers_option
def command(data_dir: Path | None, port: int, demo: bool, workers: int | None) -> None:
    """Run the whole platform until Ctrl-C."""
    folder = use_data_folder(data_dir)
    stopping = interrupt_on_stop_signals()
    with (
        suppress(KeyboardInterrupt),
        Supervisor(folder) as supervisor,
        application.listen(port) as listener,
    ):
        click.echo(f"Starting Ictalab with its data in {folder.root}", err=True)
        shutil.rmtree(folder.scratch)
        folder.prepare()
        if not os.environ.get("DATABASE_URL"):
            postgres.start(supervisor)
        if not os.environ.get("CELERY_BROKER_URL"):
            valkey.start(supervisor)
        address = f"http://{application.LOOPBACK}:{listener.getsockname()[1]}"
        os.environ.setdefault("ICTALAB_PUBLIC_URL", address)
        with loading():
            django.setup()
        migrate()
        check_services()
        _start(supervisor, listener, demo=demo, workers=workers or joblib.cpu_count())
        _keep_running(supervisor, stopping)
    click.echo("Ictalab has stopped. Its data is kept.", err=True)


def _start(supervisor: Supervisor, listener: socket.socket, *, demo: bool, workers: int) -> None:
    from ictalab.accounts.services import invite_first_administrator
    from ictalab.demo.services import furnish_new_installation
    from ictalab.jobs import worker

    worker.forget_earlier_run()
    application.start_worker(supervisor, processes=workers)
    application.start_web(supervisor, listener)
    port = listener.getsockname()[1]
    address = f"http://{application.LOOPBACK}:{port}"
    if demo:
        furnish_new_installation()
    first = invite_first_administrator()
    supervisor.wait_until(lambda: _healthy(port), "The web server or the worker")

    lines = ["", f"Ictalab is running at {address}/"]
    if first:
        lines.append(f"Create the first administrator (works once): {address}{first.path}")
    click.echo("\n".join([*lines, "For research only: not a medical device. Ctrl-C stops it.", ""]))


def _keep_running(supervisor: Supervisor, stopping: threading.Event) -> None:
    from ictalab.jobs.scheduler import ticks

    for _ in ticks():
        if stopping.is_set():
            return
        for name in supervisor.revive():
            click.echo(f"{name} had stopped, and is started again.", err=True)


def _healthy(port: int) -> bool:
    with closing(http.client.HTTPConnection(application.LOOPBACK, port, timeout=2)) as connection:
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
        except OSError:
            return False
