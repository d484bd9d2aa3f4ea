"""Options for how many cores an experiment takes, and where it keeps its features."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click
import joblib

from ictal.errors import InputError
from ictal.features.cache import DEFAULT_LIMIT_BYTES, FolderCache
from ictalab.cli._output import warn

OpenCache = Callable[[], FolderCache | None]


def workers_option(function: Callable[..., None]) -> Callable[..., None]:
    return click.option(
        "--workers",
        type=click.IntRange(1, 256),
        default=lambda: min(joblib.cpu_count(), 256),
        help="Recordings, and then folds, to work on at once.  [default: one per core]",
    )(function)


def computing_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add ``workers``, and ``open_cache``, so that a command which is refused makes no folder."""

    @workers_option
    @click.option(
        "--cache",
        "cache_folder",
        metavar="FOLDER",
        type=click.Path(file_okay=False, path_type=Path),
        envvar="ICTALAB_CACHE",
        help="Keep features here for later runs.  [default: $ICTALAB_CACHE, or ~/.cache/ictalab]",
    )
    @click.option(
        "--cache-size",
        metavar="GB",
        type=click.FloatRange(0, 1e9),
        default=DEFAULT_LIMIT_BYTES / 1e9,
        show_default=True,
        help="Past this, the features that were used longest ago are dropped.",
    )
    @click.option("--no-cache", is_flag=True, help="Use no earlier features, and keep none.")
    @wraps(function)
    def command(cache_folder: Path | None, cache_size: float, no_cache: bool, **rest: Any) -> None:
        if not cache_size >= 0:  # The range lets nan through.
            raise InputError("--cache-size must be a number of GB.")

        def open_cache() -> FolderCache | None:
            return None if no_cache else _cache_in(cache_folder, round(cache_size * 1e9))

        function(open_cache=open_cache, **rest)

    return command


def _cache_in(folder: Path | None, limit_bytes: int) -> FolderCache | None:
    if folder:
        return FolderCache(folder, limit_bytes)
    try:
        caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return FolderCache(Path(caches, "ictalab"), limit_bytes)
    except (InputError, RuntimeError) as error:  # A service account may have no home.
        warn(f"{error} Features are not kept; --cache names another folder.")
        return None
