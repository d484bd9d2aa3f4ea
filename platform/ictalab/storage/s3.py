"""Objects in a bucket of any S3 service."""

import os
import threading
from collections.abc import Iterator
from typing import Any

from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import ClientError
from storages.backends.s3 import S3Storage

from ictalab.storage import signals


class S3Store(S3Storage):
    def __init__(self, **options: Any) -> None:
        client_config = Config(
            connect_timeout=5,
            retries={"max_attempts": 3, "mode": "standard"},
            # Services other than Amazon's often lack its newer checksums.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        # Few parts in flight keep memory small while a large recording is stored.
        transfer_config = TransferConfig(max_concurrency=2)
        super().__init__(client_config=client_config, transfer_config=transfer_config, **options)
        self._clients: dict[int, Any] = {}
        os.register_at_fork(after_in_child=self._forget_connections)

    def _forget_connections(self) -> None:
        """Two processes that shared a socket would get each other's answers."""
        self._connections, self._bucket = threading.local(), None

    @property
    def _client(self) -> Any:
        """One for each process. ``connection`` is made anew for each thread, which is slow, and
        Parquet files are read from passing threads."""
        if os.getpid() not in self._clients:
            self._clients = {os.getpid(): self.connection.meta.client}
        return self._clients[os.getpid()]

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        try:
            answer = self._client.get_object(
                Bucket=self.bucket_name, Key=name, Range=f"bytes={offset}-{offset + length - 1}"
            )
        except ClientError as error:
            if error.response["Error"]["Code"] == "NoSuchKey":
                raise FileNotFoundError(name) from error
            raise
        data: bytes = answer["Body"].read()
        return data

    def keys(self, prefix: str) -> Iterator[str]:
        return (found.key for found in self._under(prefix))

    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]:
        return ((found.key, found.size) for found in self._under(prefix))

    def delete_prefix(self, prefix: str) -> None:
        for answer in self._under(prefix).delete():
            if answer.get("Errors"):
                raise OSError(f"{len(answer['Errors'])} objects under {prefix} were not deleted")
        signals.prefix_deleted.send(None, prefix=prefix)

    def check(self) -> None:
        self._client.head_bucket(Bucket=self.bucket_name)

    def _under(self, prefix: str) -> Any:
        return self.bucket.objects.filter(Prefix=f"{prefix.rstrip('/')}/" if prefix else "")
