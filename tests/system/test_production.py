"""The installation that infra/ describes, from its first start to a restored backup."""

import configparser
import json
import re
from urllib.parse import urlsplit

import pytest
import requests

from tests.support.compose import INFRA, compose
from tests.support.experiments import QUICK
from tests.support.live import EMAIL, PASSWORD, new_installation
from tests.support.s3 import is_listening, wait_for


class Client:
    def __init__(self, url, **headers):
        self.url, self.headers = url, headers

    def send(self, method, path, headers=None, **options):
        with requests.Session() as session:
            session.trust_env = False
            headers = self.headers | (headers or {})
            return session.request(
                method, self.url + path, headers=headers, allow_redirects=False, **options
            )

    def api(self, method, path, body=None):
        answer = self.send(method, f"/api/v1{path}", json=body)
        assert answer.ok, answer.text
        return answer.json() if "json" in answer.headers["Content-Type"] else answer.content

    def finish(self, path, body):
        started = self.api("POST", path, body)

        def ended():
            job = self.api("GET", f"/jobs/{started.get('origin', started)['job']['id']}")
            assert job["state"] != "failed", job["error"]
            return job["state"] == "succeeded"

        wait_for(ended, path, 240)
        return started["id"]


def token_of_the_first_administrator(client, link):
    """Through the forms and cookies, as a browser behind the proxy would."""
    page = client.send("GET", link)
    assert "max-age=" in page.headers["Strict-Transport-Security"]
    fields = {"name": "Administrator", "email": EMAIL, "password": PASSWORD, "team_name": "Ward"}
    fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', page.text)[1]
    joined = client.send("POST", link, data=fields, cookies=page.cookies.get_dict())
    assert joined.status_code == 302, joined.text
    assert all(cookie.secure for cookie in joined.cookies)
    cookies = joined.cookies.get_dict()
    team = client.send("GET", "/api/v1/teams", cookies=cookies).json()["items"][0]
    made = client.send(
        "POST",
        "/api/v1/tokens",
        {"X-CSRFToken": cookies["__Host-csrftoken"]},
        cookies=cookies,
        json={"team_id": team["id"], "name": "Test", "scope": "administer", "days": 1},
    )
    assert made.ok, made.text
    return f"Bearer {made.json()['secret']}"


def everything(client, study, run, version):
    recordings = client.api("GET", f"/studies/{study}/recordings")["items"]
    paths = [
        *("/studies", f"/studies/{study}/patients", f"/studies/{study}/runs", "/models"),
        *(f"/runs/{run}{part}" for part in ("", "/summary", "/plots")),
        *(f"/versions/{version}{part}" for part in ("", "/file")),
        *(f"/recordings/{recording['id']}/download" for recording in recordings),
    ]
    return {"recordings": recordings} | {path: client.api("GET", path) for path in paths}


@pytest.fixture(scope="module")
def production():
    with compose() as installation:
        yield installation


def test_the_compose_files_processes_work_and_their_backup_restores(
    production, synthetic_folder, tmp_path
):
    public = production.variables["ICTALAB_PUBLIC_URL"]
    link = re.search(rf"{public}(/join/\S+)", production.run("migrate"))[1]
    for service in ("web", "worker", "scheduler"):
        production.up(service)
    direct = Client(production.url)
    wait_for(lambda: is_listening(production.ports["web"]), "the web server", 240)
    wait_for(lambda: direct.send("GET", "/healthz").ok, "every part", 240)
    production.run("web", *production.services["web"]["healthcheck"]["test"][1:])
    assert direct.send("GET", "/studies/").headers["Location"] == f"{public}/studies/"

    proxy = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1", "Origin": public}
    client = Client(production.url, Host=urlsplit(public).netloc, **proxy)
    token = client.headers["Authorization"] = token_of_the_first_administrator(client, link)
    assert client.send("GET", "/static/plotly/plotly.min.js").ok
    imported = production.run("web", "ictalab", "import", synthetic_folder)
    study = re.search(r"/studies/([0-9a-f-]{36})/", imported)[1]
    run = client.finish(f"/studies/{study}/runs", {"spec": QUICK})
    version = client.finish(f"/runs/{run}/register", {"name": "Ward detector"})
    before = everything(client, study, run, version)

    scraper = {"Authorization": f"Bearer {production.variables['ICTALAB_METRICS_TOKEN']}"}
    metrics = direct.send("GET", "/metrics", scraper).text
    assert {"ictalab_workers 1.0", "ictalab_recordings 6.0"} <= set(metrics.splitlines())
    downloads = re.findall(r'seconds_count\{.*route="api:download_recording".*\} (\S+)', metrics)
    assert downloads == ["6.0"]

    production.run("web", "ictalab", "backup", tmp_path / "backup")
    for service in ("web", "worker", "scheduler"):
        production.processes[service].terminate()
    for service in ("web", "worker", "scheduler"):
        assert production.processes[service].wait(60) == 0
        assert link not in production.log(service)
    web_log = [json.loads(line) for line in production.log("web").splitlines()]
    assert "accounts:join" in {line.get("route") for line in web_log}
    assert "ERROR" not in {line["level"] for line in web_log}

    key = {"ICTALAB_SECRET_KEY": production.variables["ICTALAB_SECRET_KEY"]}
    with new_installation(key) as embedded:
        assert "Restored the database" in embedded.command("restore", tmp_path / "backup")
        client = Client(embedded.start().url, Authorization=token)
        assert everything(client, study, run, version) == before
        repeat = client.finish(f"/runs/{run}/repeat", None)
        assert client.api("GET", f"/runs/{repeat}")["repeats_exactly"] is True


def test_the_systemd_units_run_the_same_commands_with_the_same_settings(production):
    def command_of(unit):
        parsed = configparser.ConfigParser(interpolation=None)
        parsed.read_string((INFRA / "systemd" / unit).read_text())
        return parsed["Service"]["ExecStart"].rpartition("/")[2]

    for name in ("web", "worker", "scheduler", "migrate"):
        unit = "ictalab-migrate.service" if name == "migrate" else "ictalab@.service"
        assert (
            command_of(unit).replace("%i", name).split() == production.services[name]["command"][:2]
        )
    example = (INFRA / "systemd" / "ictalab.env.example").read_text()
    named = set(re.findall(r"(?m)^(\w+)=", example))
    assert named >= set(production.services["web"]["environment"])
