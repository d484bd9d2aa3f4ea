"""An authenticator app and an OpenID Connect provider, both on this machine."""

import hmac
import re
import struct
import threading
import time
import warnings
from base64 import b32decode
from contextlib import contextmanager

import requests

from tests.support.live import PASSWORD


def code_for(key, steps_ahead=0):
    """RFC 6238, written out here so that the library is not its own reference."""
    counter = struct.pack(">Q", int(time.time()) // 30 + steps_ahead)
    digest = hmac.digest(b32decode(key.replace(" ", "")), counter, "sha1")
    (number,) = struct.unpack_from(">I", digest, digest[-1] & 15)
    return f"{(number & 0x7FFFFFFF) % 10**6:06}"


def with_password(user):
    user.set_password(PASSWORD)
    user.save()
    return user


def post_sign_in(client, email, password=PASSWORD, **more):
    return client.post("/sign-in/", {"username": email, "password": password} | more)


def is_signed_in(client):
    return client.get("/api/v1/me").status_code == 200


def bearer(secret):
    from django.test import Client

    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})


def token_for(user, team, scope):
    from ictalab.accounts.tokens import create_token

    return create_token(user=user, team=team, name="Script", scope=scope, days=1)


class Provider:
    def __init__(self, url):
        self.url = url
        self.alter_tokens = None

    def knows(self, subject, **claims):
        requests.put(f"{self.url}/users/{subject}", json=claims, timeout=30).raise_for_status()

    def answer(self, leaving, **form):
        """Do the provider's part for a page that leads there; returns the way back."""
        address = leaving["Refresh"].partition("url=")[2]
        assert address.startswith(self.url)
        return requests.post(address, form, allow_redirects=False, timeout=30).headers["Location"]


@contextmanager
def running_provider():
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("ignore")  # It uses deprecated parts of its own dependencies.
        import oidc_provider_mock
        from werkzeug.serving import make_server

        application = oidc_provider_mock.app(require_nonce=True)

    @application.after_request
    def adjust(response):
        if response.mimetype == "text/html":  # Its pages name a style sheet on another host.
            response.set_data(re.sub(r"<link[^>]*>", "", response.get_data(as_text=True)))
        elif provider.alter_tokens and response.is_json and "id_token" in response.json:
            response.set_data(application.json.dumps(provider.alter_tokens(response.json)))
        return response

    server = make_server("127.0.0.1", 0, application, threaded=True)
    provider = Provider(f"http://127.0.0.1:{server.server_port}")
    thread = threading.Thread(target=server.serve_forever, args=[0.05])
    thread.start()
    try:
        yield provider
    finally:
        server.shutdown()
        thread.join()
        server.server_close()


def use_provider(provider, settings, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # Plain HTTP, on loopback.
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.OIDC_ISSUER, settings.OIDC_NAME = provider.url, "Hospital account"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "ictalab", "a test-only secret"
    provider.alter_tokens = None
    return provider
