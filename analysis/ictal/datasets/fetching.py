"""Copying a public database into a folder, so that every file there has passed its checksum."""

import fcntl
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ictal.datasets.checksums import CHECKSUMS, choose_patients, patient_of, read_checksums
from ictal.datasets.public import PHYSIONET, PublicDatabase
from ictal.datasets.server import NotOnServer, Server
from ictal.errors import InputError
from ictal.files import written_whole
from ictal.limits import describe_size
from ictal.progress import Progress, portion, silent

_RECORDS = "RECORDS"
_FAILURES_SHOWN = 5
_MOST_FAILURES = 20

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Fetched:
    """Relative paths: ``downloaded`` now, and ``kept`` because they were there and whole."""

    patients: tuple[str, ...]
    downloaded: tuple[str, ...]
    kept: tuple[str, ...]
    warnings: tuple[str, ...]


class _StillDamaged(InputError):
    pass


def list_patients(
    database: PublicDatabase, *, address: str = PHYSIONET, patients: Iterable[str] = ()
) -> list[str]:
    """The patients that the server has, or those of them that are named."""
    with _server(address, database) as server:
        return choose_patients(read_checksums(server.read(CHECKSUMS)), patients)


def fetch(
    database: PublicDatabase,
    folder: str | PathLike[str],
    *,
    address: str = PHYSIONET,
    patients: Iterable[str] = (),
    progress: Progress = silent,
    warn: Warn = lambda text: None,
) -> Fetched:
    """Download what the folder lacks, and replace what is damaged. It can be repeated at will.

    Parameters
    ----------
    address : PhysioNet's folder of all databases, or a mirror's.
    patients : Only these, in place of all.
    warn : Hears each warning at once, so that none is lost if the fetch is cut off.

    Raises
    ------
    InputError
        If a file cannot be had whole. All that has arrived stays in the folder.
    """
    root = Path(folder).resolve()
    warnings: list[str] = []

    def note(text: str) -> None:
        warnings.append(text)
        warn(text)

    with _server(address, database) as server:
        listing = server.read(CHECKSUMS)
        checksums = read_checksums(listing)
        chosen = choose_patients(checksums, patients)
        wanted = [path for path in checksums if patient_of(path) in ("", *chosen)]
        # The small files first, so that each recording is labelled as soon as it is there.
        wanted.sort(key=lambda path: (patient_of(path), path.lower().endswith(".edf"), path))
        downloaded: list[str] = []
        kept: list[str] = []
        failures = []
        with _locked(root):
            _keep_listing(root, listing, checksums)
            for number, path in enumerate(wanted):
                report = portion(progress, number / len(wanted), (number + 1) / len(wanted))
                report = _prefixed(report, f"File {number + 1:,} of {len(wanted):,}")
                try:
                    is_new = _obtain(server, root, path, checksums[path], report, note)
                except (NotOnServer, _StillDamaged) as error:
                    failures.append(str(error))
                    if len(failures) == _MOST_FAILURES:
                        break
                else:
                    (downloaded if is_new else kept).append(path)
    if failures:
        count = f"{len(downloaded) + len(kept):,} of {len(wanted):,} files are here and whole."
        raise InputError(" ".join([*failures[:_FAILURES_SHOWN], count, "Try again later."]))
    if _RECORDS in checksums:
        records = (root / _RECORDS).read_text("utf-8", "replace").split()
        if unlisted := [p for p in records if p not in checksums and patient_of(p) in chosen]:
            note(f"Not fetched, as {CHECKSUMS} has no checksum for them: {', '.join(unlisted)}.")
    return Fetched(tuple(chosen), tuple(downloaded), tuple(kept), tuple(warnings))


def _server(address: str, database: PublicDatabase) -> Server:
    return Server(f"{address.rstrip('/')}/{database.path}")


def _prefixed(progress: Progress, prefix: str) -> Progress:
    return lambda fraction, message: progress(fraction, f"{prefix}: {message}")


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    root.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(root, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another fetch is writing to {root}.") from None
        except OSError:
            pass  # Network shares may not lock folders. The checksums still hold.
        yield
    finally:
        os.close(descriptor)


def _keep_listing(root: Path, listing: bytes, checksums: dict[str, str]) -> None:
    own = _inside(root, CHECKSUMS)
    if own.is_file():
        try:
            earlier = read_checksums(own.read_bytes())
        except InputError:
            earlier = checksums  # It is damaged, and is replaced like any other file.
        if not set(choose_patients(earlier)) & set(choose_patients(checksums)):
            raise InputError(f"{root} holds another database. Choose a folder of its own.")
    with written_whole(own) as unfinished:
        unfinished.write_bytes(listing)


def _inside(root: Path, path: str | Path) -> Path:
    if not (root / path).resolve().is_relative_to(root):
        raise InputError(f"{root / path} leads out of the folder through a link. Remove the link.")
    return root / path


def _obtain(
    server: Server, root: Path, path: str, checksum: str, progress: Progress, warn: Warn
) -> bool:
    """Returns whether the file had to be downloaded."""
    target = _inside(root, path)
    # Hidden, so that nothing takes half a recording for a short one.
    partial = _inside(root, target.with_name(f".{target.name}.part"))
    if target.exists():
        progress(0, f"checking {path}")
        if _sha256(target) == checksum:
            return False
        warn(f"{path} is damaged or was changed, and is fetched again.{_set_aside(target)}")
    target.parent.mkdir(parents=True, exist_ok=True)

    def received(done: int, size: int | None) -> None:
        whole = f" of {describe_size(size)}" if size else ""
        progress(min(done / size, 1) if size else 0, f"{path}, {describe_size(done)}{whole}")

    for is_last_try in (False, True):
        try:
            server.download(path, partial, received)
        except NotOnServer:
            partial.unlink()
            raise
        if _sha256(partial) == checksum:
            partial.replace(target)
            return True
        partial.unlink()
        if not is_last_try:
            warn(f"{path} arrived damaged, and is fetched again.")
    raise _StillDamaged(f"{path} arrived damaged twice, and was not kept.")


def _set_aside(target: Path) -> str:
    """The difference may be someone's corrections, so the file is hidden and never deleted."""
    number = 1
    while os.path.lexists(aside := target.with_name(f".{target.name}.{number}.damaged")):
        number += 1
    target.rename(aside)
    return f" Your copy is kept beside it as {aside.name}."


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
