"""Files from a web server, over a connection that may break."""

import re
import shutil
import time
from collections.abc import Callable
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import BinaryIO, Self
from urllib.parse import quote, urlsplit

import requests

from ictal.errors import InputError
from ictal.limits import describe_size

RETRY_DELAYS_S: tuple[float, ...] = (1, 2, 4, 8, 16)
_TIMEOUT_S = 60
_BLOCK_BYTES = 2**16
_LARGEST_LIST_BYTES = 16 * 2**20
_SPARE_DISK_BYTES = 256 * 2**20
_CONTENT_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")

Received = Callable[[int, int | None], None]
"""Called with the bytes that a file has so far, and its size if the server states it."""


class NotOnServer(InputError):
    """The server answers, but does not give this file."""


class _PassingFault(Exception):
    """Worth another try."""


def checked_address(address: str) -> str:
    """The address without a closing slash. The error does not quote it: it may hold a password."""
    try:
        parts = urlsplit(address)
        is_plain = parts.hostname and parts.port != 0 and not re.search(r"[\s?#]", address)
        if is_plain and parts.scheme in ("http", "https"):
            return address.rstrip("/")
    except ValueError:
        pass
    raise InputError("The server's address must look like https://mirror.example.org/files.")


class Server:
    """One folder of a server. Proxies and certificates are taken from the environment."""

    def __init__(self, address: str) -> None:
        self._address = checked_address(address)
        self.host = urlsplit(self._address).netloc.rpartition("@")[2]
        self._session = requests.Session()
        # Ranges count the bytes as they are sent, so those must be the file's own.
        self._session.headers.update({"Accept-Encoding": "identity", "User-Agent": "Ictalab"})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def read(self, path: str) -> bytes:
        """A small file, such as a list."""
        content = BytesIO()
        self._complete(path, content, _LARGEST_LIST_BYTES, "a list may have", lambda *_: None)
        return content.getvalue()

    def download(self, path: str, partial: Path, received: Received) -> None:
        """Add to ``partial`` whatever it still lacks of the file."""
        with partial.open("ab") as file:
            room = file.tell() + shutil.disk_usage(partial.parent).free - _SPARE_DISK_BYTES
            self._complete(path, file, max(room, 0), "the disk has room for", received)

    def _complete(self, path: str, file: BinaryIO, most: int, why: str, received: Received) -> None:
        failures, furthest = 0, file.seek(0, SEEK_END)

        def check(done: int, size: int | None) -> None:
            if max(done, size or 0) > most:
                raise InputError(f"{path} is larger than the {describe_size(most)} that {why}.")
            received(done, size)

        while True:
            try:
                return self._request(path, file, check)
            except requests.exceptions.SSLError:
                raise InputError(
                    f"No secure connection to {self.host} could be made. If your network inspects "
                    "connections, name its certificate in REQUESTS_CA_BUNDLE."
                ) from None
            except (requests.RequestException, _PassingFault) as error:
                if file.tell() > furthest:
                    failures, furthest = 0, file.tell()
                if failures == len(RETRY_DELAYS_S):
                    raise InputError(
                        f"{path} could not be fetched from {self.host}: {_cause(error)}. What has "
                        "arrived is kept, and the next try goes on from there."
                    ) from None
                time.sleep(RETRY_DELAYS_S[failures])
                failures += 1

    def _request(self, path: str, file: BinaryIO, received: Received) -> None:
        start = file.tell()
        with self._session.get(
            f"{self._address}/{quote(path)}",
            headers={"Range": f"bytes={start}-"} if start else {},
            stream=True,
            timeout=_TIMEOUT_S,
        ) as response:
            status = response.status_code
            if self._address.startswith("https:") and not response.url.startswith("https:"):
                raise InputError(f"{self.host} redirects {path} to an address that is not secure.")
            if status == 416 and start:
                return  # Nothing is left to send. The checksum will tell whether it is whole.
            if status >= 500 or status in (408, 429):
                raise _PassingFault(f"it answers with status {status}")
            if status not in (200, 206):
                raise NotOnServer(f"{self.host} does not give {path} (status {status}).")
            size = _place(response, file)
            received(file.tell(), size)
            for block in response.iter_content(_BLOCK_BYTES):
                file.write(block)
                received(file.tell(), size)
            if size is not None and file.tell() < size:
                raise _PassingFault("the connection broke")


def _place(response: requests.Response, file: BinaryIO) -> int | None:
    """Empty the file unless the answer continues it. Returns the whole file's size, if stated."""
    stated = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
    if response.status_code == 206 and stated and int(stated[1]) == file.tell():
        return int(stated[2])
    file.seek(0)
    file.truncate()
    if response.status_code == 206:
        raise _PassingFault("it sends another part than was asked for")
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() else None


def _cause(error: Exception) -> str:
    if isinstance(error, _PassingFault):
        return str(error)
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy cannot be used"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke"
    if isinstance(error, requests.TooManyRedirects):
        return "it redirects without end"
    return "it does not answer"
