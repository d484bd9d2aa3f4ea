"""Loading a backup. Everything is checked before anything is changed."""

from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from ictal.errors import InputError
from ictal.progress import Progress
from ictalab.accounts.models import User
from ictalab.operations.backups import dumps
from ictalab.operations.backups.manifest import (
    DUMP,
    OBJECTS,
    SECRET_KEY,
    Content,
    Manifest,
    key_fingerprint,
)
from ictalab.storage import store
from ictalab.studies.models import Study


def restore(folder: Path, *, progress: Progress, warn: Callable[[str], None]) -> Manifest:
    """The database comes last, so a restore that was cut short can simply be run again."""
    manifest = Manifest.read(folder)
    _check_versions(manifest)
    _check_empty(manifest)
    files = {folder / DUMP: manifest.database}
    files |= {folder / OBJECTS / key: content for key, content in manifest.objects.items()}
    for number, (path, content) in enumerate(files.items()):
        progress(number / len(files) / 3, "Checking the backup")
        if not path.is_file() or Content.of(path) != content:
            raise InputError(f"Nothing was restored: {path} is missing or damaged.")

    for number, key in enumerate(manifest.objects):
        progress((1 + 2 * number / len(files)) / 3, "Restoring objects")
        with (folder / OBJECTS / key).open("rb") as file:
            # Not storage.put, which also counts the object in a table: the dump brings that.
            store.save(key, File(file))
    if not _restore_key(folder, manifest):
        warn(
            "The secret key is not the one that the backup was made with. Set ICTALAB_SECRET_KEY "
            "to that one, or names in earlier headers will not be recognised in new files."
        )
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
    dumps.load(folder / DUMP)
    return manifest


def _check_versions(manifest: Manifest) -> None:
    loader = MigrationLoader(None)
    known = set(loader.disk_migrations)
    known.update(*(migration.replaces for migration in loader.disk_migrations.values()))
    if any(app in loader.migrated_apps for app, _ in set(manifest.migrations) - known):
        raise InputError(
            f"This backup was made by a later release ({manifest.release}). Upgrade first."
        )
    if manifest.postgres_major > dumps.server_major():
        raise InputError(
            f"This backup needs PostgreSQL {manifest.postgres_major} or later, and the database "
            f"is version {dumps.server_major()}."
        )


def _check_empty(manifest: Manifest) -> None:
    tables = set(connection.introspection.table_names())
    ours = {*connection.introspection.django_table_names(), "django_migrations"}
    has_content = any(
        model._meta.db_table in tables and model._default_manager.exists()
        for model in (User, Study)
    )
    if has_content or tables - ours:
        raise InputError(
            "Nothing was restored: this installation is not empty. Use a new --data-dir, or a new "
            "database and bucket."
        )
    if any(key not in manifest.objects for key in store.keys("teams")):
        raise InputError("Nothing was restored: the object store holds other data.")
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
            "AND usename = current_user AND pid <> pg_backend_pid()"
        )
        if cursor.fetchone()[0]:
            raise InputError("Nothing was restored: the database is in use. Stop Ictalab first.")


def _restore_key(folder: Path, manifest: Manifest) -> bool:
    """Whether the installation now has the backup's secret key."""
    is_in_folder = settings.DATA_FOLDER.secret_key == settings.SECRET_KEY
    if is_in_folder and (folder / SECRET_KEY).is_file():
        key = (folder / SECRET_KEY).read_text()
        if key_fingerprint(key) == manifest.key_fingerprint:
            settings.DATA_FOLDER.secret_key_file.write_text(key)
            return True
    return key_fingerprint() == manifest.key_fingerprint
