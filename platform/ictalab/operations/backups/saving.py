"""Making a backup of an installation that may be in use."""

import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from ictal.errors import InputError
from ictal.progress import Progress
from ictalab.jobs.erasure import erasures_paused
from ictalab.operations.backups import dumps
from ictalab.operations.backups.manifest import (
    DUMP,
    MANIFEST,
    OBJECTS,
    SECRET_KEY,
    Content,
    Manifest,
    key_fingerprint,
)
from ictalab.storage import StoredObject, store


def back_up(folder: Path, *, progress: Progress) -> Manifest:
    """The folder appears whole or not at all, and only its owner can open it."""
    if folder.exists():
        raise InputError(f"{folder} already exists. Name a new folder.")
    migrations = sorted(MigrationRecorder(connection).applied_migrations())
    if not migrations:
        raise InputError("There is no installation to back up; check --data-dir or DATABASE_URL.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    unfinished = Path(tempfile.mkdtemp(prefix=f"{folder.name}.unfinished-", dir=folder.parent))
    try:
        made_at = timezone.now()
        # Objects are written before the rows that name them, so the dump goes first.
        with erasures_paused():
            progress(0, "Saving the database")
            dumps.dump(unfinished.resolve() / DUMP)
            objects = _save_objects(unfinished / OBJECTS, progress)
        # A key from the environment is the operator's to keep; the data folder's would be lost.
        if settings.DATA_FOLDER.secret_key == settings.SECRET_KEY:
            (unfinished / SECRET_KEY).write_text(settings.SECRET_KEY)
        manifest = Manifest(
            release=version("ictalab"),
            made_at=made_at,
            postgres_major=dumps.server_major(),
            migrations=migrations,
            key_fingerprint=key_fingerprint(),
            database=Content.of(unfinished / DUMP),
            objects=objects,
        )
        (unfinished / MANIFEST).write_text(manifest.model_dump_json(indent=1))
        unfinished.rename(folder)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    return manifest


def _save_objects(folder: Path, progress: Progress) -> dict[str, Content]:
    keys, saved = list(store.keys("teams")), {}
    for number, key in enumerate(keys):
        progress(number / len(keys), "Saving objects")
        path = folder / key
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            _copy(key, path)
        except FileNotFoundError:
            # What a failed job had half made is removed at once, and no row names it.
            path.unlink(missing_ok=True)
        else:
            saved[key] = Content.of(path)
    return saved


def _copy(key: str, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(StoredObject.at(key).chunks())
