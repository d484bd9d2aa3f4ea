"""``ictalab serve`` as its operator meets it: starts, stops, crashes and outside services."""

import json
import socket
import stat
import subprocess
import tempfile
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import pytest

from ictalab.datafolder import DataFolder
from ictalab.embedded import postgres, valkey
from ictalab.embedded.supervisor import Supervisor, is_alive
from tests.support.live import ICTALAB, create_first_administrator, new_installation
from tests.support.s3 import wait_for
from tests.support.studies import create_study, upload, write_recording

COUNT_USERS = "from ictalab.accounts.models import User; print(User.objects.count())"


def processes_of(installation):
    return psutil.Process(installation.process.pid).children(recursive=True)


def health_of(installation):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{installation.url}/healthz") as response:
        return json.load(response)


def open_the_demonstration(page, installation):
    from playwright.sync_api import expect

    page.goto(f"{installation.url}/studies/")
    page.get_by_role("link", name="Synthetic demonstration").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Synthetic data")
    page.get_by_role("link", name="Experiments").click()
    page.get_by_role("link", name="Example").click()
    expect(page.locator("#roc .scatterlayer .trace").first).to_be_attached()


def test_an_installation_keeps_its_data_through_a_stop_and_a_hard_kill(new_page):
    # Too long a path for a Unix socket, and with a space in it.
    with new_installation(subfolder="hospital data/" + "deep/" * 20) as installation:
        installation.start("--demo")
        assert set(health_of(installation).values()) == {"ok"}
        page, first_link = new_page(), installation.first_link
        create_first_administrator(page, installation)
        assert new_page().goto(first_link).status == 404
        open_the_demonstration(page, installation)

        family = processes_of(installation)
        names, listening = set(), set()
        for process in family:
            with suppress(psutil.NoSuchProcess):  # PostgreSQL ends one with each connection.
                names.add(process.name())
                sockets = process.net_connections("inet")
                listening |= {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}
        assert {"postgres", "valkey-server"} <= names
        assert listening == {"127.0.0.1"}
        assert stat.S_IMODE((installation.data_dir / "private").stat().st_mode) == 0o700

        second = subprocess.run(
            [ICTALAB, "serve", "--port", "0"],
            env=installation.environment,
            capture_output=True,
            text=True,
        )
        assert (second.returncode, "already running" in second.stderr) == (2, True)
        assert installation.manage("shell", "-v", "0", "-c", COUNT_USERS) == "1\n"

        for process in [psutil.Process(installation.process.pid), *family]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        installation.process.wait()
        installation.start("--demo")
        assert installation.first_link is None
        # The page is still signed in, so the secret key was kept too.
        open_the_demonstration(page, installation)

        family = processes_of(installation)
        assert installation.stop() == 0
        wait_for(lambda: not any(map(is_alive, family)), "every process to end", 5)
        count_studies = "from ictalab.studies.models import Study; print(Study.objects.count())"
        assert installation.manage("shell", "-v", "0", "-c", count_studies) == "1\n"


@contextmanager
def outside_services():
    with tempfile.TemporaryDirectory(prefix="ictalab-outside-") as root:
        folder = DataFolder(Path(root))
        folder.prepare()
        with Supervisor(folder) as supervisor:
            postgres.start(supervisor)
            valkey.start(supervisor)
            host = quote(str(folder.postgres_sockets), safe="")
            yield {
                "DATABASE_URL": f"postgresql://postgres@{host}:5432/{postgres.DATABASE}",
                "CELERY_BROKER_URL": f"redis+socket://{folder.broker_socket}",
            }


def test_outside_services_replace_the_embedded_ones(s3_server, new_page, inbox):
    bucket = s3_server.new_bucket()
    with outside_services() as services, new_installation(services | bucket) as installation:
        page = new_page(base_url=installation.start().url)
        create_first_administrator(page, installation)
        recording = write_recording(inbox / "p1_01.edf")
        upload(page, create_study(page, "Ward"), [recording])  # A worker reads it.

        names = {process.name() for process in processes_of(installation)}
        assert not names & {"postgres", "valkey-server"}
        assert not (installation.data_dir / "postgres").exists()
        assert not any((installation.data_dir / "private" / "objects").iterdir())
        (stored,) = (s3_server.folder / bucket["AWS_STORAGE_BUCKET_NAME"]).rglob("signal")
        assert stored.read_bytes() == recording.read_bytes()


@pytest.mark.parametrize("fault", ["port", "database"])
def test_a_start_that_cannot_work_names_the_cause(fault, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, new_installation() as installation:
        port = taken.getsockname()[1] if fault == "port" else 0
        nowhere = {
            "DATABASE_URL": f"postgresql://nobody@{quote(str(tmp_path), safe='')}/nothing",
            "CELERY_BROKER_URL": f"redis+socket://{tmp_path}/nothing",
        }
        done = subprocess.run(
            [ICTALAB, "serve", "--port", str(port)],
            env=installation.environment | nowhere,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 2
    assert {"port": "--port", "database": "DATABASE_URL"}[fault] in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
