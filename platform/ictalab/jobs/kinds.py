"""Kinds of job, follow-ups and periodic chores. Each app declares its own in ``tasks``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from django.utils.module_loading import autodiscover_modules

from ictalab.accounts.permissions import Ability

Handler = TypeVar("Handler", bound=Callable[..., None])


@dataclass(frozen=True)
class Kind:
    run: Callable[..., None]
    clean_up: Callable[..., None] | None
    express: bool
    needs_room: bool
    quiet: bool
    ability: Ability


_kinds: dict[str, Kind] = {}
_follow_ups: dict[str, Callable[..., None]] = {}
_chores: dict[Callable[[], None], float] = {}


def job_kind(
    name: str,
    *,
    clean_up: Callable[..., None] | None = None,
    express: bool = False,
    needs_room: bool = True,
    quiet: bool = False,
    ability: Ability = Ability.RESEARCH,
) -> Callable[[Handler], Handler]:
    """Declare ``handler(context, **arguments)`` as what a job of this kind does.

    A handler may be started again after a crash or after its parts end, so it must be safe to
    repeat. The name is stored in the database, so it never changes.

    Parameters
    ----------
    clean_up : Called with the arguments when the job fails or is stopped, to remove anything
        half-made. It too may run twice.
    express : Someone is waiting for it, so it and its parts may use the place that each worker
        keeps free of training.
    needs_room : False if it stores next to nothing, and so may run when storage is full.
    quiet : A page starts it by itself, so its end is no news.
    ability : What its owner needs to stop it or try it again. Others need to be researchers.
    """

    def register(handler: Handler) -> Handler:
        _kinds[name] = Kind(handler, clean_up, express, needs_room, quiet, ability)
        return handler

    return register


def follow_up(name: str) -> Callable[[Handler], Handler]:
    """Declare a quick ``function(job)`` that queues more work once a job has succeeded.

    It runs in the transaction that finishes the job, so one of the two is always under way. The
    name is stored in the database, so it never changes.
    """

    def register(function: Handler) -> Handler:
        _follow_ups[name] = function
        return function

    return register


def chore(*, every_s: float) -> Callable[[Handler], Handler]:
    """Declare a quick function that the scheduler calls now and then."""

    def register(function: Handler) -> Handler:
        _chores[function] = every_s
        return function

    return register


def find_kind(name: str) -> Kind:
    if name not in _kinds:
        autodiscover_modules("tasks")
    return _kinds[name]


def find_follow_up(name: str) -> Callable[..., None]:
    if name not in _follow_ups:
        autodiscover_modules("tasks")
    return _follow_ups[name]


def chores() -> dict[Callable[[], None], float]:
    autodiscover_modules("tasks")
    return dict(_chores)
