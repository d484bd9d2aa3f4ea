"""Where an installation keeps what it stores on this machine."""

import hashlib
import os
import secrets
import stat
from dataclasses import dataclass
from pathlib import Path

from ictal.errors import InputError

# Unix socket paths end near 100 bytes, and the socket's own name needs about 30 of them.
LONGEST_SOCKET_FOLDER = 70


@dataclass(frozen=True)
class DataFolder:
    """The data folder. PostgreSQL may run as another user, who must pass through ``root``,
    so everything else lies in ``private``."""

    root: Path

    @classmethod
    def from_environment(cls) -> "DataFolder":
        return cls(Path(os.environ.get("ICTALAB_DATA_DIR") or ".ictalab").expanduser().resolve())

    @property
    def postgres(self) -> Path:
        return self.root / "postgres"

    @property
    def private(self) -> Path:
        return self.root / "private"

    @property
    def objects(self) -> Path:
        return self.private / "objects"

    @property
    def logs(self) -> Path:
        return self.private / "logs"

    @property
    def scratch(self) -> Path:
        return self.private / "scratch"

    @property
    def sockets(self) -> Path:
        beside_data = self.root / "sockets"
        # PostgreSQL takes a comma as a list's separator, and URLs treat the others specially.
        plain = not set(str(beside_data)) & set(",%?#\"' ")
        if plain and len(bytes(beside_data)) <= LONGEST_SOCKET_FOLDER:
            return beside_data
        digest = hashlib.sha256(bytes(self.root)).hexdigest()[:16]
        return Path(f"/tmp/ictalab-{os.geteuid()}-{digest}")

    @property
    def postgres_sockets(self) -> Path:
        return self.sockets / "postgres"

    @property
    def broker_socket(self) -> Path:
        return self.sockets / "valkey" / "valkey.sock"

    @property
    def secret_key_file(self) -> Path:
        return self.private / "secret-key"

    @property
    def secret_key(self) -> str:
        """Empty until :meth:`prepare` has made one; Django refuses to sign with that."""
        return self.secret_key_file.read_text() if self.secret_key_file.exists() else ""

    def prepare(self) -> None:
        """Create whatever is missing."""
        self.root.mkdir(parents=True, exist_ok=True)
        for folder in (self.private, self.objects, self.logs, self.scratch):
            folder.mkdir(mode=0o700, exist_ok=True)
        self.private.chmod(0o700)

        self.sockets.mkdir(mode=0o700, exist_ok=True)
        found = self.sockets.lstat()
        if found.st_uid != os.geteuid() or not stat.S_ISDIR(found.st_mode):
            raise InputError(f"{self.sockets} belongs to another user; start Ictalab as that user.")
        self.sockets.chmod(0o711)
        for folder in (self.postgres_sockets, self.broker_socket.parent):
            folder.mkdir(mode=0o700, exist_ok=True)

        if not self.secret_key:
            self.secret_key_file.touch(mode=0o600)
            self.secret_key_file.write_text(secrets.token_urlsafe(50))
