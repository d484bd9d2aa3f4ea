"""What a request really wrote to the database. A preview or a refused form is then no change."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.db import connection
from django.db.models import Model
from django.db.models.signals import post_save, pre_delete
from django.dispatch import receiver

_WRITE = re.compile(r'\s*(INSERT|UPDATE|DELETE)(?: INTO| FROM)? "?(\w+)', re.IGNORECASE)
_BOOKKEEPING = re.compile(r"\w+ (django_session|axes_|audit_)|UPDATE accounts_token")
_SHARING = {"INSERT registry_share", "INSERT accounts_invitation"}

# Only these are put into words: they say who has access, and nothing of patients.
_DESCRIPTIONS: dict[str, Callable[[Any], str]] = {
    "accounts.Membership": lambda row: f"{row.user.email} as {row.role}",
    "accounts.Invitation": lambda row: f"invitation for the role {row.role}",
    "accounts.Token": lambda row: f"{row.scope} token …{row.ending}",
    "accounts.Team": lambda row: (
        f"identified originals {'kept' if row.keeps_originals else 'not kept'}"
        + (", clinical text kept" if row.keeps_clinical_text else "")
    ),
    "registry.Share": lambda row: f"sharing with {row}",
}


@dataclass
class Writes:
    statements: set[str] = field(default_factory=set)
    created: list[tuple[type[Model], Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _committed: bool = False

    @property
    def were_kept(self) -> bool:
        """A rollback drops the callback; a transaction around the whole request still holds it."""
        return self._committed or any(self._keep in waiting for waiting in connection.run_on_commit)

    @property
    def share(self) -> bool:
        return bool(self.statements & _SHARING)

    def _keep(self) -> None:
        self._committed = True

    def __call__(self, execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
        result = execute(sql, *rest)
        if (write := _WRITE.match(str(sql))) and rest[-1]["cursor"].rowcount:
            statement = f"{write[1].upper()} {write[2]}"
            if not _BOOKKEEPING.match(statement):
                self.statements.add(statement)
                connection.on_commit(self._keep)
        return result


_watched: ContextVar[Writes | None] = ContextVar("writes", default=None)


@contextmanager
def watching() -> Iterator[Writes]:
    writes = Writes()
    before = _watched.set(writes)
    try:
        with connection.execute_wrapper(writes):
            yield writes
    finally:
        _watched.reset(before)


@receiver(post_save)
def _saved(instance: Model, created: bool, **_: Any) -> None:
    if writes := _watched.get():
        if created:
            writes.created.append((type(instance), instance.pk))
        _note(writes, "Added" if created else "Now", instance)


def _deleting(instance: Model, **_: Any) -> None:
    if writes := _watched.get():
        _note(writes, "Removed", instance)


# Not for every model: a listener makes Django load each row that it deletes.
for _label in _DESCRIPTIONS:
    pre_delete.connect(_deleting, sender=_label)


def _note(writes: Writes, verb: str, row: Model) -> None:
    if describe := _DESCRIPTIONS.get(row._meta.label):
        writes.notes.append(f"{verb}: {describe(row)}")
