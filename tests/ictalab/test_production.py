import os
import runpy
import secrets
import subprocess
import sys

import pytest
from django.test import Client

from ictal.errors import InputError
from tests.conftest import CHECKOUT
from tests.support.live import PASSWORD
from tests.support.sign_in import with_password

# Nothing here connects to any of these.
COMPLETE = {
    "ICTALAB_SECRET_KEY": secrets.token_hex(32),
    "ICTALAB_PUBLIC_URL": "https://ictalab.example.org/",
    "DATABASE_URL": "postgresql://ictalab@%2Fnonexistent/ictalab",
    "CELERY_BROKER_URL": "redis+socket:///nonexistent/valkey.sock",
    "AWS_STORAGE_BUCKET_NAME": "ictalab",
}


@pytest.fixture
def production(monkeypatch):
    def load(**changes):
        with monkeypatch.context() as patch:
            for name, value in (COMPLETE | changes).items():
                patch.setenv(name, value)
            patch.delitem(sys.modules, "ictalab.settings")
            patch.delattr("ictalab.settings")
            return runpy.run_module("ictalab.production")

    return load


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        *(({name: ""}, name) for name in COMPLETE),
        ({"ICTALAB_SECRET_KEY": "change me"}, "ICTALAB_SECRET_KEY"),
        ({"ICTALAB_PUBLIC_URL": "http://ictalab.example.org"}, "ICTALAB_PUBLIC_URL"),
        ({"ICTALAB_PUBLIC_URL": "https://example.org/ictalab"}, "ICTALAB_PUBLIC_URL"),
        ({"AWS_S3_ENDPOINT_URL": "https://s3.example.org"}, "AWS_SECRET_ACCESS_KEY"),
        ({"EMAIL_HOST_USER": "ictalab"}, "EMAIL_HOST_PASSWORD"),
        ({"EMAIL_PORT": "smtp"}, "EMAIL_PORT"),
        ({"EMAIL_USE_TLS": "yes", "EMAIL_USE_SSL": "yes"}, "EMAIL_USE_SSL"),
        ({"ICTALAB_PUBLIC_URL": "https://[ictalab"}, "ICTALAB_PUBLIC_URL"),
        ({"ICTALAB_TIME_ZONE": "Europe/Nowhere"}, "ICTALAB_TIME_ZONE"),
        ({"DATABASE_URL": "localhost/ictalab"}, "DATABASE_URL"),
        ({"DATABASE_URL": "postgresql://ictalab:pass/word@localhost/ictalab"}, "DATABASE_URL"),
        ({"DATABASE_URL": "sqlite:///ictalab.db"}, "DATABASE_URL"),
        ({"ICTALAB_OIDC_ISSUER": "https://id.example.org"}, "ICTALAB_OIDC_CLIENT_SECRET"),
    ],
)
def test_production_names_what_it_cannot_start_without(production, changes, named):
    with pytest.raises(InputError, match=named):
        production(**changes)


def test_a_setting_that_is_left_empty_counts_as_not_given(production):
    """As the systemd example leaves the endpoint, for Amazon's own S3."""
    loaded = production(AWS_S3_ENDPOINT_URL="", AWS_S3_REGION_NAME="", ICTALAB_TIME_ZONE="")
    options = loaded["STORAGES"]["default"]["OPTIONS"]
    assert (options["endpoint_url"], options["region_name"]) == (None, None)
    assert loaded["TIME_ZONE"] == "UTC"


def test_mail_is_on_once_a_host_is_named(production):
    assert not production()["EMAIL_ENABLED"]
    mail = production(EMAIL_HOST="mail.example.org", EMAIL_USE_TLS="true")
    assert (mail["EMAIL_ENABLED"], mail["EMAIL_PORT"]) == (True, 587)
    assert mail["DEFAULT_FROM_EMAIL"] == "Ictalab <ictalab@ictalab.example.org>"


def test_djangos_deployment_check_is_clean():
    chosen = {"DJANGO_SETTINGS_MODULE": "ictalab.production", "DJANGO_ALLOW_ASYNC_UNSAFE": ""}
    done = subprocess.run(
        [sys.executable, CHECKOUT / "manage.py", "check", "--deploy", "--fail-level", "INFO"],
        env=os.environ | COMPLETE | chosen,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith("System check identified no issues"), done.stderr


def test_behind_a_proxy_everything_is_on_https_with_secure_cookies(production, settings, people):
    web = ("SECURE_", "SESSION_", "CSRF_", "ALLOWED_")
    for name, value in production().items():
        if name.startswith(web):
            setattr(settings, name, value)
    origin = "https://ictalab.example.org"
    assert Client(headers={"Host": "127.0.0.1"}).get("/teams/").url == f"{origin}/teams/"
    assert Client(headers={"Host": "127.0.0.1"}).get("/livez").status_code == 200

    proxied = {"Host": "ictalab.example.org", "X-Forwarded-Proto": "https"}
    client = Client(enforce_csrf_checks=True, headers=proxied)
    form = {
        "csrfmiddlewaretoken": client.get("/sign-in/").context["csrf_token"],
        "username": with_password(people.reader).email,
        "password": PASSWORD,
    }
    sibling = {"Origin": "https://other.example.org"}
    assert client.post("/sign-in/", form, headers=sibling).status_code == 403
    answer = client.post("/sign-in/", form, headers={"Origin": origin})
    assert "max-age=31536000" in answer["Strict-Transport-Security"]
    flags = {
        name: (c["secure"], c["httponly"], c["samesite"]) for name, c in answer.cookies.items()
    }
    assert flags == dict.fromkeys(("__Host-sessionid", "__Host-csrftoken"), (True, True, "Lax"))
