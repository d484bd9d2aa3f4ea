"""Refusals and races. tests/system/test_production.py restores a whole installation."""

import json
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from ictal.errors import InputError
from ictalab import storage
from ictalab.jobs.erasure import erase_later, erase_pending
from ictalab.jobs.models import Erasure
from ictalab.operations.backups import back_up, restore

KEY = "teams/one/studies/two/signal"


def quiet(*_):
    pass


@pytest.fixture
def backup(db, folder_store, tmp_path):
    storage.put(KEY, b"samples")
    back_up(tmp_path / "backup", progress=quiet)
    return tmp_path / "backup"


def edit_manifest(folder, **changes):
    path = folder / "backup.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


DAMAGE = {
    "signal is missing or damaged": lambda at: (at / "objects" / KEY).write_bytes(b"sampleS"),
    "dump is missing or damaged": lambda at: (at / "database.dump").unlink(),
    "not a finished backup": lambda at: (at / "backup.json").unlink(),
    "backup.json is damaged": lambda at: edit_manifest(
        at, objects={"../x": {"size": 0, "sha256": ""}}
    ),
    "later release of Ictalab": lambda at: edit_manifest(at, format=2),
    r"later release \(9": lambda at: edit_manifest(
        at, release="9.0", migrations=[["studies", "9999_future"]]
    ),
    "needs PostgreSQL 99": lambda at: edit_manifest(at, postgres_major=99),
}


def test_a_damaged_or_later_backup_is_refused_before_anything_changes(backup, tmp_path):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o700
    storage.store.delete_prefix("teams")
    for number, (message, damage) in enumerate(DAMAGE.items()):
        copy = shutil.copytree(backup, tmp_path / str(number))
        damage(copy)
        with pytest.raises(InputError, match=message):
            restore(copy, progress=quiet, warn=quiet)
        assert not list(storage.store.keys("teams"))


def test_nothing_is_overwritten(backup, request):
    with pytest.raises(InputError, match="already exists"):
        back_up(backup, progress=quiet)
    storage.put("teams/other/signal", b"")
    with pytest.raises(InputError, match="holds other data"):
        restore(backup, progress=quiet, warn=quiet)
    request.getfixturevalue("people")
    with pytest.raises(InputError, match="not empty"):
        restore(backup, progress=quiet, warn=quiet)


def test_a_backup_that_fails_leaves_no_folder(db, folder_store, tmp_path):
    def fail(fraction, message):
        if "objects" in message:
            raise OSError("No space left on device")

    storage.put(KEY, b"samples")
    with pytest.raises(OSError, match="No space"):
        back_up(tmp_path / "backups" / "today", progress=fail)
    assert not any((tmp_path / "backups").iterdir())


def test_what_is_deleted_during_a_backup_is_in_it_and_erased_afterwards(
    transactional_db, folder_store, tmp_path
):
    def delete():
        erase_later("teams/one")
        Erasure.objects.update(created_at=Erasure.objects.get().created_at - timedelta(hours=1))
        erase_pending()
        connection.close()

    def meanwhile(fraction, message):
        if "objects" in message:
            with ThreadPoolExecutor() as another_connection:
                another_connection.submit(delete).result()

    storage.put(KEY, b"samples")
    back_up(tmp_path / "backup", progress=meanwhile)
    assert (tmp_path / "backup" / "objects" / KEY).read_bytes() == b"samples"
    erase_pending()
    assert not storage.store.exists(KEY)


def test_a_database_that_needs_tls_says_which_setting_helps(
    db, folder_store, tmp_path, monkeypatch
):
    connection.ensure_connection()
    monkeypatch.setitem(connection.settings_dict["OPTIONS"], "sslmode", "require")
    with pytest.raises(InputError, match="set ICTALAB_POSTGRES_BIN"):
        back_up(tmp_path / "backup", progress=quiet)
    monkeypatch.setenv("ICTALAB_POSTGRES_BIN", str(tmp_path / "own"))
    with pytest.raises(FileNotFoundError, match="own/pg_dump"):
        back_up(tmp_path / "backup", progress=quiet)
