"""Backups: a folder with a dump of the database, every object, and their checksums."""

from ictalab.operations.backups.restoring import restore
from ictalab.operations.backups.saving import back_up

__all__ = ["back_up", "restore"]
