"""What a backup says about itself."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils.crypto import salted_hmac
from pydantic import BaseModel, StringConstraints, ValidationError

from ictal.errors import InputError

FORMAT = 1
MANIFEST = "backup.json"
DUMP = "database.dump"
OBJECTS = "objects"
SECRET_KEY = "secret-key"

# No part begins with a dot, so a key cannot lead out of the folder.
Key = Annotated[str, StringConstraints(pattern=r"^[\w-][\w.-]*(/[\w-][\w.-]*)*$")]


class Content(BaseModel):
    size: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return cls(size=path.stat().st_size, sha256=digest)


class Manifest(BaseModel):
    format: Literal[1] = 1
    release: str
    made_at: datetime
    postgres_major: int
    migrations: list[tuple[str, str]]
    key_fingerprint: str
    database: Content
    objects: dict[Key, Content]

    def __str__(self) -> str:
        size = filesizeformat(self.database.size + sum(one.size for one in self.objects.values()))
        return f"the database and {len(self.objects):,} objects ({' '.join(size.split())})"

    @classmethod
    def read(cls, folder: Path) -> Self:
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{folder} is not a finished backup: it has no {MANIFEST}.")
        try:
            document = json.loads((folder / MANIFEST).read_bytes())
            if document["format"] <= FORMAT:
                return cls.model_validate(document)
        except (ValueError, KeyError, TypeError, ValidationError) as error:
            raise InputError(f"{folder / MANIFEST} is damaged.") from error
        raise InputError("This backup was made by a later release of Ictalab. Upgrade first.")


def key_fingerprint(secret: str | None = None) -> str:
    secret = secret or settings.SECRET_KEY
    return salted_hmac("ictalab.backups", "", secret, algorithm="sha256").hexdigest()[:16]
