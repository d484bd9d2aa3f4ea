"""A study of hundreds of synthetic hours through the platform. ``make bench`` leaves it out."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import psutil

from benchmarks._harness import duration
from benchmarks._memory import watching_memory
from benchmarks.scale import PATIENTS, write_hours
from tests.support.live import chromium, create_first_administrator, new_installation

_PAGES = ("", "errors/", "latency/")


@click.command()
@click.option("--hours", type=click.IntRange(PATIENTS), default=500, show_default=True)
def main(hours: int) -> None:
    """Import, evaluate `boosted`, register the model and open the results. An hour of EEG needs
    about 80 MB of disk."""
    with (
        tempfile.TemporaryDirectory() as folder,
        new_installation({"DJANGO_SETTINGS_MODULE": "ictalab.settings"}) as installation,
        chromium() as browser,
    ):
        write_hours(Path(folder), hours)
        installation.start()
        page = browser.new_page(base_url=installation.url)
        create_first_administrator(page, installation)
        click.echo("| step | time | largest process | all processes |\n| --- | --- | --- | --- |")
        api = _Api(page, installation.process.pid)
        with api.measured("Import, with the trends"):
            study = installation.import_study(folder, "Synthetic").split("/")[-2]
        with api.measured("Evaluate, leaving out each patient"):
            run = api.post(f"/studies/{study}/runs", {"spec": {"method": "boosted"}})["id"]
        with api.measured("Train on all of it"):
            api.post(f"/runs/{run}/register", {"name": "synthetic"})
        for tab in _PAGES:
            began = time.perf_counter()
            if not page.goto(f"/runs/{run}/{tab}", wait_until="networkidle").ok:
                raise click.ClickException(f"The run's page {tab} did not open.")
            click.echo(f"| Open /runs/…/{tab} | {duration(time.perf_counter() - began)} | | |")


class _Api:
    def __init__(self, page: Any, server_pid: int) -> None:
        self._page, self._server = page, psutil.Process(server_pid)

    def post(self, path: str, body: dict[str, Any]) -> Any:
        token = next(c["value"] for c in self._page.context.cookies() if "csrf" in c["name"])
        answer = self._page.request.post(
            f"/api/v1{path}", data=body, headers={"X-CSRFToken": token}, timeout=0
        )
        if not answer.ok:
            raise click.ClickException(answer.text())
        return answer.json()

    @contextmanager
    def measured(self, step: str) -> Iterator[None]:
        """Until no job is left. The sum counts memory that processes share once."""
        began, total_mb = time.perf_counter(), 0.0
        with watching_memory() as peaks:
            yield
            while self._jobs("active"):
                total_mb = max(total_mb, self._proportional_mb())
                time.sleep(1)
        if failed := [job for job in self._jobs("all") if job["state"] != "succeeded"]:
            raise click.ClickException(f"A job did not succeed: {failed[0]}")
        largest = max(size for role, size in peaks.items() if role != "Chromium")
        taken = duration(time.perf_counter() - began)
        click.echo(f"| {step} | {taken} | {largest:,.0f} MB | {total_mb:,.0f} MB |")

    def _jobs(self, show: str) -> list[dict[str, Any]]:
        return self._page.request.get(f"/api/v1/jobs?show={show}", timeout=0).json()["items"]

    def _proportional_mb(self) -> float:
        total = 0
        for process in (self._server, *self._server.children(recursive=True)):
            try:
                total += process.memory_full_info().pss
            except psutil.Error:
                continue
        return total / 1e6


if __name__ == "__main__":
    main()
