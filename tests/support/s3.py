"""A real S3 server on loopback."""

import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.1)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@dataclass
class S3Server:
    folder: Path
    port: int
    access_key: str
    secret_key: str

    def new_bucket(self):
        """The environment that points Ictalab at a new, empty bucket."""
        import boto3

        environment = {
            "AWS_STORAGE_BUCKET_NAME": f"bucket-{secrets.token_hex(4)}",
            "AWS_S3_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_S3_REGION_NAME": "us-east-1",
            "AWS_ACCESS_KEY_ID": self.access_key,
            "AWS_SECRET_ACCESS_KEY": self.secret_key,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        client = boto3.client(
            "s3",
            endpoint_url=environment["AWS_S3_ENDPOINT_URL"],
            region_name="us-east-1",
            aws_access_key_id=self.access_key,
            aws_secret_access_key=self.secret_key,
        )
        client.create_bucket(Bucket=environment["AWS_STORAGE_BUCKET_NAME"])
        client.close()
        return environment


@contextmanager
def serving_s3(folder, again=None):
    """``again`` is a server that has been stopped, and is to come back as it was."""
    server = again or S3Server(folder, free_port(), secrets.token_hex(10), secrets.token_hex(20))
    command = [
        *(Path(sys.executable).with_name("rclone"), "serve", "s3", folder, "--config", "/dev/null"),
        *("--addr", f"127.0.0.1:{server.port}", "--log-level", "CRITICAL"),
        *("--auth-key", f"{server.access_key},{server.secret_key}"),
    ]
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: is_listening(server.port), "the S3 server")
            yield server
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    with serving_s3(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def s3_store(settings, s3_server):
    """An empty object store in a bucket."""
    from ictalab.storage import store

    bucket = s3_server.new_bucket()
    options = {
        "bucket_name": bucket["AWS_STORAGE_BUCKET_NAME"],
        "endpoint_url": bucket["AWS_S3_ENDPOINT_URL"],
        "region_name": bucket["AWS_S3_REGION_NAME"],
        "access_key": s3_server.access_key,
        "secret_key": s3_server.secret_key,
    }
    backend = {"BACKEND": "ictalab.storage.s3.S3Store", "OPTIONS": options}
    settings.STORAGES = settings.STORAGES | {"default": backend}
    yield store
    store.connection.meta.client.close()
